//! A pocolog file as it lies on disk. These integers are little-endian, whatever the samples are.

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// The bytes that start a file.
pub const MAGIC: [u8; 7] = *b"POCOSIM";
/// The only version with a prologue.
pub const VERSION: u32 = 2;

/// The block type of a stream's declaration.
pub const DECLARATION_BLOCK: u8 = 1;
/// The block type of a sample.
pub const SAMPLE_BLOCK: u8 = 2;
/// The block type of a control command.
pub const CONTROL_BLOCK: u8 = 3;

/// The first byte of a declaration's body for a stream of samples.
pub const DATA_STREAM: u8 = 1;
/// The first and only byte of a declaration's body for a control stream.
pub const CONTROL_STREAM: u8 = 2;

/// The prologue that real writers write.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct FileHeader {
    /// [`MAGIC`].
    pub magic: [u8; 7],
    /// 0.
    pub padding: u8,
    /// [`VERSION`].
    pub version: U32,
    /// 1 if the data of samples is big-endian, else 0.
    pub big_endian: U32,
}

/// The prologue of the published specification.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct ShortFileHeader {
    /// [`MAGIC`].
    pub magic: [u8; 7],
    /// [`VERSION`].
    pub version: U32,
    /// 1 if the data of samples is big-endian, else 0.
    pub big_endian: u8,
}

/// What starts every block.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct BlockHeader {
    /// [`DECLARATION_BLOCK`], [`SAMPLE_BLOCK`] or [`CONTROL_BLOCK`].
    pub block_type: u8,
    /// `0xFF` from the C++ writers, 0 from Ruby.
    pub filler: u8,
    /// The stream's number, which holds in this file only.
    pub stream_index: U16,
    /// Bytes that follow this header.
    pub body_size: U32,
}

/// A time since 1970 UTC. Both parts are unsigned, and the microseconds may pass 999,999.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct Time {
    /// Whole seconds.
    pub seconds: U32,
    /// Microseconds to add.
    pub microseconds: U32,
}

impl Time {
    /// The time in nanoseconds, which always fits.
    #[inline]
    pub fn as_nanos(&self) -> i64 {
        (i64::from(self.seconds.get()) * 1_000_000 + i64::from(self.microseconds.get())) * 1_000
    }
}

/// What precedes a sample's data.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct SampleHeader {
    /// The header that all blocks have.
    pub block: BlockHeader,
    /// The writer's clock.
    pub real_time: Time,
    /// The time that the sample is about.
    pub logical_time: Time,
    /// Bytes of data as stored: the body size less [`SAMPLE_OVERHEAD`].
    pub data_size: U32,
    /// Not 0 if the data is compressed.
    pub compressed: u8,
}

/// The bytes of a sample's body that precede its data.
pub const SAMPLE_OVERHEAD: u32 = (size_of::<SampleHeader>() - size_of::<BlockHeader>()) as u32;
