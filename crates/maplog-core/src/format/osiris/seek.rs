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
    header(bytes, latest)?;
    latest.timestamp.get().checked_mul(1_000_000)
}

fn header<'a>(bytes: &'a [u8], record: &IndexRecord) -> Option<&'a ChunkHeader> {
    plausible_header(bytes, position(record)).filter(|header| record.describes(header))
}

/// What one pass over a segment's index found, which any number of searches can then use.
#[derive(Clone)]
pub(super) struct Audit {
    /// The number of each tracking chunk, and the offsets that it and the earlier ones use up.
    tracking: Vec<(usize, u64)>,
    /// The offset after the last listed chunk, and where that ends.
    end_offset: u64,
    end: usize,
}

impl Audit {
    /// `None` if the index is not to be trusted.
    pub(super) fn of(bytes: &[u8], index: SegmentIndex<'_>) -> Option<Self> {
        let records = present(bytes, index);
        let (first, last) = (records.first()?, records.last()?);
        header(bytes, first).filter(|_| position(first) == size_of::<FileHeader>())?;
        let (end_offset, end) =
            header(bytes, last).map(|it| (it.next_offset(), position(last) + it.chunk_len()))?;

        // The index has no checksum, so whatever is unusual in it is compared with the segment.
        let agree = |pair: &[IndexRecord]| pair.iter().all(|it| header(bytes, it).is_some());
        let (mut tracking, mut used) = (Vec::new(), 0);
        for (number, pair @ [earlier, later]) in records.array_windows().enumerate() {
            let width =
                later.offset.get().checked_sub(earlier.offset.get()).filter(|&it| it > 0)?;
            let is_tracking = earlier.chunk_type != 0;
            let is_unusual = later.timestamp < earlier.timestamp || is_tracking && width > 1;
            if earlier.position >= later.position || is_unusual && !agree(pair) {
                return None;
            }
            if is_tracking {
                used += width;
                tracking.push((number, used));
            }
        }
        // Where tracking is usual, comparing all of it would touch most of the file.
        let mut sample = tracking.iter().step_by(tracking.len().div_ceil(TRACKING_COMPARED).max(1));
        sample.all(|&(number, _)| agree(&records[number..number + 2])).then_some(())?;
        if last.chunk_type != 0 {
            let width = end_offset.saturating_sub(last.offset.get());
            tracking.push((records.len() - 1, used.saturating_add(width)));
        }
        Some(Self { tracking, end_offset, end })
    }

    /// The offsets that tracking uses up before the chunk with this number.
    fn used_before(&self, number: usize) -> u64 {
        let count = self.tracking.partition_point(|&(it, _)| it < number);
        self.tracking[..count].last().map_or(0, |&(_, used)| used)
    }
}

/// The chunks from the first that can be wanted to the last, of those that end after the position
/// `after`. `None` if the index is wrong at their edges.
pub(super) fn window(
    bytes: &[u8],
    (index, audit): (SegmentIndex<'_>, &Audit),
    wanted: &Wanted,
    after: usize,
) -> Option<Window> {
    let records = Some(present(bytes, index)).filter(|records| !records.is_empty())?;
    let offset_at =
        |number: usize| records.get(number).map_or(audit.end_offset, |it| it.offset.get());
    let can_match = |&number: &usize| {
        let signed = |offset: u64| i64::try_from(offset).unwrap_or(i64::MAX);
        let time = records[number].timestamp.get().saturating_mul(1_000_000);
        wanted.overlaps(time..=time, signed(offset_at(number))..=signed(offset_at(number + 1)) - 1)
    };
    // What the index does not list has to be read, and the way there is by its last chunk.
    let is_complete = audit.end == bytes.len() && records.len() == index.records().len();
    let passed = records.partition_point(|it| position(it) <= after).saturating_sub(1);
    let listed = if after < bytes.len() { passed } else { records.len() }..records.len();
    let from = listed.clone().find(can_match).unwrap_or(records.len() - usize::from(!is_complete));
    let to =
        listed.clone().rfind(can_match).filter(|_| is_complete).map_or(records.len(), |it| it + 1);
    let edges = [from.saturating_sub(1), from, to - 1, to];
    edges
        .iter()
        .filter_map(|&edge| records.get(edge))
        .try_for_each(|it| header(bytes, it).map(drop))?;

    let messages = |chunks: std::ops::Range<usize>| {
        let tracking = audit.used_before(chunks.end) - audit.used_before(chunks.start);
        offset_at(chunks.end).checked_sub(offset_at(chunks.start))?.checked_sub(tracking)
    };
    let start_of = |number| records.get(number).map_or(bytes.len(), position);
    Some(Window {
        range: if from == 0 { 0 } else { start_of(from) }..start_of(to),
        before: messages(0..from)?,
        after: messages(to..records.len())?,
    })
}
