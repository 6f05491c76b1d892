//! Fetching just the records that an index leads to, of a file that lies in a store.

use std::ops::Range;

use maplog_core::{LogFile, Partial, PartialExt, Record};

use super::layout::NO_RESUME;
use super::lookup::Index;
use super::shard::Shard;

/// A reader may look at this much of what follows a frame.
const LOOKAHEAD: usize = 64;
/// A lookup that makes a request takes at least this much, for those that follow it.
const LEAST_LOOKUP: usize = 16 * 1024;

impl<'a> Index<'a> {
    /// Fetches record `within` of a shard. `None` if that fails.
    pub(super) fn fetch_record(
        &self,
        partial: &Partial,
        shard: usize,
        within: usize,
    ) -> Option<()> {
        let entry = &self.root.shards[shard];
        let view = self.shard(shard, entry)?;
        let (Range { start, end }, context) =
            (self.extent(shard, view, within)?, view.locator(within)?.context);
        let is_there = partial.has(start..end)
            || partial.fetch_range(start..end.max(start.saturating_add(LEAST_LOOKUP)));
        (is_there && self.file_of(entry).fetch_context(&[context])).then_some(())
    }

    /// Fetches some `records` of a shard, which are in order. `None` if that fails.
    pub(super) fn fetch_records(
        &self,
        partial: &Partial,
        (shard, view): (usize, Shard<'a>),
        records: &[u16],
    ) -> Option<()> {
        let (mut extents, mut contexts) = (Vec::<Range<usize>>::new(), Vec::new());
        for within in records.iter().copied().map(usize::from) {
            let locator = view.locator(within)?;
            if extents.last().is_none_or(|last| last.start != locator.frame) {
                extents.push(self.extent(shard, view, within)?);
            }
            contexts.push(locator.context);
        }
        contexts.sort_unstable();
        contexts.dedup();
        let file = self.file_of(&self.root.shards[shard]);
        (partial.fetch(extents) && file.fetch_context(&contexts)).then_some(())
    }

    /// From the frame of record `within` to the next one that the index knows.
    fn extent(&self, shard: usize, view: Shard<'a>, within: usize) -> Option<Range<usize>> {
        let (start, entry) = (view.locator(within)?.frame, &self.root.shards[shard]);
        let until = |end: usize| Some(start..end.saturating_add(LOOKAHEAD));
        let after = start.checked_add(1)?;
        if let Some(end) = view.first_frame_from(after, within..entry.records.get() as usize) {
            return until(end);
        }
        let later = self.root.shards.iter().enumerate().skip(shard + 1);
        for (number, next) in later.take_while(|(_, next)| next.file == entry.file) {
            let records = 0..next.records.get() as usize;
            let end = match next.resume_at.get() {
                NO_RESUME if records.is_empty() => None,
                NO_RESUME => self.shard(number, next)?.first_frame_from(after, records),
                resume_at => usize::try_from(resume_at).ok().filter(|&it| it > start),
            };
            if let Some(end) = end {
                return until(end);
            }
        }
        until(usize::MAX)
    }

    /// The records of one of the log's files, each fetched when it is reached.
    pub(crate) fn records_of(&self, file: &LogFile) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let (index, shards) = (*self, self.root.shards);
        let place = self.log.files().element_offset(file).unwrap_or(usize::MAX);
        let [first, end] = [place, place.saturating_add(1)].map(|place| {
            let shard = shards.partition_point(|it| (it.file.get() as usize) < place);
            shards.get(shard).map_or(index.len(), |it| it.first_record.get())
        });
        (first..end).map_while(move |number| index.item(number).ok())
    }
}
