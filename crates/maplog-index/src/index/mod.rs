//! The index: where each record lies, in a form that is used in place from a mapped file.
//!
//! `docs/index-file.md` describes the format. From the bottom: `layout`, `column`, `shard` and
//! `encode` are its bytes; a `table` holds them; `lookup` and `select` read one; `build` and `load`
//! make one; and `obtain` gets the one of a log.

mod build;
mod column;
mod encode;
mod fetch;
mod freshness;
mod layout;
mod load;
mod lookup;
mod obtain;
mod owned;
mod partial;
mod postings;
mod remote;
mod repair;
mod reuse;
mod select;
mod shard;
mod split;
mod store;
mod streams;
mod table;

pub(crate) use lookup::clamp;
pub use lookup::{Index, IndexRecords, LookupError};
pub use owned::OwnedIndex;
pub use remote::{RemoteIndex, fetch_root};
pub use store::stored_len;
pub use streams::StreamIndex;
pub use table::IndexOrigin;
pub(crate) use table::Table;
