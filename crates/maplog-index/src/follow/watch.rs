//! Noticing that files have changed. It polls, which also works on network file systems.

use std::fs;
use std::path::{Path, PathBuf};

use maplog_core::Stamp;

/// A broker's folder holds streams' folders, which hold files.
const DEPTH: usize = 2;

/// Every file under some paths, at one moment.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Snapshot(Vec<(PathBuf, Stamp)>);

impl Snapshot {
    pub(super) fn take(paths: &[PathBuf]) -> Self {
        let mut snapshot = Self::default();
        paths.iter().for_each(|path| snapshot.add(path, DEPTH));
        snapshot.0.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        snapshot
    }

    /// What cannot be read is left out: opening the log will report it.
    fn add(&mut self, path: &Path, depth: usize) {
        match fs::metadata(path) {
            Ok(about) if about.is_file() => self.0.push((path.to_owned(), Stamp::of(&about))),
            Ok(about) if about.is_dir() && depth > 0 => {
                let entries = fs::read_dir(path).into_iter().flatten().flatten();
                entries.for_each(|entry| self.add(&entry.path(), depth - 1));
            }
            _ => {}
        }
    }

    /// Whether the same files have the same names, whatever was written to them.
    pub(super) fn has_the_files_of(&self, other: &Self) -> bool {
        let files = |snapshot: &Self| {
            snapshot.0.iter().map(|(path, it)| (path.clone(), it.identity)).collect::<Vec<_>>()
        };
        files(self) == files(other)
    }
}
