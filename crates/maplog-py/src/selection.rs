//! Python's `Selection` as a query.

use std::ops::Bound;
use std::path::PathBuf;

use maplog::internal::PortableSplit;
use maplog::{Log, Order, Query, StreamPattern};
use pyo3::prelude::*;

use crate::errors::{Outcome, invalid};

/// A split's path, bytes, record numbers, context and mark.
pub(crate) type SplitFields = (PathBuf, (usize, usize), (u64, u64), Vec<usize>, u32);

pub(crate) fn split_fields(
    PortableSplit { path, range, records, context, mark }: PortableSplit,
) -> SplitFields {
    (path, (range.start, range.end), (records.start, records.end), context, mark)
}

#[derive(Clone, FromPyObject)]
pub(crate) struct Selection {
    globs: Vec<String>,
    names: Vec<Vec<u8>>,
    regexes: Vec<String>,
    /// Whether a stream that matches nothing is an error.
    checks_streams: bool,
    /// Both ends are included.
    time_ns: Option<(i64, i64)>,
    sequence: Option<(i64, i64)>,
    filter_values: Vec<Vec<u8>>,
    match_unfiltered: bool,
    head: Option<u64>,
    pub(crate) tail: Option<u64>,
    by_time: bool,
    reverse: bool,
    split: Option<SplitFields>,
}

impl Selection {
    pub(crate) fn query<'a>(&self, log: &'a Log) -> Outcome<Query<'a>> {
        let mut query = self.names.iter().fold(log.query(), Query::stream);
        for glob in &self.globs {
            query = query.stream(StreamPattern::glob(glob).unwrap_or_else(|_| glob.into()));
        }
        for regex in &self.regexes {
            query = query.stream(StreamPattern::regex(regex).map_err(invalid)?);
        }
        let included = |(first, last)| (Bound::Included(first), Bound::Included(last));
        query = self.time_ns.map(included).into_iter().fold(query, Query::time);
        query = self.sequence.map(included).into_iter().fold(query, Query::sequence);
        if !self.filter_values.is_empty() || self.match_unfiltered {
            query = query.filter_values(&self.filter_values, self.match_unfiltered);
        }
        query = self.head.into_iter().fold(query, Query::head);
        query = self.tail.into_iter().fold(query, Query::tail);
        query = query.order(if self.by_time { Order::Time } else { Order::Log });
        if self.reverse {
            query = query.reverse();
        }
        if let Some((path, (start, end), (first, after), context, mark)) = self.split.clone() {
            query = query.within(&PortableSplit {
                path,
                range: start..end,
                records: first..after,
                context,
                mark,
            })?;
        }
        Ok(query)
    }

    /// Makes sure that no stream's name was mistyped, once `query` has given `records`.
    pub(crate) fn check_streams(&self, query: &Query<'_>, records: u64) -> Outcome<()> {
        if self.checks_streams {
            query.check_streams_after(records)?;
        }
        Ok(())
    }
}
