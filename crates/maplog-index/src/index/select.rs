//! Finding the records that a filter wants, without touching the others.

use std::ops::Range;
use std::sync::Arc;

use maplog_core::{Field, LogFile, LogFileExt, PartialExt, Record, RecordExt};

use super::encode::MAX_NAME_LEN;
use super::layout::{ShardEntry, ZONE_RECORDS, Zone};
use super::lookup::Index;
use super::shard::Shard;
use super::table::IndexOrigin;
use crate::filter::{Filter, Inspector};
use crate::{Item, Items};

/// Wanted records that lie closer than this are fetched from the disk together.
const WORTH_READING_THROUGH: usize = 64 * 1024;

fn may_match(filter: &Filter, zone: &Zone) -> bool {
    filter.wanted.overlaps(zone.times(), zone.sequences())
}

/// Those of the filter's chosen numbers that lie in a shard, if it has any at all.
fn chosen_in<'f>(entry: &ShardEntry, filter: &'f Filter) -> Option<&'f [u64]> {
    let chosen = filter.chosen.as_ref()?;
    let [start, end] = [entry.first_record.get(), entry.end_record()]
        .map(|edge| chosen.partition_point(|&number| number < edge));
    chosen.get(start..end)
}

/// The records of a shard that its zones and streams do not rule out.
fn candidates(shard: Shard<'_>, entry: &ShardEntry, filter: &Filter) -> Vec<u16> {
    if let Some(chosen) = chosen_in(entry, filter) {
        return chosen.iter().map(|number| (number - entry.first_record.get()) as u16).collect();
    }
    let records = entry.records.get() as usize;
    let details = shard.details().unwrap_or_default();
    let wanted_streams: Vec<bool> = (shard.streams.iter().map(|stream| details.name(stream)))
        // A name that was cut short is left for the record itself to settle.
        .map(|name| name.is_some_and(|it| it.len() == MAX_NAME_LEN) || filter.wants_stream(name))
        .collect();
    let (some, all) = (wanted_streams.contains(&true), !wanted_streams.contains(&false));
    (details.zones.iter().enumerate())
        .filter(|(_, zone)| some && may_match(filter, zone))
        .flat_map(|(zone, _)| zone * ZONE_RECORDS..records.min((zone + 1) * ZONE_RECORDS))
        .filter(|&within| {
            all || shard.stream_of(within).and_then(|it| wanted_streams.get(it)) != Some(&false)
        })
        .map(|within| within as u16)
        .collect()
}

