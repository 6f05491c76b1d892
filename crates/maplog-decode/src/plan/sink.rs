use super::Names;
use crate::{NumberType, Numbers, Result, Value};

/// Where one value goes as it is read, so that columns can be filled without building a [`Value`].
pub trait Sink<'a> {
    /// Takes a whole value.
    fn put(&mut self, value: Value<'a>) -> Result<()>;

    /// Takes one number, which is all that `one` holds.
    fn put_number(&mut self, one: Numbers<'a>) -> Result<()>;

    /// Takes an array of numbers.
    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result<()>;

    /// Takes text that need not be UTF-8. It may lie in a map that another process writes to, so it
    /// must be copied before it is checked.
    fn put_text(&mut self, bytes: &'a [u8]) -> Result<()>;

    /// Whether it takes a list or a struct part by part. If not, it gets the whole value.
    fn takes_parts(&self) -> bool;

    /// Whether the value is not wanted. It is then checked and passed over, and the sink gets nothing.
    #[inline]
    fn is_unwanted(&self) -> bool {
        false
    }

    /// Takes a list, by having `fill` read each element into a sink.
    fn list(&mut self, length: u64, fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()>;

    /// Takes a struct, by having `fill` read each field in order into a sink.
    fn structure(
        &mut self,
        names: &'a Names,
        fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()>;
}

/// A sink that also takes the same field of many rows at once.
pub trait ColumnSink<'a>: Sink<'a> {
    /// Takes one number from each of `parts`.
    fn put_number_each(
        &mut self,
        of: NumberType,
        big_endian: bool,
        parts: &[&'a [u8]],
    ) -> Result<()>;

    /// Takes an array of numbers from each of `parts`.
    fn put_numbers_each(
        &mut self,
        of: NumberType,
        big_endian: bool,
        parts: &[&'a [u8]],
    ) -> Result<()>;

    /// Whether it takes [`lists`](Self::lists). If not, it gets them one at a time.
    fn takes_lists(&self) -> bool;

    /// Takes lists of these lengths, by having `fill` read all their elements into a sink.
    fn lists(
        &mut self,
        lengths: &[usize],
        fill: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()>;

    /// Takes `count` structs, by having `fill` read each field of them all into a sink.
    fn structures(
        &mut self,
        names: &'a Names,
        count: usize,
        fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()>;
}

impl<'a> Sink<'a> for Value<'a> {
    #[inline]
    fn put(&mut self, value: Self) -> Result<()> {
        *self = value;
        Ok(())
    }

    #[inline]
    fn put_number(&mut self, one: Numbers<'a>) -> Result<()> {
        self.put(one.get(0).map_or(Self::Null, Self::Number))
    }

    #[inline]
    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result<()> {
        self.put(Self::Numbers(numbers))
    }

    #[inline]
    fn put_text(&mut self, bytes: &'a [u8]) -> Result<()> {
        self.put(Self::text(bytes))
    }

    fn takes_parts(&self) -> bool {
        true
    }

    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        // The length is the payload's word, so room is made only for what is really read.
        let mut items = Vec::new();
        for _ in 0..length {
            fill(items.push_mut(Self::Null))?;
        }
        self.put(Self::List(items))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut fields: Vec<_> = names.iter().map(|name| (name, Self::Null)).collect();
        fields.iter_mut().enumerate().try_for_each(|(place, (_, value))| fill(place, value))?;
        self.put(Self::Struct(fields))
    }
}
