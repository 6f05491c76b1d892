//! What each setting of a selection means.

use std::ops::Bound;
use std::sync::Arc;

use maplog_core::LogFileExt;
use maplog_index::{Clock, Every, QueryExt};

use super::clock::ClockSource;
use super::each::within_each_run;
use super::every::parse_every;
use super::range::{Range, intersect, parse_range};
#[cfg(feature = "decode")]
use super::run_table::{TableChoice, count_by_row, row_clock, select_rows};
#[cfg(feature = "sql")]
use super::sql::{self, Expression};
use super::time::TimeBound;
use super::{Decoding, SelectionError};
use crate::{Log, Order, PortableSplit, Query, StreamPattern};

pub(super) const NAMES: &[&str] = &[
    "stream",
    "stream_name",
    "stream_regex",
    "start",
    "end",
    "sequence",
    "filter_value",
    "match_unfiltered",
    "head",
    "tail",
    "order",
    "reverse",
    "split",
    "hint_stream",
    "hint_time",
    "exclude",
    "where",
    "every",
    "clock",
    "seek",
    "table",
    "each",
];

pub(super) fn is_repeatable(name: &str) -> bool {
    matches!(
        name,
        "stream" | "stream_name" | "stream_regex" | "exclude" | "filter_value" | "hint_stream"
    )
}

#[derive(Debug, Clone, Default)]
pub(super) struct Settings {
    streams: Vec<StreamPattern>,
    excluded: Vec<StreamPattern>,
    #[cfg(feature = "sql")]
    condition: Option<Expression>,
    #[cfg(feature = "decode")]
    pub(super) table: Option<TableChoice>,
    pub(super) counts: Counts,
    clock: Option<ClockSource>,
    start: Option<TimeBound>,
    end: Option<TimeBound>,
    sequence: Option<Range>,
    filter_values: Vec<Vec<u8>>,
    match_unfiltered: bool,
    seek: bool,
    split: Option<PortableSplit>,
    hint_streams: Vec<Vec<u8>>,
    hint_time: Option<Range>,
}

/// The settings that count records, and the order in which they do.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Counts {
    pub(super) every: Option<Every>,
    pub(super) head: Option<u64>,
    pub(super) tail: Option<u64>,
    pub(super) each: bool,
    pub(super) order: Order,
    pub(super) reverse: bool,
}

impl Counts {
    pub(super) fn drop_records(&self) -> bool {
        self.every.is_some() || self.head.is_some() || self.tail.is_some()
    }

    #[cfg(feature = "decode")]
    fn go_by_time(&self) -> bool {
        self.order == Order::Time || matches!(self.every, Some(Every::Interval(_)))
    }

    fn apply<'a>(&self, query: Query<'a>) -> Query<'a> {
        let query = self.every.into_iter().fold(query.order(self.order), Query::every);
        let query = self.head.into_iter().fold(query, Query::head);
        let query = self.tail.into_iter().fold(query, Query::tail);
        let query = if self.each { query.in_each_run() } else { query };
        if self.reverse { query.reverse() } else { query }
    }
}

