//! Narrowing a scan by a format's own index.

use std::ops::{Range, RangeInclusive};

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
