//! Walking a segment's chunks, and accounting for every offset.

use std::fmt;

use zerocopy::IntoBytes;

use super::chunk::{Counts, Defect, plausible_header};
use super::layout::{CHUNK_MAGIC, ChunkHeader, FileHeader, SEGMENT_HEADER, SPEC_CHUNK_MAGIC};
use super::resync::Segment;
use super::{Chunk, ChunkFrame, ChunkType, SegmentIndex};
use crate::bytes::{head, is_zero, starts_like, tail};
use crate::format::contract::{Adopted, Settle, Step, Walk};
use crate::{DamageKind, Flaw};

const FIRST_CHUNK: usize = size_of::<FileHeader>();

/// Reads the chunks of one segment in order, checks every CRC, and goes on after damage.
#[derive(Clone)]
pub struct Reader<'a> {
    segment: Segment<'a>,
    position: usize,
    /// The offset that the next chunk should have.
    expected: Option<u64>,
    /// A flaw in the chunk that was just delivered.
    pending: Option<Flaw>,
    /// Whether the file's header has been passed or reported.
    begun: bool,
    /// Whether all that the end of the segment can show has been reported.
    finished: bool,
}

/// How a chunk's offset relates to the expected one.
enum Placement {
    InOrder,
    AfterGap(u64),
    Wrong,
}

impl<'a> Reader<'a> {
    /// Starts at the first chunk, knowing nothing but the segment's bytes.
    pub fn new(bytes: &'a [u8]) -> Self {
        let begun = bytes.starts_with(SEGMENT_HEADER.as_bytes());
        let position = if begun { FIRST_CHUNK } else { 0 };
        let segment = Segment::new(bytes);
        Self { segment, position, expected: None, pending: None, begun, finished: false }
    }

    /// Gives the number in the segment's file name, as evidence of its first offset.
    #[must_use]
    pub fn with_first_offset(mut self, offset: u64) -> Self {
        self.expected = Some(offset);
        self
    }

    /// Gives the number in the next segment's file name, which shows offsets missing in between.
    #[must_use]
    pub fn with_successor(mut self, offset: u64) -> Self {
        self.segment.successor = Some(offset);
        self
    }

    /// Gives the segment's index, as evidence after damage, and of chunks lost from the end.
    #[must_use]
    pub fn with_index(mut self, index: SegmentIndex<'a>) -> Self {
        self.segment.index = index;
        self
    }