impl Settings {
    /// The error says what is wrong with `value`.
    pub(super) fn set(&mut self, name: &str, value: &[u8]) -> Result<(), String> {
        let text = || str::from_utf8(value).map_err(|_| "it is not UTF-8".to_owned());
        match name {
            "stream" => self.streams.push(glob_or_name(value)),
            "stream_name" => self.streams.push(StreamPattern::name(value)),
            "stream_regex" => {
                self.streams.push(StreamPattern::regex(text()?).map_err(|it| it.to_string())?);
            }
            "exclude" => self.excluded.push(glob_or_name(value)),
            #[cfg(feature = "sql")]
            "where" => self.condition = Some(text()?.parse()?),
            #[cfg(not(feature = "sql"))]
            "where" => return Err("it needs maplog's feature `sql`".to_owned()),
            #[cfg(feature = "decode")]
            "table" => self.table = Some(text()?.parse()?),
            #[cfg(not(feature = "decode"))]
            "table" => return Err("it needs maplog's feature `decode`".to_owned()),
            "every" => self.counts.every = Some(parse_every(text()?)?),
            "clock" => self.clock = Some(text()?.parse()?),
            "start" => self.start = Some(text()?.parse()?),
            "end" => self.end = Some(text()?.parse()?),
            "sequence" => self.sequence = Some(parse_range(text()?)?),
            "filter_value" => self.filter_values.push(value.to_vec()),
            "match_unfiltered" => self.match_unfiltered = parse_switch(text()?)?,
            "head" => self.counts.head = Some(parse_count(text()?)?),
            "tail" => self.counts.tail = Some(parse_count(text()?)?),
            "each" => self.counts.each = parse_switch(text()?)?,
            "seek" => self.seek = parse_switch(text()?)?,
            "order" => self.counts.order = parse_order(text()?)?,
            "reverse" => self.counts.reverse = parse_switch(text()?)?,
            "split" => self.split = Some(parse_split(value)?),
            "hint_stream" => self.hint_streams.push(value.to_vec()),
            "hint_time" => self.hint_time = Some(parse_range(text()?)?),
            _ => return Err("there is no such setting".to_owned()),
        }
        if self.counts.head.is_some() && self.counts.tail.is_some() {
            return Err("give a head or a tail, not both".to_owned());
        }
        Ok(())
    }

