use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use maplog_core::{Damage, LogFileExt, Record, scan};

use crate::filter::{Every, Filter, Inspector, Thinner};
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
    /// What a thinner keeps of another batch, starting from this state.
    Thinned(Box<Batch<'a>>, Thinner),
}

impl<'a> Batch<'a> {
    /// The records and the damage, in order.
    pub fn records(&self) -> impl Iterator<Item = Result<Record<'a>, Damage>> + Send + '_ {
        self.items()
    }

    fn items(&self) -> Items<'_, 'a> {
        match &self.0 {
            Contents::Scanned(split, None) => Box::new(split.records()),
            Contents::Scanned(split, Some(filter)) => filter.apply(split.records()),
            Contents::Indexed(index, shard, filter) => index.select(*shard, filter),
            Contents::Listed(items) => Box::new(items.iter().cloned()),
            Contents::Thinned(batch, thinner) => {
                let mut thinner = thinner.clone();
                Box::new(batch.items().filter(move |item| thinner.keeps(item)))
            }
        }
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
            Contents::Scanned(split, Some(filter)) if !filter.inspects() => {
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
            Contents::Indexed(..) | Contents::Listed(_) => self.records().try_fold(init, step),
            Contents::Scanned(..) | Contents::Thinned(..) => {
                let mut flow = Some(ControlFlow::Continue(init));
                let _ = self.sift(&mut |item| {
                    if let Some(ControlFlow::Continue(folded)) = flow.take() {
                        flow = Some(step(folded, item));
                    }
                    match flow {
                        Some(ControlFlow::Continue(_)) => ControlFlow::Continue(()),
                        _ => ControlFlow::Break(()),
                    }
                });
                flow.unwrap_or_else(|| unreachable!("each step puts back what it took"))
            }
        }
    }

    /// Hands each item to `take`.
    pub(crate) fn for_each(&self, take: &mut dyn FnMut(Item<'a>)) {
        let _ = self.sift(&mut |item| {
            take(item);
            ControlFlow::Continue(())
        });
    }

    /// A thinner that has seen the batch's records, and no others.
    pub(super) fn tally(&self, every: Every) -> Thinner {
        let mut thinner = Thinner::new(every);
        self.for_each(&mut |item| _ = thinner.keeps(&item));
        thinner
    }

    /// The loop for filters that look into payloads. It is compiled once for all callers, and only
    /// what passes costs a call of `take`.
    fn sift(&self, take: &mut dyn FnMut(Item<'a>) -> ControlFlow<()>) -> ControlFlow<()> {
        match &self.0 {
            Contents::Scanned(split, filter) => {
                let filter = filter.clone().unwrap_or_default();
                let (mut inspector, mut wanted) = (Inspector::new(&filter), filter.matcher());
                split.try_fold(
                    (),
                    #[inline(always)]
                    |(), mut item| {
                        if wanted(&item) && inspector.keeps(&mut item) {
                            take(item)
                        } else {
                            ControlFlow::Continue(())
                        }
                    },
                )
            }
            Contents::Thinned(batch, thinner) => {
                let mut thinner = thinner.clone();
                batch.sift(&mut |item| {
                    if thinner.keeps(&item) { take(item) } else { ControlFlow::Continue(()) }
                })
            }
            Contents::Indexed(..) | Contents::Listed(_) => self.items().try_for_each(take),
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
            Contents::Thinned(batch, _) => batch.release(),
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