    /// The index that it was [given](Self::with_index); else an empty one.
    pub fn index(&self) -> SegmentIndex<'a> {
        self.segment.index
    }

    /// Moves to a chunk that is known to be true, unless `position` is 0.
    pub(super) fn resumed_at(mut self, position: usize) -> Self {
        if position > 0 {
            let header = plausible_header(self.segment.bytes, position);
            (self.position, self.begun, self.expected) =
                (position, true, header.map(|it| it.offset.get()));
        }
        self
    }

    #[inline]
    fn advance(&mut self) -> Option<Result<(Chunk<'a>, Counts), Flaw>> {
        if let Some(flaw) = self.pending.take() {
            return Some(Err(flaw));
        }
        let chunk = Chunk::at(self.segment.bytes, self.position)
            .filter(|chunk| self.begun && self.segment.affords(self.position, chunk.cost()));
        let Some(chunk) = chunk else { return self.no_chunk().map(Err) };
        Some(match chunk.check() {
            Ok(counts) => {
                self.accept(&chunk, self.with_gap(&chunk, counts)).map(|()| (chunk, counts))
            }
            Err(defect) => Err(self.reject(&chunk, defect)),
        })
    }

    #[inline]
    fn accept(&mut self, chunk: &Chunk<'a>, counts: Counts) -> Result<(), Flaw> {
        let (start, offset) = (chunk.start(), chunk.header().offset.get());
        if self.segment.is_retyped_snapshot(chunk) {
            let reason = "the index and the data show a tracking snapshot, but the header does not";
            return Err(self.lose(chunk.data_end(), DamageKind::BadHeader, reason));
        }
        if self.expected != Some(offset) {
            match self.place(chunk, counts) {
                Placement::InOrder => {}
                Placement::AfterGap(expected) => {
                    self.expected = Some(offset);
                    return Err(missing(start, expected, offset));
                }
                Placement::Wrong => {
                    let reason = "the chunk's offset is out of order";
                    return Err(self.lose(chunk.data_end(), DamageKind::BadHeader, reason));
                }
            }
        }
        self.expected = Some(offset.saturating_add(counts.records));
        self.position = chunk.end();
        if !chunk.has_sound_trailer() {
            self.pending = Some(self.lose_trailer(chunk));
        } else if !chunk.claims(counts) {
            let reason = "the chunk's counts are wrong; its messages were read from its data";
            let header = start..start + size_of::<ChunkHeader>();
            self.pending = Some(Flaw::new(DamageKind::BadHeader, header, reason));
        }
        Ok(())
    }

    /// A gap's width is in its header alone, so the next chunk's offset is believed first.
    #[inline]
    fn with_gap(&self, chunk: &Chunk<'a>, counts: Counts) -> Counts {
        if !chunk.marks_gap() {
            return counts;
        }
        let header = chunk.header();
        let following =
            self.segment.header_after(chunk.start(), header).filter(|&(position, next)| {
                self.segment
                    .header_after(position, next)
                    .is_none_or(|(_, third)| third.offset == next.next_offset())
            });
        let shown =
            following.and_then(|(_, next)| next.offset.get().checked_sub(header.offset.get()));
        Counts {
            records: shown.filter(|&width| width > 0).unwrap_or(header.records.get().into()),
            ..counts
        }
    }

    /// Asks the index and the following headers about an offset that was not the expected one.
    #[cold]
    fn place(&self, chunk: &Chunk<'a>, counts: Counts) -> Placement {
        let (start, header) = (chunk.start(), chunk.header());
        let (offset, end) =
            (header.offset.get(), header.offset.get().saturating_add(counts.records));
        let following = self.segment.header_after(start, header);
        let listed = self.segment.index.at(start);
        let vouched = following.is_some_and(|(_, next)| next.offset == end)
            || listed.is_some_and(|record| record.describes(header))
            || self.segment.successor == Some(end);
        match self.expected {
            Some(expected) if vouched && offset > expected => Placement::AfterGap(expected),
            // Only the file's name disagrees, and files get renamed.
            Some(_) if vouched && start == FIRST_CHUNK => Placement::InOrder,
            Some(_) => Placement::Wrong,
            None => {
                let outvoted = following.is_some_and(|(position, next)| {
                    let third = self.segment.header_after(position, next);
                    next.offset < end
                        && third.is_some_and(|(_, it)| it.offset == next.next_offset())
                });
                if outvoted { Placement::Wrong } else { Placement::InOrder }
            }
        }
    }

    #[cold]
    fn reject(&mut self, chunk: &Chunk<'a>, defect: Defect) -> Flaw {
        self.segment.waste(chunk.cost());
        let rest = tail(self.segment.bytes, chunk.data_end() - 1);
        match defect {
            Defect::Checksum if rest.len() > 1 && self.is_padding(rest) => {
                let range = self.skip_to_chunk(chunk.start() + 1);
                self.torn(range, "zeros start inside a chunk")
            }
            Defect::Checksum => {
                self.lose(chunk.start() + 1, DamageKind::BadChecksum, "the chunk fails its CRC")
            }
            Defect::Malformed => {
                let reason = "the chunk's data does not fit its type";
                self.lose(chunk.data_end(), DamageKind::BadHeader, reason)
            }
        }
    }

    /// Whether `rest` is all zeros. Looking is charged for, as it can be asked of the same zeros
    /// again and again.
    fn is_padding(&mut self, rest: &[u8]) -> bool {
        if !self.segment.affords(self.position, rest.len()) {
            return false;
        }
        let zeros = rest.iter().position(|&byte| byte != 0).unwrap_or(rest.len());
        self.segment.waste(zeros);
        zeros == rest.len()
    }

    #[cold]
    fn lose_trailer(&mut self, chunk: &Chunk<'a>) -> Flaw {
        self.segment.waste(chunk.trailer().len());
        self.position = chunk.data_end();
        let cut = chunk.trailer().len() < chunk.header().trailer_length.get() as usize;
        let flaw = self.lose(self.position, DamageKind::BadLength, "a chunk's trailer is damaged");
        if cut && self.finished {
            return self
                .torn(chunk.data_end()..self.position, "the file ends inside a chunk's trailer");
        }
        flaw
    }

    /// Deals with a position that holds nothing to check: the end, padding or garbage.
    #[cold]
    fn no_chunk(&mut self) -> Option<Flaw> {
        let (start, rest) = (self.position, tail(self.segment.bytes, self.position));
        if is_zero(rest) {
            self.position = self.segment.bytes.len();
            return self.finish(start);
        }
        if !std::mem::replace(&mut self.begun, true) {
            // The search starts at 0, where a chunk stands if the file lost its front.
            let (range, reason) = (self.skip_to_chunk(0), "the segment's header is damaged");
            return Some(if starts_like(rest, SEGMENT_HEADER.as_bytes()) {
                self.torn(range, reason)
            } else {
                Flaw::new(DamageKind::BadHeader, range, reason)
            });
        }
        let has_header = plausible_header(rest, 0).is_some();
        let has_magic = matches!(rest.first(), Some(&(CHUNK_MAGIC | SPEC_CHUNK_MAGIC)));
        let range = self.skip_to_chunk(start + 1);
        if self.finished
            && (has_header || has_magic && is_zero(tail(rest, size_of::<ChunkHeader>())))
        {
            if ends_with_chunk(tail(rest, 1)) {
                let reason = "the chunk is cut short, or its length is wrong. Chunks that do not fit \
                              the stream run from inside it to the end of the file, and are not read";
                return Some(Flaw::new(DamageKind::BadLength, range, reason));
            }
            return Some(self.torn(range, "the file ends inside a chunk"));
        }
        let (kind, reason) = if has_header {
            (DamageKind::BadLength, "the chunk's length passes the end of the file")
        } else if is_zero(head(rest, range.len())) {
            (DamageKind::Zeroed, "zeros stand between chunks")
        } else {
            (DamageKind::Garbage, "no chunk starts here")
        };
        Some(Flaw::new(kind, range, reason))
    }

    /// Reports offsets that should have come after the last chunk, which ended at `end`.
    fn finish(&mut self, end: usize) -> Option<Flaw> {
        if std::mem::replace(&mut self.finished, true) {
            return None;
        }
        let expected = self.expected?;
        if let Some(successor) = self.segment.successor.filter(|&offset| offset > expected) {
            return Some(missing(end, expected, successor));
        }
        self.segment.index.at(end.max(FIRST_CHUNK)).filter(|record| record.offset == expected)?;
        let records = self.segment.index.records();
        let chunks = records.iter().filter(|record| record.offset >= expected).count();
        let lack = if self.segment.bytes.is_empty() { "is empty or gone" } else { "lacks them" };
        let reason = format!(
            "the index lists {chunks} chunks from offset {expected}, but the segment {lack}"
        );
        Some(Flaw::new(DamageKind::Missing, end..end, reason))
    }

    /// The segment ends early. That is no tail if the stream goes on beyond offsets that it lacks.
    fn torn(&self, range: std::ops::Range<usize>, reason: &'static str) -> Flaw {
        match self.expected.zip(self.segment.successor).filter(|(first, end)| first < end) {
            Some((first, end)) => {
                let reason = format!("{reason}, and offsets {first} to {} are lost", end - 1);
                Flaw::new(DamageKind::Incomplete, range, reason)
            }
            None => Flaw::new(DamageKind::TornTail, range, reason),
        }
    }

    fn lose(&mut self, search_from: usize, kind: DamageKind, reason: &'static str) -> Flaw {
        Flaw::new(kind, self.skip_to_chunk(search_from), reason)
    }

    /// Moves to the next true chunk, and returns the bytes passed over.
    fn skip_to_chunk(&mut self, search_from: usize) -> std::ops::Range<usize> {
        let start = self.position;
        match self.segment.resync(start, search_from, self.expected) {
            Some(chunk) => {
                self.position = chunk.start();
                self.expected = Some(chunk.header().offset.get());
            }
            None => (self.position, self.finished) = (self.segment.bytes.len(), true),
        }
        start..self.position
    }
}

