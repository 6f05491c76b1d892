//! Deciding how a query is answered.

use std::borrow::BorrowMut;
use std::sync::Arc;

use maplog_core::scan::{Records, Stretch, Wanted};

use super::time_order::TimeOrder;
use super::{Filter, Limit, Order, Query};
use crate::scan::{Feed, Scan};
use crate::{Index, Item, Items};

/// Less than this is checked in a few milliseconds, so it is not skipped on trust.
const WORTH_SEEKING: u64 = 16 << 20;

impl<'a> Query<'a> {
    /// The query as batches for many threads.
    pub(crate) fn scan(&self) -> Scan<'a> {
        let options = &self.log.options;
        let is_plain = self.is_plain();
        let filter = (!self.filter.wants_all()).then(|| Arc::new(self.filter.clone()));
        let feed = match filter {
            None if is_plain => Feed::pieces(self.stretches(), options.split_size, None),
            Some(filter) if is_plain && !options.strict => {
                self.note_times();
                match self.index_at_hand() {
                    Some(index) => Feed::shards(index, filter),
                    None => Feed::pieces(self.stretches(), options.split_size, Some(filter)),
                }
            }
            _ => Feed::items(self.items()),
        };
        Scan::new(feed, options, options.strict)
    }

    /// The query one item at a time.
    pub(super) fn items(&self) -> Items<'a, 'a> {
        self.note_times();
        let items = match self.limit {
            None => self.unlimited(self.filter.clone(), self.reverse),
            Some(Limit::Head(count)) => {
                head(self.unlimited(self.filter.clone(), self.reverse), count)
            }
            Some(Limit::Tail(count)) => self.last(count),
        };
        if self.log.options.strict { until_damage(items) } else { items }
    }

    /// Leaves notices of what would make a selection or an order by time a surprise.
    pub(super) fn note_times(&self) {
        let wanted = self.filter.wanted.time_ns.as_ref();
        if self.part.is_some() || wanted.is_none() && self.order != Order::Time {
            return;
        }
        let index = self.index_at_hand();
        if let Some(wanted) = wanted {
            self.log.note_far_bounds(wanted, index, !matches!(self.limit, Some(Limit::Head(_))));
        }
        if let Some(index) = index {
            self.log.note_indexed_times(index);
        }
    }

    /// Whether each part of the log can be answered by itself.
    pub(super) fn is_plain(&self) -> bool {
        self.limit.is_none() && self.is_in_log_order()
    }

    fn index_at_hand(&self) -> Option<Index<'a>> {
        if self.part.is_some() { None } else { self.index.or_else(|| self.log.index_at_hand()) }
    }

    fn unlimited(&self, filter: Filter, reverse: bool) -> Items<'a, 'a> {
        let filter = Arc::new(filter);
        let index = match (self.order, reverse) {
            (Order::Log, false) if filter.wants_all() => None,
            (Order::Log, false) => self.index_at_hand(),
            _ => Some(self.log.index()),
        };
        let Some(index) = index else {
            return Box::new(Records::new(self.stretches(), false).filter(filter.matcher()));
        };
        if self.order == Order::Time {
            let damage = index.damage().map(|(_, loss)| Err(loss));
            return Box::new(damage.chain(TimeOrder::new(index, filter, reverse)));
        }
        let shards = index.shards_for(&filter).collect::<Vec<_>>().into_iter();
        let select = move |shard| index.select(shard, &filter);
        if reverse {
            Box::new(
                shards
                    .rev()
                    .flat_map(move |shard| select(shard).collect::<Vec<_>>().into_iter().rev()),
            )
        } else {
            Box::new(shards.flat_map(select))
        }
    }

    fn last(&self, count: u64) -> Items<'a, 'a> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        let from_the_end = self.unlimited(self.filter.clone(), !self.reverse).flatten().take(count);
        let numbers = from_the_end.map(|record| record.index());
        if self.is_in_log_order() {
            let first_record = numbers.last().unwrap_or(u64::MAX);
            return self.unlimited(Filter { first_record, ..self.filter.clone() }, false);
        }
        let (index, numbers) = (self.log.index(), numbers.collect::<Vec<_>>());
        let damage = index.damage().map(|(_, loss)| Err(loss));
        Box::new(damage.chain(numbers.into_iter().rev().map(move |number| index.item(number))))
    }

    /// What a scan without an index has to read.
    fn stretches(&self) -> Vec<Stretch<'a>> {
        if let Some(part) = &self.part {
            return vec![part.clone()];
        }
        let (source, options) = (&self.log.source, &self.log.options);
        if options.seek && !options.strict && self.filter.wanted != Wanted::default() {
            let stretches = Stretch::seek(source, &self.filter.wanted);
            let skipped =
                source.size() - stretches.iter().map(|it| it.range.len() as u64).sum::<u64>();
            if skipped >= WORTH_SEEKING {
                let message = format!(
                    "skipped {} MiB by the stream's own index. Damage there is not reported, and \
                     record numbers assume that there is none",
                    skipped >> 20
                );
                self.log.notify(self.log.name(), message);
                return stretches;
            }
        }
        Stretch::all(source)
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
