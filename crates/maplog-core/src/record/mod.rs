//! The record that all formats share: borrowed from its file, or keeping it open.

mod borrowed;
mod ext;
mod owned;

pub use borrowed::Record;
pub use ext::RecordExt;
pub use owned::OwnedRecord;
