//! Numbers of one type, in this machine's byte order.

use arrow_buffer::Buffer;
use maplog_decode::{Number, NumberType, Numbers, numbers_in};
use zerocopy::IntoBytes;

use crate::BufferPool;

pub(super) struct NumberBuffer {
    of: NumberType,
    bits: Bits,
    /// What the pool knows this column by.
    key: usize,
}

/// Only the width matters for storing numbers.
enum Bits {
    One(Vec<u8>),
    Two(Vec<u16>),
    Four(Vec<u32>),
    Eight(Vec<u64>),
}

/// Runs `$body` on the `Vec` of whichever width, whose elements have the type `$word`.
macro_rules! each_width {
    ($bits:expr, $words:ident: $word:ident => $body:expr) => {
        match $bits {
            Bits::One($words) => each_width!(@as u8, $word, $body),
            Bits::Two($words) => each_width!(@as u16, $word, $body),
            Bits::Four($words) => each_width!(@as u32, $word, $body),
            Bits::Eight($words) => each_width!(@as u64, $word, $body),
        }
    };
    (@as $type:ty, $word:ident, $body:expr) => {{
        type $word = $type;
        $body
    }};
}

impl NumberBuffer {
    pub(super) fn new(of: NumberType, key: usize, pool: &BufferPool) -> Self {
        let bits = match of.size() {
            1 => Bits::One(pool.take_for(key, 1)),
            2 => Bits::Two(pool.take_for(key, 1)),
            4 => Bits::Four(pool.take_for(key, 1)),
            _ => Bits::Eight(pool.take_for(key, 1)),
        };
        Self { of, bits, key }
    }

    /// Adds the one number of `one`.
    #[inline]
    pub(super) fn push_stored(&mut self, one: Numbers<'_>) {
        if one.number_type() != self.of {
            return self.extend_widened(one);
        }
        each_width!(&mut self.bits, words: Word => if let Some(&bytes) = one.as_bytes().first_chunk() {
            words.push(if one.is_big_endian() { Word::from_be_bytes(bytes) } else { Word::from_le_bytes(bytes) });
        });
    }

    #[inline]
    pub(super) fn extend(&mut self, numbers: Numbers<'_>) {
        let bytes = numbers.as_bytes();
        match &mut self.bits {
            _ if numbers.number_type() != self.of => self.extend_widened(numbers),
            Bits::One(words) => words.extend_from_slice(bytes),
            bits => each_width!(bits, words: Word => if numbers.is_big_endian() {
                words.extend(bytes.as_chunks().0.iter().map(|it| Word::from_be_bytes(*it)));
            } else {
                words.extend(bytes.as_chunks().0.iter().map(|it| Word::from_le_bytes(*it)));
            }),
        }
    }

    /// Adds the one number in each of `parts`.
    pub(super) fn push_each(&mut self, of: NumberType, big_endian: bool, parts: &[&[u8]]) {
        let whole = parts.iter().copied();
        match &mut self.bits {
            _ if of != self.of => {
                whole.for_each(|it| self.extend_widened(numbers_in(of, big_endian, it)));
            }
            bits => each_width!(bits, words: Word => {
                let stored = whole.map(|part| part.first_chunk().copied().unwrap_or_default());
                if big_endian { words.extend(stored.map(Word::from_be_bytes)) } else { words.extend(stored.map(Word::from_le_bytes)) }
            }),
        }
    }

    /// Adds all the numbers in each of `parts`.
    pub(super) fn extend_each(&mut self, of: NumberType, big_endian: bool, parts: &[&[u8]]) {
        let count = parts.iter().map(|part| part.len()).sum::<usize>() / of.size();
        match &mut self.bits {
            _ if of != self.of => {
                parts.iter().for_each(|it| self.extend_widened(numbers_in(of, big_endian, it)));
            }
            // Copying first and swapping all at once spares each short array a loop of its own.
            bits => each_width!(bits, words: Word => {
                let start = words.len();
                words.resize(start + count, 0);
                let mut rest = words[start..].as_mut_bytes();
                for part in parts {
                    if let Some(place) = rest.split_off_mut(..part.len()) {
                        place.copy_from_slice(part);
                    }
                }
                if big_endian != cfg!(target_endian = "big") {
                    words[start..].iter_mut().for_each(|word| *word = Word::swap_bytes(*word));
                }
            }),
        }
    }

    #[cold]
    fn extend_widened(&mut self, numbers: Numbers<'_>) {
        numbers.iter().for_each(|number| self.push(number));
    }

    /// `number` must be of a type that this one covers.
    #[inline]
    pub(super) fn push(&mut self, number: Number) {
        match (&mut self.bits, self.of, number) {
            (Bits::Eight(words), NumberType::I64, Number::I64(it)) => {
                words.push(it.cast_unsigned());
            }
            (Bits::Eight(words), NumberType::F64, Number::F64(it)) => words.push(it.to_bits()),
            _ => self.push_converted(number),
        }
    }

    fn push_converted(&mut self, number: Number) {
        let bits = match self.of {
            NumberType::F32 => (number.as_f64() as f32).to_bits().into(),
            NumberType::F64 => number.as_f64().to_bits().into(),
            _ => number.as_i128().unwrap_or(0).cast_unsigned(),
        };
        each_width!(&mut self.bits, words: Word => words.push(bits as Word));
    }

    /// Cuts it to `count` numbers, or fills it with zeros.
    pub(super) fn resize(&mut self, count: usize) {
        each_width!(&mut self.bits, words: Word => words.resize(count, Word::MIN));
    }

    pub(super) fn finish(self, pool: &BufferPool) -> Buffer {
        each_width!(self.bits, words: Word => pool.lend_for::<Word>(self.key, words).into_inner())
    }
}
