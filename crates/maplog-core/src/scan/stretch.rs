//! Reading only part of a file.

use std::ops::Range;

use crate::LogFile;
use crate::format::contract::{Scan, Wanted, Window};
use crate::format::{AnyFraming, each_format};

/// A part of one file that a scan reads from end to end.
#[derive(Debug, Clone)]
pub struct Stretch<'a> {
    /// The file.
    pub file: &'a LogFile,
    /// It starts at 0, or at a frame that an earlier scan confirmed.
    pub range: Range<usize>,
    /// The [`context`](super::Batch::context) of all that lies before.
    pub context: Vec<usize>,
    /// The records between the stretch before and this one.
    pub skipped_records: u64,
}

impl<'a> Stretch<'a> {
    /// All of `file`.
    pub fn whole(file: &'a LogFile) -> Self {
        Self::from(file, 0, Vec::new())
    }

    /// The rest of `file` from the frame at `start`.
    pub fn from(file: &'a LogFile, start: usize, context: Vec<usize>) -> Self {
        let end = file.bytes().len();
        Self { file, range: start.min(end)..end, context, skipped_records: 0 }
    }

    /// All of a log.
    pub fn all(files: &'a [LogFile]) -> Vec<Self> {
        files.iter().map(Self::whole).collect()
    }

    /// The rest of `file` from the frame that holds `position`, if the format's own index knows that.
    /// Its skipped records are those of this file.
    pub fn rest(file: &'a LogFile, position: usize) -> Self {
        let Window { range, before, .. } = window(file, &Wanted::default(), position);
        Self { skipped_records: before, ..Self::from(file, range.start, Vec::new()) }
    }

    /// The parts of a log that can hold `wanted` records, going by the format's own indexes. The
    /// records in between are counted on those indexes' word, and so are those of the files that
    /// `takes` refuses. What no index lists is always read, to be counted.
    pub fn seek(
        files: &'a [LogFile],
        wanted: &Wanted,
        takes: impl Fn(&LogFile) -> bool,
    ) -> Vec<Self> {
        Self::seek_end(files, wanted, takes, usize::MAX).0
    }

    /// As [`seek`](Self::seek), for about the last `size` bytes of those parts. If that is not all
    /// of them, it also gives the files from the one that they start in: nothing wanted is skipped
    /// after the first record that is read of those.
    pub fn seek_end(
        files: &'a [LogFile],
        wanted: &Wanted,
        takes: impl Fn(&LogFile) -> bool,
        mut size: usize,
    ) -> (Vec<Self>, Option<&'a [LogFile]>) {
        let (mut windows, mut last_files) = (Vec::with_capacity(files.len()), None);
        for (place, file) in files.iter().enumerate().rev() {
            if last_files.is_some() || !takes(file) {
                windows.push(window(file, wanted, usize::MAX));
                continue;
            }
            let all = window(file, wanted, 0);
            if all.range.len() < size {
                size -= all.range.len();
                windows.push(all);
            } else {
                last_files = Some(&files[place..]);
                windows.push(window(file, wanted, all.range.end - size));
            }
        }
        let (mut stretches, mut skipped) = (Vec::new(), 0u64);
        for (file, window) in files.iter().zip(windows.into_iter().rev()) {
            skipped = skipped.saturating_add(window.before);
            if !window.range.is_empty() || file.bytes().is_empty() {
                let skipped_records = std::mem::take(&mut skipped);
                stretches.push(Self { range: window.range, skipped_records, ..Self::whole(file) });
            }
            skipped = skipped.saturating_add(window.after);
        }
        (stretches, last_files)
    }

    /// The latest time that the format's own indexes list for any record of `files`.
    pub fn latest_listed(files: impl IntoIterator<Item = &'a LogFile>) -> Option<i64> {
        let latest = |file: &LogFile| each_format!(AnyFraming, file.framing(), it => it.latest_listed(file.bytes()));
        files.into_iter().filter(|file| file.fetch_all()).filter_map(latest).max()
    }
}

/// All of the file, unless it has an index to go by.
fn window(file: &LogFile, wanted: &Wanted, from: usize) -> Window {
    file.fetch_all();
    each_format!(AnyFraming, file.framing(), it => it.window(file.bytes(), wanted, from))
        .unwrap_or(Window { range: 0..file.bytes().len(), before: 0, after: 0 })
}
