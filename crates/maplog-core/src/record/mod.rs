//! The record that all formats share: borrowed from its file, or keeping it open.

mod borrowed;
mod owned;

pub use borrowed::{Record, RecordExt};
pub use owned::OwnedRecord;
