//! Bytes in, borrowed records out: the single-threaded core of maplog.
//!
//! Programs should depend on the `maplog` crate, which re-exports what they need from here.
//!
//! Each folder is a layer, and imports only from those below it:
//!
//! | Layer | Has |
//! |---|---|
//! | `open` | [`FileSet`]: from paths and folders to files of a known format |
//! | [`scan`] | the steps from which a parallel scan is built |
//! | `record` | [`Record`], which all formats share |
//! | `file` | [`LogFile`]: one file's bytes, with its format's way of reading them |
//! | [`mod@format`] | each format's on-disk structs, and a reader in its own terms |
//! | `bytes` | maps, their guard, temporary copies, and signs of change |
//!
//! The files beside this one, such as errors and damage, lie below them all.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod bytes;
pub mod cancel;
mod codec;
mod cpu;
mod damage;
mod engine;
mod error;
mod file;
pub mod format;
#[cfg(test)]
mod layers;
mod limits;
pub mod names;
mod notice;
mod open;
mod progress;
mod record;
pub mod scan;
pub mod text;
pub mod wire;

pub use self::bytes::{
    Access, Copies, Enough, Partial, RangeSource, Releasing, SharedBytes, SparseSpool, Stamp,
    Store, fingerprint, several_at_once,
};
pub use cancel::CancelFlag;
pub use codec::{Codec, inflate};
pub use damage::{Damage, DamageKind, Flaw};
pub use engine::{Engine, UnknownEngine};
pub use error::{Error, ErrorKind, with_path};
pub use file::{
    ClockFlags, DatabaseExt, Flag, LogFile, LogFileExt, PartialExt, PayloadBuffer, RunPlace,
};
pub use format::leveldb::database::{Database, Digest, Digester};
pub use format::{
    Companion, Field, Format, FormatExt, Locator, Native, NativeReader, Pieces, UnknownFormat,
};
pub use limits::Limits;
pub use notice::Notice;
pub use open::{FileOptions, FileSet, HeldFile, describe, expand_globs, telling_start};
pub use progress::{Progress, ProgressHook, Stage};
pub use record::{OwnedRecord, Record, RecordExt};
