//! An index's bytes, whether mapped from a file, built in memory, or some of each.

use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use maplog_core::{Error, ErrorKind, SharedBytes};
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use super::layout::{FileEntry, Footer, Header, MAGIC, SHARD_ITEMS, ShardEntry, VERSION};
use super::postings::StreamDirectory;
use super::shard::Shard;

/// After so many neighbours, a store is asked for this much of the shards that follow.
const SHARDS_IN_A_ROW: usize = 4;
const READ_AHEAD: usize = 512 * 1024;

/// Where an [`Index`](crate::Index) came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexOrigin {
    /// From reading the whole log.
    Built,
    /// From its file alone.
    Loaded,
    /// From its file, and from reading what has changed in the log since.
    Extended,
}

/// Why an index file cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(super) enum Unusable {
    #[error("it is not a maplog index")]
    Foreign,
    #[error("its version, {0}, is not one that this maplog reads")]
    Version(u32),
    #[error("it is corrupt")]
    Corrupt,
}

/// The directory of an index, in place.
#[derive(Clone, Copy, Default)]
pub(super) struct Root<'t> {
    pub(super) records: u64,
    pub(super) files: &'t [FileEntry],
    pub(super) shards: &'t [ShardEntry],
    jumps: &'t [U32],
    jump_shift: u32,
}

impl<'t> Root<'t> {
    /// Overlays the root that ends `bytes`. Also returns its footer, and the bytes that the footer's
    /// checksum covers.
    fn overlay(bytes: &'t [u8]) -> Option<(Self, &'t Footer, &'t [u8])> {
        let (rest, footer) = Footer::ref_from_suffix(bytes).ok()?;
        let (rest, jumps) =
            <[U32]>::ref_from_suffix_with_elems(rest, footer.jumps.get() as usize).ok()?;
        let (rest, shards) =
            <[ShardEntry]>::ref_from_suffix_with_elems(rest, footer.shards.get() as usize).ok()?;
        let (rest, files) =
            <[FileEntry]>::ref_from_suffix_with_elems(rest, footer.files.get() as usize).ok()?;
        let root = Self {
            records: footer.records.get(),
            files,
            shards,
            jumps,
            jump_shift: footer.jump_shift.get(),
        };
        Some((root, footer, &bytes[rest.len()..bytes.len() - UNCHECKED_TAIL]))
    }

    /// The bytes of a root and its footer. This numbers the shards' records.
    pub(super) fn encode(files: &[FileEntry], shards: &mut [ShardEntry]) -> Vec<u8> {
        let mut records = 0;
        for shard in shards.iter_mut() {
            shard.first_record = records.into();
            records += u64::from(shard.records.get());
        }
        // Several jumps to a shard make the first one tried nearly always right.
        let jump_shift = (records / (8 * shards.len() as u64).max(1)).max(1).ilog2();
        let jumps: Vec<U32> = (0..records.div_ceil(1 << jump_shift))
            .map(|jump| {
                (shards.partition_point(|it| it.end_record() <= jump << jump_shift) as u32).into()
            })
            .collect();
        let footer = Footer {
            records: records.into(),
            files: (files.len() as u32).into(),
            shards: (shards.len() as u32).into(),
            jumps: (jumps.len() as u32).into(),
            jump_shift: jump_shift.into(),
            checksum: 0.into(),
            magic: MAGIC,
        };
        let mut bytes =
            [files.as_bytes(), shards.as_bytes(), jumps.as_bytes(), footer.as_bytes()].concat();
        let checked = bytes.len() - UNCHECKED_TAIL;
        let checksum = crc32c::crc32c(&bytes[..checked]);
        bytes[checked..checked + size_of::<u32>()].copy_from_slice(&checksum.to_le_bytes());
        bytes
    }

    /// Whether the shards follow each other as a built index's do.
    fn is_consistent(&self) -> bool {
        let mut reached = (0, 0);
        let in_order = self.shards.iter().all(|shard| {
            let items = u64::from(shard.records.get()) + u64::from(shard.losses.get());
            let (record, file) =
                std::mem::replace(&mut reached, (shard.end_record(), shard.file.get()));
            shard.first_record == record
                && (file as usize..self.files.len()).contains(&(shard.file.get() as usize))
                && items <= SHARD_ITEMS as u64
        });
        in_order && reached.0 == self.records && self.jump_shift < u64::BITS
    }

    /// The shard that holds `record`.
    #[inline(always)]
    pub(super) fn find(&self, record: u64) -> Option<(usize, &'t ShardEntry)> {
        let first =
            self.jumps.get(usize::try_from(record >> self.jump_shift).ok()?)?.get() as usize;
        let entry = self.shards.get(first)?;
        if (entry.first_record.get()..entry.end_record()).contains(&record) {
            return Some((first, entry));
        }
        let number = self.search(record);
        Some((number, self.shards.get(number)?))
    }

    #[cold]
    pub(super) fn search(&self, record: u64) -> usize {
        self.shards.partition_point(|shard| shard.end_record() <= record)
    }
}

/// The footer's checksum and magic.
const UNCHECKED_TAIL: usize = size_of::<u32>() + MAGIC.len();

