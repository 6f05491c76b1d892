//! Writing a value with any serde format.

use serde::ser::{Serialize, SerializeSeq, Serializer};

use crate::{Number, Numbers, Value};

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_for_people = serializer.is_human_readable();
        match self {
            Self::Null => serializer.serialize_unit(),
            Self::Bool(flag) => serializer.serialize_bool(*flag),
            Self::Number(number) => number.serialize(serializer),
            Self::Text(text) => serializer.serialize_str(text),
            // The bytes may lie in a map that another process writes to, so a copy is checked.
            Self::Bytes(bytes) if is_for_people => match String::from_utf8(bytes.to_vec()) {
                Ok(text) => serializer.serialize_str(&text),
                Err(error) => Value::hex(error.as_bytes()).serialize(serializer),
            },
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::Timestamp(time) | Self::TimestampMicros(time) => serializer.serialize_i64(*time),
            Self::Uuid(_) if is_for_people => serializer.serialize_str(&self.to_text()),
            Self::Uuid(bytes) => serializer.serialize_bytes(bytes),
            Self::Numbers(numbers) => numbers.serialize(serializer),
            Self::OwnedNumbers(numbers) => numbers.as_numbers().serialize(serializer),
            Self::List(items) => serializer.collect_seq(items),
            // serde's structs need names that are `'static`.
            Self::Struct(fields) => serialize_map(fields, serializer),
            Self::Map(pairs) if is_for_people && !self.has_only_fields() => {
                serializer.collect_seq(pairs)
            }
            Self::Map(entries) => serialize_map(entries, serializer),
        }
    }
}

fn serialize_map<S: Serializer>(
    entries: &[(impl Serialize, Value<'_>)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(entries.iter().map(|(key, value)| (key, value)))
}

impl Serialize for Numbers<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Some formats need the length first, which the iterator does not promise.
        let mut sequence = serializer.serialize_seq(Some(self.len()))?;
        for number in self.iter() {
            sequence.serialize_element(&number)?;
        }
        sequence.end()
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::I8(number) => serializer.serialize_i8(number),
            Self::I16(number) => serializer.serialize_i16(number),
            Self::I32(number) => serializer.serialize_i32(number),
            Self::I64(number) => serializer.serialize_i64(number),
            Self::U8(number) => serializer.serialize_u8(number),
            Self::U16(number) => serializer.serialize_u16(number),
            Self::U32(number) => serializer.serialize_u32(number),
            Self::U64(number) => serializer.serialize_u64(number),
            // Its shortest digits would read back as another double.
            Self::F32(number) if serializer.is_human_readable() => {
                serializer.serialize_f64(number.into())
            }
            Self::F32(number) => serializer.serialize_f32(number),
            Self::F64(number) => serializer.serialize_f64(number),
        }
    }
}
