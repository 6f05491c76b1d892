//! Segment and index files as they lie on disk. Integers are big-endian.

use zerocopy::big_endian::{I64, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// What starts a segment or an index.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned,
)]
#[repr(C)]
pub struct FileHeader {
    /// `OSIL` in a segment, `OSII` in an index.
    pub magic: [u8; 4],
    /// 1.
    pub version: U32,
}

/// The header of a segment.
pub const SEGMENT_HEADER: FileHeader = FileHeader { magic: *b"OSIL", version: U32::new(1) };
/// The header of an index. The published specification has none.
pub const INDEX_HEADER: FileHeader = FileHeader { magic: *b"OSII", version: U32::new(1) };

/// The first byte of a chunk as brokers write it.
pub const CHUNK_MAGIC: u8 = 0x50;
/// The first byte of a chunk in the published specification.
pub const SPEC_CHUNK_MAGIC: u8 = 0x51;

/// What precedes a chunk's filter, data and trailer.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct ChunkHeader {
    /// [`CHUNK_MAGIC`] or [`SPEC_CHUNK_MAGIC`].
    pub magic: u8,
    /// 0 for messages, 1 for a tracking delta, 2 for a tracking snapshot.
    pub chunk_type: u8,
    /// Entries in the data; a sub-batch counts once.
    pub entries: U16,
    /// Offsets that the chunk uses up; a sub-batch counts for each of its records.
    pub records: U32,
    /// The leader's clock, in milliseconds since 1970 UTC.
    pub timestamp: I64,
    /// The leader's term.
    pub epoch: U64,
    /// The offset of the first record.
    pub offset: U64,
    /// zlib's CRC-32 of the data alone.
    pub crc: U32,
    /// Bytes of data.
    pub data_length: U32,
    /// Bytes of tracking entries after the data.
    pub trailer_length: U32,
    /// Bytes of bloom filter before the data.
    pub filter_length: u8,
    /// Written as 0.
    pub reserved: [u8; 3],
}

/// An entry whose first byte has this bit is a sub-batch. Any other starts with a `u32` length.
pub const SUB_BATCH_FLAG: u8 = 0x80;

/// What precedes the stored bytes of a sub-batch.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct SubBatchHeader {
    /// [`SUB_BATCH_FLAG`], and in the next three bits the codec: none, gzip, snappy, lz4, zstd.
    pub flags: u8,
    /// Messages in the sub-batch.
    pub records: U16,
    /// The client's word for the inflated size.
    pub uncompressed_length: U32,
    /// Bytes that follow.
    pub stored_length: U32,
}

/// What precedes a tracking entry's id and value.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct TrackingHeader {
    /// 0 for a producer's sequence, 1 for a consumer's offset, 2 for a timestamp.
    pub kind: u8,
    /// Bytes in the id.
    pub id_length: u8,
}

/// The index's record of one chunk.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct IndexRecord {
    /// As in the chunk's header.
    pub offset: U64,
    /// As in the chunk's header.
    pub timestamp: I64,
    /// As in the chunk's header.
    pub epoch: U64,
    /// Where the chunk starts in the segment.
    pub position: U32,
    /// As in the chunk's header.
    pub chunk_type: u8,
}
