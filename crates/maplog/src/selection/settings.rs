//! What each setting of a selection means.

use std::ops::Bound;

use maplog_core::LogFileExt;
use maplog_index::{Every, QueryExt};

use super::clock::ClockSource;
use super::every::parse_every;
use super::range::{Range, intersect, parse_range};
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
    every: Option<Every>,
    clock: Option<ClockSource>,
    start: Option<TimeBound>,
    end: Option<TimeBound>,
    sequence: Option<Range>,
    filter_values: Vec<Vec<u8>>,
    match_unfiltered: bool,
    head: Option<u64>,
    tail: Option<u64>,
    seek: bool,
    pub(super) order: Order,
    pub(super) reverse: bool,
    split: Option<PortableSplit>,
    hint_streams: Vec<Vec<u8>>,
    hint_time: Option<Range>,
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
            "every" => self.every = Some(parse_every(text()?)?),
            "clock" => self.clock = Some(text()?.parse()?),
            "start" => self.start = Some(text()?.parse()?),
            "end" => self.end = Some(text()?.parse()?),
            "sequence" => self.sequence = Some(parse_range(text()?)?),
            "filter_value" => self.filter_values.push(value.to_vec()),
            "match_unfiltered" => self.match_unfiltered = parse_switch(text()?)?,
            "head" => self.head = Some(parse_count(text()?)?),
            "tail" => self.tail = Some(parse_count(text()?)?),
            "seek" => self.seek = parse_switch(text()?)?,
            "order" => self.order = parse_order(text()?)?,
            "reverse" => self.reverse = parse_switch(text()?)?,
            "split" => self.split = Some(parse_split(value)?),
            "hint_stream" => self.hint_streams.push(value.to_vec()),
            "hint_time" => self.hint_time = Some(parse_range(text()?)?),
            _ => return Err("there is no such setting".to_owned()),
        }
        if self.head.is_some() && self.tail.is_some() {
            return Err("give a head or a tail, not both".to_owned());
        }
        Ok(())
    }

    pub(super) fn query<'a>(
        &self,
        log: &'a Log,
        decoding: &Decoding,
    ) -> Result<Query<'a>, SelectionError> {
        let mut query = self.streams.iter().cloned().fold(log.query(), Query::stream);
        query = self.excluded.iter().cloned().fold(query, Query::exclude).order(self.order);
        query = query.seek(self.seek);
        if let Some(clock) = &self.clock {
            query = query.with_clock(clock.on(log, decoding)?);
        }
        if let Some(every) = self.every {
            query = query.every(every);
            self.note_thinned_run(log);
        }
        if self.reverse {
            query = query.reverse();
        }
        if let Some(sequence) = self.sequence {
            query = query.sequence(sequence);
        }
        if !self.filter_values.is_empty() || self.match_unfiltered {
            query = query.filter_values(&self.filter_values, self.match_unfiltered);
        }
        if let Some(count) = self.head {
            query = query.head(count);
        }
        if let Some(count) = self.tail {
            query = query.tail(count);
        }
        let mut time_ns = (Bound::Unbounded, Bound::Unbounded);
        if self.start.is_some() || self.end.is_some() {
            // Finding the log's end may take a scan, which is of no use in a log without times.
            query.clone().time(..).check_fields()?;
            let (start, end) = self.times(&query)?;
            time_ns.0 = start.map_or(Bound::Unbounded, Bound::Included);
            time_ns.1 = end.map_or(Bound::Unbounded, Bound::Excluded);
            query = query.time(time_ns);
        }
        query.check_fields()?;
        #[cfg(feature = "sql")]
        if let Some(condition) = &self.condition {
            let times;
            (query, times) =
                sql::apply(condition, query, log, self.clock.is_some(), &decoding.decoder)?;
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

    /// A run's table has rows only for its history, which thinning all its records may miss altogether.
    fn note_thinned_run(&self, log: &Log) {
        #[cfg(feature = "sql")]
        if self.condition.is_some() {
            return;
        }
        if log.files().iter().any(|file| file.payload_type() == Some("wandb_internal.Record")) {
            log.query().log().notifier().notify(
                "every: it counts all of a run's records, not just its steps. To count those, select \
                 where _step is not null",
            );
        }
    }

    fn apply_hints<'a>(&self, mut query: Query<'a>, time_ns: Range) -> Query<'a> {
        // These count the records that a hint would skip.
        if self.head.is_some() || self.tail.is_some() || self.every.is_some() {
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
