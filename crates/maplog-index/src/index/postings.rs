//! Which shards hold each stream's records.

use std::collections::BTreeMap;

/// For each stream, the shards that hold its records.
pub(super) type StreamDirectory = BTreeMap<Box<[u8]>, Vec<Posting>>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Posting {
    pub(super) shard: usize,
    /// The stream's records in this shard and all before.
    pub(super) end: u64,
}
