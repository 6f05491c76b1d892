//! Merging an index's shards by time.
//!
//! A shard is sorted only when the merge reaches its earliest time, and is dropped once it is used
//! up. So memory holds the times of the shards that overlap, and never a payload. The index does
//! not know another clock's times, so for one of those a parallel pass first finds each shard's earliest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use maplog_core::{Damage, Record, RecordExt};
use rayon::prelude::*;

use crate::Item;
use crate::cancel::Cancel;
use crate::filter::Filter;
use crate::index::Index;

/// A time and a record's number. For a backward merge both are inverted.
type Key = (i64, u64);

fn key(record: &Record<'_>, backward: bool) -> Key {
    let (time, number) = (record.time_ns().unwrap_or(i64::MAX), record.index());
    if backward { (!time, !number) } else { (time, number) }
}

pub(super) struct TimeOrder<'a> {
    index: Index<'a>,
    filter: Arc<Filter>,
    backward: bool,
    cancel: Cancel<'a>,
    /// The shards not yet opened, and the first time in each: the next is last.
    waiting: Vec<(i64, usize)>,
    /// The first key of each open shard, and its other keys: the next is last.
    open: BinaryHeap<(Reverse<Key>, Vec<Key>)>,
    /// Losses that the index does not know of, because the log changed after it was made.
    surprises: Vec<Damage>,
}

impl<'a> TimeOrder<'a> {
    /// The wanted records, without the index's own damage.
    pub(super) fn records(
        index: Index<'a>,
        filter: Arc<Filter>,
        backward: bool,
        cancel: Cancel<'a>,
    ) -> impl Iterator<Item = Item<'a>> {
        let first_time = |shard| match (index.times(shard), backward) {
            ([earliest, _], false) => earliest,
            // Records without a time come first then, and any shard may hold some.
            (_, true) if filter.wanted.time_ns.is_none() && index.has_timeless_records(shard) => {
                i64::MIN
            }
            ([_, latest], true) => !latest,
        };
        let first_by_clock = |shard| {
            let items = cancel.check().ok().map(|()| index.select_records(shard, &filter));
            let time = |(_, item): (_, Item<'a>)| item.map_or(i64::MIN, |it| key(&it, backward).0);
            let first = items.map_or(Some(i64::MIN), |items| items.map(time).min());
            index.release(shard);
            Some((first?, shard))
        };
        let shards = index.shards_for(&filter);
        let mut waiting: Vec<_> = match filter.clock() {
            None => shards.map(|shard| (first_time(shard), shard)).collect(),
            Some(_) => Vec::from_iter(shards).into_par_iter().filter_map(first_by_clock).collect(),
        };
        waiting.sort_unstable_by_key(|&entry| Reverse(entry));
        let (open, surprises) = (BinaryHeap::new(), Vec::new());
        cancel.now_and_then(Self { index, filter, backward, cancel, waiting, open, surprises })
    }

    fn open_shard(&mut self, shard: usize) {
        let mut keys = Vec::new();
        for item in self.index.select_records(shard, &self.filter) {
            match item {
                (_, Ok(record)) => keys.push(key(&record, self.backward)),
                (_, Err(loss)) => self.surprises.push(loss),
            }
        }
        self.index.release(shard);
        keys.sort_unstable_by_key(|&key| Reverse(key));
        if let Some(first) = keys.pop() {
            self.open.push((Reverse(first), keys));
        }
    }
}

impl<'a> Iterator for TimeOrder<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        while let Some((_, shard)) = self.waiting.pop_if(|(first, _)| {
            self.open.peek().is_none_or(|(Reverse((time, _)), _)| *first <= *time)
        }) {
            if self.cancel.check().is_err() {
                return Some(Err(self.cancel.damage()));
            }
            self.open_shard(shard);
        }
        if let Some(loss) = self.surprises.pop() {
            return Some(Err(loss));
        }
        let mut top = self.open.peek_mut()?;
        let Reverse((time, number)) = match top.1.pop() {
            Some(next) => std::mem::replace(&mut top.0, Reverse(next)),
            None => PeekMut::pop(top).0,
        };
        let (time, number) = if self.backward { (!time, !number) } else { (time, number) };
        let item = self.index.item(number);
        Some(match self.filter.clocked {
            None => item,
            Some(_) => item.map(|it| it.retimed(Some(time).filter(|&time| time != i64::MAX))),
        })
    }
}