fn ends_with_chunk(bytes: &[u8]) -> bool {
    let starts = memchr::memchr2_iter(CHUNK_MAGIC, SPEC_CHUNK_MAGIC, bytes);
    let last = starts.rev().find(|&at| {
        plausible_header(bytes, at).is_some_and(|header| header.chunk_len() == bytes.len() - at)
    });
    last.and_then(|at| Chunk::at(bytes, at)).is_some_and(|chunk| chunk.check().is_ok())
}

fn missing(position: usize, first: u64, end: u64) -> Flaw {
    let reason = format!("offsets {first} to {} are missing", end - 1);
    Flaw::new(DamageKind::Missing, position..position, reason)
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Chunk<'a>, Flaw>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.advance()?.map(|(chunk, _)| chunk))
    }
}

fn message_count(chunk: &Chunk<'_>, records: u64) -> u64 {
    if chunk.chunk_type() == ChunkType::User { records } else { 0 }
}

impl Walk for Reader<'_> {
    type Frame = ChunkFrame;

    fn position(&self) -> usize {
        self.position
    }

    #[inline]
    fn step(&mut self) -> Option<Result<Step<ChunkFrame>, Flaw>> {
        Some(self.advance()?.map(|(chunk, counts)| Step::Frame {
            frame: ChunkFrame { start: chunk.start(), counted: None },
            records: message_count(&chunk, counts.records),
        }))
    }

    fn adopt(&mut self, frames: &mut [ChunkFrame], _: usize) -> Adopted {
        let mut adopted = Adopted::default();
        while self.pending.is_none()
            && self.begun
            && let Some(frame) = frames.get(adopted.frames)
            && let Some(chunk) = Chunk::at(self.segment.bytes, frame.start)
            && self.expected == Some(chunk.header().offset.get())
            && self.segment.affords(frame.start, chunk.cost())
            && !self.segment.is_retyped_snapshot(&chunk)
        {
            (self.position, self.expected) = (chunk.end(), Some(chunk.header().next_offset()));
            adopted.frames += 1;
            adopted.records += message_count(&chunk, chunk.header().records.get().into());
        }
        adopted
    }
}

