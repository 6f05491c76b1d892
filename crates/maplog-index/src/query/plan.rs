//! Deciding how a query is answered.

use std::borrow::BorrowMut;
use std::sync::Arc;

use maplog_core::scan::{self, Stretch, until_cancelled};

use super::seek::{Tail, size};
use super::start::{Timeline, timed};
use super::time_order::TimeOrder;
use super::{Limit, Order, Query, Terms};
use crate::cancel::Cancelled;
use crate::filter::{Clock, Filter, Thinner};
use crate::index::Index;
use crate::scan::{Feed, Scan};
use crate::{Item, Items};

/// A query that seeks puts up to this many bytes of the log in order without an index.
const SORTED_IN_MEMORY: u64 = 32 << 20;

impl<'a> Query<'a> {
    /// The query as batches for many threads.
    pub(super) fn scan(&self) -> Scan<'a> {
        let feed = self.feed().unwrap_or_else(|Cancelled| Feed::items(self.cancel.only_item()));
        Scan::new(feed, &self.log.options, self.log.options.strict, self.cancel)
    }

    fn feed(&self) -> Result<Feed<'a>, Cancelled> {
        let (options, is_plain) = (&self.log.options, self.terms.is_plain());
        let filter = (!self.terms.filter.wants_all()).then(|| Arc::new(self.terms.filter.clone()));
        let feed = match filter {
            None if is_plain => Feed::splits(self.stretches(), options.split_size, None),
            Some(filter) if is_plain && !options.strict => {
                self.note_times()?;
                self.filtered_feed(filter)?
            }
            filter if !options.strict && self.is_sorted_already()? => {
                self.note_times()?;
                Feed::splits(Stretch::all(self.log.files()), options.split_size, filter)
            }
            _ => return Ok(Feed::items(self.items())),
        };
        Ok(feed.thinned(self.terms.every))
    }

    fn filtered_feed(&self, filter: Arc<Filter>) -> Result<Feed<'a>, Cancelled> {
        Ok(match self.index_at_hand()? {
            Some(index) => Feed::shards(index, filter),
            None => Feed::splits(self.stretches(), self.log.options.split_size, Some(filter)),
        })
    }

    /// The query one item at a time.
    pub(super) fn items(&self) -> Items<'a, 'a> {
        let items = self.limited().unwrap_or_else(|Cancelled| self.cancel.only_item());
        if self.log.options.strict { until_damage(items) } else { items }
    }

    /// Leaves notices of what would make a selection or an order by time a surprise.
    pub(crate) fn note_times(&self) -> Result<(), Cancelled> {
        let Terms { filter, limit, order, split, .. } = &self.terms;
        let wanted = filter.time_ns();
        if split.is_some() || wanted.is_none() && *order != Order::Time {
            return Ok(());
        }
        let index = self.index_at_hand()?.filter(|_| filter.clock().is_none());
        if let Some(wanted) = wanted {
            self.timeline().note_far_bounds(wanted, index, !matches!(limit, Some(Limit::Head(_))));
        }
        if let Some(index) = index {
            self.log.note_indexed_times(index);
        }
        Ok(())
    }

    pub(super) fn timeline(&self) -> Timeline<'a, '_> {
        Timeline { log: self.log, clock: self.terms.filter.clock(), seeks: self.seeks() }
    }

    pub(super) fn index_at_hand(&self) -> Result<Option<Index<'a>>, Cancelled> {
        if self.terms.split.is_some() { Ok(None) } else { self.log.index_at_hand(self.cancel) }
    }

    fn limited(&self) -> Result<Items<'a, 'a>, Cancelled> {
        self.note_times()?;
        let Terms { filter, every, limit, reverse, .. } = &self.terms;
        if let Some(limit) = limit.filter(|_| self.terms.each) {
            return self.unlimited(self.limited_in_each_run(limit)?, *reverse);
        }
        let goes_forward = self.terms.is_in_log_order() && !matches!(limit, Some(Limit::Tail(_)));
        let (filter, thinner) = match every {
            Some(_) if !goes_forward => (self.thinned_beforehand()?, None),
            _ => (filter.clone(), every.map(Thinner::new)),
        };
        if let Some(Limit::Tail(count)) = *limit {
            return self.last(filter, usize::try_from(count).unwrap_or(usize::MAX));
        }
        let mut items = self.unlimited(filter, *reverse)?;
        if let Some(mut thinner) = thinner {
            items = Box::new(items.filter(move |item| thinner.keeps(item)));
        }
        Ok(if let Some(Limit::Head(count)) = *limit { head(items, count) } else { items })
    }

    /// A filter for just the records that thinning keeps, which then may be read in any order.
    fn thinned_beforehand(&self) -> Result<Filter, Cancelled> {
        let numbers = self.list_numbers(self.scan_before_limit()?);
        self.cancel.check()?;
        Ok(Filter { chosen: Some(Arc::new(numbers)), ..self.terms.filter.clone() })
    }

    /// What passes the filter and the thinning, in log order and numbered as by the index.
    pub(super) fn scan_before_limit(&self) -> Result<Scan<'a>, Cancelled> {
        let Terms { filter, every, split, .. } = &self.terms;
        if split.is_none() {
            // It will be needed anyway, and a scan that seeks might number the records otherwise.
            self.log.obtain_index(self.cancel)?;
        }
        let feed = self.filtered_feed(Arc::new(filter.clone()))?.thinned(*every);
        Ok(Scan::new(feed, &self.log.options, false, self.cancel))
    }

    fn unlimited(&self, filter: Filter, reverse: bool) -> Result<Items<'a, 'a>, Cancelled> {
        let filter = Arc::new(filter);
        let index = match (self.terms.order, reverse) {
            (Order::Log, false) if filter.wants_all() && !self.log.is_lazy() => None,
            (Order::Log, false) => self.index_at_hand()?,
            _ if self.terms.split.is_some() => {
                return Ok(Box::new(self.sorted(self.stretches(), &filter, reverse)?.into_iter()));
            }
            _ => match self.few_stretches()? {
                Some(stretches) => {
                    self.note_skipping(&stretches);
                    return Ok(Box::new(self.sorted(stretches, &filter, reverse)?.into_iter()));
                }
                None => Some(self.log.obtain_index(self.cancel)?),
            },
        };
        let Some(index) = index else { return Ok(self.walk(self.stretches(), &filter)) };
        if self.terms.order == Order::Time {
            if filter.clock().is_none() {
                index.note_timeless_records();
            }
            let damage = index.damage().map(|(_, loss)| Err(loss));
            let records = TimeOrder::records(index, filter, reverse, self.cancel);
            return Ok(Box::new(damage.chain(records)));
        }
        let shards = index.shards_for(&filter).collect::<Vec<_>>().into_iter();
        let select = move |shard| index.select(shard, &filter);
        Ok(if reverse {
            let backward = |items: Items<'a, 'a>| Vec::from_iter(items).into_iter().rev();
            self.cancel.between_batches(shards.rev().map(select).map(backward))
        } else {
            self.cancel.between_batches(shards.map(select))
        })
    }

    /// All that a query which seeks has to read, if that is too little to index the log for.
    fn few_stretches(&self) -> Result<Option<Vec<Stretch<'a>>>, Cancelled> {
        if !self.seeks() || self.index_at_hand()?.is_some() {
            return Ok(None);
        }
        Ok(self.narrowed().filter(|stretches| size(stretches) <= SORTED_IN_MEMORY))
    }

    /// What passes `filter` in log order, with no index.
    fn walk(&self, stretches: Vec<Stretch<'a>>, filter: &Arc<Filter>) -> Items<'a, 'a> {
        let items = until_cancelled(scan::records(stretches, false), self.cancel.flag);
        if filter.wants_all() { Box::new(items) } else { filter.apply(items) }
    }

    /// The items of `stretches`, which have no index and so are put in order in memory.
    fn sorted(
        &self,
        stretches: Vec<Stretch<'a>>,
        filter: &Arc<Filter>,
        reverse: bool,
    ) -> Result<Vec<Item<'a>>, Cancelled> {
        let mut items: Vec<_> = self.walk(stretches, filter).collect();
        self.cancel.check()?;
        let mut leading_losses = 0;
        if self.terms.order == Order::Time {
            items.sort_by_key(|item| Some(item.as_ref().ok()?.time_ns().unwrap_or(i64::MAX)));
            leading_losses = items.partition_point(Result::is_err);
        }
        if reverse {
            items[leading_losses..].reverse();
        }
        Ok(items)
    }

    fn last(&self, filter: Filter, count: usize) -> Result<Items<'a, 'a>, Cancelled> {
        if self.index_at_hand()?.is_none()
            && let Some(tail) = self.seek_tail(count)?
        {
            return self.items_of(tail, filter);
        }
        let Terms { reverse, split, .. } = &self.terms;
        if split.is_none() {
            // Every reading below is then by the index, and numbers the records alike.
            self.log.obtain_index(self.cancel)?;
        }
        let from_the_end = self.unlimited(filter.clone(), !reverse)?.flatten().take(count);
        if self.terms.is_in_log_order() {
            let first_record = from_the_end.last().map_or(u64::MAX, |record| record.index());
            self.cancel.check()?;
            return self.unlimited(Filter { first_record, ..filter }, false);
        }
        if split.is_some() {
            let records: Vec<_> = from_the_end.map(Ok).collect();
            let damage = self
                .walk(self.stretches(), &Arc::default())
                .filter(Result::is_err)
                .collect::<Vec<_>>();
            self.cancel.check()?;
            return Ok(Box::new(damage.into_iter().chain(records.into_iter().rev())));
        }
        let numbers: Vec<u64> = from_the_end.map(|record| record.index()).collect();
        self.cancel.check()?;
        let index = self.log.obtain_index(self.cancel)?;
        let damage = index.damage().map(|(_, loss)| Err(loss));
        let mut reader = filter.clock().map(Clock::reader);
        let numbers = numbers.into_iter().rev();
        let records = numbers.map(move |number| Ok(timed(&mut reader, index.item(number)?)));
        Ok(Box::new(damage.chain(self.cancel.now_and_then(records))))
    }

    /// The records of a `tail`, and the damage in what it takes to read them.
    fn items_of(&self, tail: Tail<'a>, filter: Filter) -> Result<Items<'a, 'a>, Cancelled> {
        let Tail { stretches, numbers } = tail;
        self.note_skipping(&stretches);
        if self.terms.is_in_log_order() {
            let first_record = numbers.first().copied().unwrap_or(u64::MAX);
            return Ok(self.walk(stretches, &Arc::new(Filter { first_record, ..filter })));
        }
        let filter = Arc::new(Filter { chosen: Some(Arc::new(numbers)), ..filter });
        Ok(Box::new(self.sorted(stretches, &filter, false)?.into_iter()))
    }

    /// What a scan without an index has to read.
    fn stretches(&self) -> Vec<Stretch<'a>> {
        if let Some(split) = &self.terms.split {
            return vec![split.stretch(self.log.files())];
        }
        let narrowed = self.narrowed().inspect(|stretches| self.note_skipping(stretches));
        narrowed.unwrap_or_else(|| Stretch::all(self.log.files()))
    }
}

/// Counts `left` down with each record and stops at 0, without asking for the next item.
pub(crate) fn head<'a>(
    mut items: Items<'a, 'a>,
    mut left: impl BorrowMut<u64> + Send + 'a,
) -> Items<'a, 'a> {
    Box::new(std::iter::from_fn(move || {
        let left = left.borrow_mut();
        let item = (*left > 0).then(|| items.next())??;
        *left -= u64::from(item.is_ok());
        Some(item)
    }))
}

fn until_damage<'a>(mut items: Items<'a, 'a>) -> Items<'a, 'a> {
    let mut stopped = false;
    Box::new(std::iter::from_fn(move || {
        let item: Item<'a> = (!stopped).then(|| items.next())??;
        let item = item.and_then(|record| record.try_len().map(|_| record));
        stopped = item.is_err();
        Some(item)
    }))
}
