//! An index that keeps its log open.

use std::fmt;
use std::sync::Arc;

use maplog_core::OwnedRecord;

use super::lookup::{Index, LookupError};
use super::table::Table;
use crate::open_log::OpenLog;

/// An [`Index`] that borrows nothing. It keeps its log's files mapped, and is cheap to clone.
///
/// For all but lookups by number, it lends an [`Index`]: `owned.as_index().at_or_after(time_ns)`.
#[derive(Clone)]
pub struct OwnedIndex {
    log: OpenLog,
    table: Arc<Table>,
}

impl Index<'_> {
    /// The index without its lifetime. It holds a clone of the log, so nothing is copied unless the
    /// log borrows its caller's bytes.
    #[must_use]
    pub fn into_owned(self) -> OwnedIndex {
        OwnedIndex { log: self.log.clone(), table: Arc::clone(self.shared_table) }
    }
}

impl OwnedIndex {
    /// Lends it as an [`Index`], which has streams, times, ranges and queries.
    #[inline]
    pub fn as_index(&self) -> Index<'_> {
        Index::new(&self.log, &self.table)
    }

    /// As [`Index::len`].
    pub fn len(&self) -> u64 {
        self.as_index().len()
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// As [`Index::get`], for a record that can outlive the index.
    ///
    /// # Errors
    ///
    /// If there is no such record, or its header is no longer one.
    #[inline]
    pub fn get(&self, number: u64) -> Result<OwnedRecord, LookupError> {
        Ok(self.as_index().get(number)?.into_owned())
    }
}

impl fmt::Debug for OwnedIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OwnedIndex").field(&self.as_index()).finish()
    }
}
