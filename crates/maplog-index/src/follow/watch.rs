//! Noticing that files have changed. It polls, which also works on network file systems.
//!
//! Of a large log, each check asks only about the files and folders that a writer is likely to touch.
//! All are compared now and then, and whenever the system tells of a change among them.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use maplog_core::names::folder_of;
use maplog_core::{LogFile, Stamp};

use super::bell::Bell;
use super::snapshot::{DEPTH, Snapshot};
use crate::lock;

/// Up to this many files, every check compares them all.
const FEW_FILES: usize = 128;
/// How many files of a larger log every check asks about, and how many folders.
const LIKELY: usize = 32;
/// A folder's newest segment and its index come last by name.
const LAST_OF_FOLDER: usize = 2;
/// What each file adds to the time between two comparisons of all. One takes some 2 µs a file.
const REST_PER_FILE: Duration = Duration::from_micros(600);
/// Listing a folder takes as long as asking about this many files.
const FILES_PER_FOLDER: usize = 6;

#[derive(Debug)]
pub(super) struct Watch {
    roots: Vec<PathBuf>,
    /// The files as they were just before the last look.
    seen: Snapshot,
    likely: Vec<(PathBuf, Stamp)>,
    bell: Option<Bell>,
    /// When all were last found to be as `seen`; none if they may not be.
    agreed_at: Mutex<Option<Instant>>,
}

impl Watch {
    /// For the log that was opened from `paths`, and has `files`.
    pub(super) fn new(paths: &[PathBuf], files: &[LogFile]) -> Self {
        // Streams that lie deeper are in a node's folder, whose other files change all the time.
        let root = |path: &PathBuf| {
            let mut below = files.iter().filter_map(|file| file.path().strip_prefix(path).ok());
            let deep = below.next().filter(|it| it.components().count() > DEPTH);
            deep.and_then(|it| it.ancestors().nth(DEPTH)).map(|it| path.join(it))
        };
        let deeper =
            paths.iter().filter(|path| path.is_dir()).filter_map(|it| Some((it, root(it)?)));
        let deeper: foldhash::HashMap<_, _> = deeper.collect();
        let roots = paths.iter().map(|path| deeper.get(path).unwrap_or(path).clone()).collect();
        let (seen, agreed_at) = Default::default();
        Self { roots, seen, likely: Vec::new(), bell: None, agreed_at }
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        Snapshot::take(&self.roots)
    }

    /// From now on, a change is a difference from `seen`.
    pub(super) fn compare_with(&mut self, seen: Snapshot) {
        if seen.files.len() > FEW_FILES {
            self.likely = likely(&seen);
            // Without it, a change in an unlikely place is found later.
            self.bell = self.bell.take().or_else(Bell::new);
            let of_files = seen.files.iter().map(|(path, _)| folder_of(path));
            let folders = seen.folders.iter().map(|(path, _)| path.as_path()).chain(of_files);
            if let Some(bell) = &self.bell {
                bell.listen_to(
                    BTreeSet::from_iter(folders.map(Path::as_os_str)).iter().map(Path::new),
                );
            }
        }
        (self.seen, self.agreed_at) = (seen, Mutex::new(None));
    }

    pub(super) fn has_changed(&self) -> bool {
        let count = self.seen.files.len();
        if count <= FEW_FILES {
            return self.snapshot().files != self.seen.files;
        }
        let mut agreed_at = lock(&self.agreed_at);
        let differs = |(path, stamp): &(PathBuf, Stamp)| {
            !fs::metadata(path).is_ok_and(|about| Stamp::of(&about) == *stamp)
        };
        if self.likely.iter().any(differs) {
            return true;
        }
        let cost = count + self.seen.folders.len() * FILES_PER_FOLDER;
        let rest = REST_PER_FILE.saturating_mul(cost.try_into().unwrap_or(u32::MAX));
        let has_rung = self.bell.as_ref().is_some_and(Bell::has_rung);
        if has_rung || agreed_at.is_none_or(|time| time.elapsed() >= rest) {
            *agreed_at = (self.snapshot().files == self.seen.files).then(Instant::now);
        }
        agreed_at.is_none()
    }
}

/// The files and folders that are likeliest to change next.
fn likely(seen: &Snapshot) -> Vec<(PathBuf, Stamp)> {
    let by_folder = seen.files.chunk_by(|(one, _), (next, _)| one.parent() == next.parent());
    let last = by_folder.flat_map(|files| files.iter().rev().take(LAST_OF_FOLDER));
    // A root comes first, and is where a new stream shows.
    let root = seen.folders.first().cloned();
    [newest(last), newest(seen.files.iter()), newest(seen.folders.iter()), Vec::from_iter(root)]
        .concat()
}

fn newest<'s>(entries: impl Iterator<Item = &'s (PathBuf, Stamp)>) -> Vec<(PathBuf, Stamp)> {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|(_, stamp)| Reverse(stamp.version[1]));
    entries.into_iter().take(LIKELY).cloned().collect()
}
