//! A unit's fields as a value: its header's, and what its first record adds.

use maplog_core::format::{Fact, Facts};
use maplog_core::scan::Tile;
use maplog_core::text::copy_text;

use crate::decode::{Decoder, Number, Value};
use crate::{Native, Record};

type Fields<'a> = Vec<(&'a str, Value<'a>)>;

pub(super) fn of<'a>(tile: &Tile<'a>, facts: Facts<'a>, decoder: &mut Decoder) -> Value<'a> {
    let mut fields = fields_of(facts);
    let Some(record) = tile.records().next() else { return Value::Struct(fields) };
    fields.push(("index", unsigned(record.index())));
    match record.native() {
        // Its header has only the stream's number.
        Native::Pocolog(_) => fields.push(("stream", record.stream().map_or(Value::Null, text))),
        Native::LevelDb(_) if let Ok(length) = record.try_len() => {
            fields.push(("record_length", unsigned(length as u64)));
            if record.type_name() == Some(b"WriteBatch") {
                add_batch(&mut fields, &record, decoder);
            }
        }
        _ => {}
    }
    Value::Struct(fields)
}

fn fields_of(facts: Facts<'_>) -> Fields<'_> {
    let value = |fact| match fact {
        Fact::None => Value::Null,
        Fact::Flag(flag) => Value::Bool(flag),
        Fact::Signed(number) => Value::Number(Number::I64(number)),
        Fact::Unsigned(number) => unsigned(number),
        Fact::Text(name) => text(&name),
        Fact::List(items) => {
            Value::List(items.into_iter().map(|it| Value::Struct(fields_of(it))).collect())
        }
    };
    facts.0.into_iter().map(|(name, fact)| (name, value(fact))).collect()
}

/// A batch's own header, and its operations with the lengths of their values.
fn add_batch(fields: &mut Fields<'_>, record: &Record<'_>, decoder: &mut Decoder) {
    let payload = record.payload().unwrap_or_default();
    if let Some((sequence, rest)) = payload.split_first_chunk()
        && let Some(count) = rest.first_chunk()
    {
        fields.push(("sequence", unsigned(u64::from_le_bytes(*sequence))));
        fields.push(("count", unsigned(u32::from_le_bytes(*count).into())));
    }
    fields.push(match decoder.decode(record) {
        Ok(Value::List(all)) => ("operations", Value::List(all.into_iter().map(outline).collect())),
        Ok(other) => ("operations", other.into_owned()),
        Err(error) => ("error", Value::Text(error.to_string().into())),
    });
}

fn outline(mut operation: Value<'_>) -> Value<'static> {
    let is_range = |name: &str| name.contains("range") || name.contains("excise");
    let has_end_key = operation.get("op").and_then(Value::as_str).is_some_and(is_range);
    if let Value::Struct(fields) = &mut operation {
        fields.retain(|(_, value)| !matches!(value, Value::Null));
        for field in fields.iter_mut().filter(|_| !has_end_key) {
            if let ("value", Value::Bytes(bytes)) = field {
                *field = ("value_length", unsigned(bytes.len() as u64));
            }
        }
    }
    operation.into_owned()
}

fn unsigned<'a>(number: u64) -> Value<'a> {
    Value::Number(Number::U64(number))
}

fn text<'a>(bytes: &[u8]) -> Value<'a> {
    Value::Text(copy_text(bytes).into())
}