impl<'a> Index<'a> {
    /// The shards that can hold a wanted record, or that hold damage.
    pub(crate) fn shards_for<'f>(
        &self,
        filter: &'f Filter,
    ) -> impl DoubleEndedIterator<Item = usize> + use<'a, 'f> {
        let relevant = self.root.shards.iter().enumerate().filter(|(_, entry)| {
            entry.losses > 0
                || entry.end_record() > filter.first_record
                    && may_match(filter, &entry.zone)
                    && chosen_in(entry, filter).is_none_or(|chosen| !chosen.is_empty())
        });
        relevant.map(|(number, _)| number)
    }

    /// Whether a shard holds damage, or a record that the index alone cannot rule out.
    pub(super) fn has_any_for(&self, shard: usize, filter: &Filter) -> bool {
        let entry = &self.root.shards[shard];
        entry.losses > 0
            || filter.wants_all()
            || self.shard(shard, entry).is_none_or(|it| !candidates(it, entry, filter).is_empty())
    }

    /// The numbers of the records that a `filter` by stream wants. `None` if a name was cut short.
    pub(crate) fn numbers_for(&self, filter: &Filter) -> Option<Vec<u64>> {
        if self.stream_names().any(|name| name.len() == MAX_NAME_LEN) {
            return None;
        }
        let mut numbers = Vec::new();
        for (shard, entry) in self.root.shards.iter().enumerate() {
            let wanted = candidates(self.shard(shard, entry)?, entry, filter);
            numbers.extend(wanted.into_iter().map(|it| entry.first_record.get() + u64::from(it)));
        }
        Some(numbers)
    }

    /// The wanted records of a shard, with all its damage, in log order.
    pub(crate) fn select(&self, shard: usize, filter: &Arc<Filter>) -> Items<'a, 'a> {
        let (entry, mut records) = (&self.root.shards[shard], self.select_records(shard, filter));
        if entry.losses == 0 {
            return Box::new(records.map(|(_, item)| item));
        }
        let details = self.shard(shard, entry).and_then(|view| view.details()).unwrap_or_default();
        let (file, mut losses, mut waiting) =
            (self.file_of(entry), details.losses().peekable(), None);
        Box::new(std::iter::from_fn(move || {
            waiting = waiting.take().or_else(|| records.next());
            match losses
                .next_if(|(after, _)| waiting.as_ref().is_none_or(|(within, _)| after <= within))
            {
                Some((_, flaw)) => Some(Err(file.damage(flaw))),
                None => waiting.take().map(|(_, item)| item),
            }
        }))
    }

    /// The wanted records of a shard, each with its number in there.
    pub(crate) fn select_records(
        &self,
        shard: usize,
        filter: &Arc<Filter>,
    ) -> impl Iterator<Item = (usize, Item<'a>)> + Send + use<'a> {
        let entry = &self.root.shards[shard];
        let (index, view, file) = (*self, self.shard(shard, entry), self.file_of(entry));
        let (mut wanted, mut check) = (Arc::clone(filter).matcher(), self.checker());
        let mut inspector = Inspector::of(filter);
        let candidates = view.map(|view| candidates(view, entry, filter));
        let candidates = candidates.unwrap_or_default();
        // If they cannot be had at once, each is looked up, which tells of that.
        let view = view.filter(|&view| self.fetch_candidates(shard, view, &candidates).is_some());
        candidates.into_iter().filter_map(move |within| {
            let (within, number) =
                (usize::from(within), entry.first_record.get() + u64::from(within));
            let record = view.and_then(|view| Record::at(file, number, view.locator(within)?));
            let item = record.map_or_else(|| index.item(number), Ok);
            let mut item = if wanted(&item) { check(item)? } else { return None };
            inspector.as_mut().is_none_or(|it| it.keeps(&mut item)).then_some((within, item))
        })
    }

    fn fetch_candidates(&self, shard: usize, view: Shard<'a>, candidates: &[u16]) -> Option<()> {
        if let Some(partial) = self.file_of(&self.root.shards[shard]).partial() {
            return self.fetch_records(partial, (shard, view), candidates);
        }
        let located = |&within: &u16| Some((within.into(), view.locator(within.into())?.frame));
        let ends = candidates.first().and_then(located).zip(candidates.last().and_then(located));
        let Some(((first, start), (last, end))) = ends else { return Some(()) };
        if end.saturating_sub(start) / candidates.len() < WORTH_READING_THROUGH {
            self.fetch_all(shard, view, [first, last]);
        } else {
            for (within, frame) in candidates.iter().filter_map(located) {
                self.fetch(shard, within, frame);
            }
        }
        Some(())
    }

    /// Checks the checksums of records whose index is older than this process's view of the log.
    /// Of a frame that fails, it gives one loss and then nothing.
    fn checker(&self) -> impl FnMut(Item<'a>) -> Option<Item<'a>> + use<'a> {
        let (is_new, mut last) = (self.origin() == IndexOrigin::Built, None);
        move |item| {
            let Some(record) = item.as_ref().ok().filter(|_| !is_new) else { return Some(item) };
            let frame = record.locator().frame;
            match last {
                Some((checked, intact)) if checked == frame => Some(item).filter(|_| intact),
                _ => {
                    let intact = record.file().is_intact(frame);
                    last = Some((frame, intact));
                    if intact { Some(item) } else { Some(Err(record.file().changed_at(frame))) }
                }
            }
        }
    }

    /// The earliest and latest time in a shard; the wrong way round if it has no times.
    pub(crate) fn times(&self, shard: usize) -> [i64; 2] {
        self.root.shards[shard].zone.time_ns.map(i64::from)
    }

    /// Each shard's file and latest time.
    pub(crate) fn latest_by_shard(&self) -> impl Iterator<Item = (&'a LogFile, Option<i64>)> {
        self.root.shards.iter().enumerate().map(|(shard, entry)| {
            let [earliest, latest] = self.times(shard);
            (self.file_of(entry), (earliest <= latest).then_some(latest))
        })
    }

    pub(crate) fn has_timeless_records(&self, shard: usize) -> bool {
        self.root.shards[shard].has_timeless != 0
    }

    /// Has the log say so if times in its headers do not fit.
    pub(crate) fn note_timeless_records(&self) {
        for entry in self.root.shards.iter().filter(|entry| entry.has_timeless != 0) {
            let file = self.file_of(entry);
            if file.format().is_some_and(|format| format.has(Field::Time)) {
                file.clock().overflows.raise();
            }
        }
    }

    /// The bytes of its file that a shard was made from.
    pub(crate) fn span(&self, shard: usize) -> Range<usize> {
        let [start, end] = self.root.shards[shard].split.map(|edge| edge.get() as usize);
        start..end
    }

    pub(crate) fn release(&self, shard: usize) {
        self.file_of(&self.root.shards[shard]).release(self.span(shard));
    }
}
