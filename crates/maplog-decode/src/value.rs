use std::borrow::Cow;

use maplog_core::text::copy_text;

use crate::{Number, Numbers};

/// A decoded payload, or a part of one. Bytes and numbers borrow from the payload, and names from the
/// decoder. Text is copied, so it stays UTF-8 even if the file is written over.
///
/// [`Display`](std::fmt::Display) gives it as JSON.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No value.
    #[default]
    Null,
    /// True or false.
    Bool(bool),
    /// An integer or a floating-point number.
    Number(Number),
    /// A string, a symbol or the name of an enum's value, with U+FFFD for bytes that are not UTF-8.
    Text(Cow<'a, str>),
    /// Bytes that have no further type, such as a key or a message's body.
    Bytes(Cow<'a, [u8]>),
    /// Milliseconds since 1970 UTC.
    Timestamp(i64),
    /// A UUID.
    Uuid([u8; 16]),
    /// An array of numbers, not copied.
    Numbers(Numbers<'a>),
    /// Any other array or list.
    List(Vec<Self>),
    /// Fields whose names come from a type.
    Struct(Vec<(&'a str, Self)>),
    /// Entries whose keys come from the payload.
    Map(Vec<(Self, Self)>),
}

impl<'a> Value<'a> {
    /// A struct's field, or the last entry of a map with that text as its key.
    pub fn get(&self, name: &str) -> Option<&Self> {
        self.fields().filter(|(key, _)| *key == name).last().map(|(_, value)| value)
    }

    /// A struct's fields, or those entries of a map whose keys are text. Other values have none.
    pub fn fields(&self) -> impl Iterator<Item = (&str, &Self)> {
        let (fields, entries) = match self {
            Self::Struct(fields) => (&fields[..], &[][..]),
            Self::Map(entries) => (&[][..], &entries[..]),
            _ => Default::default(),
        };
        let entries = entries.iter().filter_map(|(key, value)| Some((key.as_str()?, value)));
        fields.iter().map(|(name, value)| (*name, value)).chain(entries)
    }

    /// Whether [`fields`](Self::fields) gives all that the value holds.
    pub fn has_only_fields(&self) -> bool {
        match self {
            Self::Map(entries) => entries.iter().all(|(key, _)| key.as_str().is_some()),
            other => matches!(other, Self::Struct(_)),
        }
    }

    /// The text, if the value is text.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// The bytes, if the value is bytes.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        if let Self::Bytes(bytes) = self { Some(bytes) } else { None }
    }

    /// The value of an integer that fits.
    pub fn as_i64(&self) -> Option<i64> {
        if let Self::Number(number) = self { number.as_i128()?.try_into().ok() } else { None }
    }

    /// The nearest `f64`, if the value is any number.
    pub fn as_f64(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(number.as_f64()) } else { None }
    }

    #[inline]
    pub(crate) fn text(bytes: &'a [u8]) -> Self {
        Self::Text(copy_text(bytes).into())
    }

    pub(crate) fn bytes(bytes: &'a [u8]) -> Self {
        Self::Bytes(bytes.into())
    }

    pub(crate) fn number(number: impl Into<Number>) -> Self {
        Self::Number(number.into())
    }
}
