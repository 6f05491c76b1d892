use std::borrow::Cow;

use maplog_core::text::copy_text;

use crate::{Number, Numbers, OwnedNumbers};

/// A decoded payload, or a part of one. Bytes and numbers borrow from the payload, and names from the
/// decoder. Text is copied, so it stays UTF-8 even if the file is written over.
///
/// [`Display`](std::fmt::Display) gives it as JSON, and [`into_owned`](Self::into_owned) ends the
/// borrowing.
///
/// # Comparing
///
/// Values are equal if they have the same fields in the same order, and numbers of the same width. A
/// value equals its owned form, unless it holds a NaN: as in `f64`, that equals nothing. To have NaN
/// match NaN, compare their JSON.
///
/// # With serde
///
/// With the feature `serde`, a `Value` and a `&Value` are each a `Deserializer`. An error gives the path
/// of the field that does not fit, such as `waypoints[2].utime`.
///
/// | Value | Goes into |
/// |---|---|
/// | null | `None`, `()` |
/// | integer | any integer type that can hold it, and floats |
/// | float | `f32` and `f64`, NaN and the infinities included |
/// | text | `String`, `Cow<str>`, `char`, an enum by its variant's name; a float, if it spells one as a decimal does |
/// | bytes, an array of `u8` | `Vec<u8>`, `[u8; N]`, `&[u8]`, `serde_bytes`' types; bytes also into `String`, if they are UTF-8 |
/// | timestamp | an integer, in its own unit; as RFC 3339 text, `String` and jiff's or chrono's types |
/// | UUID | `String`, `[u8; 16]`, `u128`, `uuid::Uuid` |
/// | list, array | `Vec` and other collections; an array, a tuple or a struct of the same length |
/// | struct, map | a struct, a map, a `Vec` of pairs; with one field, an enum by that field's name |
///
/// - An enum's number is never taken for a variant's place. It is a name, as in `#[serde(rename = "7")]`.
/// - Text is a copy that the value owns, so a `&str` can borrow only from a `&Value`.
/// - Under `flatten`, `untagged` and `tag`, serde reads a value before it knows the Rust type. There,
///   bytes are a sequence, a timestamp is an integer, and a UUID or a decimal is text. So it is in a
///   `serde_json::Value`. For a body that is JSON, take the bytes and parse those.
///
/// `Value` is also `Serialize`. A format for people gets the shape of [`write_json`](Self::write_json),
/// but NaN and the infinities stay floats, which `serde_json` writes as `null`. A binary format gets bytes
/// and UUIDs as bytes, every map as a map, and `f32` unwidened.
#[derive(Debug, Clone, Default)]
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
    /// An array of numbers after [`into_owned`](Self::into_owned). [`as_numbers`](Self::as_numbers) takes
    /// either kind.
    OwnedNumbers(OwnedNumbers),
    /// Microseconds since 1970 UTC: Rock's `base::Time`, to a [tidy](crate::Decoder::tidy) decoder.
    TimestampMicros(i64),
}

impl<'a> Value<'a> {
    /// The value with copies of all that it borrows, so that it can outlive its log and its decoder.
    ///
    /// It is equal to the original, and gives the same JSON and the same answers. The two variants that
    /// can only borrow change: a [`Struct`](Self::Struct) becomes a [`Map`](Self::Map) with text for keys,
    /// and [`Numbers`](Self::Numbers) become [`OwnedNumbers`](Self::OwnedNumbers). So rather than match
    /// those, use [`fields`](Self::fields) and [`as_numbers`](Self::as_numbers).
    #[must_use]
    pub fn into_owned(self) -> Value<'static> {
        match self {
            Self::Null => Value::Null,
            Self::Bool(flag) => Value::Bool(flag),
            Self::Number(number) => Value::Number(number),
            Self::Text(text) => Value::Text(text.into_owned().into()),
            Self::Bytes(bytes) => Value::Bytes(bytes.into_owned().into()),
            Self::Timestamp(ms) => Value::Timestamp(ms),
            Self::TimestampMicros(us) => Value::TimestampMicros(us),
            Self::Uuid(bytes) => Value::Uuid(bytes),
            Self::Numbers(numbers) => Value::OwnedNumbers(numbers.into()),
            Self::OwnedNumbers(numbers) => Value::OwnedNumbers(numbers),
            Self::List(items) => Value::List(items.into_iter().map(Self::into_owned).collect()),
            Self::Struct(fields) => {
                let own = |(name, value): (&str, Self)| {
                    (Value::Text(name.to_owned().into()), value.into_owned())
                };
                Value::Map(fields.into_iter().map(own).collect())
            }
            Self::Map(entries) => {
                let own = |(key, value): (Self, Self)| (key.into_owned(), value.into_owned());
                Value::Map(entries.into_iter().map(own).collect())
            }
        }
    }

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

    /// The numbers, if the value is an array of them, borrowed or owned.
    pub fn as_numbers(&self) -> Option<Numbers<'_>> {
        match self {
            Self::Numbers(numbers) => Some(*numbers),
            Self::OwnedNumbers(numbers) => Some(numbers.as_numbers()),
            _ => None,
        }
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

impl PartialEq for Value<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Null, Self::Null) => true,
            (Self::Bool(ours), Self::Bool(theirs)) => ours == theirs,
            (Self::Number(ours), Self::Number(theirs)) => ours == theirs,
            (Self::Text(ours), Self::Text(theirs)) => ours == theirs,
            (Self::Bytes(ours), Self::Bytes(theirs)) => ours == theirs,
            (Self::Timestamp(ours), Self::Timestamp(theirs))
            | (Self::TimestampMicros(ours), Self::TimestampMicros(theirs)) => ours == theirs,
            (Self::Uuid(ours), Self::Uuid(theirs)) => ours == theirs,
            (Self::List(ours), Self::List(theirs)) => ours == theirs,
            (Self::Struct(ours), Self::Struct(theirs)) => ours == theirs,
            (Self::Map(ours), Self::Map(theirs)) => ours == theirs,
            (Self::Struct(_), map @ Self::Map(_)) | (map @ Self::Map(_), Self::Struct(_)) => {
                map.has_only_fields() && self.fields().eq(other.fields())
            }
            (Self::Numbers(_) | Self::OwnedNumbers(_), _) => {
                self.as_numbers() == other.as_numbers()
            }
            _ => false,
        }
    }
}
