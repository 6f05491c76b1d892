//! Types, and the one type that covers several.

use indexmap::IndexMap;

use crate::projection::inner_paths;
use crate::{NumberType, Value};

/// A struct with more fields than this is [`Type::Any`].
const MOST_FIELDS: usize = 10_000;
/// How many levels of a value without a type are looked at to give it one.
const INFERRED_LEVELS: usize = 6;

/// The shape of a [`Value`]. A value of any type may be null.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// Nothing but null.
    #[default]
    Null,
    /// [`Value::Bool`].
    Bool,
    /// [`Value::Number`].
    Number(NumberType),
    /// [`Value::Text`] or [`Value::Uuid`].
    Text,
    /// [`Value::Bytes`].
    Bytes,
    /// [`Value::Timestamp`].
    Timestamp,
    /// [`Value::List`] or an array of numbers, and its length if that is fixed.
    List(Box<Self>, Option<u64>),
    /// [`Value::Struct`], or [`Value::Map`] with text for keys.
    Struct(Fields),
    /// No one shape: it varies, holds itself, or is too large to spell out. Columns hold it as JSON.
    Any,
}

/// The fields of a struct, in order.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Fields(pub(crate) IndexMap<String, Type, foldhash::fast::RandomState>);

impl Fields {
    /// Each field's name and type.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Type)> {
        self.0.iter().map(|(name, of)| (name.as_str(), of))
    }

    /// The type of the field called `name`.
    pub fn get(&self, name: &str) -> Option<&Type> {
        self.0.get(name)
    }

    fn widen(&mut self, name: &str, widen: impl FnOnce(&mut Type)) {
        match self.0.get_mut(name) {
            Some(known) => widen(known),
            None => widen(self.0.entry(name.to_owned()).or_default()),
        }
    }
}

impl Type {
    pub(crate) fn structure<'n>(fields: impl IntoIterator<Item = (&'n str, Self)>) -> Self {
        Self::Struct(Fields(fields.into_iter().map(|(name, of)| (name.to_owned(), of)).collect()))
    }

    /// Widens the type to cover `other` too.
    pub(crate) fn merge(&mut self, other: &Self) {
        match (&mut *self, other) {
            (_, Self::Null) | (Self::Any, _) => {}
            (Self::Null, _) => *self = other.clone(),
            (Self::Number(ours), Self::Number(theirs)) => {
                *self = ours.join(*theirs).map_or(Self::Any, Self::Number);
            }
            (Self::List(ours, length), Self::List(theirs, their_length)) => {
                ours.merge(theirs);
                if length != their_length {
                    *length = None;
                }
            }
            (Self::Struct(ours), Self::Struct(theirs)) => {
                for (name, of) in theirs.iter() {
                    ours.widen(name, |known| known.merge(of));
                }
                self.cap_fields();
            }
            (ours, theirs) if ours == theirs => {}
            _ => *self = Self::Any,
        }
    }

    /// Widens the type to cover `value` too, or with `paths`, just those of its fields. The others
    /// must not count toward [`MOST_FIELDS`].
    pub(crate) fn absorb(&mut self, value: &Value<'_>, paths: &[&str]) {
        self.absorb_levels(value, paths, INFERRED_LEVELS);
    }

    fn absorb_levels(&mut self, value: &Value<'_>, paths: &[&str], levels: usize) {
        let outline = match value {
            Value::Null => Self::Null,
            Value::Bool(_) => Self::Bool,
            Value::Number(number) => Self::Number(number.number_type()),
            Value::Text(_) | Value::Uuid(_) => Self::Text,
            Value::Bytes(_) => Self::Bytes,
            Value::Timestamp(_) => Self::Timestamp,
            _ if levels == 0 => Self::Any,
            _ if let Some(numbers) = value.as_numbers() => {
                Self::List(Box::new(Self::Number(numbers.number_type())), None)
            }
            Value::List(_) => Self::List(Box::default(), None),
            _ if value.has_only_fields() => Self::Struct(Fields::default()),
            _ => Self::Any,
        };
        self.merge(&outline);
        match (&mut *self, value) {
            (Self::List(element, _), Value::List(items)) => {
                for item in items {
                    element.absorb_levels(item, paths, levels - 1);
                }
            }
            (Self::Struct(fields), Value::Struct(_) | Value::Map(_)) => {
                // A payload chooses its own keys, so maps within maps could grow a type without end.
                let levels = if matches!(value, Value::Map(_)) { 0 } else { levels - 1 };
                for (name, value) in value.fields() {
                    let inner =
                        if paths.is_empty() { Some(Vec::new()) } else { inner_paths(paths, name) };
                    if let Some(inner) = inner {
                        fields.widen(name, |known| known.absorb_levels(value, &inner, levels));
                    }
                }
                self.cap_fields();
            }
            _ => {}
        }
    }

    fn cap_fields(&mut self) {
        if matches!(self, Self::Struct(fields) if fields.0.len() > MOST_FIELDS) {
            *self = Self::Any;
        }
    }
}
