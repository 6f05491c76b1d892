//! Skipping chunks on the word of a segment's own index.

use super::chunk::plausible_header;
use super::layout::{ChunkHeader, FileHeader, IndexRecord};
use super::{Chunk, SegmentIndex};
use crate::format::contract::{Wanted, Window};

/// How many of a segment's tracking chunks are compared with their records, if none looks wrong.
const TRACKING_COMPARED: usize = 128;

fn position(record: &IndexRecord) -> usize {
    record.position.get() as usize
}

/// The index without the records at its end whose headers the segment lacks, as after a crash.
fn present<'a>(bytes: &[u8], index: SegmentIndex<'a>) -> &'a [IndexRecord] {
    let is_there = |it| position(it).saturating_add(size_of::<ChunkHeader>()) <= bytes.len();
    &index.records()[..index.records().iter().rposition(is_there).map_or(0, |last| last + 1)]
}

/// The time of the latest chunk of messages that the index lists, if its header agrees.
pub(super) fn latest_listed(bytes: &[u8], index: SegmentIndex<'_>) -> Option<i64> {
    let whole = present(bytes, index).iter().rev().skip_while(|it| {
        plausible_header(bytes, position(it)).is_some() && Chunk::at(bytes, position(it)).is_none()
    });
    let latest = whole.filter(|it| it.chunk_type == 0).max_by_key(|it| it.timestamp.get())?;
    plausible_header(bytes, position(latest)).filter(|header| latest.describes(header))?;
    latest.timestamp.get().checked_mul(1_000_000)
}

/// The chunks from the first that can be wanted to the last, of those that end after the position
/// `after`. `None` if the index is not to be trusted.
pub(super) fn window(
    bytes: &[u8],
    index: SegmentIndex<'_>,
    wanted: &Wanted,
    after: usize,
) -> Option<Window> {
    let records = present(bytes, index);
    let header = |record: &IndexRecord| {
        plausible_header(bytes, position(record)).filter(|header| record.describes(header))
    };
    let (first, last) = (records.first()?, records.last()?);
    header(first).filter(|_| position(first) == size_of::<FileHeader>())?;
    let (end_offset, end) =
        header(last).map(|it| (it.next_offset(), position(last) + it.chunk_len()))?;
    let offset_at = |number: usize| records.get(number).map_or(end_offset, |it| it.offset.get());

    // The index has no checksum, so whatever is unusual in it is compared with the segment. Where
    // tracking is usual, comparing all of it would touch most of the file.
    let tracking = records.iter().filter(|record| record.chunk_type != 0).count();
    let mut is_sampled = (0..tracking.div_ceil(TRACKING_COMPARED)).cycle().map(|it| it == 0);
    for [earlier, later] in records.array_windows() {
        if earlier.offset >= later.offset || earlier.position >= later.position {
            return None;
        }
        let is_doubted = earlier.chunk_type != 0
            && (is_sampled.next()? || later.offset.get() - earlier.offset.get() > 1);
        if later.timestamp < earlier.timestamp || is_doubted {
            header(earlier).and(header(later))?;
        }
    }

    let can_match = |&number: &usize| {
        let signed = |offset: u64| i64::try_from(offset).unwrap_or(i64::MAX);
        let time = records[number].timestamp.get().saturating_mul(1_000_000);
        wanted.overlaps(time..=time, signed(offset_at(number))..=signed(offset_at(number + 1)) - 1)
    };
    // What the index does not list has to be read, and the way there is by its last chunk.
    let is_complete = end == bytes.len() && records.len() == index.records().len();
    let passed = records.partition_point(|it| position(it) <= after).saturating_sub(1);
    let listed = if after < bytes.len() { passed } else { records.len() }..records.len();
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
