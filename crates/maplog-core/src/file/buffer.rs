//! From the bytes as a format stores them to a whole payload.

use std::fmt;
use std::ops::Range;

use crate::Limits;
use crate::codec::{InflateError, Inflater};
use crate::format::contract::{Pack, Stored};

/// Memory to join and inflate payloads in, for [`Record::payload_in`](crate::Record::payload_in).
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

    /// The whole payload. `pieces` are those of one that is scattered.
    pub(crate) fn assemble<'b, 'p>(
        &'b mut self,
        stored: Stored<'b>,
        pieces: impl Iterator<Item = &'p [u8]>,
        id: PackId,
        limits: &Limits,
    ) -> Result<&'b [u8], InflateError> {
        let limit = limits.inflated_bytes;
        match stored {
            Stored::Whole(bytes) => Ok(bytes),
            Stored::Compressed { codec, bytes } => {
                self.unpacked = None;
                self.inflater.inflate(codec, bytes, &mut self.inflated, limit)?;
                Ok(&self.inflated)
            }
            Stored::Scattered { length, codec } => {
                if length as u64 > limits.joined_bytes {
                    return Err(InflateError::TooLongToJoin(limits.joined_bytes));
                }
                self.joined.clear();
                for piece in pieces {
                    self.joined.extend_from_slice(piece);
                }
                let Some(codec) = codec else { return Ok(&self.joined) };
                self.unpacked = None;
                self.inflater.inflate(codec, &self.joined, &mut self.inflated, limit)?;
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
