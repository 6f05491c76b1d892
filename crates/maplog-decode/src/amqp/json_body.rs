//! The quick way through a JSON body: piece by piece, with no value built.
//!
//! Each step gives `None` at anything unusual, invalid JSON included. The caller then decodes the record
//! in the plain way, which alone settles what it is.

use jiter::{Jiter, NumberAny, NumberInt, Peek};

use crate::Number;
use crate::schema::INFERRED_LEVELS;

/// A value, or the start of one that has parts.
#[derive(Debug, Clone, Copy)]
pub enum JsonPiece<'j> {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// An `i64` or an `f64`.
    Number(Number),
    /// A string.
    Text(&'j str),
    /// Read on with [`JsonBody::fields`].
    Object,
    /// Read on with [`JsonBody::items`].
    Array,
}

/// A reader of one body.
#[derive(Debug)]
pub struct JsonBody<'a> {
    parser: Jiter<'a>,
    /// How many more levels may be entered.
    levels: usize,
}

impl<'a> JsonBody<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { parser: Jiter::new(text.as_bytes()), levels: INFERRED_LEVELS }
    }

    /// The next value.
    #[inline(always)]
    pub fn piece(&mut self) -> Option<JsonPiece<'_>> {
        Some(match self.parser.peek().ok()? {
            Peek::String => JsonPiece::Text(self.parser.known_str().ok()?),
            Peek::Object => JsonPiece::Object,
            Peek::Array => JsonPiece::Array,
            Peek::Null => self.parser.known_null().ok().map(|()| JsonPiece::Null)?,
            peek @ (Peek::True | Peek::False) => {
                JsonPiece::Bool(self.parser.known_bool(peek).ok()?)
            }
            peek => JsonPiece::Number(self.number(peek)?),
        })
    }

    #[inline(always)]
    fn number(&mut self, peek: Peek) -> Option<Number> {
        match self.parser.known_number(peek) {
            // The plain way has `-0` as a float.
            Ok(NumberAny::Int(NumberInt::Int(0))) if peek == Peek::Minus => None,
            Ok(NumberAny::Int(NumberInt::Int(whole))) => Some(whole.into()),
            Ok(NumberAny::Float(float)) if float.is_finite() => Some(float.into()),
            Ok(_) => None,
            Err(_) => self.long_integer(peek),
        }
    }

    /// One of 19 digits, as a time in nanoseconds is.
    #[cold]
    fn long_integer(&mut self, peek: Peek) -> Option<Number> {
        let digits = str::from_utf8(self.parser.known_number_bytes(peek).ok()?).ok()?;
        digits.parse::<i64>().ok().map(Number::I64)
    }

    /// Goes through an object. `find` gets each key and its place, and `read` must then read the value.
    #[inline(always)]
    pub fn fields<S, T>(
        &mut self,
        state: &mut S,
        find: impl Fn(&S, usize, &str) -> Option<T>,
        mut read: impl FnMut(&mut S, T, &mut Self) -> Option<()>,
    ) -> Option<()> {
        self.levels = self.levels.checked_sub(1)?;
        let (mut key, mut place) = (self.parser.known_object().ok()?, 0);
        while let Some(name) = key {
            let found = find(state, place, name)?;
            read(state, found, self)?;
            (key, place) = (self.parser.next_key().ok()?, place + 1);
        }
        self.levels += 1;
        Some(())
    }

    /// Goes through an array, of which `read` must read each item. It returns their number.
    #[inline(always)]
    pub fn items(&mut self, mut read: impl FnMut(usize, &mut Self) -> Option<()>) -> Option<usize> {
        self.levels = self.levels.checked_sub(1)?;
        let (mut next, mut count) = (self.parser.known_array().ok()?, 0);
        while next.is_some() {
            read(count, self)?;
            (next, count) = (self.parser.array_step().ok()?, count + 1);
        }
        self.levels += 1;
        Some(count)
    }

    /// Checks that nothing follows the value.
    #[inline]
    pub fn finish(mut self) -> Option<()> {
        self.parser.finish().ok()
    }
}
