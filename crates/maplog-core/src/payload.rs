//! From the bytes as a format stores them to a whole payload.

use std::fmt;
use std::ops::Range;

use crate::Limits;
use crate::codec::{Codec, InflateError, Inflater};
use crate::format::leveldb::Fragments;

/// How a record's payload lies in its file.
#[derive(Clone)]
pub(crate) enum Stored<'a> {
    Whole(&'a [u8]),
    Scattered {
        pieces: Pieces<'a>,
        length: usize,
    },
    Compressed {
        codec: Codec,
        pieces: Pieces<'a>,
    },
    /// One of several payloads that were packed together.
    Packed {
        pack: Pack<'a>,
        slot: u16,
    },
}

impl Stored<'_> {
    pub(crate) fn check_joined_len(&self, limits: &Limits) -> Result<(), InflateError> {
        let length = match self {
            Self::Scattered { length, .. } => *length,
            Self::Compressed { pieces: pieces @ Pieces(PieceSource::Fragments(_)), .. } => {
                pieces.clone().map(<[u8]>::len).sum()
            }
            _ => 0,
        };
        if length as u64 > limits.joined_bytes {
            Err(InflateError::TooLongToJoin(limits.joined_bytes))
        } else {
            Ok(())
        }
    }
}

/// Payloads that can only be unpacked together.
#[derive(Clone, Copy)]
pub(crate) struct Pack<'a> {
    pub(crate) codec: Option<Codec>,
    pub(crate) bytes: &'a [u8],
    pub(crate) count: u16,
    /// Lists where each payload lies in the inflated bytes; false unless they hold `count`.
    pub(crate) locate: fn(body: &[u8], count: u16, slots: &mut Vec<Range<usize>>) -> bool,
}

/// The pieces of a payload in order, each borrowed from the file.
#[derive(Debug, Clone)]
pub struct Pieces<'a>(PieceSource<'a>);

#[derive(Debug, Clone)]
enum PieceSource<'a> {
    One(Option<&'a [u8]>),
    Fragments(Fragments<'a>),
}

impl<'a> Pieces<'a> {
    #[inline]
    pub(crate) fn one(bytes: &'a [u8]) -> Self {
        Self(PieceSource::One(Some(bytes)))
    }

    #[inline]
    pub(crate) fn fragments(fragments: Fragments<'a>) -> Self {
        Self(PieceSource::Fragments(fragments))
    }

    /// The pieces as one slice, copied to `joined` only if there are several.
    fn join<'b>(self, joined: &'b mut Vec<u8>) -> &'b [u8]
    where
        'a: 'b,
    {
        if let PieceSource::One(Some(bytes)) = self.0 {
            return bytes;
        }
        joined.clear();
        self.for_each(|piece| joined.extend_from_slice(piece));
        joined
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        match &mut self.0 {
            PieceSource::One(bytes) => bytes.take(),
            PieceSource::Fragments(fragments) => fragments.next().map(|fragment| fragment.data()),
        }
    }
}

/// Room to join and inflate payloads in, for [`Record::payload_in`](crate::Record::payload_in).
///
/// It keeps its memory, its decompressors and the last sub-batch between records. Use one for
/// each thread.
#[derive(Default)]
pub struct PayloadBuffer {
    inflater: Inflater,
    joined: Vec<u8>,
    inflated: Vec<u8>,
    /// The pack that `inflated` and `slots` hold, and how unpacking it went.
    unpacked: Option<(PackId, Result<(), InflateError>)>,
    slots: Vec<Range<usize>>,
}

/// A file's id and a position in it: unlike an address, never reused.
pub(crate) type PackId = (u64, usize);

impl PayloadBuffer {
    /// An empty buffer. It allocates nothing until a payload needs it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Roughly the memory that it keeps.
    pub(crate) fn footprint(&self) -> usize {
        self.joined.capacity() + self.inflated.capacity() + self.inflater.largest_input()
    }

    pub(crate) fn assemble<'b>(
        &'b mut self,
        stored: Stored<'b>,
        id: PackId,
        limits: &Limits,
    ) -> Result<&'b [u8], InflateError> {
        stored.check_joined_len(limits)?;
        let limit = limits.inflated_bytes;
        match stored {
            Stored::Whole(bytes) => Ok(bytes),
            Stored::Scattered { pieces, .. } => Ok(pieces.join(&mut self.joined)),
            Stored::Compressed { codec, pieces } => {
                self.unpacked = None;
                let input = pieces.join(&mut self.joined);
                self.inflater.inflate(codec, input, &mut self.inflated, limit)?;
                Ok(&self.inflated)
            }
            Stored::Packed { pack, slot } => {
                match &self.unpacked {
                    Some((held, outcome)) if *held == id => outcome.clone()?,
                    _ => {
                        let outcome = self.unpack(pack, limit);
                        self.unpacked = Some((id, outcome.clone()));
                        outcome?;
                    }
                }
                let place = self.slots.get(usize::from(slot));
                place
                    .and_then(|place| self.inflated.get(place.clone()))
                    .ok_or(InflateError::Miscounted(pack.count))
            }
        }
    }

    fn unpack(&mut self, pack: Pack<'_>, limit: u64) -> Result<(), InflateError> {
        match pack.codec {
            Some(codec) => self.inflater.inflate(codec, pack.bytes, &mut self.inflated, limit)?,
            None => pack.bytes.clone_into(&mut self.inflated),
        }
        self.slots.clear();
        let counted = (pack.locate)(&self.inflated, pack.count, &mut self.slots);
        counted.then_some(()).ok_or(InflateError::Miscounted(pack.count))
    }
}

impl fmt::Debug for PayloadBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PayloadBuffer").finish_non_exhaustive()
    }
}
