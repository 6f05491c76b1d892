//! Finding the next true chunk after damage.
//!
//! A good CRC does not prove that a chunk belongs to the stream: nothing protects its header, and a
//! payload can hold another stream's chunks. So a chunk found by searching is held against other evidence:
//! the damaged chunk's own header, the index, and the chunks that follow.

use zerocopy::IntoBytes;

use super::chunk::plausible_header;
use super::layout::{CHUNK_MAGIC, ChunkHeader, SEGMENT_HEADER, SPEC_CHUNK_MAGIC};
use super::{Chunk, SegmentIndex};
use crate::bytes::{Trail, find_either, head, tail};

const CHEAP_TO_CHECK: u32 = 1 << 20;

/// A segment, and what is known about it from outside.
#[derive(Clone)]
pub(super) struct Segment<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) index: SegmentIndex<'a>,
    /// The first offset of the next segment.
    pub(super) successor: Option<u64>,
    /// Bytes read for checks that led nowhere.
    wasted: usize,
    /// Whether a chunk has been searched for, which weighs all the rest of the file.
    pub(super) has_searched: bool,
}

/// Chunks that lie back to back with unbroken offsets, going by their headers.
struct Run {
    end: usize,
    next_offset: u64,
}

impl<'a> Segment<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self {
            bytes,
            index: SegmentIndex::default(),
            successor: None,
            wasted: 0,
            has_searched: false,
        }
    }

    /// Whether `cost` more bytes may be read at `position`. Waste is held to a multiple of the file,
    /// so that false headers with long lengths cannot make recovery quadratic.
    #[inline]
    pub(super) fn affords(&self, position: usize, cost: usize) -> bool {
        let allowed = self.bytes.len().saturating_mul(4).saturating_add(position.saturating_mul(8));
        self.wasted.saturating_add(cost) <= allowed.saturating_add(1 << 24)
    }

    pub(super) fn waste(&mut self, cost: usize) {
        self.wasted = self.wasted.saturating_add(cost);
    }

    /// Whether `chunk` opens the segment and is a snapshot by its data and the index, but not by its
    /// header, which no CRC covers. A broker would forget all consumers and deliver it as a message.
    #[inline]
    pub(super) fn is_retyped_snapshot(&self, chunk: &Chunk<'a>) -> bool {
        const SNAPSHOT: u8 = 2;
        let retyped = || ChunkHeader { chunk_type: SNAPSHOT, ..*chunk.header() };
        chunk.start() == size_of_val(&SEGMENT_HEADER)
            && chunk.header().chunk_type != SNAPSHOT
            && self.index.at(chunk.start()).is_some_and(|record| record.describes(&retyped()))
            && chunk.could_be_snapshot()
    }

    /// The header after the chunk that `header` starts at `position`, by its own account.
    pub(super) fn header_after(
        &self,
        position: usize,
        header: &ChunkHeader,
    ) -> Option<(usize, &'a ChunkHeader)> {
        let next = position.checked_add(header.chunk_len())?;
        Some((next, plausible_header(self.bytes, next)?))
    }

    /// The first true chunk from `from` on, when the one at `damaged` should have had the offset
    /// `expected`.
    pub(super) fn resync(
        &mut self,
        damaged: usize,
        mut from: usize,
        expected: Option<u64>,
    ) -> Option<Chunk<'a>> {
        let floor = expected.unwrap_or(0);
        // A search that starts at the damage itself has no damaged header to ask.
        let own = plausible_header(self.bytes, damaged).filter(|_| from > damaged);
        let predicted = own.map(|header| {
            expected.unwrap_or(header.offset.get()).saturating_add(header.records.get().into())
        });
        if let Some((next, header)) = own.and_then(|header| self.header_after(damaged, header))
            && Some(header.offset.get()) == predicted
            && let Some(chunk) = self.intact_at(next)
        {
            return Some(chunk);
        }
        self.has_searched = true;
        let carrier = own.filter(|header| expected.is_none_or(|offset| header.offset == offset));
        let mut trail = Trail::new(self.bytes, from);
        loop {
            trail.reach(from);
            let chunk = self.search(from, floor)?;
            let (position, header) = (chunk.start(), chunk.header());
            if self.index.at(position).is_some_and(|record| record.describes(header)) {
                return Some(chunk);
            }
            let older_than_carrier = carrier.is_some_and(|carrier| {
                position < damaged.saturating_add(carrier.chunk_len())
                    && header.timestamp < carrier.timestamp
            });
            from = if let Some(end) = self.end_of_listed_chunk_around(position) {
                end
            } else if self.opens_embedded_segment(position, damaged) {
                self.run_from(&chunk).end
            } else if older_than_carrier && Some(header.offset.get()) != predicted {
                chunk.data_end()
            } else if let Some(rival) = self.stronger_rival(&chunk, floor) {
                rival
            } else {
                return Some(chunk);
            };
        }
    }

    /// The first intact chunk from `from` on whose offset lies between `floor` and the next segment.
    fn search(&mut self, from: usize, floor: u64) -> Option<Chunk<'a>> {
        let ceiling = self.successor.filter(|&offset| offset > floor).unwrap_or(u64::MAX);
        for position in find_either(self.bytes, from, [CHUNK_MAGIC, SPEC_CHUNK_MAGIC]) {
            if let Some(header) = plausible_header(self.bytes, position)
                && (floor..ceiling).contains(&header.offset.get())
                // An unusual header is nearly always chance, and not worth a long CRC.
                && (header.is_usual() || header.data_length <= CHEAP_TO_CHECK)
                && let Some(chunk) = self.intact_at(position)
            {
                return Some(chunk);
            }
        }
        None
    }

    fn intact_at(&mut self, position: usize) -> Option<Chunk<'a>> {
        let chunk = Chunk::at(self.bytes, position)?;
        if !self.affords(position, chunk.data().len()) {
            return None;
        }
        // Even an intact chunk is charged for, as other evidence may yet reject it.
        self.waste(chunk.data().len());
        chunk.check().ok().map(|_| chunk)
    }

    /// If the index puts `position` inside a chunk and is right about the next: where that starts.
    fn end_of_listed_chunk_around(&self, position: usize) -> Option<usize> {
        let (Some(before), Some(after)) = self.index.around(position) else { return None };
        let end = after.position.get() as usize;
        let inside = (before.position.get() as usize) < position && position < end;
        (inside && after.describes(plausible_header(self.bytes, end)?)).then_some(end)
    }

    /// Whether a segment's header stands just before `position`, inside the damaged chunk. Right at
    /// the damage it is the join of two segment files instead.
    fn opens_embedded_segment(&self, position: usize, damaged: usize) -> bool {
        tail(head(self.bytes, position), damaged + 1).ends_with(SEGMENT_HEADER.as_bytes())
    }

    fn run_from(&mut self, chunk: &Chunk<'a>) -> Run {
        let (mut position, mut header) = (chunk.start(), chunk.header());
        let mut trail = Trail::new(self.bytes, position);
        while self.affords(chunk.start(), size_of::<ChunkHeader>())
            && let Some((next, following)) = self.header_after(position, header)
            && following.offset == header.next_offset()
            && Chunk::at(self.bytes, next).is_some()
        {
            self.waste(size_of::<ChunkHeader>());
            trail.reach(position);
            (position, header) = (next, following);
        }
        let end = Chunk::at(self.bytes, position).map_or(chunk.data_end(), |last| last.data_end());
        Run { end, next_offset: header.next_offset() }
    }

    /// Where a later chunk starts that claims offsets of `chunk`'s run, and has the better claim.
    fn stronger_rival(&mut self, chunk: &Chunk<'a>, floor: u64) -> Option<usize> {
        let run = self.run_from(chunk);
        if !self.affords(chunk.start(), self.bytes.len() - run.end) {
            return None;
        }
        let rival = self.search(run.end, floor);
        self.waste(rival.map_or(self.bytes.len(), |rival| rival.start()) - run.end);
        let rival = rival.filter(|rival| rival.header().offset < run.next_offset)?;
        let stronger = rival.header().offset < chunk.header().offset
            || self.run_from(&rival).end - rival.start() > run.end - chunk.start();
        stronger.then_some(rival.start())
    }
}
