//! The CRC of any range of a block in constant time, so that trying every position stays linear.
//!
//! A CRC is linear: that of `AB` is that of `A`, moved on by as many zeros as `B` is long, xor that
//! of `B`. So the CRCs of a block's prefixes give the CRC of each of its ranges.

use std::ops::Range;
use std::sync::LazyLock;

use super::Checksum;
use super::checksum::mask;
use super::layout::BLOCK_SIZE;

/// The polynomial 1, in the reflected bit order of both CRCs.
const ONE: u32 = 1 << 31;

struct Polynomial {
    bits: u32,
    by_byte: Vec<u32>,
    /// What a CRC is multiplied by over each number of zero bytes.
    over_zeros: Vec<u32>,
}

impl Polynomial {
    fn of(checksum: Checksum) -> &'static Self {
        static CASTAGNOLI: LazyLock<Polynomial> = LazyLock::new(|| Polynomial::new(0x82F6_3B78));
        static IEEE: LazyLock<Polynomial> = LazyLock::new(|| Polynomial::new(0xEDB8_8320));
        match checksum {
            Checksum::MaskedCrc32c | Checksum::Crc32c => &CASTAGNOLI,
            Checksum::Crc32 => &IEEE,
        }
    }

    fn new(bits: u32) -> Self {
        let mut tables = Self { bits, by_byte: Vec::new(), over_zeros: Vec::new() };
        tables.by_byte =
            (0..256).map(|byte| (0..8).fold(byte, |it, _| tables.times_x(it))).collect();
        let powers = std::iter::successors(Some(ONE), |&power| Some(tables.step(power, 0)));
        tables.over_zeros = powers.take(BLOCK_SIZE + 1).collect();
        tables
    }

    fn times_x(&self, value: u32) -> u32 {
        value >> 1 ^ ((value & 1) * self.bits)
    }

    fn step(&self, state: u32, byte: u8) -> u32 {
        state >> 8 ^ self.by_byte[usize::from(state as u8 ^ byte)]
    }

    fn multiply(&self, mut value: u32, factor: u32) -> u32 {
        let mut product = 0;
        for bit in (0..32).rev() {
            product ^= (factor >> bit & 1) * value;
            value = self.times_x(value);
        }
        product
    }
}

/// The CRC of each prefix of one block.
#[derive(Clone)]
pub(super) struct RangeCrc {
    checksum: Checksum,
    prefixes: Vec<u32>,
}

impl RangeCrc {
    pub(super) fn new(checksum: Checksum, block: &[u8]) -> Self {
        let (polynomial, mut state) = (Polynomial::of(checksum), u32::MAX);
        let mut prefixes = Vec::with_capacity(block.len() + 1);
        prefixes.push(!state);
        for &byte in block {
            state = polynomial.step(state, byte);
            prefixes.push(!state);
        }
        Self { checksum, prefixes }
    }

    /// What [`Checksum::of`] gives for `range` of the block. `None` if it is not within the block.
    pub(super) fn of(&self, range: Range<usize>) -> Option<u32> {
        let polynomial = Polynomial::of(self.checksum);
        let (before, through) = (self.prefixes.get(range.start)?, self.prefixes.get(range.end)?);
        let crc = through ^ polynomial.multiply(*before, *polynomial.over_zeros.get(range.len())?);
        Some(if self.checksum == Checksum::MaskedCrc32c { mask(crc) } else { crc })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_has_the_checksum_of_its_bytes() {
        let block: Vec<u8> = (0..BLOCK_SIZE).map(|n| ((n * n) >> 5) as u8).collect();
        for checksum in [Checksum::MaskedCrc32c, Checksum::Crc32c, Checksum::Crc32] {
            let ranges = RangeCrc::new(checksum, &block);
            for range in [0..0, 0..BLOCK_SIZE, 6..7, 9..9, 1234..30_001, 32_000..BLOCK_SIZE] {
                assert_eq!(ranges.of(range.clone()), Some(checksum.of(&block[range])));
            }
            assert_eq!(ranges.of(1..BLOCK_SIZE + 1), None);
        }
    }
}
