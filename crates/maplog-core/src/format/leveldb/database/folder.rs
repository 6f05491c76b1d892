//! What the other files in a database's folder say.

use std::convert::Infallible;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use memchr::memmem;

use super::super::Dialect;
use super::super::files::wal_number;
use super::super::manifest::{CURRENT, LONGEST_CURRENT, current, current_among, read_start};
use super::{Digest, Digester, Digests, payloads};
use crate::bytes::{SharedBytes, SparseSpool, fetch_exactly};
use crate::format::contract::Companion;
use crate::names::plain_name;
use crate::{Engine, Error, ErrorKind, Store};

/// Where both engines keep the logs that they are done with.
const ARCHIVE: &str = "archive";
/// More than Pebble's options take. RocksDB's name their engine at the start.
const OPTIONS_LEN: u64 = 64 * 1024;

pub(super) struct Folder {
    path: PathBuf,
    listing: OnceLock<Listing>,
    /// Set if the folder is in a store: the MANIFEST to go by.
    stored_manifest: OnceLock<Option<SharedBytes>>,
    manifest: Digests,
}

struct Listing {
    /// The database's own folder, of which this one may be the archive.
    home: PathBuf,
    engine: Option<Engine>,
    may_fail_over: bool,
    newest_manifest: Option<PathBuf>,
    /// The numbers of each write-ahead log and its segment, in order.
    logs: Vec<(u64, u64)>,
}

impl Folder {
    pub(super) fn new(path: &Path) -> Self {
        // It is read later, when the working folder may be another.
        let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let (listing, stored_manifest) = (OnceLock::new(), OnceLock::new());
        Self { path, listing, stored_manifest, manifest: Digests::default() }
    }

    /// Takes the folder to be `path` in `store`. Gives its MANIFEST, which is yet to be fetched.
    pub(super) fn fetch(
        &self,
        path: &Path,
        store: &dyn Store,
        spool: &Arc<SparseSpool>,
    ) -> Result<Option<&SharedBytes>, Error> {
        let start_of = |path: &Path, length: u64| {
            let start = store.open(path).and_then(|it| match length.min(it.stamp().version[0]) {
                0 => Ok(Vec::new()),
                length => fetch_exactly(&*it, 0..length).map(Vec::from),
            });
            start.map_err(Error::io(path))
        };
        let names_in = |path: &Path| store.names_in(path).map_err(Error::io(path));
        let (listing, names) = Listing::read(path, names_in, start_of)?;
        let has = |name: &str| names.iter().any(|it| it == name);
        let text = has(CURRENT).then(|| start_of(&listing.home.join(CURRENT), LONGEST_CURRENT));
        let text = text.transpose()?.ok_or_else(|| io::ErrorKind::NotFound.into());
        let manifest = listing.manifest(current_among(&listing.home, &names, has, || text));
        let manifest = manifest.map(|path| {
            let source = store.open(&path).map_err(Error::io(&path))?;
            SharedBytes::unfetched(&path, source, spool)
                .map_err(|error| Error::new(&path, ErrorKind::Spool(error)))
        });
        let manifest = manifest.transpose()?;
        self.listing.get_or_init(|| listing);
        Ok(self.stored_manifest.get_or_init(|| manifest).as_ref())
    }

    pub(super) fn engine(&self) -> Option<Engine> {
        self.listing().engine
    }

    /// Whether Pebble may have put some segments into a second folder.
    pub(super) fn may_fail_over(&self) -> bool {
        self.listing().may_fail_over
    }

    /// The first file of a later write-ahead log than `number`.
    pub(super) fn log_after(&self, number: u64) -> Option<(u64, u64)> {
        let logs = &self.listing().logs;
        logs.get(logs.partition_point(|&(it, _)| it <= number)).copied()
    }

    /// The digest of the current MANIFEST, or of the newest if nothing names one.
    pub(super) fn manifest(&self, copy: bool, digester: Digester) -> &Digest {
        self.manifest.get(digester, |read| {
            let on_disk = || {
                let listing = self.listing();
                load(&listing.manifest(current(&listing.home))?, copy).ok()
            };
            let bytes = self.stored_manifest.get().map_or_else(on_disk, Clone::clone);
            let Some(bytes) = bytes.filter(SharedBytes::fetch_all) else {
                return Digest::default();
            };
            read(&mut payloads(&bytes, Dialect::detect(&bytes, None), false))
        })
    }

    fn listing(&self) -> &Listing {
        self.listing.get_or_init(|| {
            let start_of = |path: &Path, length| Ok(read_start(path, length).unwrap_or_default());
            let Ok::<_, Infallible>((listing, _)) =
                Listing::read(&self.path, |path| Ok(names_in(path)), start_of);
            listing
        })
    }
}

impl Listing {
    /// Also gives the names in the database's own folder.
    fn read<E>(
        folder: &Path,
        names_in: impl Fn(&Path) -> Result<Vec<String>, E>,
        start_of: impl Fn(&Path, u64) -> Result<Vec<u8>, E>,
    ) -> Result<(Self, Vec<String>), E> {
        let mut names = names_in(folder)?;
        let mut logs: Vec<_> =
            names.iter().filter_map(|it| wal_number(&plain_name(Path::new(it)))).collect();
        logs.sort_unstable();
        let is_archive = folder.ends_with(ARCHIVE) && newest(&names, "MANIFEST-").is_none();
        let home = folder.parent().filter(|_| is_archive).unwrap_or(folder);
        if is_archive {
            names = names_in(home)?;
        }
        let options = newest(&names, "OPTIONS-").map(|it| start_of(&home.join(it), OPTIONS_LEN));
        let options = options.transpose()?.unwrap_or_default();
        let says = |text: &str| memmem::find(&options, text.as_bytes()).is_some();
        let has_segments = logs.iter().any(|&(_, segment)| segment > 0);
        let is_marker = |name: &String| {
            name.starts_with("marker.manifest.") || name.starts_with("marker.format-version.")
        };
        // Pebble can take over RocksDB's folder, and leaves its files there.
        let engine = if has_segments || names.iter().any(is_marker) || says("pebble_version=") {
            Some(Engine::Pebble)
        } else {
            let is_rocksdb = says("rocksdb_version=") || names.iter().any(|it| it == "IDENTITY");
            is_rocksdb.then_some(Engine::RocksDb)
        };
        let listing = Self {
            home: home.to_owned(),
            engine,
            may_fail_over: has_segments || says("[WAL Failover]"),
            newest_manifest: newest(&names, "MANIFEST-").map(|name| home.join(name)),
            logs,
        };
        Ok((listing, names))
    }

    /// The `current` MANIFEST, or the newest if nothing names one.
    fn manifest(&self, current: Option<Companion>) -> Option<PathBuf> {
        match current {
            Some(Companion::Log(path)) => Some(path),
            _ => self.newest_manifest.clone(),
        }
    }
}

fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

/// The name that has the highest number after `prefix`.
fn newest<'n>(names: &'n [String], prefix: &str) -> Option<&'n String> {
    let number = |name: &str| name.strip_prefix(prefix)?.parse::<u64>().ok();
    names.iter().filter_map(|name| Some((number(name)?, name))).max().map(|(_, name)| name)
}

fn load(path: &Path, copy: bool) -> io::Result<SharedBytes> {
    /// At this size RocksDB starts a new MANIFEST.
    const LARGEST_COPY: u64 = 1 << 30;
    if copy || !path.is_file() {
        read_start(path, LARGEST_COPY).map(SharedBytes::owned)
    } else {
        SharedBytes::map(&fs::File::open(path)?)
    }
}
