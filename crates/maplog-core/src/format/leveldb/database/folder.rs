//! What the other files in a database's folder say.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use memchr::memmem;

use super::super::Dialect;
use super::super::files::wal_number;
use super::super::manifest::{current, read_start};
use super::{Digest, Digester, Digests, payloads};
use crate::Engine;
use crate::bytes::SharedBytes;
use crate::format::contract::Companion;
use crate::names::plain_name;

/// Where both engines keep the logs that they are done with.
const ARCHIVE: &str = "archive";
/// More than Pebble's options take. RocksDB's name their engine at the start.
const OPTIONS_LEN: u64 = 64 * 1024;

pub(super) struct Folder {
    path: PathBuf,
    listing: OnceLock<Listing>,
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
        Self { path, listing: OnceLock::new(), manifest: Digests::default() }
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
            let Listing { home, newest_manifest, .. } = self.listing();
            let path = match current(home) {
                Some(Companion::Log(path)) => Some(path),
                _ => newest_manifest.clone(),
            };
            let Some(Ok(bytes)) = path.map(|path| load(&path, copy)) else {
                return Digest::default();
            };
            read(&mut payloads(&bytes, Dialect::detect(&bytes, None), false))
        })
    }

    fn listing(&self) -> &Listing {
        self.listing.get_or_init(|| Listing::read(&self.path))
    }
}

impl Listing {
    fn read(folder: &Path) -> Self {
        let mut names = names_in(folder);
        let mut logs: Vec<_> =
            names.iter().filter_map(|it| wal_number(&plain_name(Path::new(it)))).collect();
        logs.sort_unstable();
        let is_archive = folder.ends_with(ARCHIVE) && newest(&names, "MANIFEST-").is_none();
        let home = folder.parent().filter(|_| is_archive).unwrap_or(folder);
        if is_archive {
            names = names_in(home);
        }
        let options = newest(&names, "OPTIONS-")
            .and_then(|name| read_start(&home.join(name), OPTIONS_LEN).ok())
            .unwrap_or_default();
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
        Self {
            home: home.to_owned(),
            engine,
            may_fail_over: has_segments || says("[WAL Failover]"),
            newest_manifest: newest(&names, "MANIFEST-").map(|name| home.join(name)),
            logs,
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
