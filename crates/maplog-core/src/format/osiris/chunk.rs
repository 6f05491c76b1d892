//! Viewing and checking one chunk.

use std::fmt;

use super::entry::split_simple;
use super::layout::{CHUNK_MAGIC, ChunkHeader, SPEC_CHUNK_MAGIC};
use super::{Entries, Entry, TrackingEntries};
use crate::bytes::{head, overlay, stages};
use crate::format::contract::Frame;

/// What a chunk holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChunkType {
    /// Messages, and perhaps tracking entries in its trailer.
    User,
    /// Tracking entries that add to earlier ones.
    Delta,
    /// Tracking entries that replace all earlier ones.
    Snapshot,
}

/// The header at `position`, if it is one that a broker could have written.
#[inline]
pub(super) fn plausible_header(bytes: &[u8], position: usize) -> Option<&ChunkHeader> {
    let (header, _) = overlay::<ChunkHeader>(bytes, position)?;
    // No data has a CRC of 0, so zeros would pass without the test of the length.
    let plausible = matches!(header.magic, CHUNK_MAGIC | SPEC_CHUNK_MAGIC)
        && header.chunk_type <= 2
        && header.entries > 0
        && header.data_length >= 4;
    plausible.then_some(header)
}

impl ChunkHeader {
    /// The size that the header claims for its chunk.
    #[inline]
    pub(super) fn chunk_len(&self) -> usize {
        (size_of::<Self>() + usize::from(self.filter_length))
            .saturating_add(self.data_length.get() as usize)
            .saturating_add(self.trailer_length.get() as usize)
    }

    /// Whether the fields that nothing checks look as brokers write them. Random bytes are
    /// plausible about once in 200 KB, but never this.
    #[inline]
    pub(super) fn is_usual(&self) -> bool {
        self.reserved == [0; 3] && self.epoch.get() <= u32::MAX.into()
    }

    /// The offset that the header claims for the next chunk.
    #[inline]
    pub(super) fn next_offset(&self) -> u64 {
        self.offset.get().saturating_add(self.records.get().into())
    }
}

/// Why a chunk's data cannot be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Defect {
    Checksum,
    /// The data is not what the chunk's type calls for.
    Malformed,
}

/// What a chunk's data holds, whatever its header says.
#[derive(Debug, Clone, Copy)]
pub(super) struct Counts {
    pub(super) entries: usize,
    pub(super) records: u64,
    pub(super) has_sub_batches: bool,
}

/// What a scan keeps of a [`Chunk`]. Its messages share the cost of reading the header again.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ChunkFrame {
    pub(super) start: usize,
    /// The messages and their bytes, if a guess counted them and none is in a sub-batch.
    pub(super) counted: Option<[u32; 2]>,
}

impl Frame for ChunkFrame {
    #[inline]
    fn start(&self) -> usize {
        self.start
    }
}

/// A batch of entries that the broker wrote at once.
#[derive(Clone, Copy)]
pub struct Chunk<'a> {
    position: usize,
    header: &'a ChunkHeader,
    filter: &'a [u8],
    data: &'a [u8],
    trailer: &'a [u8],
}

