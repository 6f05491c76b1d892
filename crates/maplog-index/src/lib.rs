//! Parallel scans, the index and queries over the logs that maplog reads.
//!
//! Programs should depend on the `maplog` crate, which re-exports what they need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod cancel;
mod clock;
mod filter;
mod follow;
mod index;
mod last_loss;
mod notifier;
mod once;
mod open_log;
mod options;
pub mod parts;
mod portable_split;
mod query;
mod queues;
mod scan;
mod split_fetch;
mod stats;
mod stream_table;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use clock::ClockJump;
pub use filter::{
    Clock, ClockReader, Condition, Every, PatternError, RowFilter, StreamPattern, Tester,
};
pub use follow::Follower;
pub use index::{
    Index, IndexOrigin, IndexRecords, LookupError, OwnedIndex, RemoteIndex, StreamIndex,
    fetch_root, stored_len,
};
pub use last_loss::LastLoss;
pub use notifier::Notifier;
pub use open_log::OpenLog;
pub use options::{IndexFile, ReadOptions, StorageOptions};
pub use portable_split::PortableSplit;
pub use query::{
    FinishedPage, Order, OwnedQuery, Page, ParRecords, Query, QueryError, QueryExt, QueryIndex,
    QueryRecords, fill_pages, nearest_names, no_such_column,
};
pub use scan::Batch;
pub use stats::{Activity, Report, RunSummary, StreamSummary, Summary};

/// A record, or a loss.
type Item<'a> = Result<maplog_core::Record<'a>, maplog_core::Damage>;

/// Items from any source, one at a time.
type Items<'i, 'a> = Box<dyn Iterator<Item = Item<'a>> + Send + 'i>;

/// Locks `mutex`. Poison means that a task panicked, which its rayon scope will report.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
