//! Telling the user where times make an answer other than it seems.

use std::ops::RangeInclusive;

use maplog_core::{Field, Format, LogFile};

use super::start::records;
use super::{YEAR, instant};
use crate::query::Filter;
use crate::{Index, OpenLog};

/// How many of a file's first records are asked for a time that is set.
const SAMPLED: usize = 1000;
/// A log that starts before this was begun by a clock that had not been set.
const UNSET_CLOCK: i64 = 10 * YEAR;

impl OpenLog {
    /// Turns what readers have noticed so far into notices.
    pub(crate) fn note_clock_flags(&self) {
        let files = || self.source.files().iter();
        if files().any(|file| file.clock().overflows.is_raised()) {
            let message = "some times lie outside the years 1678 to 2262, as when a writer used \
                           nanoseconds for microseconds. Those records have no time: no range of \
                           times selects them, and they come last in time order";
            self.notify(self.name(), message);
        }
        if files().any(|file| file.clock().jumps.is_raised()) {
            let message = "its clock jumps, so times and their differences may not mean what they \
                           seem to; maplog info lists the jumps";
            self.notify(self.name(), message);
        }
    }

    /// Notes that the clock jumps, and whether that is from a first time that is unset.
    pub(crate) fn note_jumps(&self) {
        self.timed_files().take(1).for_each(|file| file.clock().jumps.raise());
        self.start_ns();
    }

    /// Notes what `index` shows of the times in shards that a query will not read.
    pub(crate) fn note_indexed_times(&self, index: Index<'_>) {
        let files = self.source.files();
        let all = |test: fn(Format) -> bool| files.iter().filter_map(LogFile::format).all(test);
        let Some(first) = files.first().filter(|_| all(|format| format.has(Field::Time))) else {
            return;
        };
        let mut previous_latest = i64::MIN;
        for shard in index.shards_for(&Filter::default()) {
            if index.has_timeless_records(shard) {
                first.clock().overflows.raise();
            }
            let [earliest, latest] = index.times(shard);
            if earliest <= latest {
                let since = if previous_latest == i64::MIN { earliest } else { previous_latest };
                if latest.abs_diff(earliest).max(earliest.abs_diff(since)) >= YEAR.unsigned_abs() {
                    first.clock().jumps.raise();
                }
                previous_latest = latest;
            }
        }
    }

    /// Notes each end of `wanted` that lies a year or more outside the log: it is likely a mistake.
    pub(crate) fn note_far_bounds(&self, wanted: &RangeInclusive<i64>, index: Option<Index<'_>>) {
        let start = Some(*wanted.start()).filter(|&start| start != i64::MIN);
        let bounds = [("start", start), ("end", wanted.end().checked_add(1))];
        for (name, bound) in bounds.into_iter().filter(|_| !wanted.is_empty()) {
            let Some(bound) = bound else { continue };
            let Some(span) = index.map_or_else(|| self.span_as_seen_from(bound), |it| it.span_ns())
            else {
                continue;
            };
            let nearest = bound.clamp(*span.start(), *span.end());
            let years = bound.abs_diff(nearest) / YEAR.unsigned_abs();
            if years > 0 {
                let message = format!(
                    "the {name} of the selection, {}{}, is {years} {} {} the log, which has records of {}",
                    instant(bound),
                    // Front ends give the nearest time that fits.
                    if bound == i64::MAX { " or later" } else { "" },
                    if years == 1 { "year" } else { "years" },
                    if bound < nearest { "before" } else { "after" },
                    instant(nearest),
                );
                self.notify(self.name(), message);
            }
        }
    }

    /// The span of the files' first times, read only until one is near `bound`.
    fn span_as_seen_from(&self, bound: i64) -> Option<RangeInclusive<i64>> {
        let mut span: Option<RangeInclusive<i64>> = None;
        for file in self.timed_files() {
            for time in records(file).take(SAMPLED).filter_map(|record| record.time_ns()) {
                if time.abs_diff(bound) < YEAR.unsigned_abs() {
                    return Some(time..=time);
                }
                let known = span.unwrap_or(time..=time);
                span = Some(time.min(*known.start())..=time.max(*known.end()));
            }
        }
        match span {
            // The clock may have been set further on.
            Some(span) if *span.end() < UNSET_CLOCK.min(bound) => self.index().span_ns(),
            span => span,
        }
    }
}
