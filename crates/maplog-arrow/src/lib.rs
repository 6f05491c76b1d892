//! A log's records as Arrow record batches, raw or decoded, and those as Parquet or Arrow IPC files.
//!
//! Programs should depend on the `maplog` crate with its `arrow` feature, which re-exports what they
//! need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod builder;
mod decoded;
#[cfg(feature = "parquet")]
mod file;
mod layout;
mod raw;
mod room;
mod stream;
mod survey;

pub use arrow_array;
pub use arrow_schema;
pub use builder::{Builder, Rows};
pub use decoded::Namer;
#[cfg(feature = "parquet")]
pub use file::{FileFormat, FileWriter};
pub use layout::{Column, Layout, LayoutError};
pub use room::Room;
pub use survey::{StreamShape, survey};