impl<'a> Chunk<'a> {
    /// The chunk at `position`, unchecked, if its header is plausible and its data fits the file.
    #[inline]
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let header = plausible_header(bytes, position)?;
        let rest = bytes.get(position + size_of::<ChunkHeader>()..)?;
        let (filter, rest) = rest.split_at_checked(header.filter_length.into())?;
        let (data, rest) = rest.split_at_checked(header.data_length.get() as usize)?;
        let trailer = head(rest, header.trailer_length.get() as usize);
        Some(Self { position, header, filter, data, trailer })
    }

    /// Where the header starts.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The header, in place.
    #[inline]
    pub fn header(&self) -> &'a ChunkHeader {
        self.header
    }

    /// What the chunk holds.
    #[inline]
    pub fn chunk_type(&self) -> ChunkType {
        match self.header.chunk_type {
            0 => ChunkType::User,
            1 => ChunkType::Delta,
            _ => ChunkType::Snapshot,
        }
    }

    /// The bloom filter, for a [`FilterQuery`](super::bloom::FilterQuery); empty if there is none.
    #[inline]
    pub fn filter(&self) -> &'a [u8] {
        self.filter
    }

    /// The bytes that the CRC covers.
    #[inline]
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// As much of the trailer as the file holds.
    #[inline]
    pub fn trailer(&self) -> &'a [u8] {
        self.trailer
    }

    /// The entries of the data. A tracking chunk has one, which wraps its tracking entries.
    #[inline]
    pub fn entries(&self) -> Entries<'a> {
        Entries { rest: self.data }
    }

    /// The tracking entries of the trailer, delta or snapshot. A damaged trailer gives none.
    #[inline]
    pub fn tracking(&self) -> TrackingEntries<'a> {
        let wrapped = || split_simple(self.data).map_or(&[][..], |(entries, _)| entries);
        let chunk = Some(self.header.offset.get());
        match self.chunk_type() {
            ChunkType::User if self.has_sound_trailer() => self.trailer_entries(),
            ChunkType::User => TrackingEntries { rest: &[], chunk },
            ChunkType::Delta => TrackingEntries { rest: wrapped(), chunk },
            ChunkType::Snapshot => TrackingEntries { rest: wrapped(), chunk: None },
        }
    }

    /// Whether this is an empty delta. Brokers write none; maplog does, to use up the offsets of
    /// chunks that it lost or left out, which keeps the stream readable to a broker.
    #[inline]
    pub fn marks_gap(&self) -> bool {
        self.chunk_type() == ChunkType::Delta && self.data == [0; 4]
    }

    /// Whether the data would make a snapshot that tracks something, whatever the header says.
    pub(super) fn could_be_snapshot(&self) -> bool {
        split_simple(self.data).is_some_and(|(entries, rest)| {
            let is_all = !entries.is_empty() && rest.is_empty();
            is_all && TrackingEntries { rest: entries, chunk: None }.is_well_formed()
        })
    }

    fn trailer_entries(&self) -> TrackingEntries<'a> {
        TrackingEntries { rest: self.trailer, chunk: Some(self.header.offset.get()) }
    }

    #[inline]
    pub(super) fn start(&self) -> usize {
        self.position
    }

    #[inline]
    pub(super) fn data_end(&self) -> usize {
        self.position + size_of::<ChunkHeader>() + self.filter.len() + self.data.len()
    }

    #[inline]
    pub(super) fn end(&self) -> usize {
        self.data_end() + self.trailer.len()
    }

    /// The bytes that checking the chunk may read.
    #[inline]
    pub(super) fn cost(&self) -> usize {
        self.data.len() + self.trailer.len()
    }

    #[inline]
    pub(super) fn has_sound_trailer(&self) -> bool {
        self.header.trailer_length == 0
            || self.trailer.len() == self.header.trailer_length.get() as usize
                && self.trailer_entries().is_well_formed()
    }

    /// Checks the CRC, and that the data is what the chunk's type calls for.
    #[inline]
    pub(super) fn check(&self) -> Result<Counts, Defect> {
        if checksum(self.data) != self.header.crc.get() {
            return Err(Defect::Checksum);
        }
        self.count().ok_or(Defect::Malformed)
    }

    #[inline]
    pub(super) fn count(&self) -> Option<Counts> {
        let mut counts = Counts { entries: 0, records: 0, has_sub_batches: false };
        let mut entries = self.entries();
        for entry in &mut entries {
            counts.entries += 1;
            counts.records += match entry {
                Entry::Simple(_) => 1,
                Entry::SubBatch(batch) => {
                    counts.has_sub_batches = true;
                    u64::from(batch.header().records.get())
                }
            };
        }
        let fits_type = self.chunk_type() == ChunkType::User
            || split_simple(self.data).is_some_and(|(_, rest)| rest.is_empty())
                && self.tracking().is_well_formed();
        (entries.rest.is_empty() && fits_type).then_some(counts)
    }

    /// What to keep of a chunk whose data has these `counts`.
    #[inline]
    pub(super) fn frame(&self, counts: Counts) -> ChunkFrame {
        let last_fits =
            i64::try_from(self.header.offset.get().saturating_add(counts.records)).is_ok();
        let counted = match self.chunk_type() {
            ChunkType::User if counts.has_sub_batches || !last_fits => None,
            ChunkType::User => {
                let bytes = self.data.len() - counts.entries * size_of::<u32>();
                Some([counts.entries as u32, bytes as u32])
            }
            _ => Some([0, 0]),
        };
        ChunkFrame { start: self.position, counted }
    }

    /// Whether the header's counts are those of the data. Its count of entries may have wrapped.
    #[inline]
    pub(super) fn claims(&self, counts: Counts) -> bool {
        self.header.entries == counts.entries as u16
            && u64::from(self.header.records.get()) == counts.records
    }
}

/// A false header can claim most of the file.
#[inline]
fn checksum(data: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    stages(data, 0..data.len(), 0).for_each(|(_, part)| hasher.update(part));
    hasher.finalize()
}

impl fmt::Debug for Chunk<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chunk")
            .field("position", &self.position)
            .field("header", self.header)
            .finish_non_exhaustive()
    }
}
