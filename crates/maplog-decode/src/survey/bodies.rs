//! The type that covers many messages' bodies.
//!
//! A payload chooses its own keys, so their number is capped. To have that not depend on the order in
//! which records are met, nothing is forgotten until the end, not even the keys of what will be JSON text.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use maplog_core::wire::{Reader, Writer};

use super::portable::{DEEPEST, read_type, write_type};
use crate::schema::{INFERRED_LEVELS, MOST_FIELDS};
use crate::{JsonBody, JsonKeys, JsonPiece, Number, NumberType, Type, Value};

#[derive(Debug, Clone, Default)]
pub(super) struct Bodies {
    json: Part,
    /// How many keys `json` has at all its levels. Past [`MOST_FIELDS`], it stops growing.
    keys: usize,
    has_text: bool,
    has_bytes: bool,
}

/// All that has been seen at one path.
#[derive(Debug, Clone, Default)]
struct Part {
    scalar: Type,
    /// The items, and the length while that has not changed.
    list: Option<(Box<Self>, Option<u64>)>,
    object: Option<IndexMap<String, Self, RandomState>>,
}

impl Bodies {
    pub(super) fn add(&mut self, body: &Value<'_>) {
        match body {
            Value::Text(_) => self.has_text = true,
            Value::Bytes(_) => self.has_bytes = true,
            json => self.json.add(json, INFERRED_LEVELS, &mut self.keys),
        }
    }

    pub(super) fn has_objects(&self) -> bool {
        self.json.object.is_some()
    }

    /// Whether adding `body` would surely change nothing.
    pub(super) fn cover(&self, mut body: JsonBody<'_>) -> bool {
        self.json.cover(&mut body).and_then(|()| body.finish()).is_some()
    }

    pub(super) fn append(&mut self, later: &Self) {
        self.has_text |= later.has_text;
        self.has_bytes |= later.has_bytes;
        self.json.append(&later.json, &mut self.keys);
        self.keys = self.keys.max(later.keys);
    }

    pub(super) fn write(&self, out: &mut Writer) {
        self.json.write(out);
        out.number(self.keys as u64);
        out.flag(self.has_text);
        out.flag(self.has_bytes);
    }

    pub(super) fn read(input: &mut Reader<'_>) -> Option<Self> {
        let (json, keys) = (Part::read(input, DEEPEST)?, input.size()?);
        Some(Self { json, keys, has_text: input.flag()?, has_bytes: input.flag()? })
    }

    /// The type of the bodies that are JSON.
    pub(super) fn json_type(&self) -> Type {
        if self.keys > MOST_FIELDS { Type::Any } else { self.json.to_type() }
    }

    /// The type of the others. Text among bytes is bytes too.
    pub(super) fn other_type(&self) -> Type {
        match (self.has_bytes, self.has_text) {
            (true, _) => Type::Bytes,
            (_, true) => Type::Text,
            _ => Type::Null,
        }
    }
}

impl JsonKeys for &IndexMap<String, Part, RandomState> {
    #[inline(always)]
    fn key_at(&self, place: usize) -> Option<&str> {
        self.get_index(place).map(|(key, _)| key.as_str())
    }

    fn place_of(&self, key: &str) -> Option<usize> {
        self.get_index_of(key)
    }
}

impl Part {
    fn add(&mut self, value: &Value<'_>, levels: usize, keys: &mut usize) {
        match value {
            Value::List(items) if levels > 0 => {
                let item = self.items(Some(items.len() as u64));
                items.iter().for_each(|it| item.add(it, levels - 1, keys));
            }
            Value::Struct(_) | Value::Map(_) if levels > 0 => {
                self.object.get_or_insert_default();
                for (place, (name, value)) in value.fields().enumerate() {
                    let Some(field) = self.field(place, name, keys) else { return };
                    field.add(value, levels - 1, keys);
                }
            }
            _ => self.scalar.merge(&Type::of_scalar(value).unwrap_or(Type::Any)),
        }
    }

