//! Writers for the formats that maplog reads, and the rewriting of logs with them.
//!
//! Programs should depend on the `maplog` crate, which re-exports what they need from here.

#![warn(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod behind;
mod compress;
mod destination;
pub mod lcm;
pub mod leveldb;
pub mod osiris;
mod output;
pub mod pocolog;
mod rewrite;

pub use destination::{Destination, Input, Output, OutputFile, abandon_outputs, cannot_write};
pub use rewrite::{Outcome, rewrite};
