//! Numbers of one type, in this machine's byte order.

use arrow_buffer::{Buffer, MutableBuffer};
use maplog_decode::{Number, NumberType, Numbers};

pub(super) struct NumberBuffer {
    of: NumberType,
    bytes: MutableBuffer,
}

impl NumberBuffer {
    pub(super) fn new(of: NumberType) -> Self {
        // As a `Vec` it is aligned for any number, and grows in place, which wider alignment prevents.
        Self { of, bytes: Vec::<u64>::with_capacity(1).into() }
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, numbers: Numbers<'_>) {
        let bytes = numbers.as_bytes();
        if numbers.number_type() != self.of {
            return self.extend_widened(numbers);
        }
        let swaps = numbers.is_big_endian() != cfg!(target_endian = "big");
        macro_rules! copy {
            ($unsigned:ty) => {{
                let read = |it: &[u8; _]| {
                    let number = <$unsigned>::from_ne_bytes(*it);
                    if swaps { number.swap_bytes() } else { number }
                };
                match bytes.as_chunks().0 {
                    [one] => self.bytes.push(read(one)),
                    many => self.bytes.extend(many.iter().map(read)),
                }
            }};
        }
        match self.of.size() {
            8 => copy!(u64),
            4 => copy!(u32),
            2 => copy!(u16),
            _ => self.bytes.extend_from_slice(bytes),
        }
    }

    #[cold]
    fn extend_widened(&mut self, numbers: Numbers<'_>) {
        numbers.iter().for_each(|number| self.push(number));
    }

    /// `number` must be of a type that this one covers.
    pub(super) fn push(&mut self, number: Number) {
        let whole = number.as_i128().unwrap_or(0);
        match (self.of, self.of.size()) {
            (NumberType::F32, _) => self.bytes.push(number.as_f64() as f32),
            (NumberType::F64, _) => self.bytes.push(number.as_f64()),
            (_, 1) => self.bytes.push(whole as i8),
            (_, 2) => self.bytes.push(whole as i16),
            (_, 4) => self.bytes.push(whole as i32),
            _ => self.bytes.push(whole as i64),
        }
    }

    /// Cuts it to `count` numbers, or fills it with zeros.
    pub(super) fn resize(&mut self, count: usize) {
        self.bytes.resize(count * self.of.size(), 0);
    }

    pub(super) fn finish(self) -> Buffer {
        self.bytes.into()
    }
}
