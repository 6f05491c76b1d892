//! A log's records as Arrow record batches, raw or decoded, and those as Parquet or Arrow IPC files.
//!
//! Programs should depend on the `maplog` crate with its `arrow` feature, which re-exports what they
//! need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod builder;
mod column;
mod decoded;
#[cfg(feature = "parquet")]
mod file;
mod layout;
mod names;
#[cfg(feature = "parquet")]
mod parquet_file;
mod pool;
mod raw;
mod reader;
mod stream;
mod survey;

pub use arrow_array;
pub use arrow_schema;
pub use builder::{Builder, Rows};
pub use column::{Column, run_table_columns};
#[cfg(feature = "parquet")]
pub use file::{FileFormat, FileWriter};
pub use layout::{Layout, LayoutError, Origin, lay_out, no_such_field, origins};
pub use names::{UnknownName, make_unique, parse_name};
pub use pool::BufferPool;
pub use reader::BatchReader;
pub use survey::{Shape, survey};
