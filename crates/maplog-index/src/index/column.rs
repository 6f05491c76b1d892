//! Packing numbers that lie near a straight line, so that any one can be read in constant time.

use super::layout::Column;

const SLOPE_BITS: u32 = 16;
/// A field is read with one 8-byte load, which a shift by up to 7 bits must leave whole.
const MAX_PACKED_BITS: u32 = 56;

#[inline]
fn line(slope: u64, number: usize) -> u64 {
    slope.wrapping_mul(number as u64) >> SLOPE_BITS
}

impl Column {
    /// Appends `values` to `shard`. Only `rising` values are worth fitting a slope to.
    pub(super) fn pack(values: &[u64], rising: bool, shard: &mut Vec<u8>) -> Self {
        let slope = match values {
            [first, .., last] if rising => {
                (last.saturating_sub(*first) << SLOPE_BITS) / (values.len() as u64 - 1)
            }
            _ => 0,
        };
        let residuals = || {
            let mut rise = 0u64;
            values.iter().map(move |value| {
                let line = rise;
                rise = rise.wrapping_add(slope);
                value.wrapping_sub(line >> SLOPE_BITS).cast_signed()
            })
        };
        let (low, high) =
            residuals().fold((i64::MAX, i64::MIN), |(low, high), it| (low.min(it), high.max(it)));
        let largest = if values.is_empty() { 0 } else { high.abs_diff(low) };
        let fields = residuals().map(|residual| residual.wrapping_sub(low).cast_unsigned());
        Self {
            base: low.cast_unsigned().into(),
            slope: slope.into(),
            ..Self::append(fields, largest, shard)
        }
    }

    /// Appends `values` that are all below `bound`.
    pub(super) fn pack_below(values: &[u16], bound: usize, shard: &mut Vec<u8>) -> Self {
        Self::append(
            values.iter().map(|&value| value.into()),
            bound.saturating_sub(1) as u64,
            shard,
        )
    }

    fn append(
        fields: impl ExactSizeIterator<Item = u64>,
        largest: u64,
        shard: &mut Vec<u8>,
    ) -> Self {
        let (offset, needed) = (shard.len() as u32, u64::BITS - largest.leading_zeros());
        let bits = if needed <= MAX_PACKED_BITS { needed } else { u64::BITS };
        match bits {
            0 => {}
            u64::BITS => shard.extend(fields.flat_map(u64::to_le_bytes)),
            _ => append_bits(fields, bits, shard),
        }
        Self { base: 0.into(), slope: 0.into(), offset: offset.into(), bits: bits as u8 }
    }

    /// Value number `number`. `shard` must go on for 8 bytes after the start of its last field.
    #[inline(always)]
    pub(super) fn get(&self, shard: &[u8], number: usize) -> Option<u64> {
        let bit = number.checked_mul(self.bits.into())?;
        let word =
            shard.get((self.offset.get() as usize).checked_add(bit / 8)?..)?.first_chunk()?;
        let field =
            u64::from_le_bytes(*word) >> (bit % 8) & !u64::MAX.unbounded_shl(self.bits.into());
        Some(self.base.get().wrapping_add(line(self.slope.get(), number)).wrapping_add(field))
    }
}

fn append_bits(fields: impl ExactSizeIterator<Item = u64>, bits: u32, shard: &mut Vec<u8>) {
    let (start, length) = (shard.len(), (fields.len() * bits as usize).div_ceil(8));
    shard.resize(start + length.next_multiple_of(8), 0);
    let mut words = shard[start..].as_chunks_mut().0.iter_mut();
    let mut store = |word: u64| {
        if let Some(place) = words.next() {
            *place = word.to_le_bytes();
        }
    };
    let (last, _) = fields.fold((0u64, 0), |(pending, filled), field| {
        let word = pending | field << filled;
        if filled + bits < u64::BITS {
            return (word, filled + bits);
        }
        store(word);
        (field >> (u64::BITS - filled), filled + bits - u64::BITS)
    });
    store(last);
    shard.truncate(start + length);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip(values: &[u64], rising: bool) -> u8 {
        let mut shard = vec![0xAA; 3];
        let column = Column::pack(values, rising, &mut shard);
        shard.extend([0; 8]);
        assert!(
            (0..values.len()).map(|i| column.get(&shard, i).unwrap()).eq(values.iter().copied())
        );
        column.bits
    }

    #[test]
    fn values_of_every_width_come_back() {
        for width in 0..64 {
            let values: Vec<u64> =
                (0..100u64).map(|i| i.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> width).collect();
            round_trip(&values, false);
            round_trip(&values, true);
        }
        assert_eq!([round_trip(&[], true), round_trip(&[u64::MAX], true)], [0, 0]);
    }

    #[test]
    fn evenly_spaced_positions_past_4_gib_take_no_bits() {
        let values: Vec<u64> = (0..1000).map(|i| (5 << 30) + i * 134).collect();
        assert_eq!(round_trip(&values, true), 0);
    }
}
