//! Reading only part of a file.

use std::ops::{Range, RangeInclusive};

use crate::{FileSet, LogFile};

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
    pub fn all(source: &'a FileSet) -> Vec<Self> {
        source.files().iter().map(Self::whole).collect()
    }

    /// The parts of a log that can hold `wanted` records, going by the format's own indexes. The
    /// records in between are counted on those indexes' word.
    pub fn seek(source: &'a FileSet, wanted: &Wanted) -> Vec<Self> {
        let (mut stretches, mut skipped) = (Vec::new(), 0);
        for file in source.files() {
            let whole = Window { range: 0..file.bytes().len(), before: 0, after: 0 };
            let window = file.framing().as_dyn().window(file.bytes(), wanted).unwrap_or(whole);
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

/// The times and sequence numbers that a query wants.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Wanted {
    /// Nanoseconds since 1970 UTC; `None` for any time or none.
    pub time_ns: Option<RangeInclusive<i64>>,
    /// `None` for any sequence number or none.
    pub sequence: Option<RangeInclusive<i64>>,
}

impl Wanted {
    /// Whether records with times and sequence numbers within these ranges could be wanted.
    #[inline]
    pub fn overlaps(&self, time_ns: RangeInclusive<i64>, sequence: RangeInclusive<i64>) -> bool {
        let overlaps = |wanted: &Option<RangeInclusive<i64>>, held: RangeInclusive<i64>| {
            wanted
                .as_ref()
                .is_none_or(|it| it.start().max(held.start()) <= it.end().min(held.end()))
        };
        overlaps(&self.time_ns, time_ns) && overlaps(&self.sequence, sequence)
    }
}

/// The bytes of a file that can hold wanted records, and how many records lie on either side.
pub(crate) struct Window {
    pub(crate) range: Range<usize>,
    pub(crate) before: u64,
    pub(crate) after: u64,
}
