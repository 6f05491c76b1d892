//! Replacing the shards of an index that turns out to be corrupt while it is in use.

use maplog_core::scan::{Records, RecordsExt, Stretch};
use maplog_core::{FileSet, LogFile};

use super::encode::{Encoder, Tally};
use super::layout::{NO_RESUME, ShardEntry};

/// Reads the log again to make shards that hold the same items as `entries` say.
///
/// It uses no other thread, as it can be called from any closure of a parallel scan.
pub(super) fn replace_shards(file_set: &FileSet, entries: &[ShardEntry]) -> Vec<Vec<u8>> {
    let mut items = Records::gathering(Stretch::all(file_set.files()));
    let mut encoder = Encoder::default();
    let mut shards = Vec::new();
    for of_file in entries.chunk_by(|entry, next| entry.file == next.file) {
        let file = &file_set.files()[of_file[0].file.get() as usize];
        let contexts = contexts_of(file);
        let mut later = &contexts[..];
        for (place, entry) in of_file.iter().enumerate() {
            let its_items =
                items.by_ref().take(entry.records.get() as usize + entry.losses.get() as usize);
            let tally =
                its_items.fold(Tally::START, |tally, item| encoder.add(tally, item, file.bytes()));
            // Where reading can resume, the shards so far must hold all that it depends on.
            let due = match of_file.get(place + 1).map(|next| next.resume_at.get()) {
                Some(NO_RESUME) => 0,
                Some(resume_at) => later.partition_point(|&it| (it as u64) < resume_at),
                None => later.len(),
            };
            encoder.add_context(&later[..due], items.take_declared());
            later = &later[due..];
            shards.push(encoder.take_shards(tally).pop().map(|it| it.bytes).unwrap_or_default());
        }
    }
    // Streams may be declared after the last record, which no lookup depends on the place of.
    items.by_ref().for_each(drop);
    encoder.add_context(&[], items.take_declared());
    shards.extend(encoder.take_shards(Tally::START).pop().map(|shard| shard.bytes));
    shards
}

/// A walk meets these ahead of the items that it gives, so they are gathered by one of their own.
fn contexts_of(file: &LogFile) -> Vec<usize> {
    let mut items = Records::gathering(vec![Stretch::whole(file)]);
    items.by_ref().for_each(drop);
    items.take_context()
}
