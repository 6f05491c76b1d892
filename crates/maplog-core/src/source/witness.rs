//! Telling whether a mapped file still holds what it did when it was opened.

use std::fs::{self, File};
use std::path::Path;
use std::time::Duration;

use super::{Bytes, Stamp};
use crate::bytes::head;

/// How much of a file's start is remembered, to tell a new log in its place.
const START_LEN: usize = 32;

pub(super) const CUT: &str = "it was cut short, or part of it could not be read";
const WRITTEN_OVER: &str = "it was written over";

/// What is remembered of a file in order to notice changes to it.
pub(super) struct Witness {
    /// Kept for a log's last files, which are the ones that change. It outlasts a rename.
    file: Option<File>,
    stamp: Stamp,
    /// The first bytes, up to any zeros at their end, which may be room for what comes next.
    start: Vec<u8>,
}

impl Witness {
    pub(super) fn new(file: Option<File>, stamp: Stamp, bytes: &[u8]) -> Self {
        let start = head(bytes, START_LEN);
        let written = start.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Self { file, stamp, start: start[..written].to_vec() }
    }

    /// What happened to the file, if it was more than being appended to, renamed or deleted.
    /// `filled_in_place` is for writers that fill a file which already has its size.
    pub(super) fn change(
        &self,
        path: &Path,
        bytes: &Bytes,
        filled_in_place: bool,
    ) -> Option<&'static str> {
        let [_, opened_at, _] = self.stamp.version;
        // An append sets the time before the size, so a first look may fall in between.
        for pause in [0, 1, 20] {
            std::thread::sleep(Duration::from_millis(pause));
            let about = self.file.as_ref().map_or_else(|| fs::metadata(path), File::metadata).ok();
            let now =
                about.map(|it| Stamp::of(&it)).filter(|now| now.identity == self.stamp.identity);
            let [size, written_at, _] = now.map_or(self.stamp.version, |now| now.version);
            if bytes.has_faulted() || now.is_some() && size < bytes.len() as u64 {
                return Some(CUT);
            }
            if written_at != opened_at && !bytes.starts_with(&self.start) {
                return Some(WRITTEN_OVER);
            }
            if written_at == opened_at
                || size > self.stamp.version[0]
                || filled_in_place
                || bytes.is_empty()
            {
                return None;
            }
        }
        Some(WRITTEN_OVER)
    }
}
