use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use maplog_core::{Damage, LogFileExt, Record, scan};

use crate::filter::Filter;
use crate::index::Index;
use crate::{Item, Items};

/// Some records and damage that follow each other: the unit of parallel work.
pub struct Batch<'a>(pub(super) Contents<'a>);

pub(super) enum Contents<'a> {
    /// A split of a file.
    Scanned(scan::Batch<'a>, Option<Arc<Filter>>),
    /// A shard of the index.
    Indexed(Index<'a>, usize, Arc<Filter>),
    Listed(Vec<Item<'a>>),
}

impl<'a> Batch<'a> {
    /// The records and the damage, in order.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'a>, Damage>> + Send + '_ {
        let items: Items<'_, 'a> = match &self.0 {
            Contents::Scanned(split, None) => Box::new(split.records()),
            Contents::Scanned(split, Some(filter)) => {
                Box::new(split.records().filter(Arc::clone(filter).matcher()))
            }
            Contents::Indexed(index, shard, filter) => index.select(*shard, filter),
            Contents::Listed(items) => Box::new(items.iter().cloned()),
        };
        items
    }

    /// Folds the same items as [`records`](Self::records). With a small `step` this is several
    /// times as fast, because the loop is compiled for the file's format.
    #[inline]
    pub fn try_fold<T, B>(
        &self,
        init: T,
        mut step: impl FnMut(T, Result<Record<'a>, Damage>) -> ControlFlow<B, T>,
    ) -> ControlFlow<B, T> {
        match &self.0 {
            Contents::Scanned(split, None) => split.try_fold(init, step),
            Contents::Scanned(split, Some(filter)) => {
                let mut wanted = Arc::clone(filter).matcher();
                split.try_fold(
                    init,
                    #[inline(always)]
                    |folded, item| {
                        if wanted(&item) {
                            step(folded, item)
                        } else {
                            ControlFlow::Continue(folded)
                        }
                    },
                )
            }
            _ => self.records().try_fold(init, step),
        }
    }

    /// The split of a file, if the batch is all of one.
    pub(crate) fn whole_split(&self) -> Option<&scan::Batch<'a>> {
        match &self.0 {
            Contents::Scanned(split, None) => Some(split),
            _ => None,
        }
    }

    /// Gives the pages that the batch read back to the system.
    pub(super) fn release(&self) {
        match &self.0 {
            Contents::Scanned(split, _) => split.release(),
            Contents::Indexed(index, shard, _) => index.release(*shard),
            Contents::Listed(items) => {
                let mut spans = foldhash::HashMap::default();
                for record in items.iter().flatten() {
                    let (file, position) = (record.file(), record.position() as usize);
                    let key = std::ptr::from_ref(file);
                    let (_, low, high) = spans.entry(key).or_insert((file, position, position));
                    (*low, *high) = (position.min(*low), position.max(*high));
                }
                for (file, low, high) in spans.into_values() {
                    file.release(low..high);
                }
            }
        }
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batch").finish_non_exhaustive()
    }
}
