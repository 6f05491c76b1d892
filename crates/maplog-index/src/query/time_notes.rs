//! Telling the user where times make an answer other than it seems.

use std::ops::RangeInclusive;

use maplog_core::{Field, Format, LogFile, LogFileExt};

use super::start::Timeline;
use crate::clock::{YEAR, instant};
use crate::filter::Filter;
use crate::index::Index;
use crate::open_log::OpenLog;

/// How many of a log's first records are asked for a time that is set.
const SAMPLED: usize = 1000;

impl OpenLog {
    /// Notes what `index` shows of the times in shards that a query will not read.
    pub(super) fn note_indexed_times(&self, index: Index<'_>) {
        let files = self.files();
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
}

impl Timeline<'_, '_> {
    /// Notes that the clock jumps, and whether that is from a first time that is unset.
    pub(super) fn note_jumps(self) {
        if let Some(file) = self.timed_files().next() {
            file.clock().jumps.raise();
        }
        self.start_ns();
    }

    /// Notes each end of `wanted` that lies a year or more outside the log: it is likely a mistake.
    /// Without an index, a scan may find the log's end, if `may_scan`.
    pub(super) fn note_far_bounds(
        self,
        wanted: &RangeInclusive<i64>,
        index: Option<Index<'_>>,
        may_scan: bool,
    ) {
        // A query stores a range as these if it cannot state its ends.
        if (*wanted.start(), *wanted.end()) == (1, 0) {
            return;
        }
        let start = Some(*wanted.start()).filter(|&start| start != i64::MIN);
        for (name, bound) in [("start", start), ("end", wanted.end().checked_add(1))] {
            let Some(bound) = bound else { continue };
            let Some((edge, time)) = self.edge_far_from(bound, index, may_scan) else { continue };
            let years = bound.abs_diff(time) / YEAR.unsigned_abs();
            // Front ends give the nearest time that fits.
            let beyond = match bound {
                i64::MAX => " or later",
                _ if bound <= i64::MIN + 1 => " or earlier",
                _ => "",
            };
            let message = format!(
                "the {name} of the selection, {}{beyond}, is {years} {} {} the log's {edge}, {}",
                instant(bound),
                if years == 1 { "year" } else { "years" },
                if bound < time { "before" } else { "after" },
                instant(time),
            );
            self.log.notify(self.log.name(), message);
        }
    }

    /// The log's start or end and its time, if `bound` lies a year or more beyond it.
    fn edge_far_from(
        self,
        bound: i64,
        index: Option<Index<'_>>,
        may_scan: bool,
    ) -> Option<(&'static str, i64)> {
        let is_near = |time: i64| time.abs_diff(bound) < YEAR.unsigned_abs();
        let span = index.and_then(|index| index.span_ns());
        // The usual case must cost next to nothing. A zero proves nothing, as it may be unset.
        let known = match &span {
            Some(span) if *span.start() != 0 => Some(bound.clamp(*span.start(), *span.end())),
            _ => self
                .timed_files()
                .flat_map(|file| self.records(file))
                .take(SAMPLED)
                .find_map(|it| it.time_ns().filter(|&it| it != 0)),
        };
        if known.is_some_and(is_near) {
            return None;
        }
        let start = self.start_ns().filter(|&start| !is_near(start))?;
        let is_future = bound.saturating_sub(YEAR) > now_ns();
        let end = match span {
            _ if bound < start => return Some(("start", start)),
            Some(span) => *span.end(),
            None if is_future => return Some(("start", start)),
            None if may_scan => self.latest_ns()?,
            None => return None,
        };
        (bound > end && !is_near(end)).then_some(("end", end))
    }
}

fn now_ns() -> i64 {
    i64::try_from(jiff::Timestamp::now().as_nanosecond()).unwrap_or(i64::MAX)
}
