//! Finding records by their number within a stream.

use std::ops::RangeBounds;

use maplog_core::Record;

use super::lookup::{Index, LookupError, clamp};
use super::postings::{Posting, StreamDirectory};
use super::shard::Shard;

impl<'a> Index<'a> {
    /// The named streams in order of name, those without records too.
    pub fn streams(&self) -> impl Iterator<Item = StreamIndex<'a>> + use<'a> {
        let index = *self;
        self.directory().iter().map(move |(name, postings)| StreamIndex { index, name, postings })
    }

    /// The stream called `name`.
    pub fn stream(&self, name: impl AsRef<[u8]>) -> Option<StreamIndex<'a>> {
        let (name, postings) = self.directory().get_key_value(name.as_ref())?;
        Some(StreamIndex { index: *self, name, postings })
    }

    /// Each shard's named streams, with the shard's number and their records in it.
    fn stream_entries(&self) -> impl Iterator<Item = (usize, &'a [u8], u32)> + use<'a> {
        let (index, count) = (*self, self.root.shards.len());
        // Replacements end with a shard of the streams that are declared after the last record.
        let shards = (0..=count).filter_map(move |number| match index.root.shards.get(number) {
            Some(entry) => Some((number, index.shard(number, entry)?)),
            None => Some((number, Shard::new(index.table.replacements.get()?.get(count)?)?)),
        });
        shards.flat_map(|(number, shard)| {
            let details = shard.details().unwrap_or_default();
            shard
                .streams
                .iter()
                .filter_map(move |it| Some((number, details.name(it)?, it.records.get())))
        })
    }

    /// The streams' names, each perhaps many times.
    pub(crate) fn stream_names(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        self.stream_entries().map(|(_, name, _)| name)
    }

    fn directory(&self) -> &'a StreamDirectory {
        self.table.streams.get_or_init(|| {
            let mut directory = StreamDirectory::new();
            for (shard, name, records) in self.stream_entries() {
                let postings = directory.entry(name.into()).or_default();
                if records > 0 {
                    let end = postings.last().map_or(0, |last| last.end) + u64::from(records);
                    postings.pop_if(|last| last.shard == shard);
                    postings.push(Posting { shard, end });
                }
            }
            directory
        })
    }
}

/// Random access to one stream's records, which are numbered from 0 in log order.
#[derive(Debug, Clone, Copy)]
pub struct StreamIndex<'a> {
    index: Index<'a>,
    name: &'a [u8],
    postings: &'a [Posting],
}

impl<'a> StreamIndex<'a> {
    /// The stream's name.
    pub fn name(&self) -> &'a [u8] {
        self.name
    }

    /// The number of its records.
    pub fn len(&self) -> u64 {
        self.postings.last().map_or(0, |last| last.end)
    }

    /// Whether it has no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The stream's record number `number`. This reads a shard of the index, and of the log only the
    /// record.
    ///
    /// # Errors
    ///
    /// As [`Index::get`].
    pub fn get(&self, number: u64) -> Result<Record<'a>, LookupError> {
        let found = self.range(number..=number).next();
        Ok(found.ok_or(LookupError::OutOfRange { number, len: self.len() })??)
    }

    /// The stream's records with these numbers, forward or backward.
    pub fn range<R: RangeBounds<u64>>(
        &self,
        numbers: R,
    ) -> impl DoubleEndedIterator<Item = Result<Record<'a>, maplog_core::Damage>> + use<'a, R> {
        let (stream, wanted) = (*self, clamp(numbers, self.len()));
        let first = self.postings.partition_point(|posting| posting.end <= wanted.start);
        let last = self.postings.partition_point(|posting| posting.end < wanted.end);
        (first..self.postings.len().min(last + 1)).flat_map(move |place| {
            let before = place.checked_sub(1).map_or(0, |earlier| stream.postings[earlier].end);
            let (skipped, end) =
                (wanted.start.saturating_sub(before), wanted.end.saturating_sub(before));
            let numbers: Vec<u64> = stream
                .numbers_in(stream.postings[place].shard)
                .take(end as usize)
                .skip(skipped as usize)
                .collect();
            numbers.into_iter().map(move |number| stream.index.item(number))
        })
    }

    /// The log's numbers for the stream's records in a shard.
    fn numbers_in(&self, shard: usize) -> impl Iterator<Item = u64> + use<'a> {
        let (entry, name) = (&self.index.root.shards[shard], self.name);
        self.index.shard(shard, entry).into_iter().flat_map(move |view| {
            let details = view.details().unwrap_or_default();
            let is_ours: Vec<bool> =
                view.streams.iter().map(|it| details.name(it) == Some(name)).collect();
            (0..entry.records.get() as usize)
                .filter(move |&number| {
                    view.stream_of(number).and_then(|it| is_ours.get(it)) == Some(&true)
                })
                .map(move |number| entry.first_record.get() + number as u64)
        })
    }
}