    pub(super) fn query<'a>(
        &self,
        log: &'a Log,
        decoding: &Decoding,
    ) -> Result<Query<'a>, SelectionError> {
        #[cfg(feature = "decode")]
        if let Some(choice) = &self.table {
            return self.table_query(choice, log);
        }
        let clock = self.clock.as_ref().map(|it| it.on(log, decoding)).transpose()?;
        if self.counts.every.is_some() {
            self.note_thinned_run(log);
        }
        let query = self.sequence.into_iter().fold(log.query(), Query::sequence);
        Ok(self.counts.apply(self.narrow(query, log, clock.as_ref(), decoding)?))
    }

    /// The query for the rows of a run's table, in which the sequence is the step.
    #[cfg(feature = "decode")]
    fn table_query<'a>(
        &self,
        choice: &TableChoice,
        log: &'a Log,
    ) -> Result<Query<'a>, SelectionError> {
        let goes_by_time = self.start.is_some() || self.end.is_some() || self.clock.is_some();
        choice.check(goes_by_time || self.counts.go_by_time(), self.sequence.is_some())?;
        let table = choice.on(log)?;
        let decoding = Decoding { decoder: table.decoder() };
        let clock = self.clock.as_ref().map(|it| it.on(log, &decoding)).transpose()?;
        let query = self.narrow(log.query(), log, row_clock(&table, clock).as_ref(), &decoding)?;
        let mut counts = self.counts;
        let query = count_by_row(select_rows(query, &table, self.sequence), &mut counts)?;
        Ok(counts.apply(query))
    }

    /// Applies the settings that take or leave each record by itself.
    fn narrow<'a>(
        &self,
        mut query: Query<'a>,
        log: &'a Log,
        clock: Option<&Arc<dyn Clock>>,
        decoding: &Decoding,
    ) -> Result<Query<'a>, SelectionError> {
        // Only `where` needs these.
        #[cfg(not(feature = "sql"))]
        let _ = (log, decoding);
        query = self.streams.iter().cloned().fold(query, Query::stream);
        query = self.excluded.iter().cloned().fold(query, Query::exclude).seek(self.seek);
        query = clock.into_iter().cloned().fold(query, Query::with_clock);
        if !self.filter_values.is_empty() || self.match_unfiltered {
            query = query.filter_values(&self.filter_values, self.match_unfiltered);
        }
        let mut time_ns = (Bound::Unbounded, Bound::Unbounded);
        if self.start.is_some() || self.end.is_some() {
            // Finding the log's end may take a scan, which is of no use in a log without times.
            query.clone().time(..).check_fields()?;
            (query, time_ns) = self.within_times(query)?;
        }
        self.counts.apply(query.clone()).check_fields()?;
        #[cfg(feature = "sql")]
        if let Some(condition) = &self.condition {
            let times;
            (query, times) = sql::apply(condition, query, log, clock.is_some(), &decoding.decoder)?;
            if let Some(times) = times {
                time_ns = intersect(time_ns, times);
                query = query.time(time_ns);
            }
        }
        if let Some(split) = &self.split {
            query = query.within(split)?;
        }
        Ok(self.apply_hints(query, time_ns))
    }

    /// Narrows `query` by `start` and `end`, and returns the range that this leaves.
    fn within_times<'a>(&self, query: Query<'a>) -> Result<(Query<'a>, Range), SelectionError> {
        if self.has_times_for_each_run(&query) {
            return within_each_run(query, self.start.as_ref(), self.end.as_ref());
        }
        let (start, end) = self.times(&query)?;
        let start = start.map_or(Bound::Unbounded, Bound::Included);
        let time_ns = (start, end.map_or(Bound::Unbounded, Bound::Excluded));
        Ok((query.time(time_ns), time_ns))
    }

    pub(super) fn has_times_for_each_run(&self, query: &Query<'_>) -> bool {
        let mut times = self.start.iter().chain(&self.end);
        self.counts.each
            && query.log().has_runs()
            && times.any(|time| !matches!(time, TimeBound::Absolute(_)))
    }

    /// A run's table has rows only for its history, which thinning all its records may miss altogether.
    fn note_thinned_run(&self, log: &Log) {
        #[cfg(feature = "sql")]
        if self.condition.is_some() {
            return;
        }
        if log.files().iter().any(|file| file.payload_type() == Some("wandb_internal.Record")) {
            log.query().log().notifier().notify(
                "every: it counts all of a run's records, not just its steps. To count those, ask \
                 for the table history, or select where _step is not null",
            );
        }
    }

    fn apply_hints<'a>(&self, mut query: Query<'a>, time_ns: Range) -> Query<'a> {
        // These count the records that a hint would skip.
        if self.counts.drop_records() {
            return query;
        }
        // Patterns add up, so one more would widen the choice.
        if self.streams.is_empty() {
            for name in &self.hint_streams {
                query = query.stream_if_any(name);
            }
        }
        match self.hint_time {
            Some(hint) => query.time(intersect(time_ns, hint)),
            None => query,
        }
    }

    /// `start` and `end`, in nanoseconds since 1970 UTC.
    pub(super) fn times(
        &self,
        query: &Query<'_>,
    ) -> Result<(Option<i64>, Option<i64>), SelectionError> {
        let start = self.start.as_ref().map(|time| time.resolve("start", query)).transpose()?;
        let end = self.end.as_ref().map(|time| time.resolve("end", query)).transpose()?;
        match (start, end) {
            (Some(start), Some(end)) if start > end => Err(SelectionError::StartAfterEnd),
            times => Ok(times),
        }
    }
}

fn glob_or_name(value: &[u8]) -> StreamPattern {
    let glob = str::from_utf8(value).ok().and_then(|glob| StreamPattern::glob(glob).ok());
    glob.unwrap_or_else(|| StreamPattern::name(value))
}

fn parse_split(bytes: &[u8]) -> Result<PortableSplit, &'static str> {
    PortableSplit::from_bytes(bytes).ok_or("it is no split, or a damaged one")
}

fn parse_count(text: &str) -> Result<u64, String> {
    text.parse().map_err(|_| "expected a whole number, no less than 0".to_owned())
}

fn parse_switch(text: &str) -> Result<bool, String> {
    text.to_ascii_lowercase().parse().map_err(|_| format!("expected true or false, not {text:?}"))
}

fn parse_order(text: &str) -> Result<Order, String> {
    match text {
        "log" => Ok(Order::Log),
        "time" => Ok(Order::Time),
        _ => Err(format!("expected log or time, not {text:?}")),
    }
}
