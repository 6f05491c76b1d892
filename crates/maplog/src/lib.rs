//! Reads huge binary logs with zero copies: the LevelDB block log, RabbitMQ's osiris streams, LCM
//! event logs and Rock's pocolog.
//!
//! # Reading a log
//!
//! [`Log::open`] maps a file or a folder and detects its format. Records borrow from the map.
//! Damage is an item like any other, and iteration goes on after it.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! for item in log.records() {
//!     match item {
//!         Ok(record) => println!("{:?}: {} bytes", record.stream_lossy(), record.payload()?.len()),
//!         Err(damage) => eprintln!("{damage}"),
//!     }
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # In parallel
//!
//! [`Log::par_records`] gives the same items as a rayon iterator, also within a single file.
//!
//! ```
//! use maplog::prelude::*;
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let bytes: usize = log.par_records().flatten().map(|record| record.len()).sum();
//! assert_eq!(bytes as u64, log.verify().bytes);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `flatten` drops the damage. To fail at the first instead, use `try_for_each` or collect into a
//! `Result`, with [`OpenOptions::strict`].
//!
//! # Random access and queries
//!
//! [`Log::index`] loads the stored index, or else builds one in memory. [`Log::query`] selects
//! records with or without one, and [`Query::follow`] goes on as the log grows.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let index = log.index()?;
//! let start = index.get(1000)?.time_ns().unwrap();
//! for item in index.query().stream("POSE").time(start..start + 100_000_000) {
//!     assert_eq!(item?.stream(), Some(&b"POSE"[..]));
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # In a format's own terms
//!
//! [`Record::native`] has every field that [`Record`] leaves out. The modules of [`mod@format`] have
//! each format's on-disk structs, and a reader that works on any `&[u8]`.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[cfg(feature = "arrow")]
pub mod arrow;
#[cfg(feature = "decode")]
pub mod decode;
#[cfg(feature = "decode")]
mod deep;
#[doc(hidden)]
pub mod internal;
mod log;
mod options;
#[cfg(feature = "write")]
pub mod write;

pub use maplog_core::scan::Records;
pub use maplog_core::{
    Codec, Damage, DamageKind, Error, ErrorKind, Field, Flaw, Format, Limits, LogFile, Native,
    NativeReader, Notice, PayloadBuffer, Pieces, Progress, Record, Stage, UnknownFormat,
};
pub use maplog_index::{
    Activity, Batch, ClockJump, Follower, Index, IndexFile, IndexOrigin, IndexRecords, LookupError,
    Order, ParRecords, PatternError, Query, QueryError, QueryRecords, Report, StreamIndex,
    StreamPattern, StreamSummary, Summary,
};

pub use self::log::Log;
pub use self::options::OpenOptions;

/// Each format's on-disk structs and its own reader.
pub mod format {
    pub use maplog_core::format::{lcm, leveldb, osiris, pocolog};
}

/// The rayon traits that give parallel iterators their methods.
pub mod prelude {
    pub use rayon::iter::{IndexedParallelIterator, ParallelIterator};
}
