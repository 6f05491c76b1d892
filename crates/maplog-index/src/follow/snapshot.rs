//! What the file system says of a log's files at one moment.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use maplog_core::Stamp;

use super::wal;

/// As deep as a log's files lie: a broker's folder holds streams' folders, which hold files.
pub(super) const DEPTH: usize = 2;

/// Every file under some paths, at one moment.
#[derive(Debug, Default)]
pub(super) struct Snapshot {
    /// By path.
    pub(super) files: Vec<(PathBuf, Stamp)>,
    /// Each as it was just before it was listed.
    pub(super) folders: Vec<(PathBuf, Stamp)>,
}

impl Snapshot {
    pub(super) fn take(paths: &[PathBuf]) -> Self {
        let mut snapshot = Self::default();
        for path in paths {
            snapshot.add(path, DEPTH);
        }
        snapshot
            .files
            .sort_unstable_by(|(one, _), (other, _)| one.as_os_str().cmp(other.as_os_str()));
        snapshot
    }

    /// What cannot be read is left out: opening the log will report it.
    fn add(&mut self, path: &Path, depth: usize) {
        match fs::metadata(path) {
            Ok(about) if about.is_file() => self.files.push((path.to_owned(), Stamp::of(&about))),
            Ok(about) if about.is_dir() && depth > 0 => {
                self.folders.push((path.to_owned(), Stamp::of(&about)));
                let Ok(entries) = fs::read_dir(path) else { return };
                for entry in entries.flatten() {
                    self.add(&entry.path(), depth - 1);
                }
            }
            _ => {}
        }
    }

    /// Each file's identity, with each name that it has.
    pub(super) fn names(&self) -> HashSet<([u64; 2], Option<&OsStr>)> {
        self.files.iter().map(|(path, stamp)| (stamp.identity, path.file_name())).collect()
    }

    /// Whether a file has another name in `later`. Write-ahead logs do not count: their order is in
    /// their names, so a rename cannot confuse it.
    pub(super) fn has_renames_in(&self, later: &Self) -> bool {
        let identities: HashSet<_> = self.files.iter().map(|(_, stamp)| stamp.identity).collect();
        let names = self.names();
        later.files.iter().any(|(path, stamp)| {
            identities.contains(&stamp.identity)
                && !names.contains(&(stamp.identity, path.file_name()))
                && wal::number(path).is_none()
        })
    }
}