impl ShardEntry {
    #[inline]
    pub(super) fn end_record(&self) -> u64 {
        self.first_record.get().saturating_add(self.records.get().into())
    }
}

#[derive(Debug)]
pub(crate) struct Table {
    /// The index file that shards are taken from, if any.
    pub(super) stored: SharedBytes,
    pub(super) path: Option<PathBuf>,
    /// Shards that were built in memory. Their offsets count on from the end of `stored`.
    fresh: Vec<Vec<u8>>,
    root: SharedBytes,
    pub(super) origin: IndexOrigin,
    /// Which stored shards have passed their checksum. One is checked at its first use, so that
    /// opening costs the same for any size of log.
    checked: Box<[AtomicBool]>,
    /// For each shard, the regions of the log that lookups have asked the disk for.
    pub(super) fetched: Box<[AtomicU64]>,
    /// All shards, read again from the log after one failed its checksum.
    pub(super) replacements: OnceLock<Vec<Vec<u8>>>,
    pub(super) streams: OnceLock<StreamDirectory>,
}

impl Table {
    /// Checks the header and the root of an index file.
    pub(super) fn open(bytes: SharedBytes, path: PathBuf) -> Result<Self, Unusable> {
        let (header, _) = Header::ref_from_prefix(&bytes).map_err(|_| Unusable::Corrupt)?;
        if header.magic != MAGIC {
            return Err(if bytes.ends_with(&MAGIC) {
                Unusable::Corrupt
            } else {
                Unusable::Foreign
            });
        }
        if header.version != VERSION {
            return Err(Unusable::Version(header.version.get()));
        }
        let (root, footer, checked) = Root::overlay(&bytes).ok_or(Unusable::Corrupt)?;
        bytes.will_need(bytes.len() - checked.len()..bytes.len());
        if footer.magic != MAGIC
            || footer.checksum != crc32c::crc32c(checked)
            || !root.is_consistent()
        {
            return Err(Unusable::Corrupt);
        }
        Ok(Self::new(bytes.clone(), Some(path), Vec::new(), bytes, IndexOrigin::Loaded))
    }

    pub(super) fn new(
        stored: SharedBytes,
        path: Option<PathBuf>,
        fresh: Vec<Vec<u8>>,
        root: SharedBytes,
        origin: IndexOrigin,
    ) -> Self {
        let shards = Root::overlay(&root).map_or(0, |(root, ..)| root.shards.len());
        let checked = std::iter::repeat_with(AtomicBool::default).take(shards).collect();
        Self {
            stored,
            path,
            fresh,
            root,
            origin,
            checked,
            fetched: std::iter::repeat_with(AtomicU64::default).take(shards).collect(),
            replacements: OnceLock::new(),
            streams: OnceLock::new(),
        }
    }

    pub(crate) fn check_unchanged(&self) -> Result<(), Error> {
        match &self.path {
            Some(path) if self.stored.has_faulted() => {
                Err(Error::new(path, ErrorKind::Changed("it was cut short")))
            }
            _ => Ok(()),
        }
    }

    /// The fingerprint of each file.
    pub(crate) fn fingerprints(&self) -> impl Iterator<Item = u32> {
        self.root().files.iter().map(|entry| entry.fingerprint.get())
    }

    pub(super) fn root(&self) -> Root<'_> {
        Root::overlay(&self.root).map(|(root, ..)| root).unwrap_or_default()
    }

    /// The `offset` of the entry for shard number `place` of those built in memory.
    pub(super) fn fresh_offset(stored: &[u8], place: usize) -> u64 {
        (stored.len() + place) as u64
    }

    /// The bytes of shard `number`, unless they are corrupt.
    #[inline(always)]
    pub(super) fn shard_bytes(&self, number: usize, entry: &ShardEntry) -> Option<&[u8]> {
        let offset = usize::try_from(entry.offset.get()).ok()?;
        let stored: &[u8] = &self.stored;
        if let Some(place) = offset.checked_sub(stored.len()) {
            return self.fresh.get(place).map(Vec::as_slice);
        }
        let bytes = stored[offset..].get(..entry.length.get() as usize)?;
        let checked = self.checked.get(number)?;
        (checked.load(Ordering::Relaxed) || self.check(number, offset, bytes, entry))
            .then_some(bytes)
    }

    #[cold]
    fn check(&self, number: usize, offset: usize, bytes: &[u8], entry: &ShardEntry) -> bool {
        if let Some(partial) = self.stored.partial()
            && !partial.has(offset..offset + bytes.len())
        {
            let mut earlier = self.checked[..number].iter().rev().take(SHARDS_IN_A_ROW);
            let is_scan = number >= SHARDS_IN_A_ROW && earlier.all(|it| it.load(Ordering::Relaxed));
            let length = if is_scan { bytes.len().max(READ_AHEAD) } else { bytes.len() };
            if !partial.fetch_range(offset..offset + length) {
                return false;
            }
        }
        self.stored.will_need(offset..offset + bytes.len());
        let sound = entry.checksum == crc32c::crc32c(bytes)
            && Shard::new(bytes).and_then(|it| it.details()).is_some();
        self.checked[number].store(sound, Ordering::Relaxed);
        sound
    }
}
