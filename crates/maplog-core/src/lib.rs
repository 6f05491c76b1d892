//! Bytes in, borrowed records out: the single-threaded core of maplog.
//!
//! Programs should depend on the `maplog` crate, which re-exports what they need from here.
//!
//! Each module of [`mod@format`] has a format's on-disk structs and a reader in that format's own
//! terms. [`FileSet`] opens files and folders, [`Record`] is what the formats share, and [`scan`]
//! has the steps from which a parallel scan is built.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod bytes;
pub mod cancel;
mod codec;
mod companion;
mod cpu;
mod damage;
mod detect;
mod error;
pub mod format;
mod limits;
mod locator;
mod owned;
mod payload;
mod progress;
mod record;
pub mod scan;
mod shared_buffer;
mod source;
pub mod text;

pub use cancel::CancelFlag;
pub use codec::Codec;
pub use companion::Companion;
pub use damage::{Damage, DamageKind, Flaw};
pub use detect::describe;
pub use error::{Error, ErrorKind};
pub use format::{Field, Format, Native, NativeReader, UnknownFormat};
pub use limits::Limits;
pub use locator::Locator;
pub use owned::{OwnedRecord, OwnedRecords, OwnedRecordsIter};
pub use payload::{PayloadBuffer, Pieces};
pub use progress::{Progress, ProgressHook, Stage};
pub use record::Record;
pub use source::{
    Access, Bytes, ClockFlags, FileOptions, FileSet, Flag, HeldFile, LogFile, Notice, Stamp,
    fingerprint, names,
};
