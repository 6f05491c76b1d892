//! ZCM's bitfields. Neighbours are packed with the highest bit first, in either byte order.

use super::Sink;
use super::read::Reader;
use crate::{Number, NumberType, Result, Value};

/// An integer of the type `of` that is stored in `width` bits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BitField {
    pub(crate) of: NumberType,
    /// From 1 to the bits of its type. All of them only if it has a sign, or is a byte.
    pub(crate) width: u8,
    pub(crate) has_sign: bool,
    /// Whether it is also the length of a later member.
    pub(crate) is_size: bool,
}

/// The lowest `count` bits of the `byte` that was taken last, which no field has had yet.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct SpareBits {
    byte: u8,
    count: u8,
}

impl<'a> Reader<'a> {
    #[inline(never)]
    pub(super) fn bit_field(&mut self, field: BitField, sink: &mut impl Sink<'a>) -> Result<()> {
        let (bits, unused) = (self.bits(field.width)?.cast_signed(), 64 - field.width);
        let integer = if field.has_sign { bits << unused >> unused } else { bits };
        if field.is_size {
            self.sizes.push(integer);
        }
        sink.put(Value::Number(match field.of {
            NumberType::U8 => Number::U8((integer as i8).cast_unsigned()),
            NumberType::I8 => Number::I8(integer as i8),
            NumberType::I16 => Number::I16(integer as i16),
            NumberType::I32 => Number::I32(integer as i32),
            _ => Number::I64(integer),
        }))
    }

    fn bits(&mut self, mut width: u8) -> Result<u64> {
        let mut bits = 0;
        while width > 0 {
            if self.spare.count == 0 {
                self.spare = SpareBits { byte: self.input.byte()?, count: 8 };
            }
            let taken = width.min(self.spare.count);
            self.spare.count -= taken;
            bits =
                bits << taken | u64::from(self.spare.byte >> self.spare.count) & ((1 << taken) - 1);
            width -= taken;
        }
        Ok(bits)
    }
}
