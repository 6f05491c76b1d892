//! What it takes to read a database's records, beyond their own bytes: which engine wrote them, what
//! the MANIFEST says, and which of them an earlier file has too. Nothing is read until it is asked for.

mod folder;
mod segments;

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use self::folder::Folder;
use self::segments::Segment;
use super::blocks::{Blocks, closed_log_number};
use super::files::{Purpose, purpose, wal_number};
use super::layout::BLOCK_SIZE;
use super::{Dialect, Entry, HeaderKind, LogFraming, Reader};
use crate::bytes::{SharedBytes, SparseSpool};
use crate::names::{folder_of, plain_name};
use crate::{Engine, Error, Notice, Store};

/// What reading all records of a file has shown. The decoder fills it in, and it is kept here.
#[derive(Debug, Default)]
pub struct Digest {
    /// The one engine that could have written them all.
    pub engine: Option<Engine>,
    /// The names of the column families that a MANIFEST adds.
    pub families: BTreeMap<u64, String>,
    /// A MANIFEST's highest log number. No column family has flushed that log, or any later one.
    pub unflushed_log: Option<u64>,
    /// In order, the sequence numbers that a MANIFEST gives to a whole table or to an excise.
    pub ingested: Vec<u64>,
}

type Read = fn(&mut dyn Iterator<Item = Vec<u8>>) -> Digest;

/// Makes a part of a [`Digest`] of the payloads that it is given.
#[derive(Debug, Clone, Copy)]
pub enum Digester {
    /// The column families.
    Families(Read),
    /// All the rest.
    Rest(Read),
}

/// Each part of a file's digest, once it has been made.
#[derive(Default)]
struct Digests([OnceLock<Digest>; 2]);

impl Digests {
    fn get(&self, digester: Digester, make: impl FnOnce(Read) -> Digest) -> &Digest {
        match digester {
            Digester::Families(read) => self.0[0].get_or_init(|| make(read)),
            Digester::Rest(read) => self.0[1].get_or_init(|| make(read)),
        }
    }
}

/// How a file is opened, as far as that matters here.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Settings {
    /// The user's word.
    pub(crate) engine: Option<Engine>,
    /// Whether files must not be mapped.
    pub(crate) copy: bool,
}

/// What a file shares with others of its log.
#[derive(Clone, Default)]
pub(crate) struct Kin {
    /// A pipe and bytes in memory have none.
    folder: Option<Arc<Folder>>,
    segment: Option<Segment>,
}

impl fmt::Debug for Kin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kin").finish_non_exhaustive()
    }
}

/// What a file keeps for its [`Database`].
pub(crate) struct Ties {
    pub(crate) settings: Settings,
    dialect: Dialect,
    salvage: bool,
    is_on_disk: bool,
    /// The numbers of the log and of the segment.
    wal: Option<(u64, u64)>,
    is_manifest: bool,
    kin: OnceLock<Kin>,
    engine: OnceLock<Option<Engine>>,
    digests: Digests,
}

impl Ties {
    /// `None` for a run of Weights & Biases or SwanLab.
    pub(crate) fn new(
        path: &Path,
        framing: &LogFraming,
        is_on_disk: bool,
        settings: Settings,
    ) -> Option<Self> {
        let (name, dialect) = (plain_name(path), framing.dialect);
        dialect.file_header().is_none().then(|| Self {
            settings,
            dialect,
            salvage: framing.salvage,
            is_on_disk,
            wal: wal_number(&name),
            is_manifest: purpose(&name) == Purpose::Manifest,
            kin: OnceLock::new(),
            engine: OnceLock::new(),
            digests: Digests::default(),
        })
    }
}

/// A block log, seen as a file of a database.
#[derive(Clone, Copy)]
pub struct Database<'a> {
    pub(crate) path: &'a Path,
    pub(crate) bytes: &'a SharedBytes,
    pub(crate) ties: &'a Ties,
}

impl fmt::Debug for Database<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database").field("path", &self.path).finish_non_exhaustive()
    }
}

impl<'a> Database<'a> {
    /// The engine, going by the user, then the file's name and framing, and then its folder.
    pub fn engine(self) -> Option<Engine> {
        let by_folder = || self.folder()?.engine();
        let find = || self.ties.settings.engine.or_else(|| self.own_engine()).or_else(by_folder);
        *self.ties.engine.get_or_init(find)
    }

    /// Whether the file is called as a MANIFEST is.
    pub fn is_manifest(self) -> bool {
        self.ties.is_manifest
    }

