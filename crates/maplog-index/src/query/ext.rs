//! What maplog's other crates need of a query, and its users do not.

use std::ops::RangeInclusive;
use std::sync::Arc;

use maplog_core::scan::{self, Picked, Stretch};
use maplog_core::{Damage, Error, LogFileExt, Record};

use super::{Query, Terms};
use crate::cancel::Cancelled;
use crate::filter::{Choice, Clock, Clocked, Condition, Every, Filter, RowFilter, StreamPattern};
use crate::open_log::OpenLog;
use crate::stats::Report;

/// More methods of [`Query`]. The crate `maplog` does not re-export them.
pub trait QueryExt<'a> {
    /// The log that it is on.
    fn log(&self) -> &'a OpenLog;

    /// Whether the stream called `name` is wanted.
    fn wants_stream(&self, name: Option<&[u8]>) -> bool;

    /// Whether it wants or leaves out any stream by name.
    fn names_streams(&self) -> bool;

    /// As [`Query::stream`], but it is no mistake if the log has no stream of this name.
    fn stream_if_any(self, name: &[u8]) -> Self;

    /// Leaves out the streams that match, whatever else wants them.
    fn exclude(self, pattern: StreamPattern) -> Self;

    /// Thins each stream's wanted records, in log order and before any head or tail.
    fn every(self, every: Every) -> Self;

    /// Takes the records' times from `clock`, for the selection, the order and whoever gets them.
    fn with_clock(self, clock: Arc<dyn Clock>) -> Self;

    /// Wants only records of which a row passes `condition`.
    fn with_condition(self, condition: Arc<dyn Condition>) -> Self;

    /// The condition that it was given.
    fn condition(&self) -> Option<&Arc<dyn Condition>>;

    /// What leaves out the rows of a table that fail the condition.
    fn row_filter(&self) -> RowFilter;

    /// When the whole log starts, by the query's clock.
    fn log_start_ns(&self) -> Result<Option<i64>, Error>;

    /// The latest time in the whole log, by the query's clock. Unless it seeks, that takes the index or a scan.
    fn log_end_ns(&self) -> Result<Option<i64>, Error>;

    /// Has a head or a tail count in each run by itself.
    fn in_each_run(self) -> Self;

    /// When each run starts, by its number and by the query's clock.
    fn starts_of_runs(&self) -> Result<Vec<Option<i64>>, Error>;

    /// The latest time in each. That takes the index or a scan.
    fn ends_of_runs(&self) -> Result<Vec<Option<i64>>, Error>;

    /// Wants of each run only these times, which must lie within those that the query wants.
    fn times_of_runs(self, ranges: Vec<RangeInclusive<i64>>) -> Self;

    /// A query for all records of the streams that this one wants.
    fn whole_streams(&self) -> Query<'a>;

    /// Whether the records come as they lie in the files.
    fn is_in_log_order(&self) -> bool;

    /// What [`Query::records`] gives. If that is the whole log in its order, clean splits come whole.
    fn picked(&self) -> Box<dyn Iterator<Item = Result<Picked<'a>, Damage>> + 'a>;

    /// As [`Query::verify`], but also puts each batch's records to a test that `inspector` makes,
    /// looks harder for warnings, and counts them as damage. A MANIFEST that passes is then put to
    /// `check_manifest` as a whole.
    fn inspect<I: FnMut(&Record<'_>) -> Option<Damage>>(
        &self,
        inspector: impl Fn() -> I + Sync,
        check_manifest: impl Fn(&Query<'_>) -> Option<Damage>,
    ) -> Report;
}

