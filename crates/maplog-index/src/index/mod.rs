//! The index: where each record lies, in a form that is used in place from a mapped file.
//!
//! `docs/index-file.md` describes the format.

mod build;
mod column;
mod encode;
mod fetch;
mod freshness;
mod layout;
mod lookup;
mod once;
mod reuse;
mod select;
mod shard;
mod split;
mod store;
mod streams;
mod table;

pub(crate) use build::{build, load};
pub use lookup::{Index, IndexOrigin, IndexRecords, LookupError};
pub(crate) use once::MadeOnce;
pub use split::PortableSplit;
pub(crate) use store::cache_path;
pub use streams::StreamIndex;
pub(crate) use table::Table;
