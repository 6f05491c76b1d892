//! What a query may ask of payloads, which this crate cannot read by itself.

use std::any::Any;
use std::fmt::{self, Debug};
use std::sync::Arc;

use maplog_core::{Damage, Record};

use crate::{Query, QueryError};

/// A test of what records hold.
pub trait Condition: Any + Debug + Send + Sync {
    /// What puts records to the test on one thread.
    fn tester(&self) -> Box<dyn Tester>;

    /// Whether it is worth asking [`admits_stream`](Self::admits_stream).
    fn rules_out_streams(&self) -> bool;

    /// False only if no record of this stream can pass.
    fn admits_stream(&self, name: &[u8]) -> bool;

    /// Checks that the log of `query` has all that the condition names. It may take a scan.
    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError>;
}

/// One thread's means of applying a [`Condition`].
pub trait Tester: Send + Sync {
    /// Whether any of `record`'s rows passes. So does a payload that will not inflate, if it is
    /// needed, since whoever reads it next reports the loss.
    fn passes(&mut self, record: &Record<'_>) -> bool;

    /// Whether each of the rows that `record` has in a decoded table passes. It has at least one
    /// answer, which stands for all rows if it is the only one.
    fn passing_rows(&mut self, record: &Record<'_>) -> &[bool];
}

/// Keeps a table from holding the rows of a record that fail a query's [`Condition`], where others pass.
#[derive(Default)]
pub struct RowFilter {
    condition: Option<Arc<dyn Condition>>,
    /// It is made at the first record with several rows.
    tester: Option<Box<dyn Tester>>,
}

impl RowFilter {
    pub(crate) fn new(condition: Option<Arc<dyn Condition>>) -> Self {
        Self { condition, tester: None }
    }

    /// Drops those of the `rows` of `record` that do not pass.
    #[inline]
    pub fn retain<T>(&mut self, record: &Record<'_>, rows: &mut Vec<T>) {
        if let (Some(condition), 2..) = (&self.condition, rows.len()) {
            let tester = self.tester.get_or_insert_with(|| condition.tester());
            let mut verdicts = tester.passing_rows(record).iter().cycle();
            rows.retain(|_| verdicts.next() == Some(&true));
        }
    }
}

impl Clone for RowFilter {
    fn clone(&self) -> Self {
        Self::new(self.condition.clone())
    }
}

impl Debug for RowFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RowFilter").field(&self.condition).finish()
    }
}

/// Another source of records' times than their headers.
pub trait Clock: Debug + Send + Sync {
    /// What reads the times on one thread.
    fn reader(&self) -> Box<dyn ClockReader>;

    /// What to tell the user if a record has no time by this clock.
    fn note_on_timeless(&self) -> String;

    /// Checks that the log of `query` has what the clock is read from. It may take a scan.
    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError>;
}

/// One thread's means of reading a [`Clock`].
pub trait ClockReader: Send {
    /// Nanoseconds since 1970 UTC, short of `i64::MAX`, which stands for no time in an order. It
    /// fails if the payload is needed and will not inflate.
    fn time_ns(&mut self, record: &Record<'_>) -> Result<Option<i64>, Damage>;

    /// Whether the user should hear that `record` has no time. Not if the query drops it anyway.
    fn misses_time(&mut self, _record: &Record<'_>) -> bool {
        true
    }
}
