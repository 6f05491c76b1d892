//! JSON as values.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::Value as Json;

use crate::budget::Budget;
use crate::projection::paths::{field_paths, indexes, item_paths};
use crate::{DecodeError, Result, Value};

pub(crate) fn convert(json: Json) -> Value<'static> {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => {
            let float = || number.as_f64().map(Value::number);
            number.as_i64().map(Value::number).or_else(float).unwrap_or_default()
        }
        Json::String(text) => Value::Text(text.into()),
        Json::Array(items) => Value::List(items.into_iter().map(convert).collect()),
        Json::Object(entries) => Value::Map(
            entries.into_iter().map(|(key, it)| (Value::Text(key.into()), convert(it))).collect(),
        ),
    }
}

/// What `paths` want of the object or array in `text`, or `None` if it holds neither.
pub(crate) fn parse<'a>(
    text: &'a str,
    budget: Budget<'_>,
    paths: &[&str],
) -> Result<Option<Value<'a>>> {
    if !text.trim_ascii_start().starts_with(['{', '[']) {
        return Ok(None);
    }
    let mut cost = Cost { budget, excess: None };
    let mut parser = serde_json::Deserializer::from_str(text);
    let value = Part { cost: &mut cost, paths }.deserialize(&mut parser);
    match cost.excess {
        Some(error) => Err(error),
        None => Ok(value.ok().filter(|_| parser.end().is_ok())),
    }
}

/// serde's errors are only text, so one of ours is kept aside.
struct Cost<'l> {
    budget: Budget<'l>,
    excess: Option<DecodeError>,
}

impl<'l> Cost<'l> {
    #[inline]
    fn pay<E: Error>(&mut self, pay: impl FnOnce(&mut Budget<'l>) -> Result<()>) -> Result<(), E> {
        pay(&mut self.budget).map_err(|error| E::custom(self.excess.insert(error)))
    }
}

struct Part<'c, 'l, 'p> {
    cost: &'c mut Cost<'l>,
    paths: &'p [&'p str],
}

impl<'a> DeserializeSeed<'a> for Part<'_, '_, '_> {
    type Value = Value<'a>;

    #[inline]
    fn deserialize<D: Deserializer<'a>>(self, parser: D) -> Result<Value<'a>, D::Error> {
        self.cost.pay(|budget| budget.spend(1))?;
        parser.deserialize_any(self)
    }
}

impl<'a> Visitor<'a> for Part<'_, '_, '_> {
    type Value = Value<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value<'a>, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value<'a>, E> {
        Ok(Value::Bool(flag))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value<'a>, E> {
        Ok(Value::number(number))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value<'a>, E> {
        Ok(i64::try_from(number).map_or(Value::number(number), Value::number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value<'a>, E> {
        Ok(Value::number(number))
    }

    fn visit_borrowed_str<E>(self, text: &'a str) -> Result<Value<'a>, E> {
        Ok(Value::Text(text.into()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value<'a>, E> {
        Ok(Value::Text(text.to_owned().into()))
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut access: A) -> Result<Value<'a>, A::Error> {
        self.cost.pay(Budget::descend)?;
        let last = indexes(self.paths).and_then(|mut it| it.pop()).unwrap_or(usize::MAX);
        let mut items = Vec::new();
        for index in 0.. {
            let item = match item_paths(self.paths, index) {
                Some(paths) => access.next_element_seed(Part { cost: self.cost, paths: &paths })?,
                None => access.next_element::<Skipped>()?.map(|_| Value::Null),
            };
            let Some(item) = item else { break };
            if index <= last {
                items.push(item);
            }
        }
        self.cost.budget.ascend();
        Ok(Value::List(items))
    }

    /// A struct, unless a key has an escape and so cannot be borrowed.
    fn visit_map<A: MapAccess<'a>>(self, mut access: A) -> Result<Value<'a>, A::Error> {
        self.cost.pay(Budget::descend)?;
        let (mut fields, mut entries) = (Vec::new(), Vec::new());
        while let Some(key) = access.next_key_seed(Key)? {
            let Some(paths) = field_paths(self.paths, &key) else {
                access.next_value::<Skipped>()?;
                continue;
            };
            let value = access.next_value_seed(Part { cost: self.cost, paths: &paths })?;
            match key {
                Cow::Borrowed(name) if entries.is_empty() => fields.push((name, value)),
                key => {
                    let earlier = fields.drain(..).map(|(name, it)| (Cow::from(name), it));
                    let all = earlier.chain([(key, value)]);
                    entries.extend(all.map(|(key, it)| (Value::Text(key), it)));
                }
            }
        }
        self.cost.budget.ascend();
        Ok(if entries.is_empty() { Value::Struct(fields) } else { Value::Map(entries) })
    }
}

struct Key;

impl<'a> DeserializeSeed<'a> for Key {
    type Value = Cow<'a, str>;

    #[inline]
    fn deserialize<D: Deserializer<'a>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_str(self)
    }
}

impl<'a> Visitor<'a> for Key {
    type Value = Cow<'a, str>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }

    fn visit_borrowed_str<E>(self, key: &'a str) -> Result<Self::Value, E> {
        Ok(key.into())
    }

    fn visit_str<E>(self, key: &str) -> Result<Self::Value, E> {
        Ok(key.to_owned().into())
    }
}

/// A value that is checked as strictly as one that is kept, which serde's `IgnoredAny` is not. Else the
/// fields that are wanted would settle whether a body is JSON.
struct Skipped;

impl<'a> Deserialize<'a> for Skipped {
    fn deserialize<D: Deserializer<'a>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_any(Self)
    }
}

macro_rules! skip {
    ($($visit:ident($($of:ty)?)),*) => {
        $(fn $visit<E>(self $(, _: $of)?) -> Result<Self, E> {
            Ok(self)
        })*
    };
}

impl<'a> Visitor<'a> for Skipped {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("JSON")
    }

    skip!(
        visit_unit(),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_f64(f64),
        visit_str(&str)
    );

    fn visit_seq<A: SeqAccess<'a>>(self, mut access: A) -> Result<Self, A::Error> {
        while access.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'a>>(self, mut access: A) -> Result<Self, A::Error> {
        while access.next_entry::<Self, Self>()?.is_some() {}
        Ok(self)
    }
}
