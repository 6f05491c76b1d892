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
//! let bytes = log.par_records().map(|item| item?.try_len()).sum::<Result<usize, _>>()?;
//! assert_eq!(bytes as u64, log.verify().bytes);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! That sum fails if there is damage, and with [`OpenOptions::strict`] at the first. `flatten` would
//! drop it without a word.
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
//! A [`Selection`] makes a query from text, as the command's flags do: `stream=LIDAR_*&start=+30s`.
//! There a stream's name is a glob, while [`Query::stream`] takes a string literally.
//! [`Query::index`] counts a query's records, and finds the i-th of them in constant time.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let selection: maplog::Selection = "stream=LIDAR_*&every=1s".parse()?;
//! let scans = selection.query(&log)?.index()?;
//! assert_eq!(scans.len(), 7);
//! assert_eq!(scans.slice(2..).get(0)?.index(), scans.get(2)?.index());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Owning a log's parts
//!
//! A [`Log`] is cheap to clone. An [`OwnedIndex`], an [`OwnedRecord`] and a payload as [`Bytes`] borrow
//! nothing, and keep the map alive instead of copying from it. The other way round,
//! [`OpenOptions::open_slice`] reads bytes that you keep.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let index = maplog::Log::open("examples/data/drive.lcmlog")?.index()?.into_owned();
//! let record = std::thread::spawn(move || index.get(1)).join().unwrap()?;
//! let payload: maplog::Bytes = record.payload_bytes()?;
//! assert_eq!(payload.as_ptr(), record.as_slice().unwrap().as_ptr());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Cancelling
//!
//! Long work stops once a [`CancelFlag`] is set, and says that it did. [`OpenOptions::cancel_flag`]
//! gives a flag to a log from its opening on, and [`Log::with_cancel_flag`] to one job on it.
//!
//! # Output in pages
//!
//! [`Query::for_each_page`] turns records into any [`Page`] of yours, in parallel and in bounded memory,
//! and delivers the pages in order. [`fill_pages`] does the same on one thread, from any records.
//!
//! ```
//! use maplog::{Damage, Page, Record};
//!
//! #[derive(Default)]
//! struct Payloads(Vec<u8>);
//!
//! impl Page<'_> for Payloads {
//!     type Contents = Vec<u8>;
//!
//!     fn push(&mut self, record: &Record<'_>) -> Result<(), Damage> {
//!         self.0.extend_from_slice(&record.payload()?);
//!         Ok(())
//!     }
//!
//!     fn size(&self) -> usize {
//!         self.0.len()
//!     }
//!
//!     fn finish(self) -> Vec<u8> {
//!         self.0
//!     }
//! }
//!
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let mut output = Vec::new();
//! log.query().for_each_page(Payloads::default, |page| {
//!     for (_, loss) in &page.damage {
//!         eprintln!("{loss}");
//!     }
//!     output.extend(page.contents);
//!     Ok::<_, maplog::Error>(())
//! })?;
//! assert_eq!(output.len() as u64, log.verify().bytes);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # In a format's own terms
//!
//! [`Record::native`] has every field that [`Record`] leaves out. The modules of [`mod@format`] have
//! each format's on-disk structs, and a reader that works on any `&[u8]`.
//!
//! # Features
//!
//! None is on by default, and all that is above works without any. In a clone,
//! `cargo doc -p maplog --all-features` shows them all.
//!
//! | Feature | Adds | Turns on |
//! |---|---|---|
//! | `decode` | the module `decode`: payloads as values; `Log::verify_deep`; the module `dump` | |
//! | `serde` | decoding into your own types; serde for values and selections | `decode` |
//! | `sql` | the setting `where` of a [`Selection`] | `decode` |
//! | `arrow` | the modules `table` and `arrow`: records as Arrow record batches or CSV | `decode` |
//! | `parquet` | writing those batches as Parquet and Arrow IPC files | `arrow` |
//! | `write` | the module `write`: writers for the four formats; `Log::write` | |
//! | `export` | the module `export`: tables as files or a folder of them; `Table::export` | `parquet`, `write` |
//! | `mcap` | MCAP as a format to export to | `export` |
//! | `plot` | the module `plot`: fields as text, SVG or PNG | `arrow`, `write` |
//! | `urls` | opening logs at `s3://`, `gs://`, `az://` and `http(s)://` URLs, and with `export`, writing tables there | |

#![cfg_attr(docsrs, feature(doc_cfg))]
#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

#[cfg(feature = "arrow")]
pub mod arrow;
mod borrowed;
#[cfg(feature = "decode")]
pub mod decode;
#[cfg(feature = "decode")]
mod deep;
#[cfg(feature = "decode")]
pub mod dump;
#[cfg(feature = "export")]
pub mod export;
#[doc(hidden)]
pub mod internal;
mod log;
mod options;
#[cfg(feature = "plot")]
pub mod plot;
mod selection;
#[cfg(feature = "arrow")]
pub mod table;
pub mod text;
#[cfg(feature = "urls")]
mod urls;
#[cfg(feature = "write")]
pub mod write;

pub use bytes::Bytes;
pub use maplog_core::scan::Records;
pub use maplog_core::{
    CancelFlag, Codec, Damage, DamageKind, Engine, Error, ErrorKind, Field, Flaw, Format, Limits,
    LogFile, Native, NativeReader, Notice, OwnedRecord, PayloadBuffer, Pieces, Progress, Record,
    Stage, UnknownEngine, UnknownFormat,
};
pub use maplog_index::{
    Activity, Batch, ClockJump, FinishedPage, Follower, Index, IndexFile, IndexOrigin,
    IndexRecords, LookupError, Order, OwnedIndex, Page, ParRecords, PatternError, PortableSplit,
    Query, QueryError, QueryIndex, QueryRecords, Report, RunSummary, StreamIndex, StreamPattern,
    StreamSummary, Summary, fill_pages,
};

pub use self::borrowed::BorrowedLog;
pub use self::log::Log;
pub use self::options::OpenOptions;
pub use self::selection::{Selection, SelectionError};

/// Each format's on-disk structs and its own reader.
pub mod format {
    pub use maplog_core::format::{lcm, leveldb, osiris, pocolog};
}

/// The rayon traits that give parallel iterators their methods.
pub mod prelude {
    pub use rayon::iter::{IndexedParallelIterator, ParallelIterator};
}
