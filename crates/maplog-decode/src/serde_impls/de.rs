//! Reading a value into any type that serde can build.

use std::borrow::Cow;
use std::fmt::Display;

use maplog_core::text::copy_text;
use serde::de::{Deserializer, Error, Unexpected, Visitor};
use serde::forward_to_deserialize_any;

use super::access::{Entries, Entry, Key, visit_items};
use crate::{DecodeError, DecodeErrorKind, Number, NumberType, Numbers, Result, Value};

impl Error for DecodeError {
    #[cold]
    fn custom<T: Display>(message: T) -> Self {
        Self::new(DecodeErrorKind::Mismatch, message.to_string())
    }
}

/// Each method but the first adds what a value can also be when the Rust type asks for it.
impl<'de> Deserializer<'de> for Value<'de> {
    type Error = DecodeError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Null => visitor.visit_unit(),
            Self::Bool(flag) => visitor.visit_bool(flag),
            Self::Number(number) => visit_number(number, visitor),
            Self::Text(Cow::Borrowed(text)) => visitor.visit_borrowed_str(text),
            Self::Text(Cow::Owned(text)) => visitor.visit_string(text),
            // What serde has buffered as bytes can no longer become a `Vec<u8>`.
            Self::Bytes(bytes) => visit_each_byte(&bytes, visitor),
            Self::Timestamp(time) | Self::TimestampMicros(time) => visitor.visit_i64(time),
            Self::Uuid(_) => visitor.visit_str(&self.to_text()),
            Self::Numbers(numbers) => visit_numbers(numbers, visitor),
            Self::OwnedNumbers(numbers) => visit_numbers(numbers.as_numbers(), visitor),
            Self::List(items) => visit_items(items.into_iter(), visitor),
            Self::Struct(fields) => visitor.visit_map(Entries::new(fields)),
            Self::Map(entries) => visitor.visit_map(Entries::new(entries)),
        }
    }

    fn deserialize_u128<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Uuid(bytes) => visitor.visit_u128(u128::from_be_bytes(bytes)),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_f64(visitor)
    }

    /// Decimals are text, and so is a NaN that came as JSON.
    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.as_str().map(str::parse) {
            Some(Ok(float)) => visitor.visit_f64(float),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            // The bytes may lie in a map that another process writes to, so a copy is checked.
            Self::Bytes(bytes) => match String::from_utf8(bytes.into_owned()) {
                Ok(text) => visitor.visit_string(text),
                Err(_) => Err(invalid_value("bytes that are not UTF-8", &visitor)),
            },
            Self::Timestamp(_) | Self::TimestampMicros(_) => match self.instant() {
                Some(time) => visitor.visit_string(time.to_string()),
                None => Err(invalid_value("a timestamp beyond the calendar", &visitor)),
            },
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let are_bytes = |numbers: Numbers<'_>| numbers.number_type() == NumberType::U8;
        match self {
            Self::Bytes(Cow::Borrowed(bytes)) => visitor.visit_borrowed_bytes(bytes),
            Self::Bytes(Cow::Owned(bytes)) => visitor.visit_byte_buf(bytes),
            Self::Uuid(bytes) => visitor.visit_bytes(&bytes),
            Self::Numbers(it) if are_bytes(it) => visitor.visit_borrowed_bytes(it.as_bytes()),
            Self::OwnedNumbers(it) if are_bytes(it.as_numbers()) => {
                visitor.visit_bytes(it.as_numbers().as_bytes())
            }
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_bytes(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Null => visitor.visit_none(),
            other => visitor.visit_some(other),
        }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.has_only_fields() && self.fields().next().is_none() {
            visitor.visit_unit()
        } else {
            self.deserialize_any(visitor)
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_unit(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Uuid(bytes) => visit_each_byte(&bytes, visitor),
            Self::Struct(fields) => visit_items(fields.into_iter().map(pair), visitor),
            Self::Map(entries) => visit_items(entries.into_iter().map(pair), visitor),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        match self {
            Self::Uuid(bytes) => visit_each_byte(&bytes, visitor),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    /// A list may fill a struct's fields in order, but a message's body must not, byte by byte.
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Self::Bytes(bytes) => Err(Error::invalid_type(Unexpected::Bytes(&bytes), &visitor)),
            other => other.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Self::Struct(mut fields) if fields.len() == 1 => {
                visitor.visit_enum(Entry::new(fields.remove(0)))
            }
            Self::Map(mut entries) if entries.len() == 1 => {
                visitor.visit_enum(Entry::new(entries.remove(0)))
            }
            Self::Text(_) | Self::Number(_) | Self::Bytes(_) => {
                visitor.visit_enum(Entry::new((self, Self::Null)))
            }
            other => other.deserialize_any(visitor),
        }
    }

    /// serde would take a number for the place of a field or a variant, which it is not.
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Self::Text(_) => self.deserialize_any(visitor),
            Self::Bytes(bytes) => visitor.visit_string(copy_text(&bytes)),
            other => visitor.visit_str(&other.to_text()),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }

    forward_to_deserialize_any! { bool i8 i16 i32 i64 i128 u8 u16 u32 u64 char map }
}

fn visit_number<'de, V: Visitor<'de>>(number: Number, visitor: V) -> Result<V::Value> {
    match number {
        Number::I8(number) => visitor.visit_i8(number),
        Number::I16(number) => visitor.visit_i16(number),
        Number::I32(number) => visitor.visit_i32(number),
        Number::I64(number) => visitor.visit_i64(number),
        Number::U8(number) => visitor.visit_u8(number),
        Number::U16(number) => visitor.visit_u16(number),
        Number::U32(number) => visitor.visit_u32(number),
        Number::U64(number) => visitor.visit_u64(number),
        Number::F32(number) => visitor.visit_f32(number),
        Number::F64(number) => visitor.visit_f64(number),
    }
}

fn visit_numbers<'de, V: Visitor<'de>>(numbers: Numbers<'_>, visitor: V) -> Result<V::Value> {
    let item = |index| numbers.get(index).map_or(Value::Null, Value::Number);
    visit_items((0..numbers.len()).map(item), visitor)
}

fn visit_each_byte<'de, V: Visitor<'de>>(bytes: &[u8], visitor: V) -> Result<V::Value> {
    visit_items(bytes.iter().map(|byte| Value::number(*byte)), visitor)
}

fn pair<'de>((key, value): (impl Key<'de>, Value<'de>)) -> Value<'de> {
    Value::List(vec![key.into_value(), value])
}

fn invalid_value<'de>(what: &str, visitor: &impl Visitor<'de>) -> DecodeError {
    Error::invalid_value(Unexpected::Other(what), visitor)
}

macro_rules! forward_to_borrowed {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {
        $(fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            borrowed(self).$method($($argument,)* visitor)
        })*
    };
}

/// As for the value itself, and all its text and bytes can be borrowed.
impl<'de> Deserializer<'de> for &'de Value<'_> {
    type Error = DecodeError;

    forward_to_borrowed! {
        deserialize_any() deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_option() deserialize_unit() deserialize_seq() deserialize_map()
        deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(length: usize)
        deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }
}

/// A value of the same shape that borrows its text, bytes and arrays from `value`.
fn borrowed<'v>(value: &'v Value<'_>) -> Value<'v> {
    match value {
        Value::Text(text) => Value::Text(Cow::Borrowed(text)),
        Value::Bytes(bytes) => Value::bytes(bytes),
        Value::OwnedNumbers(numbers) => Value::Numbers(numbers.as_numbers()),
        Value::List(items) => Value::List(items.iter().map(borrowed).collect()),
        Value::Struct(fields) => {
            Value::Struct(fields.iter().map(|(name, value)| (*name, borrowed(value))).collect())
        }
        Value::Map(entries) => Value::Map(
            entries.iter().map(|(key, value)| (borrowed(key), borrowed(value))).collect(),
        ),
        other => other.clone(),
    }
}
