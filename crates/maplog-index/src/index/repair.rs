//! Replacing the shards of an index that turns out to be corrupt while it is in use.

use maplog_core::FileSet;
use maplog_core::scan::{Records, RecordsExt, Stretch};

use super::encode::{Encoder, Tally};
use super::layout::ShardEntry;

/// Reads the log again to make shards that hold the same items as `entries` say.
///
/// It uses no other thread, as it can be called from any closure of a parallel scan.
pub(super) fn replace_shards(file_set: &FileSet, entries: &[ShardEntry]) -> Vec<Vec<u8>> {
    let mut items = Records::gathering(Stretch::all(file_set.files()));
    let mut encoder = Encoder::default();
    let shard = |entry: &ShardEntry| {
        let file = &file_set.files()[entry.file.get() as usize];
        let bytes = file.bytes();
        let its_items =
            items.by_ref().take(entry.records.get() as usize + entry.losses.get() as usize);
        let tally = its_items.fold(Tally::START, |tally, item| encoder.add(tally, item, bytes));
        encoder.add_context(&[], items.take_declared());
        encoder.take_shards(tally).pop().map(|shard| shard.bytes).unwrap_or_default()
    };
    let mut shards: Vec<_> = entries.iter().map(shard).collect();
    // Streams may be declared after the last record, which no lookup depends on the place of.
    items.by_ref().for_each(drop);
    encoder.add_context(&[], items.take_declared());
    shards.extend(encoder.take_shards(Tally::START).pop().map(|shard| shard.bytes));
    shards
}