impl<'a> Settle<'a> for Reader<'a> {
    fn grow(&mut self, bytes: &'a [u8]) {
        self.segment.bytes = bytes;
    }

    /// Only damage that the next chunk bounds is settled before the end of the file.
    fn settled_step(&mut self) -> Option<Result<Step<ChunkFrame>, Flaw>> {
        if self.pending.is_none() && !self.has_all_evidence() {
            return None;
        }
        let mut trial = self.clone();
        let step = trial.step().filter(|_| !trial.segment.has_searched)?;
        *self = trial;
        Some(step)
    }
}

impl Reader<'_> {
    /// Whether the next chunk is all there, with the headers that could have a say in its offset.
    fn has_all_evidence(&self) -> bool {
        let (segment, start) = (&self.segment, self.position);
        let Some(chunk) = Chunk::at(segment.bytes, start) else { return false };
        let (header, rest) = (chunk.header(), segment.bytes.len() - start);
        let has_header_after = |position: usize, header: &ChunkHeader| {
            tail(segment.bytes, position.saturating_add(header.chunk_len())).len()
                >= size_of::<ChunkHeader>()
        };
        let is_expected = self.expected == Some(header.offset.get()) && !chunk.marks_gap();
        header.chunk_len() <= rest
            // A step reads the rest at most three times, and a longer file affords more.
            && segment.affords(start, rest.saturating_mul(3))
            && (is_expected
                || has_header_after(start, header)
                    && segment
                        .header_after(start, header)
                        .is_none_or(|(position, next)| has_header_after(position, next)))
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("position", &self.position)
            .field("expected", &self.expected)
            .finish_non_exhaustive()
    }
}
