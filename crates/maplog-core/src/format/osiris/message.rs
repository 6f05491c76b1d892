//! A chunk's entries, flattened into messages.

use std::fmt;

use super::entry::split_simple;
use super::layout::{ChunkHeader, SubBatchHeader};
use super::{Chunk, ChunkType, Entries, Entry, SubBatch};
use crate::bytes::{head, overlay};
use crate::format::contract::{Fields, Locator, Stored};

/// One message of a stream.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    chunk: ChunkRef<'a>,
    position: usize,
    /// The message's number in its chunk.
    ordinal: u64,
    body: Body<'a>,
}

/// A chunk whose header is not read until a field is asked for, as it lies far from most messages.
#[derive(Clone, Copy)]
struct ChunkRef<'a> {
    start: usize,
    header: &'a ChunkHeader,
    after_header: &'a [u8],
}

impl<'a> ChunkRef<'a> {
    #[inline]
    fn at(bytes: &'a [u8], start: usize) -> Option<Self> {
        overlay(bytes, start).map(|(header, after_header)| Self { start, header, after_header })
    }
}

#[derive(Clone, Copy)]
enum Body<'a> {
    InPlace(&'a [u8]),
    Packed(SubBatch<'a>, u16),
}

impl<'a> Message<'a> {
    #[inline(always)]
    pub(super) fn at(bytes: &'a [u8], locator: Locator) -> Option<Self> {
        let Locator { frame, position, ordinal, slot, .. } = locator;
        let body = match (Entries { rest: bytes.get(position..)? }).next()? {
            Entry::Simple(data) => Body::InPlace(data),
            Entry::SubBatch(batch) => Body::Packed(batch, slot?),
        };
        Some(Self { chunk: ChunkRef::at(bytes, frame)?, position, ordinal, body })
    }

    /// Where the message's entry starts; if it is packed, where its sub-batch does.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The message's offset in the stream.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.chunk.header.offset.get().saturating_add(self.ordinal)
    }

    /// The header of the message's chunk, with its time and epoch.
    #[inline]
    pub fn chunk_header(&self) -> &'a ChunkHeader {
        self.chunk.header
    }

    /// The bloom filter of the message's chunk; empty if there is none.
    #[inline]
    pub fn chunk_filter(&self) -> &'a [u8] {
        head(self.chunk.after_header, self.chunk.header.filter_length.into())
    }

    /// The payload, unless it is [packed](Self::packed_in).
    #[inline]
    pub fn data(&self) -> Option<&'a [u8]> {
        match self.body {
            Body::InPlace(data) => Some(data),
            Body::Packed(..) => None,
        }
    }

    /// The compressed or malformed sub-batch that holds the message, and its number in there.
    #[inline]
    pub fn packed_in(&self) -> Option<(SubBatch<'a>, u16)> {
        match self.body {
            Body::InPlace(_) => None,
            Body::Packed(batch, slot) => Some((batch, slot)),
        }
    }
}

impl<'a> Fields<'a> for Message<'a> {
    #[inline]
    fn start(&self) -> usize {
        self.position
    }

    fn end(&self) -> usize {
        self.position
            + match self.body {
                Body::InPlace(data) => size_of::<u32>() + data.len(),
                Body::Packed(batch, _) => size_of::<SubBatchHeader>() + batch.stored().len(),
            }
    }

    #[inline(always)]
    fn stored(&self) -> Stored<'a> {
        match self.body {
            Body::InPlace(data) => Stored::Whole(data),
            Body::Packed(batch, slot) => Stored::Packed { pack: batch.pack(), slot },
        }
    }

    #[inline(always)]
    fn locator(&self) -> Locator {
        Locator {
            position: self.position,
            frame: self.chunk.start,
            ordinal: self.ordinal,
            slot: self.packed_in().map(|(_, slot)| slot),
            context: 0,
        }
    }

    #[inline]
    fn sequence(&self) -> Option<i64> {
        self.offset().try_into().ok()
    }

    #[inline]
    fn time_ns(&self) -> Option<i64> {
        self.chunk.header.timestamp.get().checked_mul(1_000_000)
    }
}

/// The messages of a chunk. Nothing is inflated.
#[derive(Clone)]
pub struct Messages<'a> {
    chunk: ChunkRef<'a>,
    entries: Entries<'a>,
    data_end: usize,
    ordinal: u64,
    batch: Batch<'a>,
}

/// What is left of the sub-batch being read.
#[derive(Clone)]
enum Batch<'a> {
    None,
    InPlace(&'a [u8]),
    Packed(SubBatch<'a>, u16),
}

impl<'a> Chunk<'a> {
    /// The messages, of which a tracking chunk has none.
    #[inline]
    pub fn messages(&self) -> Messages<'a> {
        let is_user = self.chunk_type() == ChunkType::User;
        Messages::new(self, if is_user { self.entries() } else { Entries::default() })
    }
}

impl<'a> Messages<'a> {
    #[inline]
    fn new(chunk: &Chunk<'a>, entries: Entries<'a>) -> Self {
        let reference =
            ChunkRef { start: chunk.start(), header: chunk.header(), after_header: chunk.filter() };
        Self {
            chunk: reference,
            entries,
            data_end: chunk.data_end(),
            ordinal: 0,
            batch: Batch::None,
        }
    }

    /// The next message's body, and how far before the next entry its header starts.
    #[inline(always)]
    fn next_body(&mut self) -> Option<(Body<'a>, usize)> {
        loop {
            match &mut self.batch {
                Batch::None => {}
                Batch::InPlace(rest) => {
                    if let Some((data, after)) = split_simple(rest) {
                        let distance = std::mem::replace(rest, after).len();
                        return Some((Body::InPlace(data), distance));
                    }
                }
                Batch::Packed(batch, slot) => {
                    if *slot < batch.header().records.get() {
                        *slot += 1;
                        let distance = size_of::<SubBatchHeader>() + batch.stored().len();
                        return Some((Body::Packed(*batch, *slot - 1), distance));
                    }
                }
            }
            self.batch = match self.entries.next()? {
                Entry::Simple(data) => {
                    self.batch = Batch::None;
                    return Some((Body::InPlace(data), size_of::<u32>() + data.len()));
                }
                Entry::SubBatch(it) if it.is_readable_in_place() => Batch::InPlace(it.stored()),
                Entry::SubBatch(it) => Batch::Packed(it, 0),
            };
        }
    }
}

impl<'a> Iterator for Messages<'a> {
    type Item = Message<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Message<'a>> {
        let (body, distance) = self.next_body()?;
        let position = self.data_end - self.entries.rest.len() - distance;
        self.ordinal += 1;
        Some(Message { chunk: self.chunk, position, ordinal: self.ordinal - 1, body })
    }
}

impl fmt::Debug for Message<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Message")
            .field("position", &self.position)
            .field("offset", &self.offset())
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Messages<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Messages").field("ordinal", &self.ordinal).finish_non_exhaustive()
    }
}
