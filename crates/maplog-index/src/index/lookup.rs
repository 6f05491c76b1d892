//! Finding records by number.

use std::fmt;
use std::iter::FusedIterator;
use std::ops::{self, Bound, RangeBounds, RangeInclusive};
use std::sync::Arc;

use maplog_core::{Damage, LogFile, LogFileExt, Record, RecordExt};
use rayon::prelude::*;

use super::layout::ShardEntry;
use super::repair::replace_shards;
use super::shard::Shard;
use super::table::{IndexOrigin, Root, Table};
use crate::open_log::OpenLog;

/// Why a lookup gave no record.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LookupError {
    /// The number is too high.
    #[error("there is no record {number}: there are {len}, numbered from 0")]
    OutOfRange {
        /// The number asked for.
        number: u64,
        /// How many records there are.
        len: u64,
    },
    /// The record is no longer what was indexed.
    #[error(transparent)]
    Damaged(#[from] Damage),
}

/// Random access to a log's records. It is a `Copy` view of what its log keeps;
/// [`into_owned`](Self::into_owned) gives one that can be kept beside the log.
#[derive(Clone, Copy)]
pub struct Index<'a> {
    pub(crate) log: &'a OpenLog,
    pub(super) table: &'a Table,
    /// The same table, for owners to share. Lookups spare themselves the step through it.
    pub(super) shared_table: &'a Arc<Table>,
    pub(super) root: Root<'a>,
}

impl<'a> Index<'a> {
    #[inline]
    pub(super) fn new(log: &'a OpenLog, table: &'a Arc<Table>) -> Self {
        Self { log, table, shared_table: table, root: table.root() }
    }

    /// The number of records, with any whose payload will not inflate.
    pub fn len(&self) -> u64 {
        self.root.records
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Where the index came from.
    pub fn origin(&self) -> IndexOrigin {
        self.table.origin
    }

    /// Record number `number`, in constant time.
    ///
    /// Its checksum was checked when it was indexed, and is not checked again.
    ///
    /// # Errors
    ///
    /// If there is no such record, or its header is no longer one.
    #[inline(always)]
    pub fn get(&self, number: u64) -> Result<Record<'a>, LookupError> {
        match self.find(number) {
            Some(record) => Ok(record),
            None => Err(self.not_found(number)),
        }
    }

