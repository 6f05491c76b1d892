//! The log of LevelDB, Chromium, RocksDB, Pebble and Weights & Biases: 32 KiB blocks of checksummed
//! fragments, one or more of which make a record.
//!
//! ```
//! # use maplog_core::format::leveldb::{Dialect, Entry, Reader};
//! let log = b"\xdd\x5f\xb3\x7a\x03\x00\x01foo";
//! let mut reader = Reader::new(log, Dialect::detect(log, None));
//! let Some(Ok(Entry::Record(record))) = reader.next() else { panic!() };
//! assert_eq!(record.fragments().next().unwrap().data(), b"foo");
//! ```

mod blocks;
mod checksum;
pub(crate) mod database;
mod dialect;
mod files;
mod fragment;
mod framing;
pub mod layout;
mod manifest;
mod plain;
mod range_crc;
mod reader;
mod record;
mod recovery;
mod search;
mod sniff;
mod units;

pub use checksum::Checksum;
pub use dialect::{Dialect, HeaderKind};
pub(crate) use files::Files;
pub use files::log_number;
pub use fragment::{Fragment, Role};
pub(crate) use framing::LogFraming;
pub use reader::Reader;
pub(crate) use record::RecordFrame;
pub use record::{Entry, Fragments, Record};
pub(crate) use units::FragmentUnits;
