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

    /// The parts of a log that can hold `wanted` records, going by the format's own indexes. The
    /// records in between are counted on those indexes' word.
    pub fn seek(files: &'a [LogFile], wanted: &Wanted) -> Vec<Self> {
        let (mut stretches, mut skipped) = (Vec::new(), 0);
        for file in files {
            let whole = Window { range: 0..file.bytes().len(), before: 0, after: 0 };
            let window =
                each_format!(AnyFraming, file.framing(), it => it.window(file.bytes(), wanted));
            let window = window.unwrap_or(whole);
            skipped += window.before;
            if !window.range.is_empty() || file.bytes().is_empty() {
                let skipped_records = std::mem::take(&mut skipped);
                stretches.push(Self { range: window.range, skipped_records, ..Self::whole(file) });
            }
            skipped += window.after;
        }
        stretches
    }
}