    /// As [`get`](Self::get), but checks the checksum again: in osiris, that of the whole chunk.
    ///
    /// # Errors
    ///
    /// If there is no such record, or it has changed.
    pub fn get_checked(&self, number: u64) -> Result<Record<'a>, LookupError> {
        let record = self.get(number)?;
        let (file, frame) = (record.file(), record.locator().frame);
        if file.is_intact(frame) { Ok(record) } else { Err(file.changed_at(frame).into()) }
    }

    /// The records with these numbers, forward or backward. The range is cut to what there is.
    pub fn range(&self, numbers: impl RangeBounds<u64>) -> IndexRecords<'a> {
        IndexRecords { index: *self, numbers: clamp(numbers, self.len()) }
    }

    /// The same as an indexed parallel iterator.
    pub fn par_range<R: RangeBounds<u64>>(
        &self,
        numbers: R,
    ) -> impl IndexedParallelIterator<Item = Result<Record<'a>, Damage>> + use<'a, R> {
        let (index, numbers) = (*self, clamp(numbers, self.len()));
        let count = usize::try_from(numbers.end - numbers.start).unwrap_or(usize::MAX);
        (0..count).into_par_iter().map(move |step| index.item(numbers.start + step as u64))
    }

    /// The earliest and the latest time of any record, in nanoseconds since 1970 UTC.
    pub fn span_ns(&self) -> Option<RangeInclusive<i64>> {
        let spans = self.root.shards.iter().map(|shard| shard.zone.times());
        let span =
            spans.reduce(|all, one| *all.start().min(one.start())..=*all.end().max(one.end()));
        span.filter(|span| !span.is_empty())
    }

    /// The losses that a scan reports, in log order, each with the number of records before it.
    pub fn damage(&self) -> impl DoubleEndedIterator<Item = (u64, Damage)> + use<'a> {
        let index = *self;
        (0..self.root.shards.len()).flat_map(move |shard| index.damage_of(shard))
    }

    /// The same for one shard, which is not read if it has none.
    pub(super) fn damage_of(
        &self,
        shard: usize,
    ) -> impl DoubleEndedIterator<Item = (u64, Damage)> + use<'a> {
        let entry = &self.root.shards[shard];
        let details = (entry.losses > 0).then(|| self.shard(shard, entry)?.details()).flatten();
        let (file, first) = (self.file_of(entry), entry.first_record.get());
        let losses = details.unwrap_or_default().losses();
        losses.map(move |(after, flaw)| (first + after as u64, file.damage(flaw)))
    }

    #[inline(always)]
    fn find(&self, number: u64) -> Option<Record<'a>> {
        let (shard, entry) = self.root.find(number)?;
        let within = (number - entry.first_record.get()) as usize;
        let locator = self.shard(shard, entry)?.locator(within)?;
        self.fetch(shard, within, locator.frame)?;
        Record::at(self.file_of(entry), number, locator)
    }

    /// Record `number`, which must be below [`len`](Self::len).
    #[inline]
    pub(crate) fn item(&self, number: u64) -> Result<Record<'a>, Damage> {
        self.find(number).ok_or_else(|| self.changed(number))
    }

    #[cold]
    fn not_found(&self, number: u64) -> LookupError {
        if number < self.len() {
            self.changed(number).into()
        } else {
            LookupError::OutOfRange { number, len: self.len() }
        }
    }

    #[cold]
    fn changed(&self, number: u64) -> Damage {
        let shard = self.root.search(number);
        let entry = &self.root.shards[shard];
        let locator = self
            .shard(shard, entry)
            .and_then(|it| it.locator((number - entry.first_record.get()) as usize));
        let file = self.file_of(entry);
        file.changed_at(locator.map_or(0, |it| it.position.min(file.bytes().len())))
    }

    #[inline]
    pub(super) fn file_of(&self, entry: &ShardEntry) -> &'a LogFile {
        &self.log.files()[entry.file.get() as usize]
    }

    #[inline(always)]
    pub(super) fn shard(&self, number: usize, entry: &ShardEntry) -> Option<Shard<'a>> {
        Shard::new(self.table.shard_bytes(number, entry).or_else(|| self.replacement(number))?)
    }

    #[cold]
    fn replacement(&self, number: usize) -> Option<&'a [u8]> {
        // A shard that did not arrive is not corrupt, and the log says so when it is checked.
        self.log.check_fetched().ok()?;
        let shards = self.table.replacements.get_or_init(|| {
            let path = self.table.path.as_deref().unwrap_or(self.log.name());
            self.log.notify(path, "not using this index: it is corrupt");
            replace_shards(&self.log.file_set, self.root.shards)
        });
        shards.get(number).map(Vec::as_slice)
    }
}

pub(crate) fn clamp(numbers: impl RangeBounds<u64>, len: u64) -> ops::Range<u64> {
    let start = match numbers.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match numbers.end_bound() {
        Bound::Included(&end) => end.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => len,
    };
    start.min(end).min(len)..end.min(len)
}

impl fmt::Debug for Index<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Index").field("len", &self.len()).field("origin", &self.origin()).finish()
    }
}

/// Records by number, from [`Index::range`]. An item is an error only if the log was written over.
#[derive(Debug, Clone)]
pub struct IndexRecords<'a> {
    index: Index<'a>,
    numbers: ops::Range<u64>,
}

impl<'a> Iterator for IndexRecords<'a> {
    type Item = Result<Record<'a>, Damage>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.nth(0)
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<Self::Item> {
        self.numbers.nth(skipped).map(|number| self.index.item(number))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.numbers.size_hint()
    }
}

impl DoubleEndedIterator for IndexRecords<'_> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        self.nth_back(0)
    }

    #[inline]
    fn nth_back(&mut self, skipped: usize) -> Option<Self::Item> {
        self.numbers.nth_back(skipped).map(|number| self.index.item(number))
    }
}

impl FusedIterator for IndexRecords<'_> {}
