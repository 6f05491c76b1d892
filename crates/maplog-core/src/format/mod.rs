//! The four formats. Each has a `layout` of on-disk structs and a `Reader` over plain bytes.
//!
//! A format implements the traits of `contract`, and knows nothing of the others. `dispatch` stands
//! above them all, and is what the rest of the crate calls.

pub(crate) mod contract;
mod dispatch;
pub mod lcm;
pub mod leveldb;
pub mod osiris;
pub mod pocolog;

pub use contract::{Companion, Fact, Facts, Field, Locator, UnitKind, Wanted};
pub(crate) use dispatch::{
    AnyFrames, AnyFraming, AnyUnits, ChangedAt, Confirmed, FrameRecords, Frames, IntoNative,
    Remainder, each_format,
};
pub use dispatch::{
    Format, FormatExt, Native, NativeReader, Pieces, StreamState, UnknownFormat, ValueFilter,
};
pub use osiris::broker::{QueueName, Tally, virtual_hosts};
