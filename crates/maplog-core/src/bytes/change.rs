//! Telling whether a mapped file still holds what it did when it was opened.

use std::fs::{self, File, Metadata};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::fingerprint::{FULLY_READ, fingerprint};
use super::{SharedBytes, Stamp, head};

/// How much of a file's start is remembered, to tell a new log in its place.
const START_LEN: usize = 32;

/// How long a writer is given between two steps of one change, such as a chunk and its index record.
const GRACE: Duration = Duration::from_millis(100);

pub(crate) const CUT: &str = "it was cut short, or part of it could not be read";
const WRITTEN_OVER: &str = "it was written over";

/// What is remembered of a file in order to notice changes to it.
pub(crate) struct ChangeDetector {
    /// Kept for a log's last files, which are the ones that change. It outlasts a rename.
    file: Option<File>,
    stamp: Stamp,
    /// The first bytes, up to any zeros at their end, which may be room for what comes next.
    start: Vec<u8>,
    /// Whether a new modification time may mean that the file was written over.
    heeds_time: bool,
    fingerprint: OnceLock<u32>,
    /// The last modification times that were found harmless, and harmful.
    harmless_at: AtomicU64,
    harmful_at: AtomicU64,
}

impl ChangeDetector {
    pub(crate) fn new(file: Option<File>, stamp: Stamp, bytes: &[u8]) -> Self {
        let start = head(bytes, START_LEN);
        let written = start.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Self {
            file,
            stamp,
            start: start[..written].to_vec(),
            heeds_time: true,
            fingerprint: OnceLock::new(),
            harmless_at: stamp.version[1].into(),
            harmful_at: stamp.version[1].into(),
        }
    }

    /// For a file that a writer has open. RocksDB gives its log a new time, and no new size, when it
    /// sets room aside or gives it back.
    pub(crate) fn of_growing(stamp: Stamp, bytes: &[u8]) -> Self {
        Self { heeds_time: false, ..Self::new(None, stamp, bytes) }
    }

    pub(crate) fn remember(&self, fingerprint: u32) {
        let _known_already = self.fingerprint.set(fingerprint);
    }

    /// What happened to the file, if it was more than being appended to, renamed or deleted.
    /// `filled_in_place` is for writers that fill a file which already has its size, and
    /// `passes_all_checksums` for formats whose checksums show that nothing was written over.
    pub(crate) fn change(
        &self,
        path: &Path,
        bytes: &SharedBytes,
        filled_in_place: impl Fn() -> bool,
        passes_all_checksums: impl Fn() -> bool,
    ) -> Option<&'static str> {
        let [opened_size, opened_at, _] = self.stamp.version;
        // An append sets the time before the size, so a first look may fall in between.
        let mut pauses = [1, 20].into_iter();
        loop {
            let about = self.file.as_ref().map_or_else(|| fs::metadata(path), File::metadata).ok();
            let about = about.filter(|it| Stamp::of(it).identity == self.stamp.identity);
            if bytes.has_faulted() || about.as_ref().is_some_and(|it| it.len() < bytes.len() as u64)
            {
                return Some(CUT);
            }
            let about = about?;
            let [size, written_at, _] = Stamp::of(&about).version;
            if written_at == opened_at {
                return None;
            }
            if !bytes.starts_with(&self.start) {
                return Some(WRITTEN_OVER);
            }
            if size > opened_size
                || !self.heeds_time
                || bytes.is_empty()
                || written_at == self.harmless_at.load(Ordering::Relaxed)
                || filled_in_place()
            {
                return None;
            }
            if written_at == self.harmful_at.load(Ordering::Relaxed) {
                return Some(WRITTEN_OVER);
            }
            if self.was_only_touched(&about, bytes) || pauses.len() == 0 && passes_all_checksums() {
                self.harmless_at.store(written_at, Ordering::Relaxed);
                return None;
            }
            match pauses.next() {
                Some(pause) => std::thread::sleep(Duration::from_millis(pause)),
                None => self.harmful_at.store(written_at, Ordering::Relaxed),
            }
        }
    }

    /// Samples prove little, so a large file's times must also look set, as by `touch`: a write
    /// leaves the access time alone, and makes the other two equal.
    fn was_only_touched(&self, about: &Metadata, bytes: &[u8]) -> bool {
        let [_, written_at, changed_at] = Stamp::of(about).version;
        let look_set = written_at != changed_at || about.accessed().ok() == about.modified().ok();
        (bytes.len() <= FULLY_READ || look_set)
            && self.fingerprint.get().is_some_and(|&known| known == fingerprint(bytes))
    }
}

/// Waits until the last change so far to any of `paths` has had its time of grace.
pub(crate) fn let_settle(paths: &[&Path]) {
    let age = |path: &&Path| fs::metadata(path).ok()?.modified().ok()?.elapsed().ok();
    std::thread::sleep(GRACE.saturating_sub(paths.iter().filter_map(age).min().unwrap_or(GRACE)));
}
