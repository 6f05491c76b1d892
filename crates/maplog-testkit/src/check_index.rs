//! Every lookup and query must equal filtering a sequential scan.

use maplog::prelude::*;
use maplog::{Damage, Index, Log, LookupError, Order, Query, Record, StreamPattern};

use crate::check::assert_same;
use crate::{Dice, seen};

/// Like any glob, it also matches a name that is spelled as it is.
const GLOB: &str = "*[2U]";

type Item<'a> = Result<Record<'a>, Damage>;

/// What identifies an item, without the cost of its payload.
fn key(item: Item<'_>) -> impl PartialEq + std::fmt::Debug {
    item.map(|it| (it.index(), it.position(), it.sequence(), it.time_ns(), it.stream()))
}

#[track_caller]
fn assert_items<'a>(got: impl IntoIterator<Item = Item<'a>>, expected: &[Item<'a>], what: &str) {
    let expected: Vec<_> = expected.iter().cloned().map(key).collect();
    assert_same(&got.into_iter().map(key).collect::<Vec<_>>(), &expected, what);
}

/// Asserts that `index` finds each record of `log` by number, stream, sequence and time.
pub fn check_lookups<'a>(log: &'a Log, index: &Index<'a>, dice: &mut Dice<'_>) {
    let all: Vec<Item<'a>> = log.records().filter(Result::is_ok).collect();
    let records = || all.iter().flatten().copied();
    let len = all.len() as u64;
    assert_eq!(index.len(), len);
    for record in records() {
        assert_eq!(
            seen(Ok(index.get_checked(record.index()).expect("a record"))),
            seen(Ok(record))
        );
    }
    assert_eq!(index.get(len).err(), Some(LookupError::OutOfRange { number: len, len }));
    let mut before = 0;
    let losses =
        log.records().filter_map(|item| item.inspect(|_| before += 1).err().map(|it| (before, it)));
    assert_same(&index.damage().collect::<Vec<_>>(), &losses.collect::<Vec<_>>(), "damage");

    let start = dice.within(0..all.len() + 1);
    let (end, numbers) = (dice.within(start..all.len() + 1), start as u64..);
    assert_items(
        index.range(numbers.clone()).rev().collect::<Vec<_>>().into_iter().rev(),
        &all[start..],
        "backward",
    );
    assert_items(
        index.par_range(numbers.start..end as u64).collect::<Vec<_>>(),
        &all[start..end],
        "par_range",
    );

    assert_eq!(
        index.streams().map(|it| it.len()).sum::<u64>(),
        records().filter_map(|it| it.stream()).count() as u64
    );
    for stream in index.streams() {
        let its: Vec<_> =
            records().filter(|it| it.stream() == Some(stream.name())).map(Ok).collect();
        let from = dice.within(0..its.len() + 1);
        assert_items(stream.range(from as u64..), &its[from..], "a stream");
        assert_items(
            stream.get(from as u64).ok().map(Ok),
            &its[from..its.len().min(from + 1)],
            "in a stream",
        );
    }

    let Some(probe) = records().nth(dice.within(0..all.len())) else { return };
    if let Some(sequence) = probe.sequence() {
        let its: Vec<_> = records().filter(|it| it.sequence() == Some(sequence)).map(Ok).collect();
        assert_items(index.by_sequence(sequence).map(Ok), &its, "by sequence");
    }
    let time = probe.time_ns().unwrap_or(0).saturating_add(dice.signed(-1..2));
    let timed = || records().filter_map(|it| Some((it.time_ns()?, it.index())));
    let number = |record: Option<Record<'_>>| record.map(|it| it.index());
    assert_eq!(
        number(index.at_or_after(time)),
        timed().filter(|it| it.0 >= time).min().map(|it| it.1)
    );
    assert_eq!(
        number(index.at_or_before(time)),
        timed().filter(|it| it.0 <= time).max().map(|it| it.1)
    );
    assert_eq!(index.span_ns(), timed().min().zip(timed().max()).map(|(low, high)| low.0..=high.0));
}

/// Narrows `query`, which must be for all of `log`, at random, and asserts that it gives what
/// filtering a scan does.
pub fn check_query<'a>(log: &'a Log, mut query: Query<'a>, dice: &mut Dice<'_>) {
    let mut items: Vec<Item<'a>> = log.records().collect();
    let records: Vec<Record<'a>> = items.iter().flatten().copied().collect();
    let mut keep =
        |wanted: &dyn Fn(&Record<'a>) -> bool| items.retain(|it| it.as_ref().map_or(true, wanted));
    let mut any = || records.get(dice.within(0..records.len() * 2)).copied();

    if let Some(name) = any().and_then(|it| it.stream()) {
        query = query.stream(name).stream(StreamPattern::glob(GLOB).expect("a glob"));
        keep(&|it| {
            it.stream().is_some_and(|its| {
                its == name || its == GLOB.as_bytes() || matches!(its.last(), Some(b'2' | b'U'))
            })
        });
    }
    if let Some((start, end)) =
        any().and_then(|it| it.time_ns()).zip(any().map_or(Some(i64::MAX), |it| it.time_ns()))
    {
        query = query.time(start..end);
        keep(&|it| it.time_ns().is_some_and(|time| (start..end).contains(&time)));
    }
    if let Some(start) = any().and(any()).and_then(|it| it.sequence()) {
        let range = start..=start.saturating_add(70);
        query = query.sequence(range.clone());
        keep(&|it| it.sequence().is_some_and(|sequence| range.contains(&sequence)));
    }

    let (by_time, reverse) = (dice.one_in(3), dice.one_in(4));
    if by_time {
        query = query.order(Order::Time);
        items.sort_by_key(|item| item.as_ref().ok().map(|it| it.time_ns().unwrap_or(i64::MAX)));
    }
    let losses = items.iter().filter(|item| item.is_err()).count();
    if reverse {
        query = query.reverse();
        items[if by_time { losses } else { 0 }..].reverse();
    }
    let (count, mut number) = (dice.within(0..items.len() + 2), 0);
    let records_left = items.len() - losses;
    match dice.within(0..4) {
        0 => {
            query = query.head(count as u64);
            items.retain(|item| {
                let is_before_the_end = number < count;
                number += usize::from(item.is_ok());
                is_before_the_end
            });
        }
        1 if !reverse || by_time => {
            query = query.tail(count as u64);
            items.retain(|item| {
                number += usize::from(item.is_ok());
                item.is_err() || number + count > records_left
            });
        }
        _ => {}
    }
    assert_items(query.records(), &items, "a query");
    assert_items(query.par_records().collect::<Vec<_>>(), &items, "a parallel query");
}
