//! A message's body as what it holds: the fields of JSON, text, or else bytes.

use std::borrow::Cow;

use maplog_core::{Codec, DamageKind, Limits, inflate};

use super::{BODY, JsonBody, PROPERTIES_SECTION, VALUE_SECTION};
use crate::budget::Budget;
use crate::projection::paths::field_paths;
use crate::projection::values::prune;
use crate::schema::INFERRED_LEVELS;
use crate::{DecodeError, DecodeErrorKind, Result, Value, from_json};

/// The message with its body made tidy, or only what `paths` want of that. Names and text borrow from
/// `copy`, as no `str` may point into a map.
pub(crate) fn decode<'a>(
    payload: &'a [u8],
    limits: &Limits,
    paths: &[&str],
    copy: &'a mut Vec<u8>,
) -> Result<Value<'a>> {
    let (mut sections, body) = split(payload, limits, paths)?;
    let (Some((place, bytes)), Some(paths)) = (body, field_paths(paths, BODY)) else {
        return Ok(Value::Struct(sections));
    };
    let bytes = inflated(bytes, &sections, limits)?;
    copy.clear();
    copy.extend_from_slice(&bytes);
    let body = match str::from_utf8(copy) {
        Ok(text) => from_json::parse(text, Budget::new(limits, &bytes), &paths)?
            .unwrap_or(Value::Text(text.into())),
        Err(_) => Value::Bytes(bytes),
    };
    sections.insert(place, (BODY, body));
    Ok(Value::Struct(sections))
}

/// A tidy message whose body seems to be a JSON object, and is still to be read.
#[derive(Debug)]
pub struct JsonMessage<'a> {
    /// What is wanted of its other sections.
    pub sections: Vec<(&'a str, Value<'a>)>,
    /// All of it is wanted.
    pub body: JsonBody<'a>,
}

impl<'a> JsonMessage<'a> {
    /// What a row calls the body.
    pub const BODY: &'static str = BODY;

    /// `None` unless it is such a message, and its body can pass no limit.
    #[inline]
    pub(crate) fn of(
        payload: &'a [u8],
        limits: &Limits,
        paths: &[&str],
        copy: &'a mut Vec<u8>,
    ) -> Option<Self> {
        let is_safe = payload.len() < limits.values && INFERRED_LEVELS < limits.value_depth;
        field_paths(paths, BODY).filter(|inner| inner.is_empty() && is_safe)?;
        let (mut sections, body) = split(payload, limits, paths).ok()?;
        let (_, bytes) = body.filter(|(_, it)| it.starts_with(b"{") && !is_gzip(&sections))?;
        sections.retain_mut(|(name, it)| {
            field_paths(paths, name).is_some_and(|inner| prune(&inner, it))
        });
        copy.clear();
        copy.extend_from_slice(&bytes);
        Some(Self { sections, body: JsonBody::new(str::from_utf8(copy).ok()?) })
    }
}

/// The body's exact bytes, inflated. One that is made of AMQP values is given as their JSON.
pub(crate) fn bytes<'a>(payload: &'a [u8], limits: &Limits) -> Result<Cow<'a, [u8]>> {
    let (sections, body) = split(payload, limits, &[BODY, "sequences"])?;
    if let Some((_, bytes)) = body {
        return inflated(bytes, &sections, limits);
    }
    let mut json = Vec::new();
    if let Some((_, values)) = sections.iter().find(|(name, _)| *name != PROPERTIES_SECTION) {
        values.write_tidy_json(&mut json);
    }
    Ok(json.into())
}

type Sections<'a> = Vec<(&'a str, Value<'a>)>;
/// A body's place among the sections, and its bytes.
type Body<'a> = (usize, Cow<'a, [u8]>);

/// Takes the body out of a message. Some clients send theirs as one string in a `value` section, and some
/// send it bare.
#[inline]
fn split<'a>(
    payload: &'a [u8],
    limits: &Limits,
    paths: &[&str],
) -> Result<(Sections<'a>, Option<Body<'a>>)> {
    // Many are bare, or have one data section and nothing else.
    let body = match payload {
        [1..=u8::MAX, ..] => payload,
        [0, 0x53, 0x75, 0xA0, length, rest @ ..] if usize::from(*length) == rest.len() => rest,
        _ => return split_sections(payload, limits, paths),
    };
    Ok((Vec::new(), Some((0, body.into()))))
}

fn split_sections<'a>(
    payload: &'a [u8],
    limits: &Limits,
    paths: &[&str],
) -> Result<(Sections<'a>, Option<Body<'a>>)> {
    let wants_body = field_paths(paths, BODY).is_some();
    let wanted = |name: &str| match name {
        PROPERTIES_SECTION | VALUE_SECTION if wants_body => Some(Default::default()),
        _ => field_paths(paths, name),
    };
    let mut sections = match super::sections(payload, Budget::new(limits, payload), wanted) {
        Err(error) if *error.kind() == DecodeErrorKind::UnknownType => {
            return Ok((Vec::new(), Some((0, payload.into()))));
        }
        other => other?,
    };
    let is_body = |(name, value): &(&str, Value<'_>)| {
        matches!((*name, value), (BODY | VALUE_SECTION, Value::Bytes(_) | Value::Text(_)))
    };
    let place = sections.iter().position(is_body);
    let body = place.and_then(|place| match sections.remove(place).1 {
        Value::Bytes(bytes) => Some((place, bytes)),
        Value::Text(text) => Some((place, text.into_owned().into_bytes().into())),
        _ => None,
    });
    Ok((sections, body))
}

#[inline]
fn is_gzip(sections: &Sections<'_>) -> bool {
    let properties = sections.iter().find(|(name, _)| *name == PROPERTIES_SECTION);
    let encoding = properties.and_then(|(_, it)| it.get("content_encoding")?.as_str());
    encoding.is_some_and(|name| ["gzip", "x-gzip"].iter().any(|it| it.eq_ignore_ascii_case(name)))
}

fn inflated<'a>(
    body: Cow<'a, [u8]>,
    sections: &Sections<'_>,
    limits: &Limits,
) -> Result<Cow<'a, [u8]>> {
    if body.is_empty() || !is_gzip(sections) {
        return Ok(body);
    }
    let limit = limits.inflated_bytes;
    inflate(Codec::Gzip, &body, limit).map(Cow::Owned).map_err(|kind| {
        if kind == DamageKind::OverLimit {
            let message = format!("its body passes the limit of {limit} bytes (--max-inflated)");
            DecodeError::new(DecodeErrorKind::OverLimit, message)
        } else {
            DecodeError::malformed("its content_encoding is gzip, but it will not inflate")
        }
    })
}
