//! The entries that a chunk's data consists of.

use std::fmt;
use std::ops::Range;

use zerocopy::big_endian::U32;

use super::layout::{SUB_BATCH_FLAG, SubBatchHeader};
use crate::Codec;
use crate::bytes::overlay;
use crate::format::contract::Pack;

/// One message, or several that a client packed together.
#[derive(Debug, Clone, Copy)]
pub enum Entry<'a> {
    /// A message's payload.
    Simple(&'a [u8]),
    /// A client's batch, which the broker stored unopened.
    SubBatch(SubBatch<'a>),
}

/// Messages that a client packed, and may have compressed, together.
#[derive(Clone, Copy)]
pub struct SubBatch<'a> {
    header: &'a SubBatchHeader,
    stored: &'a [u8],
}

impl<'a> SubBatch<'a> {
    /// The header, in place.
    pub fn header(&self) -> &'a SubBatchHeader {
        self.header
    }

    /// The bytes as stored. Once inflated, they are a run of simple entries.
    pub fn stored(&self) -> &'a [u8] {
        self.stored
    }

    /// How the stored bytes are compressed.
    #[inline]
    pub fn codec(&self) -> Option<Codec> {
        match self.header.flags >> 4 & 0b111 {
            0 => None,
            1 => Some(Codec::Gzip),
            2 => Some(Codec::Snappy),
            3 => Some(Codec::Lz4),
            4 => Some(Codec::Zstd),
            other => Some(Codec::Unknown(other)),
        }
    }

    /// Whether the messages can be borrowed straight from the stored bytes.
    pub(super) fn is_readable_in_place(&self) -> bool {
        self.codec().is_none() && visit_body(self.stored, self.header.records.get(), |_| {})
    }

    #[inline]
    pub(super) fn pack(&self) -> Pack<'a> {
        Pack {
            codec: self.codec(),
            bytes: self.stored,
            count: self.header.records.get(),
            locate: |body, count, slots| visit_body(body, count, |slot| slots.push(slot)),
        }
    }
}

/// Passes on where each payload of a sub-batch lies. False unless `count` fill the body exactly.
fn visit_body(body: &[u8], count: u16, mut visit: impl FnMut(Range<usize>)) -> bool {
    let mut rest = body;
    for _ in 0..count {
        let Some((payload, after)) = split_simple(rest) else { return false };
        let end = body.len() - after.len();
        visit(end - payload.len()..end);
        rest = after;
    }
    rest.is_empty()
}

/// The payload of the simple entry that starts `bytes`, and what follows it.
#[inline]
pub(super) fn split_simple(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = overlay::<U32>(bytes, 0)?;
    rest.split_at_checked(length.get() as usize)
}

/// The entries of a chunk.
#[derive(Clone, Default)]
pub struct Entries<'a> {
    /// What has not been read. Something stays if the data is malformed.
    pub(super) rest: &'a [u8],
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Entry<'a>> {
        let (entry, rest) = if self.rest.first()? & SUB_BATCH_FLAG == 0 {
            split_simple(self.rest).map(|(payload, rest)| (Entry::Simple(payload), rest))?
        } else {
            let (header, rest) = overlay::<SubBatchHeader>(self.rest, 0)?;
            let (stored, rest) = rest.split_at_checked(header.stored_length.get() as usize)?;
            (Entry::SubBatch(SubBatch { header, stored }), rest)
        };
        self.rest = rest;
        Some(entry)
    }
}

impl fmt::Debug for SubBatch<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SubBatch").field("header", self.header).finish_non_exhaustive()
    }
}

impl fmt::Debug for Entries<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entries").field("bytes_left", &self.rest.len()).finish()
    }
}
