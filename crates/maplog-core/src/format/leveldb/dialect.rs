//! The ways in which writers of the block log differ.

use super::Checksum;
use super::layout::{
    BLOCK_SIZE, Header, RecyclableHeader, SWANLAB_HEADER, SyncedHeader, WANDB_HEADER, WandbHeader,
};
use crate::Codec;

pub(super) const WANDB_HEADER_LEN: usize = size_of_val(&WANDB_HEADER);
/// How much of a file with such a header is sampled to find its block edges.
pub(super) const SAMPLE_LEN: usize = 8 * BLOCK_SIZE;

/// The header that a file's records have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeaderKind {
    /// A [`Header`].
    Plain,
    /// A [`RecyclableHeader`].
    Recyclable,
    /// A [`SyncedHeader`].
    Synced,
}

impl HeaderKind {
    /// The header's size in bytes.
    #[inline]
    pub fn size(self) -> usize {
        match self {
            Self::Plain => size_of::<Header>(),
            Self::Recyclable => size_of::<RecyclableHeader>(),
            Self::Synced => size_of::<SyncedHeader>(),
        }
    }
}

/// All that a reader must know about a file before it can start at any block.
///
/// The default is LevelDB's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dialect {
    /// How fragments are checksummed. [`Checksum::Crc32`] implies a file header: that of Weights
    /// & Biases, or SwanLab's.
    pub checksum: Checksum,
    /// The header of records.
    pub header: HeaderKind,
    /// The low 32 bits of the log's number. Fragments that carry another are stale.
    pub log_number: Option<u32>,
    /// How each record is compressed.
    pub compression: Option<Codec>,
    /// Whether block edges are counted from after the Weights & Biases header, as that project's
    /// early Go writer did.
    pub shifted_blocks: bool,
    /// The version in the file header, if that is SwanLab's.
    pub swanlab_version: Option<u8>,
}

impl Default for Dialect {
    fn default() -> Self {
        Self {
            checksum: Checksum::MaskedCrc32c,
            header: HeaderKind::Plain,
            log_number: None,
            compression: None,
            shifted_blocks: false,
            swanlab_version: None,
        }
    }
}

impl Dialect {
    /// What a file of this dialect starts with, before its first fragment. Only Weights & Biases and
    /// SwanLab write such a header.
    pub fn file_header(&self) -> Option<WandbHeader> {
        let swanlab = |version| WandbHeader { version, ..SWANLAB_HEADER };
        (self.checksum == Checksum::Crc32)
            .then(|| self.swanlab_version.map_or(WANDB_HEADER, swanlab))
    }

    /// Where the first fragment starts.
    pub(super) fn first_fragment(&self) -> usize {
        if self.checksum == Checksum::Crc32 { WANDB_HEADER_LEN } else { 0 }
    }
}

impl WandbHeader {
    /// Whether the two differ in nothing but their version.
    pub(super) fn is_like(&self, other: Self) -> bool {
        (self.ident, self.magic) == (other.ident, other.magic)
    }
}
