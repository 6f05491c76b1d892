//! The flags that choose records, and the query that they make.

mod instant;

use std::ffi::OsString;
use std::ops::Bound;

use clap::ValueEnum;
use maplog::{Log, Order, Query, StreamPattern};

pub(crate) use self::instant::Instant;
use crate::failure::Failure;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum OrderName {
    /// As the records lie in the files
    Log,
    /// By time, across all files; ties keep their log order
    Time,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Selection")]
pub(crate) struct Selection {
    /// Only this stream: a name, or a glob such as 'CAM_*'; repeatable
    #[arg(long, value_name = "NAME")]
    stream: Vec<OsString>,
    /// Only streams with a match for this regular expression; repeatable
    #[arg(long, value_name = "REGEX", value_parser = StreamPattern::regex)]
    stream_regex: Vec<StreamPattern>,
    /// Only from this time on: 2024-06-10T06:13:20Z, '2024-06-10 08:13 +02:00', 06:13:25,
    /// 1718000000s, +30s after the log's start, or -5m before its end. UTC unless a zone is given
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    start: Option<Instant>,
    /// Only before this time, written as for --start
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    end: Option<Instant>,
    /// Only these osiris offsets or LCM event numbers: A..B leaves B out; also A..=B, A.., ..B, A
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = parse_sequence)]
    sequence: Option<(Bound<i64>, Bound<i64>)>,
    /// Only osiris chunks whose bloom filter may hold this value; repeatable
    #[arg(long, value_name = "VALUE")]
    filter_value: Vec<OsString>,
    /// Also osiris chunks with a message that has no filter value
    #[arg(long)]
    match_unfiltered: bool,
    /// Only the first N records
    #[arg(long, value_name = "N", conflicts_with = "tail")]
    head: Option<u64>,
    /// Only the last N records
    #[arg(long, value_name = "N")]
    tail: Option<u64>,
    /// The order of the records
    #[arg(long, value_enum, default_value_t = OrderName::Log)]
    order: OrderName,
}

impl Selection {
    pub(crate) fn is_in_time_order(&self) -> bool {
        self.order == OrderName::Time
    }

    pub(crate) fn query<'a>(&self, log: &'a Log) -> Result<Query<'a>, Failure> {
        let mut query = log.query();
        for name in &self.stream {
            let glob = name.to_str().and_then(|it| StreamPattern::glob(it).ok());
            query =
                query.stream(glob.unwrap_or_else(|| StreamPattern::name(name.as_encoded_bytes())));
        }
        query = self.stream_regex.iter().cloned().fold(query, Query::stream);
        if let Some(sequence) = self.sequence {
            query = query.sequence(sequence);
        }
        if !self.filter_value.is_empty() || self.match_unfiltered {
            let values = self.filter_value.iter().map(|value| value.as_encoded_bytes());
            query = query.filter_values(values, self.match_unfiltered);
        }
        if self.is_in_time_order() {
            query = query.order(Order::Time);
        }
        query = self.head.into_iter().fold(query, Query::head);
        query = self.tail.into_iter().fold(query, Query::tail);
        if self.start.is_some() || self.end.is_some() {
            query.clone().time(..).check_fields()?;
            query = query.time(self.time_range(log)?);
        }
        query.check_fields()?;
        Ok(query)
    }

    fn time_range(&self, log: &Log) -> Result<(Bound<i64>, Bound<i64>), Failure> {
        let resolve =
            |instant: &Option<Instant>| instant.as_ref().map(|it| it.resolve(log)).transpose();
        let (start, end) = (resolve(&self.start)?, resolve(&self.end)?);
        if start.zip(end).is_some_and(|(start, end)| start > end) {
            return Err(Failure::Usage("--start is after --end".to_owned()));
        }
        Ok((
            start.map_or(Bound::Unbounded, Bound::Included),
            end.map_or(Bound::Unbounded, Bound::Excluded),
        ))
    }
}

fn parse_sequence(text: &str) -> Result<(Bound<i64>, Bound<i64>), String> {
    let edge = |number: &str, bound: fn(i64) -> Bound<i64>| match number.trim() {
        "" => Ok(Bound::Unbounded),
        number => {
            number.parse().map(bound).map_err(|_| "expected A..B, A..=B, A.., ..B or A".to_owned())
        }
    };
    let (start, end, closing): (_, _, fn(i64) -> Bound<i64>) = match text.split_once("..") {
        Some((start, end)) => match end.strip_prefix('=') {
            Some(end) => (start, end, Bound::Included),
            None => (start, end, Bound::Excluded),
        },
        None => (text, text, Bound::Included),
    };
    match (edge(start, Bound::Included)?, edge(end, closing)?) {
        (Bound::Included(start), Bound::Included(end) | Bound::Excluded(end)) if start > end => {
            Err("the range ends before it starts".to_owned())
        }
        range => Ok(range),
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Bound::{Excluded, Included, Unbounded};

    use super::parse_sequence;

    #[test]
    fn sequence_ranges_are_written_as_in_rust() {
        assert_eq!(parse_sequence("3..7"), Ok((Included(3), Excluded(7))));
        assert_eq!(parse_sequence("-3..=7"), Ok((Included(-3), Included(7))));
        assert_eq!(parse_sequence("..7"), Ok((Unbounded, Excluded(7))));
        assert_eq!(parse_sequence("3"), Ok((Included(3), Included(3))));
        assert!(["7..3", "a..b", "3-7"].iter().all(|bad| parse_sequence(bad).is_err()));
    }
}
