//! Handing a visitor the parts of a value. An error gets its path here, on the way out.

use std::vec;

use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use crate::{DecodeError, Result, Value};

/// Fails if the visitor leaves some of `items`, as an array that is too short would.
pub(super) fn visit_items<'de, V: Visitor<'de>>(
    items: impl ExactSizeIterator<Item = Value<'de>>,
    visitor: V,
) -> Result<V::Value> {
    let (length, mut items) = (items.len(), Items { rest: items, taken: 0 });
    let visited = visitor.visit_seq(&mut items)?;
    if items.taken < length {
        return Err(Error::invalid_length(length, &format!("{} items", items.taken).as_str()));
    }
    Ok(visited)
}

struct Items<I> {
    rest: I,
    taken: usize,
}

impl<'de, I: ExactSizeIterator<Item = Value<'de>>> SeqAccess<'de> for Items<I> {
    type Error = DecodeError;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some(item) = self.rest.next() else { return Ok(None) };
        let place = self.taken;
        self.taken += 1;
        seed.deserialize(item).map(Some).map_err(|error| error.within(format_args!("[{place}]")))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}

/// What a struct or a map has for keys.
pub(super) trait Key<'de> {
    fn into_value(self) -> Value<'de>;
}

impl<'de> Key<'de> for &'de str {
    fn into_value(self) -> Value<'de> {
        Value::Text(self.into())
    }
}

impl<'de> Key<'de> for Value<'de> {
    fn into_value(self) -> Self {
        self
    }
}

/// A struct's field or a map's entry. As an enum, its key is the variant.
pub(super) struct Entry<'de> {
    key: Value<'de>,
    value: Value<'de>,
}

impl<'de> Entry<'de> {
    pub(super) fn new((key, value): (impl Key<'de>, Value<'de>)) -> Self {
        Self { key: key.into_value(), value }
    }

    /// The key stays, for the path of an error in the value.
    fn read_key<K: DeserializeSeed<'de>>(&self, seed: K) -> Result<K::Value> {
        seed.deserialize(self.key.clone())
    }

    fn read_value<T>(self, read: impl FnOnce(Value<'de>) -> Result<T>) -> Result<T> {
        read(self.value).map_err(|error| match self.key.as_str() {
            Some(name) => error.within(format_args!(".{name:.200}")),
            None => error.within(format_args!("[{:.200}]", self.key.to_text())),
        })
    }
}

impl<'de> EnumAccess<'de> for Entry<'de> {
    type Error = DecodeError;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'de>>(self, seed: V) -> Result<(V::Value, Self)> {
        Ok((self.read_key(seed)?, self))
    }
}

impl<'de> VariantAccess<'de> for Entry<'de> {
    type Error = DecodeError;

    fn unit_variant(self) -> Result<()> {
        self.read_value(serde::Deserialize::deserialize)
    }

    fn newtype_variant_seed<T: DeserializeSeed<'de>>(self, seed: T) -> Result<T::Value> {
        self.read_value(|value| seed.deserialize(value))
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.read_value(|value| value.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.read_value(|value| value.deserialize_struct("", fields, visitor))
    }
}

/// A struct's fields or a map's entries.
pub(super) struct Entries<'de, K> {
    rest: vec::IntoIter<(K, Value<'de>)>,
    /// The one whose key was read last.
    current: Option<Entry<'de>>,
}

impl<'de, K> Entries<'de, K> {
    pub(super) fn new(entries: Vec<(K, Value<'de>)>) -> Self {
        Self { rest: entries.into_iter(), current: None }
    }
}

impl<'de, K: Key<'de>> MapAccess<'de> for Entries<'de, K> {
    type Error = DecodeError;

    fn next_key_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>> {
        let Some(entry) = self.rest.next() else { return Ok(None) };
        self.current.insert(Entry::new(entry)).read_key(seed).map(Some)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value> {
        let Some(entry) = self.current.take() else {
            return Err(Error::custom("a map's value was asked for before its key"));
        };
        entry.read_value(|value| seed.deserialize(value))
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.rest.len())
    }
}
