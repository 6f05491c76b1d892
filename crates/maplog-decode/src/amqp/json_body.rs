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

/// The keys that an object may have, each with a place.
pub trait JsonKeys {
    /// The key at `place`.
    fn key_at(&self, place: usize) -> Option<&str>;

    /// The place of `key`. `None` ends the reading.
    fn place_of(&self, key: &str) -> Option<usize>;
}

/// A reader of one body.
#[derive(Debug)]
pub struct JsonBody<'a> {
    /// What the parser was started on.
    text: &'a [u8],
    parser: Jiter<'a>,
    /// How many more levels may be entered.
    levels: usize,
}

impl<'a> JsonBody<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), parser: Jiter::new(text.as_bytes()), levels: INFERRED_LEVELS }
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

    /// Goes through an object. For each key's place among the `keys`, `read` must read the value.
    #[inline(always)]
    pub fn fields<K: JsonKeys>(
        &mut self,
        keys: &mut K,
        mut read: impl FnMut(&mut K, usize, &mut Self) -> Option<()>,
    ) -> Option<()> {
        self.levels = self.levels.checked_sub(1)?;
        let (mut before, mut next) = (b'{', 0);
        loop {
            if !keys.key_at(next).is_some_and(|key| self.pass_key(before, key)) {
                let parser = &mut self.parser;
                let key = if before == b'{' { parser.known_object() } else { parser.next_key() };
                let Some(key) = key.ok()? else { break };
                next = keys.place_of(key)?;
            }
            read(keys, next, self)?;
            (before, next) = (b',', next + 1);
        }
        self.levels += 1;
        Some(())
    }

    /// Passes over `before` and `key` if they come next, as writers usually spell them. Keys are a third of
    /// the work, and mostly the same as in the last body.
    #[inline(always)]
    fn pass_key(&mut self, before: u8, key: &str) -> bool {
        let rest = match self.text.get(self.parser.current_index()..) {
            Some([first, b'"', rest @ ..] | [first, b' ', b'"', rest @ ..]) if *first == before => {
                rest
            }
            _ => return false,
        };
        let Some((spelled, [b'"', b':', rest @ ..])) = rest.split_at_checked(key.len()) else {
            return false;
        };
        let is_itself =
            |(&byte, its): (&u8, u8)| byte == its && !matches!(byte, ..b' ' | b'"' | b'\\');
        let is_there = spelled.iter().zip(key.bytes()).all(is_itself);
        if is_there {
            (self.text, self.parser) = (rest, Jiter::new(rest));
        }
        is_there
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
