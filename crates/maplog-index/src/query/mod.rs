//! Choosing records, and the order to have them in.

mod check;
mod filter;
mod pattern;
mod plan;
mod time_order;
mod totals;

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};

use maplog_core::format::osiris::bloom::FilterQuery;
use maplog_core::scan::Stretch;
use maplog_core::{Damage, Error, Record};

pub use check::QueryError;
pub(crate) use filter::Filter;
pub use pattern::{PatternError, StreamPattern};
pub(crate) use plan::head;

use crate::{Batch, Follower, Index, Items, OpenLog, ParRecords, PortableSplit};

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
#[derive(Debug, Clone)]
#[must_use]
pub struct Query<'a> {
    pub(crate) log: &'a OpenLog,
    index: Option<Index<'a>>,
    pub(crate) filter: Filter,
    pub(crate) limit: Option<Limit>,
    order: Order,
    reverse: bool,
    /// The only part of the log to read.
    part: Option<Stretch<'a>>,
}

impl<'a> Query<'a> {
    pub(crate) fn new(log: &'a OpenLog, index: Option<Index<'a>>) -> Self {
        Self {
            log,
            index,
            filter: Filter::default(),
            limit: None,
            order: Order::Log,
            reverse: false,
            part: None,
        }
    }

    /// Adds a stream, by name or by [`StreamPattern`], to those wanted. With none, all are.
    pub fn stream(mut self, pattern: impl Into<StreamPattern>) -> Self {
        self.filter.streams.push((pattern.into(), Default::default()));
        self
    }

    /// Wants only records with a time in this range of nanoseconds since 1970 UTC.
    pub fn time(mut self, time_ns: impl RangeBounds<i64>) -> Self {
        self.filter.wanted.time_ns = Some(inclusive(time_ns));
        self
    }

    /// Wants only records with an osiris offset or LCM event number in this range.
    pub fn sequence(mut self, sequence: impl RangeBounds<i64>) -> Self {
        self.filter.wanted.sequence = Some(inclusive(sequence));
        self
    }

    /// Wants only the messages that a RabbitMQ consumer with these filter values would be sent: all
    /// of each chunk whose bloom filter matches.
    pub fn filter_values(
        mut self,
        values: impl IntoIterator<Item: AsRef<[u8]>>,
        match_unfiltered: bool,
    ) -> Self {
        self.filter.values = Some(FilterQuery::new(values, match_unfiltered));
        self
    }

    /// Keeps the first `count` records in the query's order. In log order, the rest is never read.
    /// It replaces [`tail`](Self::tail).
    pub fn head(mut self, count: u64) -> Self {
        self.limit = Some(Limit::Head(count));
        self
    }

    /// Keeps the last `count` records in the query's order. It replaces [`head`](Self::head).
    pub fn tail(mut self, count: u64) -> Self {
        self.limit = Some(Limit::Tail(count));
        self
    }

    /// Sets the order. In time order, all damage comes first.
    pub fn order(mut self, order: Order) -> Self {
        self.order = order;
        self
    }

    /// Turns the order round, before any head or tail is taken.
    pub fn reverse(mut self) -> Self {
        self.reverse = !self.reverse;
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
    /// instead of filling memory.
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

    /// Cuts what the query may match into splits of about `size` bytes. `None` if it has a head, a
    /// tail or another order, which no split could apply alone.
    #[doc(hidden)]
    pub fn splits(&self, size: usize) -> Option<Vec<PortableSplit>> {
        self.note_times();
        self.is_plain().then(|| self.log.index().splits(&self.filter, size))
    }

    /// Reads only `split`. It must not be given a tail or another order.
    #[doc(hidden)]
    pub fn within(self, split: &PortableSplit) -> Result<Self, Error> {
        Ok(Self { part: Some(split.stretch(self.log)?), ..self })
    }

    /// A query for all records of the streams that this one wants.
    #[doc(hidden)]
    pub fn whole_streams(&self) -> Self {
        let filter = Filter { streams: self.filter.streams.clone(), ..Filter::default() };
        Self { filter, ..Self::new(self.log, self.index) }
    }

    /// The log's files, and a test for the streams that are wanted.
    #[doc(hidden)]
    pub fn files_and_stream_test(
        &self,
    ) -> (&'a [maplog_core::LogFile], impl Fn(Option<&[u8]>) -> bool) {
        (self.log.source.files(), |name| self.filter.wants_stream(name))
    }

    /// What to call the log in a message, and its limits.
    #[doc(hidden)]
    pub fn log_name_and_limits(&self) -> (&'a std::path::Path, &'a maplog_core::Limits) {
        (self.log.name(), &self.log.options.source.limits)
    }

    /// Whether the records come as they lie in the files.
    #[doc(hidden)]
    pub fn is_in_log_order(&self) -> bool {
        self.order == Order::Log && !self.reverse
    }

    /// Follows the log as it grows, in log order. A tail applies to what the log holds now.
    ///
    /// # Errors
    ///
    /// If the log is a pipe, is compressed, or is in memory.
    pub fn follow(&self) -> Result<Follower, Error> {
        self.note_times();
        Follower::new(self)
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
