//! Choosing records, and the order to have them in.

mod check;
mod companions;
mod each;
mod ext;
mod in_time_order;
mod numbered;
mod on_index;
mod owned;
mod pages;
mod par_records;
mod plan;
mod seek;
mod start;
mod time_notes;
mod time_order;
mod totals;

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};

use maplog_core::format::ValueFilter;
use maplog_core::{Damage, Error, Record};

pub use check::{QueryError, nearest_names, no_such_column};
pub use ext::QueryExt;
pub use numbered::QueryIndex;
pub use owned::OwnedQuery;
pub use pages::{FinishedPage, Page, fill_pages};
pub use par_records::ParRecords;
pub(crate) use plan::head;

use crate::Items;
use crate::cancel::{Cancel, Cancelled};
use crate::filter::{Choice, Every, Filter, StreamPattern};
use crate::open_log::OpenLog;
use crate::portable_split::{LocatedSplit, PortableSplit};
use crate::scan::Batch;

/// The order of a query's records.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// As they lie in the log's files.
    #[default]
    Log,
    /// By time, across all files; ties keep their log order, and records without a time come last.
    Time,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Limit {
    Head(u64),
    Tail(u64),
}

/// A selection of a log's records.
///
/// The result is that of filtering a sequential scan. Damage always passes, since what was lost
/// might have been wanted; only [`head`](Self::head) leaves out the damage after its last record.
///
/// With an index, a query reads only what can match. Without one it scans, except that
/// [`tail`](Self::tail), [`reverse`](Self::reverse) and time order first build one in memory.
///
/// Each call of [`stream`](Self::stream) adds to the streams, and each of [`reverse`](Self::reverse)
/// turns the order round again. Any other setter replaces what an earlier call of it set.
#[derive(Debug, Clone)]
#[must_use]
pub struct Query<'a> {
    pub(crate) log: &'a OpenLog,
    cancel: Cancel<'a>,
    pub(crate) terms: Terms,
}

/// What a query asks for.
#[derive(Debug, Clone, Default)]
pub(crate) struct Terms {
    pub(crate) filter: Filter,
    /// It applies to what passes the filter, in log order, before any limit.
    pub(crate) every: Option<Every>,
    pub(crate) limit: Option<Limit>,
    /// Whether the limit is for each of several runs.
    each: bool,
    order: Order,
    reverse: bool,
    /// Whether the log's end may be found by the format's own index.
    seek: bool,
    /// The only part of the log to read.
    pub(crate) split: Option<LocatedSplit>,
}

impl Terms {
    fn is_in_log_order(&self) -> bool {
        self.order == Order::Log && !self.reverse
    }

    /// Whether the answer is all that passes, as it lies in the log.
    fn is_plain(&self) -> bool {
        self.limit.is_none() && self.is_in_log_order()
    }
}

impl OpenLog {
    /// A query for everything.
    pub fn query(&self) -> Query<'_> {
        Query { log: self, cancel: self.cancel(), terms: Terms::default() }
    }
}

impl<'a> Query<'a> {
    /// Adds a stream, by name or by [`StreamPattern`], to those wanted. With none, all are.
    ///
    /// A string is an exact name: `stream("LIDAR_*")` wants a stream with a star in its name. For what
    /// a `Selection`, the command and Python do with that, pass [`StreamPattern::glob("LIDAR_*")?`](StreamPattern::glob).
    ///
    /// A RabbitMQ stream's name is its folder's. What matches no folder is tried on the queues' names,
    /// and then as a super stream's, which leaves a notice.
    pub fn stream(mut self, pattern: impl Into<StreamPattern>) -> Self {
        self.terms.filter.streams.push(Choice::new(pattern.into(), self.log));
        self
    }

    /// Wants only records with a time in this range of nanoseconds since 1970 UTC.
    ///
    /// A second call replaces the range, unlike one of [`stream`](Self::stream), which adds. So give
    /// both ends at once: `time(start..end)`, not `time(start..).time(..end)`.
    pub fn time(mut self, time_ns: impl RangeBounds<i64>) -> Self {
        *self.terms.filter.time_ns_mut() = Some(inclusive(time_ns));
        self
    }

    /// Wants only records with an osiris offset or LCM event number in this range. A second call replaces
    /// the range.
    pub fn sequence(mut self, sequence: impl RangeBounds<i64>) -> Self {
        self.terms.filter.wanted.sequence = Some(inclusive(sequence));
        self
    }

