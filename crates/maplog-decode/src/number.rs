//! Numbers that keep their width, alone and in borrowed arrays.

use std::fmt;

macro_rules! numbers {
    ($($name:ident $type:ty),*) => {
        /// A number, as wide as the payload has it.
        #[derive(Debug, Clone, Copy, PartialEq)]
        #[non_exhaustive]
        pub enum Number {
            $(#[doc = concat!("A number of the type [`", stringify!($type), "`].")] $name($type),)*
        }

        /// The width and kind of a [`Number`].
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum NumberType {
            $(#[doc = concat!("[`", stringify!($type), "`]")] $name,)*
        }

        impl NumberType {
            /// The bytes in one number.
            #[inline]
            pub fn size(self) -> usize {
                match self {
                    $(Self::$name => size_of::<$type>(),)*
                }
            }

            #[inline(always)]
            fn read(self, bytes: &[u8], big_endian: bool) -> Option<Number> {
                Some(match self {
                    $(Self::$name if big_endian => <$type>::from_be_bytes(*bytes.first_chunk()?).into(),)*
                    $(Self::$name => <$type>::from_le_bytes(*bytes.first_chunk()?).into(),)*
                })
            }
        }

        impl Number {
            /// Its width and kind.
            #[inline]
            pub fn number_type(self) -> NumberType {
                match self {
                    $(Self::$name(_) => NumberType::$name,)*
                }
            }

            /// The nearest `f64`.
            #[inline]
            pub fn as_f64(self) -> f64 {
                match self {
                    $(Self::$name(number) => number as f64,)*
                }
            }

            /// The exact value, unless it is of a floating-point type.
            #[inline]
            pub fn as_i128(self) -> Option<i128> {
                let whole = match self {
                    $(Self::$name(number) => number as i128,)*
                };
                (!self.number_type().is_float()).then_some(whole)
            }
        }

        $(impl From<$type> for Number {
            #[inline]
            fn from(number: $type) -> Self {
                Self::$name(number)
            }
        })*
    };
}

numbers!(I8 i8, I16 i16, I32 i32, I64 i64, U8 u8, U16 u16, U32 u32, U64 u64, F32 f32, F64 f64);

impl NumberType {
    #[inline]
    pub(crate) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    fn is_unsigned(self) -> bool {
        matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }

    /// A type for numbers of both types. Joining many gives the same in any order.
    pub(crate) fn join(self, other: Self) -> Option<Self> {
        let kind = |it: Self| (it.is_float(), it.is_unsigned());
        if kind(self) == kind(other) {
            Some(if self.size() < other.size() { other } else { self })
        } else if self == Self::U64 || other == Self::U64 {
            None
        } else {
            Some(if self.is_float() || other.is_float() { Self::F64 } else { Self::I64 })
        }
    }
}

/// An array of numbers that still lies in the payload.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    number_type: NumberType,
    big_endian: bool,
    bytes: &'a [u8],
}

/// The numbers of one type that lie end to end in `bytes`.
#[inline]
pub fn numbers_in(number_type: NumberType, big_endian: bool, bytes: &[u8]) -> Numbers<'_> {
    Numbers::new(number_type, big_endian, bytes)
}

impl<'a> Numbers<'a> {
    #[inline]
    pub(crate) fn new(number_type: NumberType, big_endian: bool, bytes: &'a [u8]) -> Self {
        Self { number_type, big_endian, bytes }
    }

    /// The type of each number.
    #[inline]
    pub fn number_type(&self) -> NumberType {
        self.number_type
    }

    /// The numbers as stored: end to end, and not aligned.
    #[inline]
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The byte order of [`as_bytes`](Self::as_bytes).
    #[inline]
    pub fn is_big_endian(&self) -> bool {
        self.big_endian
    }

    /// How many numbers there are.
    #[inline]
    pub fn len(&self) -> usize {
        self.bytes.len() >> self.number_type.size().trailing_zeros()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    /// The number at `index`.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Number> {
        let start = index.checked_mul(self.number_type.size())?;
        self.number_type.read(self.bytes.get(start..)?, self.big_endian)
    }

    /// The value of one signed integer.
    #[inline(always)]
    pub(crate) fn signed_integer(&self) -> i64 {
        match self.get(0) {
            Some(Number::I8(number)) => number.into(),
            Some(Number::I16(number)) => number.into(),
            Some(Number::I32(number)) => number.into(),
            Some(Number::I64(number)) => number,
            _ => 0,
        }
    }

    /// The numbers in order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Number> + use<'a> {
        let numbers = *self;
        (0..self.len()).map_while(
            #[inline(always)]
            move |index| numbers.get(index),
        )
    }
}

impl PartialEq for Numbers<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl fmt::Debug for Numbers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}

/// An array of numbers with its own copy of their bytes, as [`Value::into_owned`](crate::Value::into_owned)
/// makes it.
#[derive(Clone)]
pub struct OwnedNumbers {
    number_type: NumberType,
    big_endian: bool,
    bytes: Box<[u8]>,
}

impl OwnedNumbers {
    /// The numbers, with all the methods of borrowed ones.
    #[inline]
    pub fn as_numbers(&self) -> Numbers<'_> {
        Numbers::new(self.number_type, self.big_endian, &self.bytes)
    }
}

impl From<Numbers<'_>> for OwnedNumbers {
    fn from(Numbers { number_type, big_endian, bytes }: Numbers<'_>) -> Self {
        Self { number_type, big_endian, bytes: bytes.into() }
    }
}

impl fmt::Debug for OwnedNumbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_numbers().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::NumberType::*;

    #[test]
    fn joining_types_does_not_depend_on_the_order() {
        let all = [I8, I16, I32, I64, U8, U16, U32, U64, F32, F64];
        for (a, b) in all.into_iter().flat_map(|a| all.map(|b| (a, b))) {
            assert_eq!(a.join(b), b.join(a));
            for c in all {
                assert_eq!(
                    a.join(b).and_then(|it| it.join(c)),
                    b.join(c).and_then(|it| a.join(it))
                );
            }
        }
    }
}
