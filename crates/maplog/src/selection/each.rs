//! The setting `each`, for `start` and `end`.

use std::ops::{Bound, RangeInclusive};

use maplog_index::QueryExt;

use super::SelectionError;
use super::range::Range;
use super::time::TimeBound;
use crate::Query;

/// Narrows `query` to the times from `start` until `end` as they fall in each run. Also returns the
/// range that holds them all.
pub(super) fn within_each_run<'a>(
    query: Query<'a>,
    start: Option<&TimeBound>,
    end: Option<&TimeBound>,
) -> Result<(Query<'a>, Range), SelectionError> {
    let starts = query.starts_of_runs()?;
    let needs_ends = [start, end].iter().any(|it| matches!(it, Some(TimeBound::BeforeEnd(_))));
    let ends = if needs_ends { query.ends_of_runs()? } else { Vec::new() };

    let (mut ranges, mut is_backwards) = (Vec::new(), None);
    for (run, &run_start) in starts.iter().enumerate() {
        let run_end = ends.get(run).copied().flatten();
        let resolve = |name, time: Option<&TimeBound>| {
            time.map(|it| it.resolve_by(name, || Ok(run_start), || Ok(run_end))).transpose()
        };
        let (first, end) = (resolve("start", start)?.unwrap_or(i64::MIN), resolve("end", end)?);
        if run_start.is_some() {
            // One run may well be too short, but if all are, the times were mixed up.
            *is_backwards.get_or_insert(true) &= end.is_some_and(|end| first > end);
        }
        let last = end.map_or(i64::MAX, |end| end - 1);
        ranges.push(if run_start.is_some() { first..=last } else { RangeInclusive::new(1, 0) });
    }
    if is_backwards == Some(true) {
        return Err(SelectionError::StartAfterEnd);
    }
    let wanted = || ranges.iter().filter(|range| !range.is_empty());
    let first = wanted().map(|range| *range.start()).min().unwrap_or(1);
    let last = wanted().map(|range| *range.end()).max().unwrap_or(0);
    let all = (Bound::Included(first), Bound::Included(last));
    Ok((query.time(all).times_of_runs(ranges), all))
}
