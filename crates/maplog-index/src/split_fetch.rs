//! Fetching a split of a file that lies in a store, with no index at hand.
//!
//! Damage is judged by what lies around it, however far. So the split is first read on trial with only
//! its own bytes. If that does not give what its planner's index said, it gets the whole file.

use maplog_core::scan::{self, Stretch};
use maplog_core::{Damage, LogFile, PartialExt};

use crate::portable_split::PortableSplit;

/// A reader looks at the headers that follow its last frame, and at the rest of their block.
const MARGIN: usize = 33 * 1024;

/// Adds `loss` to a digest of the losses before it, which starts as 0.
pub(crate) fn with_loss(digest: u32, loss: &Damage) -> u32 {
    let edges = [loss.range().start, loss.range().end].map(u64::to_le_bytes);
    let parts = [loss.kind().name().as_bytes(), edges.as_flattened(), loss.reason().as_bytes()];
    parts.into_iter().fold(digest, crc32c::crc32c_append)
}

/// Fetches what a scan of `split` reads. If that fails, `file` has faulted.
pub(crate) fn fetch(file: &LogFile, split: &PortableSplit) {
    let (Some(partial), range) = (file.partial(), split.range.clone()) else { return };
    if range.len() == file.bytes().len() {
        partial.fetch_all();
        return;
    }
    let start = if split.losses == 0 { range.start } else { range.start.saturating_sub(MARGIN) };
    partial.fetch_range(start..range.end.saturating_add(MARGIN));
    file.fetch_context(&split.context);
    partial.allow_scan(range.clone());
    let stretch = Stretch { range, ..Stretch::from(file, 0, split.context.clone()) };
    let found = scan::records(vec![stretch], false).fold((0, 0), |(records, losses), item| {
        item.map_or_else(|it| (records, with_loss(losses, &it)), |_| (records + 1, losses))
    });
    if found != (split.records.end - split.records.start, split.losses) {
        partial.fetch_all();
    }
}
