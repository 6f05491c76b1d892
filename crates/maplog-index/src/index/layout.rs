//! An index file as it lies on disk: a header, the shards, the root and a footer.
//!
//! Integers are little-endian. Files of this layout are in users' caches, so any change to it needs
//! a new [`VERSION`] and a reader for the old one.

use std::ops::RangeInclusive;

use zerocopy::little_endian::{I64, U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(super) const MAGIC: [u8; 8] = *b"MAPLOGIX";
pub(super) const VERSION: u32 = 1;

/// The most records and losses in one shard.
pub(super) const SHARD_ITEMS: usize = 1 << 16;
/// Records in each zone of a shard.
pub(super) const ZONE_RECORDS: usize = 256;
/// The run of one record in this many is stored; the others are found from there.
pub(super) const RUN_SAMPLING: usize = 8;
/// A [`ShardEntry::resume_at`] where reading cannot start.
pub(super) const NO_RESUME: u64 = u64::MAX;

#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Header {
    pub(super) magic: [u8; 8],
    pub(super) version: U32,
}

/// Follows the root, which is a [`FileEntry`] for each file, a [`ShardEntry`] for each shard, and
/// the jump table.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Footer {
    pub(super) records: U64,
    pub(super) files: U32,
    pub(super) shards: U32,
    /// Entry `i` of the jump table is the first shard that ends after record `i << jump_shift`.
    pub(super) jumps: U32,
    pub(super) jump_shift: U32,
    /// CRC-32C of the root and of the fields above.
    pub(super) checksum: U32,
    pub(super) magic: [u8; 8],
}

/// What a file of the log was like when it was indexed.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct FileEntry {
    /// The bytes that were indexed.
    pub(super) size: U64,
    /// The file's stamp, or zeros if it had none.
    pub(super) identity: [U64; 2],
    pub(super) version: [U64; 3],
    /// CRC-32C of the file's name and stream, of its dialect, of the outside evidence, and of samples of
    /// its bytes.
    pub(super) name: U32,
    pub(super) dialect: U32,
    pub(super) evidence: U32,
    pub(super) fingerprint: U32,
}

/// The extremes of some records' times and sequence numbers. With none, the minimum is the larger.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Zone {
    pub(super) time_ns: [I64; 2],
    pub(super) sequence: [I64; 2],
}

impl Zone {
    pub(super) fn times(&self) -> RangeInclusive<i64> {
        self.time_ns[0].get()..=self.time_ns[1].get()
    }

    pub(super) fn sequences(&self) -> RangeInclusive<i64> {
        self.sequence[0].get()..=self.sequence[1].get()
    }
}

/// One shard: the records and losses of a stretch of one file.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct ShardEntry {
    pub(super) first_record: U64,
    pub(super) records: U32,
    pub(super) file: U32,
    /// Where the shard's bytes lie in the index file, and their CRC-32C.
    pub(super) offset: U64,
    pub(super) length: U32,
    pub(super) checksum: U32,
    pub(super) losses: U32,
    /// Where a scan of the file can start so as to give this shard and all after it.
    pub(super) resume_at: U64,
    /// The split of the log's file that the shard was made from.
    pub(super) split: [U64; 2],
    pub(super) zone: Zone,
    /// 1 if some record has no time.
    pub(super) has_timeless: u8,
}

/// Numbers near a straight line. Number `i` is `base + (i * slope >> 16)` plus the `i`th field of
/// `bits` bits, counted from the lowest bit of the byte at `offset` in the shard.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Column {
    pub(super) base: U64,
    pub(super) slope: U64,
    pub(super) offset: U32,
    pub(super) bits: u8,
}

/// Starts a shard. After it come the [`StreamEntry`]s, [`Zone`]s, [`LossEntry`]s, context positions
/// (`u64`), text, and the columns' bits.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct ShardHeader {
    /// For each record: where it starts, and its entry among the streams.
    pub(super) position: Column,
    pub(super) stream: Column,
    /// 0 if every record is a frame by itself. Else records come in runs, within which the frame is
    /// the same, and the ordinal and any slot count up.
    pub(super) has_runs: u8,
    /// For every [`RUN_SAMPLING`]th record: its run.
    pub(super) run: Column,
    /// For each run's first record: its number in the shard, how far before it its frame starts, and
    /// its ordinal. The starts end with the number of records.
    pub(super) run_start: Column,
    pub(super) run_lead: Column,
    pub(super) run_ordinal: Column,
    /// The slot of the shard's first record. Later runs start at slot 0.
    pub(super) first_slot: U16,
    pub(super) streams: U32,
    pub(super) zones: U32,
    pub(super) losses: U32,
    pub(super) contexts: U32,
}

/// A stretch of a shard's text.
#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct Text {
    pub(super) start: U32,
    pub(super) length: U32,
}

#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct StreamEntry {
    /// The context of its records' locators.
    pub(super) context: U64,
    pub(super) records: U32,
    pub(super) has_name: u8,
    pub(super) name: Text,
}

#[derive(Debug, Clone, Copy, FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
pub(super) struct LossEntry {
    /// The records of the shard that come before it.
    pub(super) after_records: U32,
    /// Its place in `DamageKind::ALL`.
    pub(super) kind: u8,
    pub(super) range: [U64; 2],
    pub(super) reason: Text,
}
