//! AMQP 1.0 messages, which is what RabbitMQ's clients put in a stream.

pub(crate) mod body;
mod decimal;
mod json_body;
mod values;

pub use self::body::JsonMessage;
pub use self::json_body::{JsonBody, JsonKeys, JsonPiece};
use self::values::Reader;
use crate::budget::Budget;
use crate::projection::paths::{Paths, field_paths};
use crate::{DecodeError, DecodeErrorKind, Number, Result, Value};

pub(crate) const BODY: &str = "body";
/// What a row calls a body that is not JSON, so that a stream of both kinds has columns for both.
pub(crate) const OTHER_BODY: &str = "body\0";
const PROPERTIES_SECTION: &str = "properties";
const VALUE_SECTION: &str = "value";

const NO_SECTION: &str = "it is no AMQP 1.0 message: a section was expected";

const HEADER: &[&str] = &["durable", "priority", "ttl", "first_acquirer", "delivery_count"];
const PROPERTIES: &[&str] = &[
    "message_id",
    "user_id",
    "to",
    "subject",
    "reply_to",
    "correlation_id",
    "content_type",
    "content_encoding",
    "absolute_expiry_time",
    "creation_time",
    "group_id",
    "group_sequence",
    "reply_to_group_id",
];

#[derive(Clone, Copy)]
enum Content {
    /// A list whose items have these names.
    Named(&'static [&'static str]),
    Map,
    /// Bytes, which may come in several sections.
    Data,
    /// A list, of which there may be several.
    Sequence,
    Any,
}

/// The sections by their codes from 0x70 up: the field's name, the symbol, and the content.
const SECTIONS: [(&str, &str, Content); 9] = [
    ("header", "amqp:header:list", Content::Named(HEADER)),
    ("delivery_annotations", "amqp:delivery-annotations:map", Content::Map),
    ("message_annotations", "amqp:message-annotations:map", Content::Map),
    (PROPERTIES_SECTION, "amqp:properties:list", Content::Named(PROPERTIES)),
    ("application_properties", "amqp:application-properties:map", Content::Map),
    (BODY, "amqp:data:binary", Content::Data),
    ("sequences", "amqp:amqp-sequence:list", Content::Sequence),
    (VALUE_SECTION, "amqp:amqp-value:*", Content::Any),
    ("footer", "amqp:footer:map", Content::Map),
];

/// A struct of the sections that are present. With `paths`, it may lack what they do not want.
#[inline]
pub(crate) fn decode<'a>(
    payload: &'a [u8],
    budget: Budget<'_>,
    paths: &[&str],
) -> Result<Value<'a>> {
    sections(payload, budget, |name| field_paths(paths, name)).map(Value::Struct)
}

/// The sections that are present and `wanted`, which gives the paths inside them.
fn sections<'a, 'p>(
    payload: &'a [u8],
    budget: Budget<'_>,
    wanted: impl Fn(&str) -> Option<Paths<'p>>,
) -> Result<Vec<(&'a str, Value<'a>)>> {
    let mut reader = Reader::new(payload, budget);
    let mut found: [Option<Value<'a>>; SECTIONS.len()] = Default::default();
    // A stream takes any bytes, so those that do not start like a message are not a broken one.
    let mut place = section(&mut reader)
        .map_err(|_| DecodeError::new(DecodeErrorKind::UnknownType, NO_SECTION))?;
    loop {
        let (name, _, content) = SECTIONS[place];
        let value = match wanted(name) {
            Some(paths) => reader.entries(&paths)?,
            None => reader.skip().map(|()| Value::Null)?,
        };
        add(&mut found[place], content, value).ok_or_else(|| {
            DecodeError::malformed(format!("its {name} section repeats, or is of the wrong type"))
        })?;
        if reader.input.is_empty() {
            let named = SECTIONS.iter().zip(&mut found);
            let named = named.filter_map(|((name, ..), it)| Some((*name, it.take()?)));
            return Ok(named.collect());
        }
        place = section(&mut reader)?;
    }
}

/// Reads a section's descriptor, and returns its place in [`SECTIONS`].
fn section(reader: &mut Reader<'_, '_>) -> Result<usize> {
    let descriptor = if reader.input.0.first() == Some(&0) {
        reader.input.byte()?;
        reader.value()?
    } else {
        Value::Null
    };
    let place = match descriptor {
        Value::Number(Number::U64(code @ 0x70..=0x78)) => Some(code as usize - 0x70),
        Value::Text(text) => SECTIONS.iter().position(|(_, symbol, _)| *symbol == text),
        _ => None,
    };
    place.ok_or_else(|| DecodeError::malformed(NO_SECTION))
}

fn add<'a>(slot: &mut Option<Value<'a>>, content: Content, value: Value<'a>) -> Option<()> {
    match (content, &mut *slot, value) {
        (Content::Named(names), None, Value::List(items)) => {
            let mut items = items.into_iter();
            let named = names.iter().copied().zip(items.by_ref());
            let mut fields: Vec<_> =
                named.filter(|(_, item)| !matches!(item, Value::Null)).collect();
            if items.len() > 0 {
                fields.push(("more", Value::List(items.collect())));
            }
            *slot = Some(Value::Struct(fields));
        }
        (Content::Data, Some(Value::Bytes(body)), Value::Bytes(more)) => {
            body.to_mut().extend_from_slice(&more);
        }
        (Content::Sequence, Some(Value::List(lists)), list @ Value::List(_)) => lists.push(list),
        (Content::Sequence, None, list @ Value::List(_)) => *slot = Some(Value::List(vec![list])),
        (Content::Map, None, value @ Value::Map(_))
        | (Content::Data, None, value @ Value::Bytes(_))
        | (Content::Any, None, value) => *slot = Some(value),
        (_, _, Value::Null) => {}
        _ => return None,
    }
    Some(())
}
