use crate::cpu::crc32c;

/// How a file's fragments are checksummed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checksum {
    /// CRC-32C, rotated and offset: LevelDB, RocksDB and Pebble.
    MaskedCrc32c,
    /// Plain CRC-32C, as the published specification has it.
    Crc32c,
    /// zlib's CRC-32: Weights & Biases.
    Crc32,
}

#[inline(always)]
pub(super) fn mask(crc: u32) -> u32 {
    crc.rotate_right(15).wrapping_add(0xA282_EAD8)
}

impl Checksum {
    /// The value that a header stores for `checked`: a fragment from its type byte to its end.
    #[inline(always)]
    pub fn of(self, checked: &[u8]) -> u32 {
        match self {
            Self::MaskedCrc32c => mask(crc32c(checked)),
            Self::Crc32c => crc32c(checked),
            Self::Crc32 => crc32fast::hash(checked),
        }
    }
}
