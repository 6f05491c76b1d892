//! Writers for the formats that maplog reads.
//!
//! Each writes to any [`std::io::Write`] in small pieces, so give it a buffered one. Input that a
//! format cannot hold is an [`InvalidInput`](std::io::ErrorKind::InvalidInput) error.
//!
//! ```
//! use maplog_write::lcm;
//!
//! let mut writer = lcm::Writer::new(Vec::new());
//! writer.write_event(0, 1_700_000_000_000_000, b"POSE", b"hi")?;
//! assert_eq!(writer.into_inner().len(), 34);
//! # Ok::<(), std::io::Error>(())
//! ```

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod compress;
mod destination;
pub mod lcm;
pub mod leveldb;
pub mod osiris;
mod output;
pub mod pocolog;
mod rewrite;

pub use destination::{Destination, OutputFile, abandon_outputs, is_standard_output, is_stream};
pub use rewrite::{Input, Output, Written, rewrite};
