//! A LevelDB log as it lies on disk. Integers are little-endian.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

/// No fragment crosses the edge of a block.
pub const BLOCK_SIZE: usize = 32 * 1024;

/// A checksum covers its fragment from this offset on: the type, but not the length.
pub const CHECKED_FROM: usize = 6;

/// The type of a FULL fragment with a [`Header`]. FIRST, MIDDLE and LAST are the next three.
pub const PLAIN_FULL: u8 = 1;
/// The same with a [`RecyclableHeader`].
pub const RECYCLABLE_FULL: u8 = 5;
/// The same with a [`SyncedHeader`]. Pebble's numbers clash with RocksDB's next three.
pub const SYNCED_FULL: u8 = 9;
/// RocksDB: a `u32` that names the compression of all later records.
pub const COMPRESSION: u8 = 9;
/// RocksDB: a run of [`TimestampSize`].
pub const TIMESTAMP_SIZES: u8 = 10;
/// RocksDB: the same with a [`RecyclableHeader`].
pub const RECYCLABLE_TIMESTAMP_SIZES: u8 = 11;
/// RocksDB: a [`Predecessor`].
pub const PREDECESSOR: u8 = 130;
/// RocksDB: the same with a [`RecyclableHeader`].
pub const RECYCLABLE_PREDECESSOR: u8 = 131;
/// RocksDB: a type with this bit may be skipped by a reader that does not know it.
pub const IGNORABLE: u8 = 0x80;

/// The number of zstd in a [`COMPRESSION`] fragment.
pub const ZSTD: u32 = 7;

/// What starts every fragment.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct Header {
    /// See [`Checksum`](super::Checksum).
    pub checksum: U32,
    /// Bytes of data after the whole header.
    pub length: U16,
    /// The fragment's type.
    pub fragment_type: u8,
}

/// The header in files that RocksDB or Pebble may write over without emptying them.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct RecyclableHeader {
    /// The header that all fragments have.
    pub header: Header,
    /// The low 32 bits of the number in the file's name when this was written.
    pub log_number: U32,
}

/// The header in Pebble's newer write-ahead logs.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct SyncedHeader {
    /// The recyclable header.
    pub recyclable: RecyclableHeader,
    /// How much of the file had been synced when this was written.
    pub synced_offset: U64,
}

/// The size of the user timestamps in one column family's keys.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct TimestampSize {
    /// The column family's id.
    pub column_family: U32,
    /// Bytes in a timestamp.
    pub size: U16,
}

/// The write-ahead log before this one.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub struct Predecessor {
    /// Its number.
    pub log_number: U64,
    /// Its size in bytes.
    pub size: U64,
    /// The last sequence number in it.
    pub last_sequence: U64,
}

/// What starts a Weights & Biases file.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned,
)]
#[repr(C)]
pub struct WandbHeader {
    /// `:W&B`.
    pub ident: [u8; 4],
    /// `0xBEE1`.
    pub magic: U16,
    /// 0.
    pub version: u8,
}

/// The one [`WandbHeader`] there is.
pub const WANDB_HEADER: WandbHeader =
    WandbHeader { ident: *b":W&B", magic: U16::new(0xBEE1), version: 0 };

/// The header of SwanLab's logs, which are framed as those of Weights & Biases. Its version varies.
pub(super) const SWANLAB_HEADER: WandbHeader =
    WandbHeader { ident: *b":SWL", magic: U16::new(0xE1D6), version: 2 };