    #[inline(always)]
    fn cover(&self, json: &mut JsonBody<'_>) -> Option<()> {
        let is_covered = match (json.piece()?, &self.scalar) {
            (JsonPiece::Object, _) => return self.cover_object(json),
            (JsonPiece::Array, _) => return self.cover_array(json),
            (JsonPiece::Null, _)
            | (JsonPiece::Bool(_), Type::Bool)
            | (JsonPiece::Text(_), Type::Text)
            | (JsonPiece::Number(Number::I64(_)), Type::Number(NumberType::I64))
            | (JsonPiece::Number(_), Type::Number(NumberType::F64))
            | (_, Type::Any) => true,
            _ => false,
        };
        is_covered.then_some(())
    }

    fn cover_object(&self, json: &mut JsonBody<'_>) -> Option<()> {
        json.fields(&mut self.object.as_ref()?, |fields, place, json| fields[place].cover(json))
    }

    fn cover_array(&self, json: &mut JsonBody<'_>) -> Option<()> {
        let (item, length) = self.list.as_ref()?;
        let count = json.items(|_, json| item.cover(json))?;
        length.is_none_or(|length| length == count as u64).then_some(())
    }

    fn append(&mut self, later: &Self, keys: &mut usize) {
        self.scalar.merge(&later.scalar);
        if let Some((item, length)) = &later.list {
            self.items(*length).append(item, keys);
        }
        if let Some(fields) = &later.object {
            self.object.get_or_insert_default();
            for (place, (name, later)) in fields.iter().enumerate() {
                let Some(field) = self.field(place, name, keys) else { return };
                field.append(later, keys);
            }
        }
    }

    fn items(&mut self, length: Option<u64>) -> &mut Self {
        let (item, known) = self.list.get_or_insert_with(|| (Box::default(), length));
        if *known != length {
            *known = None;
        }
        item
    }

    /// The field called `name`, which is most likely at `place`. `None` once there are too many keys.
    #[inline]
    fn field(&mut self, place: usize, name: &str, keys: &mut usize) -> Option<&mut Self> {
        let fields = self.object.as_mut().filter(|_| *keys <= MOST_FIELDS)?;
        let is_there = fields.get_index(place).is_some_and(|(key, _)| key == name);
        let place = is_there.then_some(place).or_else(|| fields.get_index_of(name));
        let place = place.unwrap_or_else(|| {
            *keys += 1;
            fields.insert_full(name.to_owned(), Self::default()).0
        });
        Some(&mut fields[place])
    }

    fn write(&self, out: &mut Writer) {
        write_type(&self.scalar, out);
        out.optional(self.list.as_ref(), |out, (item, length)| {
            item.write(out);
            out.optional(*length, Writer::number);
        });
        out.optional(self.object.as_ref(), |out, fields| {
            out.number(fields.len() as u64);
            for (name, field) in fields {
                out.bytes(name.as_bytes());
                field.write(out);
            }
        });
    }

    fn read(input: &mut Reader<'_>, levels: usize) -> Option<Self> {
        let (scalar, levels) = (read_type(input, levels)?, levels.checked_sub(1)?);
        let list = input
            .optional(|it| Some((Self::read(it, levels)?.into(), it.optional(Reader::number)?)))?;
        let object = input.optional(|it| {
            (0..it.number()?).map(|_| Some((it.text()?, Self::read(it, levels)?))).collect()
        })?;
        Some(Self { scalar, list, object })
    }

    fn to_type(&self) -> Type {
        match (&self.scalar, &self.list, &self.object) {
            (scalar, None, None) => scalar.clone(),
            (Type::Null, Some((item, length)), None) => Type::List(item.to_type().into(), *length),
            // PHP writes an empty object as an empty array.
            (Type::Null, None | Some((_, Some(0))), Some(fields))
                if self.list.is_none() || !fields.is_empty() =>
            {
                Type::structure(fields.iter().map(|(name, it)| (name.as_str(), it.to_type())))
            }
            _ => Type::Any,
        }
    }
}