impl<'a> QueryExt<'a> for Query<'a> {
    fn log(&self) -> &'a OpenLog {
        self.log
    }

    fn wants_stream(&self, name: Option<&[u8]>) -> bool {
        self.terms.filter.wants_stream(name)
    }

    fn names_streams(&self) -> bool {
        self.terms.filter.names_streams()
    }

    fn stream_if_any(mut self, name: &[u8]) -> Self {
        self.terms.filter.streams.push(Choice::if_any(name));
        self
    }

    fn exclude(mut self, pattern: StreamPattern) -> Self {
        self.terms.filter.excluded.push(Choice::new(pattern, self.log));
        self
    }

    fn every(mut self, every: Every) -> Self {
        self.terms.every = Some(every);
        self
    }

    fn with_clock(mut self, clock: Arc<dyn Clock>) -> Self {
        let wanted_ns = self.terms.filter.time_ns_mut().take();
        self.terms.filter.clocked =
            Some(Clocked { clock, wanted_ns, notifier: self.log.notifier() });
        self
    }

    fn with_condition(mut self, condition: Arc<dyn Condition>) -> Self {
        self.terms.filter.condition = Some(condition);
        self
    }

    fn condition(&self) -> Option<&Arc<dyn Condition>> {
        self.terms.filter.condition.as_ref()
    }

    fn row_filter(&self) -> RowFilter {
        RowFilter::new(self.terms.filter.condition.clone())
    }

    fn log_start_ns(&self) -> Result<Option<i64>, Error> {
        let start = self.timeline().start_ns();
        if self.terms.filter.clock().is_some() {
            self.log.check_not_cancelled()?;
        }
        Ok(start)
    }

    fn log_end_ns(&self) -> Result<Option<i64>, Error> {
        if self.terms.filter.clock().is_none() {
            let sought = self.seek_latest_ns().map_err(|Cancelled| self.cancel.error())?;
            if sought.is_some() {
                return Ok(sought);
            }
            return Ok(self.log.checked_index()?.span_ns().map(|span| *span.end()));
        }
        let end = self.timeline().latest_ns();
        self.log.check_not_cancelled().map(|()| end)
    }

    fn in_each_run(mut self) -> Self {
        self.terms.each = self.log.has_runs();
        self
    }

    fn starts_of_runs(&self) -> Result<Vec<Option<i64>>, Error> {
        let mut starts = Vec::new();
        for files in self.log.runs() {
            self.log.check_not_cancelled()?;
            // A log that was opened in part lacks some runs.
            starts.resize(files[0].run_place().number, None);
            starts.push(self.timeline().start_of(files));
        }
        self.log.check_not_cancelled().map(|()| starts)
    }

    fn ends_of_runs(&self) -> Result<Vec<Option<i64>>, Error> {
        self.latest_of_runs().map_err(|Cancelled| self.cancel.error())
    }

    fn times_of_runs(mut self, ranges: Vec<RangeInclusive<i64>>) -> Self {
        self.terms.filter.run_times = Some(ranges.into());
        self
    }

    fn whole_streams(&self) -> Self {
        let Filter { streams, excluded, clocked, .. } = self.terms.filter.clone();
        let clocked = clocked.map(|it| Clocked { wanted_ns: None, ..it });
        let filter = Filter { streams, excluded, clocked, ..Filter::default() };
        Self { terms: Terms { filter, ..Terms::default() }, ..*self }
    }

    fn is_in_log_order(&self) -> bool {
        self.terms.is_in_log_order()
    }

    fn picked(&self) -> Box<dyn Iterator<Item = Result<Picked<'a>, Damage>> + 'a> {
        let (terms, log) = (&self.terms, self.log);
        let is_whole = terms.is_plain() && terms.filter.wants_all() && terms.every.is_none();
        if !is_whole || terms.split.is_some() || log.options.strict || log.is_lazy() {
            return Box::new(self.records().map(|item| item.map(Picked::Record)));
        }
        let records = scan::records(Stretch::all(log.files()), false);
        Box::new(scan::in_bulk(scan::until_cancelled(records, self.cancel.flag)))
    }

    fn inspect<I: FnMut(&Record<'_>) -> Option<Damage>>(
        &self,
        inspector: impl Fn() -> I + Sync,
        check_manifest: impl Fn(&Query<'_>) -> Option<Damage>,
    ) -> Report {
        self.verify_thoroughly(inspector, check_manifest)
    }
}
