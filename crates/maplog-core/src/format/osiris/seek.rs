//! Skipping chunks on the word of a segment's own index.

use super::SegmentIndex;
use super::chunk::plausible_header;
use super::layout::{FileHeader, IndexRecord};
use crate::format::contract::{Wanted, Window};

/// The chunks from the first that can be wanted to the last. `None` if the index is not to be trusted.
pub(super) fn window(bytes: &[u8], index: SegmentIndex<'_>, wanted: &Wanted) -> Option<Window> {
    let records = index.records();
    let position = |record: &IndexRecord| record.position.get() as usize;
    let header = |record: &IndexRecord| {
        plausible_header(bytes, position(record)).filter(|header| record.describes(header))
    };
    let (first, last) = (records.first()?, records.last()?);
    header(first).filter(|_| position(first) == size_of::<FileHeader>())?;
    let (end_offset, end) =
        header(last).map(|it| (it.next_offset(), position(last) + it.chunk_len()))?;
    let offset_at = |number: usize| records.get(number).map_or(end_offset, |it| it.offset.get());

    for [earlier, later] in records.array_windows() {
        if earlier.offset >= later.offset || earlier.position >= later.position {
            return None;
        }
        // The index has no checksum, so whatever is unusual in it is compared with the segment.
        if later.timestamp < earlier.timestamp || later.chunk_type != 0 {
            header(earlier).and(header(later))?;
        }
    }

    let can_match = |&number: &usize| {
        let signed = |offset: u64| i64::try_from(offset).unwrap_or(i64::MAX);
        let time = records[number].timestamp.get().saturating_mul(1_000_000);
        wanted.overlaps(time..=time, signed(offset_at(number))..=signed(offset_at(number + 1)) - 1)
    };
    // What the index does not list has to be read, and the way there is by its last chunk.
    let is_complete = end == bytes.len();
    let listed = 0..records.len();
    let from = listed.clone().find(can_match).unwrap_or(records.len() - usize::from(!is_complete));
    let to =
        listed.clone().rfind(can_match).filter(|_| is_complete).map_or(records.len(), |it| it + 1);
    let edges = [from.saturating_sub(1), from, to - 1, to];
    edges.iter().filter_map(|&edge| records.get(edge)).try_for_each(|it| header(it).map(drop))?;

    let messages = |chunks: std::ops::Range<usize>| {
        let tracking = chunks.clone().filter(|&number| records[number].chunk_type != 0);
        let tracking: u64 =
            tracking.map(|number| offset_at(number + 1).saturating_sub(offset_at(number))).sum();
        offset_at(chunks.end).checked_sub(offset_at(chunks.start))?.checked_sub(tracking)
    };
    let start_of = |number| records.get(number).map_or(bytes.len(), position);
    Some(Window {
        range: if from == 0 { 0 } else { start_of(from) }..start_of(to),
        before: messages(0..from)?,
        after: messages(to..records.len())?,
    })
}