    /// Wants only the messages that a RabbitMQ consumer with these filter values would be sent: all
    /// of each chunk whose bloom filter matches. A second call replaces the values.
    pub fn filter_values(
        mut self,
        values: impl IntoIterator<Item: AsRef<[u8]>>,
        match_unfiltered: bool,
    ) -> Self {
        self.terms.filter.values = Some(ValueFilter::new(values, match_unfiltered));
        self
    }

    /// Keeps the first `count` records in the query's order. In log order, the rest is never read.
    /// It replaces [`tail`](Self::tail).
    pub fn head(mut self, count: u64) -> Self {
        self.terms.limit = Some(Limit::Head(count));
        self
    }

    /// Keeps the last `count` records in the query's order. It replaces [`head`](Self::head).
    pub fn tail(mut self, count: u64) -> Self {
        self.terms.limit = Some(Limit::Tail(count));
        self
    }

    /// Lets a tail, a time that counts from the log's end, a choice of streams and the start of
    /// [following](Self::follow) skip by an osiris stream's `.index` files when there is no index of
    /// ours. That leaves a notice: damage in what is skipped goes unseen.
    pub fn seek(mut self, seek: bool) -> Self {
        self.terms.seek = seek;
        self
    }

    /// Sets the order. In time order, all damage comes first.
    pub fn order(mut self, order: Order) -> Self {
        self.terms.order = order;
        self
    }

    /// Turns the order round, before any head or tail is taken.
    pub fn reverse(mut self) -> Self {
        self.terms.reverse = !self.terms.reverse;
        self
    }

    /// The records and the damage, on this thread.
    pub fn records(&self) -> QueryRecords<'a> {
        QueryRecords(self.items())
    }

    /// The same as a rayon parallel iterator.
    pub fn par_records(&self) -> ParRecords<'a> {
        ParRecords(self.clone())
    }

    /// Calls `map` on batches of records in parallel, and `finish` on the results one at a time in
    /// order. Only a few batches for each thread are under way, so a slow `finish` slows the scan
    /// instead of filling memory. If the scan is cancelled, the last batch ends with damage that says so.
    ///
    /// # Errors
    ///
    /// The first error of `finish`, which ends the scan.
    pub fn for_each_batch<T: Send, E: Send>(
        &self,
        map: impl Fn(&Batch<'a>) -> T + Sync,
        finish: impl FnMut(T, &Batch<'a>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        self.scan().in_order(map, finish)
    }

    /// Cuts what the query may match into splits of about `size` bytes, for other processes to read
    /// [`within`](Self::within). In their order they give what the query does. It needs the index.
    ///
    /// # Errors
    ///
    /// If the query has a head, a tail, another order, an `every` or a split already, which no split
    /// could apply alone; or if it is cancelled.
    pub fn splits(&self, size: usize) -> Result<Vec<PortableSplit>, QueryError> {
        let cancelled = |Cancelled| QueryError::Cancelled;
        self.note_times().map_err(cancelled)?;
        crate::parts::check_splittable(self)?;
        Ok(self.log.obtain_index(self.cancel).map_err(cancelled)?.splits(&self.terms.filter, size))
    }

    /// Reads only `split`, and needs no index. The log may have been opened later, and have grown
    /// since. A head, a tail, an order or an `every` applies to the split alone.
    ///
    /// # Errors
    ///
    /// If the log lacks the split's file, or that is not what it was.
    pub fn within(mut self, split: &PortableSplit) -> Result<Self, Error> {
        self.terms.split = Some(split.locate(self.log.files())?);
        Ok(self)
    }
}

fn inclusive(range: impl RangeBounds<i64>) -> RangeInclusive<i64> {
    let edge = |bound: Bound<&i64>, step, open| match bound {
        Bound::Included(&edge) => Some(edge),
        Bound::Excluded(&edge) => edge.checked_add(step),
        Bound::Unbounded => Some(open),
    };
    let edges = edge(range.start_bound(), 1, i64::MIN).zip(edge(range.end_bound(), -1, i64::MAX));
    let (start, end) = edges.unwrap_or((1, 0));
    start..=end
}

impl<'a> IntoIterator for Query<'a> {
    type Item = Result<Record<'a>, Damage>;
    type IntoIter = QueryRecords<'a>;

    fn into_iter(self) -> QueryRecords<'a> {
        self.records()
    }
}

/// The records and damage of a [`Query`].
pub struct QueryRecords<'a>(pub(crate) Items<'a, 'a>);

impl<'a> Iterator for QueryRecords<'a> {
    type Item = Result<Record<'a>, Damage>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl fmt::Debug for QueryRecords<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QueryRecords").finish_non_exhaustive()
    }
}