    /// The digest of the file's own records.
    pub fn digest(self, digester: Digester) -> &'a Digest {
        let Ties { dialect, salvage, digests, .. } = self.ties;
        digests.get(digester, |read| read(&mut payloads(self.bytes, *dialect, *salvage)))
    }

    /// The digest of the MANIFEST in the file's folder. It is empty if that cannot be read.
    pub fn manifest(self, digester: Digester) -> Option<&'a Digest> {
        Some(self.folder()?.manifest(self.ties.settings.copy, digester))
    }

    /// Has a file of `store` go by its folder there. Gives the MANIFEST, which has room in `spool`
    /// but is not fetched.
    ///
    /// # Errors
    ///
    /// If the store cannot be reached.
    pub fn fetch_folder(
        self,
        store: &dyn Store,
        spool: &Arc<SparseSpool>,
    ) -> Result<Option<&'a SharedBytes>, Error> {
        self.folder().map_or(Ok(None), |it| it.fetch(folder_of(self.path), store, spool))
    }

    /// Whether an earlier failover segment that was opened with this one has the same `batch`.
    #[inline]
    pub fn repeats(self, batch: &[u8]) -> bool {
        self.kin().segment.as_ref().is_some_and(|segment| segment.repeats(batch))
    }

    /// If the file is a failover segment, a number that it shares with the others of its write-ahead log.
    pub fn failed_over_log(self) -> Option<usize> {
        self.kin().segment.as_ref().map(Segment::log_id)
    }

    /// Whether this is the next failover segment of the same write-ahead log as `earlier`.
    pub fn continues(self, earlier: Self) -> bool {
        let both = self.kin().segment.as_ref().zip(earlier.kin().segment.as_ref());
        both.is_some_and(|(ours, theirs)| ours.comes_right_after(theirs))
    }

    /// The number of `earlier`, if this is the write-ahead log that comes next in their folder, and no
    /// part of either can lie in another.
    pub fn follows(self, earlier: Self) -> Option<u64> {
        let (folder, (number, _)) = (self.folder()?, earlier.ties.wal?);
        let is_next = std::ptr::eq(folder, earlier.folder()?)
            && folder.log_after(number) == self.ties.wal
            && !folder.may_fail_over();
        is_next.then_some(number)
    }

    /// What the file's variant does not say yet.
    pub(crate) fn variant_ending(self) -> &'static str {
        let is_said = self.ties.dialect.header == HeaderKind::Synced;
        if !is_said && self.engine() == Some(Engine::Pebble) { ", Pebble" } else { "" }
    }

    pub(crate) fn kin(self) -> &'a Kin {
        self.ties.kin.get_or_init(|| {
            let folder = self.ties.is_on_disk.then(|| Arc::new(Folder::new(folder_of(self.path))));
            Kin { folder, segment: None }
        })
    }

    /// Takes over `kin`, unless the file has been used already.
    pub(crate) fn adopt(self, kin: Kin) {
        self.ties.kin.get_or_init(|| kin);
    }

    /// Lets the `files` of one log share their folders, and links the segments among them.
    pub(crate) fn relate(files: &[Self], notices: &mut Vec<Notice>) {
        let mut folders = HashMap::new();
        for (file, segment) in files.iter().zip(segments::link(files, notices)) {
            let path = folder_of(file.path);
            let shared =
                || folders.entry(path).or_insert_with(|| Arc::new(Folder::new(path))).clone();
            file.adopt(Kin { folder: file.ties.is_on_disk.then(shared), segment });
        }
    }

    fn folder(self) -> Option<&'a Folder> {
        self.kin().folder.as_deref()
    }

    fn own_engine(self) -> Option<Engine> {
        let Ties { dialect, wal, .. } = self.ties;
        let is_later_segment = wal.is_some_and(|(_, segment)| segment > 0);
        match dialect.header {
            _ if dialect.compression.is_some() => Some(Engine::RocksDb),
            _ if is_later_segment => Some(Engine::Pebble),
            HeaderKind::Synced => Some(Engine::Pebble),
            HeaderKind::Recyclable => (self.bytes.fetch_all()
                && is_closed(Blocks::new(self.bytes, *dialect)))
            .then_some(Engine::Pebble),
            HeaderKind::Plain => None,
        }
    }
}

/// Whether Pebble's closing record follows the last fragment. In a recycled file, stale ones follow that.
fn is_closed(blocks: Blocks<'_>) -> bool {
    let mut edges = (0..blocks.bytes.len()).step_by(BLOCK_SIZE).rev();
    let last_block = edges.find(|&edge| blocks.first_or_next(edge).is_some());
    let last = last_block.and_then(|edge| blocks.intact_from(edge).last());
    let end = last.map_or(0, |fragment| blocks.after(fragment.end()));
    closed_log_number(blocks.bytes, end).is_some_and(|it| Some(it) == blocks.dialect.log_number)
}

/// The joined payloads of the intact records. Only RocksDB compresses them, and only those of a
/// write-ahead log, of which nothing is asked here then.
fn payloads(bytes: &SharedBytes, dialect: Dialect, salvage: bool) -> impl Iterator<Item = Vec<u8>> {
    let bytes: &[u8] = if bytes.fetch_all() { bytes } else { &[] };
    Reader::new(bytes, dialect).salvaging(salvage).filter_map(|entry| match entry {
        Ok(Entry::Record(record)) if record.codec().is_none() => {
            let mut payload = Vec::with_capacity(record.stored_len());
            record.fragments().for_each(|it| payload.extend_from_slice(it.data()));
            Some(payload)
        }
        _ => None,
    })
}
