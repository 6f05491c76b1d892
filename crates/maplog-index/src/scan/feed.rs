//! Where a scan's batches come from.

use std::sync::Arc;

use maplog_core::scan::{self, Splitter, Stretch};

use super::batch::{Batch, Contents};
use crate::Items;
use crate::cancel::Cancel;
use crate::filter::{Every, Filter};
use crate::index::Index;

/// A listed batch ends at this many items, or this many bytes of payload.
const LISTED_ITEMS: usize = 4096;
const LISTED_BYTES: usize = 2 << 20;

pub(crate) struct Feed<'a> {
    supply: Supply<'a>,
    /// The bytes of the log that the batches stand for, where that is known.
    pub(super) total: Option<u64>,
    /// How the batches are still to be thinned.
    pub(super) every: Option<Every>,
    /// The batches that were spent when no split was left, whose memory a next round takes over.
    spare: Vec<scan::Batch<'a>>,
}

enum Supply<'a> {
    Splits(Splitter<'a>, Option<Arc<Filter>>),
    Shards(Index<'a>, std::vec::IntoIter<usize>, Arc<Filter>),
    Items(Items<'a, 'a>),
}

impl<'a> Feed<'a> {
    fn new(supply: Supply<'a>, total: Option<u64>) -> Self {
        Self { supply, total, every: None, spare: Vec::new() }
    }

    /// Reads `stretches` of the log's files.
    pub(crate) fn splits(
        stretches: Vec<Stretch<'a>>,
        size: usize,
        filter: Option<Arc<Filter>>,
    ) -> Self {
        let total = Some(stretches.iter().map(|stretch| stretch.range.len() as u64).sum());
        Self::new(Supply::Splits(Splitter::new(stretches, size), filter), total)
    }

    /// Reads the shards of `index` that can hold something for `filter`.
    pub(crate) fn shards(index: Index<'a>, filter: Arc<Filter>) -> Self {
        let shards: Vec<usize> = index.shards_for(&filter).collect();
        let total = Some(shards.iter().map(|&shard| index.span(shard).len() as u64).sum());
        Self::new(Supply::Shards(index, shards.into_iter(), filter), total)
    }

    /// Shares out items that can only be found one at a time. They must end once the scan is cancelled.
    pub(crate) fn items(items: Items<'a, 'a>) -> Self {
        Self::new(Supply::Items(Box::new(items.fuse())), None)
    }

    /// Keeps only `every` so many records of each stream, if that is given.
    pub(crate) fn thinned(self, every: Option<Every>) -> Self {
        Self { every, ..self }
    }

    /// The splits that are still to come, if it is made of splits.
    pub(super) fn splitter(&mut self) -> Option<&mut Splitter<'a>> {
        if let Supply::Splits(splits, _) = &mut self.supply { Some(splits) } else { None }
    }

    /// The next batch, which may take over the memory of a `spent` one. Once the scan is cancelled,
    /// it is a last one that says so.
    pub(super) fn next(
        &mut self,
        spent: Option<Batch<'a>>,
        cancel: Cancel<'_>,
    ) -> Option<Batch<'a>> {
        let batch = self.supplied(spent)?;
        // Items heed the flag by themselves.
        if matches!(self.supply, Supply::Items(_)) || cancel.check().is_ok() {
            return Some(batch);
        }
        self.supply = Supply::Items(Box::new(std::iter::empty()));
        Some(Batch(Contents::Listed(vec![Err(cancel.damage())])))
    }

    fn supplied(&mut self, spent: Option<Batch<'a>>) -> Option<Batch<'a>> {
        let spent = spent.map(|batch| match batch.0 {
            Contents::Thinned(whole, _) => whole.0,
            other => other,
        });
        Some(Batch(match &mut self.supply {
            Supply::Splits(splits, filter) => {
                if let Some(Contents::Scanned(split, _)) = spent {
                    self.spare.push(split);
                }
                Contents::Scanned(
                    scan::Batch::new(splits.next()?, self.spare.pop()),
                    filter.clone(),
                )
            }
            Supply::Shards(index, shards, filter) => {
                Contents::Indexed(*index, shards.next()?, Arc::clone(filter))
            }
            Supply::Items(items) => {
                let mut listed =
                    if let Some(Contents::Listed(listed)) = spent { listed } else { Vec::new() };
                listed.clear();
                listed.push(items.next()?);
                let mut bytes = 0;
                while listed.len() < LISTED_ITEMS
                    && bytes < LISTED_BYTES
                    && let Some(item) = items.next()
                {
                    bytes += item
                        .iter()
                        .filter_map(maplog_core::Record::as_slice)
                        .map(<[u8]>::len)
                        .sum::<usize>();
                    listed.push(item);
                }
                Contents::Listed(listed)
            }
        }))
    }
}

impl Batch<'_> {
    /// The bytes of the log that the batch stands for.
    pub(super) fn weight(&self) -> u64 {
        match &self.0 {
            Contents::Scanned(split, _) => split.range().end - split.range().start,
            Contents::Indexed(index, shard, _) => index.span(*shard).len() as u64,
            Contents::Thinned(batch, _) => batch.weight(),
            Contents::Listed(items) => items
                .iter()
                .flatten()
                .filter_map(maplog_core::Record::as_slice)
                .map(|it| it.len() as u64)
                .sum(),
        }
    }
}
