//! Keeping only some of each stream's records.
//!
//! Whether one is kept depends on all before it. So that batches can still be worked on in parallel,
//! each is first tallied by itself; the tallies then tell, in order, what each must start from.

use std::collections::BTreeMap;
use std::num::NonZeroU64;

use foldhash::HashMap;
use maplog_core::{LogFileExt, Record};

use crate::Item;

/// Which of a stream's records are kept, in log order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Every {
    /// The first, and each that comes so many after a kept one.
    Nth(NonZeroU64),
    /// The first in each interval of so many nanoseconds, counted from 1970.
    Interval(NonZeroU64),
}

/// Applies an [`Every`] to records that come in log order. It starts again with each run.
#[derive(Debug, Clone)]
pub(crate) struct Thinner {
    every: Every,
    /// The number of the last record's run.
    run: Option<usize>,
    unnamed: Seen,
    named: HashMap<Box<[u8]>, Seen>,
}

/// What has come of one stream.
#[derive(Debug, Clone, Default)]
struct Seen {
    records: u64,
    intervals: Runs,
}

impl Thinner {
    pub(crate) fn new(every: Every) -> Self {
        Self { every, run: None, unnamed: Seen::default(), named: HashMap::default() }
    }

    fn enter(&mut self, run: usize) {
        if self.run != Some(run) {
            *self = Self { run: Some(run), ..Self::new(self.every) };
        }
    }

    /// Passes the records to be kept, and all damage.
    pub(crate) fn keeps(&mut self, item: &Item<'_>) -> bool {
        let Ok(record) = item else { return true };
        self.enter(record.file().run_place().number);
        let Some(name) = record.stream() else { return self.unnamed.add(self.every, record) };
        match self.named.get_mut(name) {
            Some(seen) => seen.add(self.every, record),
            None => self.named.entry(name.into()).or_default().add(self.every, record),
        }
    }

    /// Moves on past the records of one file that `tally` has seen. Returns a thinner for those records alone,
    /// which knows as much of the earlier ones as it needs.
    pub(crate) fn pass_over(&mut self, mut tally: Self) -> Self {
        tally.run.into_iter().for_each(|run| self.enter(run));
        self.unnamed.pass_over(&mut tally.unnamed);
        for (name, later) in &mut tally.named {
            self.named.entry(name.clone()).or_default().pass_over(later);
        }
        tally
    }
}

impl Seen {
    /// Whether `record` is kept.
    fn add(&mut self, every: Every, record: &Record<'_>) -> bool {
        match every {
            Every::Nth(step) => {
                self.records += 1;
                (self.records - 1) % step == 0
            }
            Every::Interval(length) => match record.time_ns() {
                Some(time) => {
                    let length = i64::try_from(length.get()).unwrap_or(i64::MAX);
                    self.intervals.insert(time.div_euclid(length))
                }
                // A payload that held the time, and will not inflate, must still be reported.
                None => record.try_len().is_err(),
            },
        }
    }

    /// Adds `later`, and leaves in its place what of the earlier records bears on it.
    fn pass_over(&mut self, later: &mut Self) {
        let earlier = Self { records: self.records, intervals: Runs::default() };
        let Self { records, intervals } = std::mem::replace(later, earlier);
        self.records += records;
        for interval in intervals.0.into_iter().flat_map(|(first, last)| first..=last) {
            if !self.intervals.insert(interval) {
                later.intervals.insert(interval);
            }
        }
    }
}

/// A set of numbers, as the first and last of each run. A steady stream needs only one.
#[derive(Debug, Clone, Default)]
struct Runs(BTreeMap<i64, i64>);

impl Runs {
    /// Whether `number` is new.
    fn insert(&mut self, number: i64) -> bool {
        let first = match self.0.range(..=number).next_back() {
            Some((_, &last)) if last >= number => return false,
            Some((&first, &last)) if last + 1 == number => first,
            _ => number,
        };
        let following = number.checked_add(1).and_then(|next| self.0.remove(&next));
        self.0.insert(first, following.unwrap_or(number));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::Runs;

    #[test]
    fn runs_join_where_a_gap_is_filled() {
        let mut runs = Runs::default();
        let numbers = [5, 7, 5, 6, 7, 4, i64::MAX, i64::MIN, i64::MAX];
        let are_new = [true, true, false, true, false, true, true, true, false];
        assert_eq!(numbers.map(|it| runs.insert(it)), are_new);
        assert_eq!(Vec::from_iter(runs.0), [(i64::MIN, i64::MIN), (4, 7), (i64::MAX, i64::MAX)]);
    }
}
