use std::ops::Range;
use std::sync::OnceLock;

use memchr::memchr2;
use zerocopy::IntoBytes;

use super::chunk::plausible_header;
use super::files::first_offset;
use super::layout::{CHUNK_MAGIC, FileHeader, SPEC_CHUNK_MAGIC};
use super::seek::Audit;
use super::{Chunk, ChunkFrame, Message, Messages, Reader, SegmentIndex};
use crate::bytes::SharedBytes;
use crate::format::contract::{
    Budget, Describe, FileContext, Follow, Guess, Guesses, Keys, Locator, Lookup, Scan, Totals,
    View, Wanted, Window,
};
use crate::{DamageKind, Flaw};

/// A frame is a chunk.
#[derive(Clone)]
pub(crate) struct SegmentFraming {
    index: Option<SharedBytes>,
    audit: OnceLock<Option<Audit>>,
    first_offset: Option<u64>,
    successor: Option<u64>,
    follows_spec: bool,
}

impl SegmentFraming {
    pub(crate) fn new(file: FileContext<'_>) -> Self {
        Self {
            index: file.sidecar,
            audit: OnceLock::new(),
            first_offset: first_offset(file.name),
            successor: file.set.successor.as_deref().and_then(first_offset),
            follows_spec: file.bytes.get(size_of::<FileHeader>()) == Some(&SPEC_CHUNK_MAGIC),
        }
    }

    fn index(&self) -> SegmentIndex<'_> {
        self.index.as_deref().map(SegmentIndex::new).unwrap_or_default()
    }
}

impl Describe for SegmentFraming {
    fn variant(&self) -> String {
        let version = if self.follows_spec { ", chunk version 1" } else { "" };
        format!("RabbitMQ stream{version}")
    }

    /// A broker finds chunks by the index alone, and at start-up cuts off those after its end.
    fn warning(&self, bytes: &[u8], thorough: bool) -> Option<Flaw> {
        const REMEDY: &str = "maplog recover writes the stream with a whole index";
        self.first_offset?;
        let (index, reader) = (self.index(), self.reader(bytes, 0, &[]));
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
}

impl Lookup for SegmentFraming {
    type Record<'a> = Message<'a>;

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Message<'a>> {
        Message::at(bytes, locator)
    }

    fn is_intact(&self, bytes: &[u8], start: usize) -> bool {
        Chunk::at(bytes, start).is_some_and(|chunk| chunk.check().is_ok())
    }
}

impl Scan for SegmentFraming {
    type Frame = ChunkFrame;
    type Reader<'a> = Reader<'a>;
    type Records<'a> = Messages<'a>;

    fn guess(
        &self,
        bytes: &[u8],
        split: Range<usize>,
        guesses: Guesses<'_, ChunkFrame>,
        budget: &Budget,
    ) {
        // Chunks in payloads make a split's bytes count more than once, but not without bound.
        let mut own = split.len().saturating_mul(2);
        guesses.collect(
            bytes,
            split,
            |range| Some(range.start + memchr2(CHUNK_MAGIC, SPEC_CHUNK_MAGIC, bytes.get(range)?)?),
            |at| {
                let chunk = Chunk::at(bytes, at)
                    .filter(|chunk| chunk.header().is_usual() && !chunk.marks_gap())?;
                match own.checked_sub(chunk.cost()) {
                    Some(left) => own = left,
                    None if budget.take(chunk.cost()) => {}
                    None => return None,
                }
                let counts = chunk.check().ok()?;
                let flawless = chunk.claims(counts) && chunk.has_sound_trailer();
                flawless.then(|| Guess { frame: chunk.frame(counts), next: chunk.end() })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8], start: usize, _: &[usize]) -> Reader<'a> {
        let mut reader = Reader::new(bytes).with_index(self.index());
        if let Some(offset) = self.first_offset {
            reader = reader.with_first_offset(offset);
        }
        if let Some(offset) = self.successor {
            reader = reader.with_successor(offset);
        }
        reader.resumed_at(start)
    }

    #[inline(always)]
    fn totals(&self, frame: ChunkFrame) -> Option<Totals> {
        frame
            .counted
            .map(|[records, bytes]| Totals { records: records.into(), bytes: bytes.into() })
    }

    #[inline(always)]
    fn view<'a>(&self, bytes: &'a [u8], frame: ChunkFrame) -> View<Message<'a>, Messages<'a>> {
        match Chunk::at(bytes, frame.start) {
            Some(chunk) => View::Many(chunk.messages()),
            None => View::Changed,
        }
    }

    fn window(&self, bytes: &[u8], wanted: &Wanted, from: usize) -> Option<Window> {
        let audit = self.audit.get_or_init(|| Audit::of(bytes, self.index())).as_ref()?;
        super::seek::window(bytes, (self.index(), audit), wanted, from)
    }

    fn latest_listed(&self, bytes: &[u8]) -> Option<i64> {
        super::seek::latest_listed(bytes, self.index())
    }
}

impl Follow for SegmentFraming {
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        plausible_header(bytes, start).is_some() && Chunk::at(bytes, start).is_none()
    }
}

impl Keys for SegmentFraming {
    fn dialect_key(&self) -> Vec<u8> {
        self.first_offset.map_or_else(Vec::new, |offset| offset.to_le_bytes().to_vec())
    }

    fn evidence_key(&self) -> Vec<u8> {
        let records = self.index().records();
        let numbers = [self.successor.unwrap_or(0), records.len() as u64].map(u64::to_le_bytes);
        [numbers.as_flattened(), records.last().map_or(&[], IntoBytes::as_bytes)].concat()
    }
}
