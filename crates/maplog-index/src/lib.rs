//! Parallel scans, the index and queries over the logs that maplog reads.
//!
//! Programs should depend on the `maplog` crate, which re-exports what they need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod clock;
mod follow;
mod index;
mod open_log;
mod query;
mod scan;
mod stats;
mod stream_table;

pub use clock::ClockJump;
pub use follow::Follower;
pub use index::{Index, IndexOrigin, IndexRecords, LookupError, PortableSplit, StreamIndex};
pub use open_log::{IndexFile, OpenLog, ReadOptions};
pub use query::{Order, PatternError, Query, QueryError, QueryRecords, StreamPattern};
pub use scan::{Batch, Filled, Page, ParRecords, fill_pages};
pub use stats::{Activity, Report, StreamSummary, Summary};

/// A record, or a loss.
type Item<'a> = Result<maplog_core::Record<'a>, maplog_core::Damage>;

/// Items from any source, one at a time.
type Items<'i, 'a> = Box<dyn Iterator<Item = Item<'a>> + Send + 'i>;
