//! The lookups of an index that are queries.

use maplog_core::Record;

use super::{Order, Query};
use crate::cancel::Cancel;
use crate::index::Index;

impl<'a> Index<'a> {
    /// A query that uses this index.
    pub fn query(&self) -> Query<'a> {
        self.log.query()
    }

    /// The records with this osiris offset or LCM event number, in log order.
    pub fn by_sequence(&self, sequence: i64) -> impl Iterator<Item = Record<'a>> + use<'a> {
        self.lookup().sequence(sequence..=sequence).records().flatten()
    }

    /// The earliest record at or after `time_ns`; among ties, the first in the log.
    pub fn at_or_after(&self, time_ns: i64) -> Option<Record<'a>> {
        self.lookup().time(time_ns..).order(Order::Time).records().flatten().next()
    }

    /// The latest record at or before `time_ns`; among ties, the last in the log.
    pub fn at_or_before(&self, time_ns: i64) -> Option<Record<'a>> {
        self.lookup().time(..=time_ns).order(Order::Time).reverse().records().flatten().next()
    }

    /// A query that cannot be cancelled, since that would pass for finding nothing.
    fn lookup(&self) -> Query<'a> {
        Query { cancel: Cancel::never(), ..self.query() }
    }
}
