use std::ops::Range;

use memchr::memchr2;
use zerocopy::IntoBytes;

use super::chunk::plausible_header;
use super::layout::{CHUNK_MAGIC, SPEC_CHUNK_MAGIC};
use super::{Chunk, Message, Reader, SegmentIndex};
use crate::format::{Framing, Native, NativeReader, Opened, Remainder};
use crate::scan::{Allowance, Catalog, Findings, Frame, Guess, Stretch, Walk, Wanted, Window};
use crate::source::Bytes;
use crate::{DamageKind, Flaw, Locator};

/// A frame is a chunk.
pub(crate) struct SegmentFraming {
    pub(super) index: Option<Bytes>,
    pub(super) first_offset: Option<u64>,
    pub(super) successor: Option<u64>,
    pub(super) follows_spec: bool,
}

impl SegmentFraming {
    fn informed_reader<'a>(&'a self, bytes: &'a [u8]) -> Reader<'a> {
        let reader = Reader::new(bytes).with_index(self.index());
        let reader = self.first_offset.into_iter().fold(reader, Reader::with_first_offset);
        self.successor.into_iter().fold(reader, Reader::with_successor)
    }

    fn index(&self) -> SegmentIndex<'_> {
        self.index.as_deref().map(SegmentIndex::new).unwrap_or_default()
    }
}

impl Framing for SegmentFraming {
    fn variant(&self) -> String {
        let version = if self.follows_spec { ", chunk version 1" } else { "" };
        format!("RabbitMQ stream{version}")
    }

    /// A broker finds chunks by the index alone, and at start-up cuts off those after its end.
    fn warning(&self, bytes: &[u8], thorough: bool) -> Option<Flaw> {
        const REMEDY: &str = "maplog recover writes the stream with a whole index";
        self.first_offset?;
        let (index, reader) = (self.index(), self.informed_reader(bytes));
        if self.index.is_none() {
            let first = reader.flatten().next()?;
            let reason = format!(
                "there is no .index, so a broker would skip or delete this segment; {REMEDY}"
            );
            return Some(Flaw::new(DamageKind::BadIndex, first.start()..bytes.len(), reason));
        }
        let is_listed = |at| {
            index
                .at(at)
                .zip(plausible_header(bytes, at))
                .is_some_and(|(it, header)| it.describes(header))
        };
        let mut positions = index.records().iter().map(|record| record.position.get() as usize);
        let from = if thorough { None } else { positions.rfind(|&at| is_listed(at)) };
        let chunks = reader.resumed_at(from.unwrap_or(0)).flatten();
        let mut unlisted = chunks.filter(|chunk| !is_listed(chunk.start())).peekable();
        let (start, mut end, mut messages) = (unlisted.peek()?.start(), 0, 0);
        for chunk in unlisted {
            (end, messages) = (chunk.end(), messages + chunk.messages().count());
        }
        let reason = format!(
            "the .index does not list chunks with {messages} messages, which a broker would skip or, \
             at start-up, delete; {REMEDY}"
        );
        Some(Flaw::new(DamageKind::BadIndex, start..end, reason))
    }

    fn guess(&self, bytes: &[u8], piece: Range<usize>, found: &mut Findings, extra: &Allowance) {
        // Chunks in payloads make a piece's bytes count more than once, but not without bound.
        let mut own = piece.len().saturating_mul(2);
        found.guess(
            bytes,
            piece,
            |range| Some(range.start + memchr2(CHUNK_MAGIC, SPEC_CHUNK_MAGIC, bytes.get(range)?)?),
            |at| {
                let chunk = Chunk::at(bytes, at)
                    .filter(|chunk| chunk.header().is_usual() && !chunk.marks_gap())?;
                match own.checked_sub(chunk.cost()) {
                    Some(left) => own = left,
                    None if extra.take(chunk.cost()) => {}
                    None => return None,
                }
                let flawless = chunk.claims(chunk.check().ok()?) && chunk.has_sound_trailer();
                flawless.then(|| Guess { frame: Frame::at(at), next: chunk.end() })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8]) -> NativeReader<'a> {
        NativeReader::Osiris(self.informed_reader(bytes))
    }

    fn walker<'a>(&'a self, stretch: &Stretch<'a>) -> Box<dyn Walk + Send + 'a> {
        Box::new(self.informed_reader(stretch.file.bytes()).resumed_at(stretch.range.start))
    }

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        Message::at(bytes, locator).map(Native::Osiris)
    }

    fn is_intact(&self, bytes: &[u8], start: usize) -> bool {
        Chunk::at(bytes, start).is_some_and(|chunk| chunk.check().is_ok())
    }

    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        plausible_header(bytes, start).is_some() && Chunk::at(bytes, start).is_none()
    }

    fn window(&self, bytes: &[u8], wanted: &Wanted) -> Option<Window> {
        super::seek::window(bytes, self.index(), wanted)
    }

    fn dialect_key(&self) -> Vec<u8> {
        self.first_offset.into_iter().flat_map(u64::to_le_bytes).collect()
    }

    fn witness_key(&self) -> Vec<u8> {
        let records = self.index().records();
        let numbers = [self.successor.unwrap_or(0), records.len() as u64].map(u64::to_le_bytes);
        [numbers.as_flattened(), records.last().map_or(&[], IntoBytes::as_bytes)].concat()
    }

    #[inline(always)]
    fn open<'a>(&self, bytes: &'a [u8], frame: Frame, remainder: &mut Remainder<'a>) -> Opened<'a> {
        let Some(chunk) = Chunk::at(bytes, frame.start) else { return Opened::Changed };
        *remainder = Remainder::Osiris(chunk.messages());
        Opened::NoRecord
    }

    fn catalog<'a>(
        &self,
        bytes: &'a [u8],
        frames: &[Frame],
        stream: Option<&'a [u8]>,
        catalog: &mut Catalog<'a>,
    ) {
        let tracking = catalog.tracking_mut(stream);
        for chunk in frames.iter().filter_map(|frame| Chunk::at(bytes, frame.start)) {
            tracking.apply(&chunk);
        }
    }
}
