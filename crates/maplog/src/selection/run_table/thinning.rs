//! `every`, `head` and `tail` for the console. A query counts records, and one write may end many lines.

use std::num::NonZeroU64;
use std::sync::Arc;

use foldhash::HashSet;
use maplog_core::LogFileExt;
use maplog_decode::RunTableKind;
use maplog_index::{Every, QueryExt};

use super::rows::{Picks, Rows};
use crate::selection::settings::Counts;
use crate::{Error, Order, PayloadBuffer, Query};

#[derive(Clone)]
struct Row {
    run: usize,
    record: u64,
    time_ns: Option<i64>,
    /// Its place among the record's rows, and how many those are.
    place: usize,
    of: usize,
}

/// Narrows `query`, which is in log order and counts nothing yet, to the rows that `counts` leave.
/// It then has nothing more for `every` to drop, and no more records than a head or a tail keeps.
pub(in crate::selection) fn count_by_row<'a>(
    query: Query<'a>,
    counts: &mut Counts,
) -> Result<Query<'a>, Error> {
    let of_console = Rows::of(&query).filter(|it| it.table.kind() == RunTableKind::Console);
    let Some(condition) = of_console.filter(|_| counts.drop_records()).cloned() else {
        return Ok(query);
    };

    let (mut rows, mut filter, mut buffer) = (Vec::new(), query.row_filter(), PayloadBuffer::new());
    for record in query.records().flatten() {
        let of = condition.table.count_rows(&record, &mut buffer);
        let (number, time_ns) = (record.index(), record.time_ns());
        let run = record.file().run_place().number;
        let mut own =
            Vec::from_iter((0..of).map(|place| Row { run, record: number, time_ns, place, of }));
        filter.retain(&record, &mut own);
        rows.append(&mut own);
    }
    query.log().check_not_cancelled()?;

    let mut picks = Picks::default();
    for Row { record, place, of, .. } in counts.leave(&rows) {
        picks.entry(record).or_insert_with(|| vec![false; of])[place] = true;
    }
    // The query must still know that it is thinned, or it would let itself be split.
    counts.every = counts.every.and(Some(Every::Nth(NonZeroU64::MIN)));
    Ok(query.with_condition(Arc::new(condition.picking(picks))))
}

impl Counts {
    fn leave(&self, rows: &[Row]) -> Vec<Row> {
        let runs = rows.chunk_by(|one, next| one.run == next.run).map(|it| self.thin(it.to_vec()));
        if self.each {
            runs.flat_map(|rows| self.limit(rows)).collect()
        } else {
            self.limit(runs.flatten().collect())
        }
    }

    fn thin(&self, mut rows: Vec<Row>) -> Vec<Row> {
        let (mut numbers, mut intervals) = (0.., HashSet::default());
        rows.retain(|row| match self.every {
            Some(Every::Nth(step)) => numbers.next().is_some_and(|it: u64| it % step == 0),
            Some(Every::Interval(length)) => row.time_ns.is_some_and(|time| {
                intervals.insert(i128::from(time).div_euclid(length.get().into()))
            }),
            None => true,
        });
        rows
    }

    fn limit(&self, mut rows: Vec<Row>) -> Vec<Row> {
        if self.order == Order::Time {
            rows.sort_by_key(|row| row.time_ns.unwrap_or(i64::MAX));
        }
        if self.reverse != self.tail.is_some() {
            rows.reverse();
        }
        let count = self.head.or(self.tail).and_then(|it| it.try_into().ok());
        rows.truncate(count.unwrap_or(usize::MAX));
        rows
    }
}
