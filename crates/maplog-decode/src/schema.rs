//! Types, and the one type that covers several.

use indexmap::IndexMap;

use crate::{NumberType, Value};

/// A struct with more fields than this is [`Type::Any`].
pub(crate) const MOST_FIELDS: usize = 10_000;
/// How many levels of a value without a type are looked at to give it one.
pub(crate) const INFERRED_LEVELS: usize = 6;
/// While a survey lasts, the length of a list of which none has been seen.
pub(crate) const UNSEEN: u64 = u64::MAX;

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
    /// [`Value::TimestampMicros`].
    TimestampMicros,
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

    pub(crate) fn widen(&mut self, name: &str, widen: impl FnOnce(&mut Type)) {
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
                *length = Self::join_lengths(*length, *their_length);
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

    pub(crate) fn join_lengths(ours: Option<u64>, theirs: Option<u64>) -> Option<u64> {
        match (ours, theirs) {
            (Some(UNSEEN), length) | (length, Some(UNSEEN)) => length,
            _ => ours.filter(|_| ours == theirs),
        }
    }

    /// Leaves a length only to the lists for which `keeps` it.
    pub(crate) fn keep_lengths(&mut self, keeps: &impl Fn(u64) -> bool) {
        match self {
            Self::List(element, length) => {
                *length = length.filter(|&it| keeps(it));
                element.keep_lengths(keeps);
            }
            Self::Struct(fields) => fields.0.values_mut().for_each(|of| of.keep_lengths(keeps)),
            _ => {}
        }
    }

    /// The type of a value that has no parts.
    #[inline]
    pub(crate) fn of_scalar(value: &Value<'_>) -> Option<Self> {
        Some(match value {
            Value::Null => Self::Null,
            Value::Bool(_) => Self::Bool,
            Value::Number(number) => Self::Number(number.number_type()),
            Value::Text(_) | Value::Uuid(_) => Self::Text,
            Value::Bytes(_) => Self::Bytes,
            Value::Timestamp(_) => Self::Timestamp,
            Value::TimestampMicros(_) => Self::TimestampMicros,
            _ => return None,
        })
    }

    /// Widens the type to cover `value` too. A tidy type keeps the lengths of lists while they agree.
    pub(crate) fn absorb(&mut self, value: &Value<'_>, is_tidy: bool) {
        self.absorb_levels(value, is_tidy, INFERRED_LEVELS);
    }

    fn absorb_levels(&mut self, value: &Value<'_>, is_tidy: bool, levels: usize) {
        let list = |of, length: usize| Self::List(Box::new(of), is_tidy.then_some(length as u64));
        let are_scalars =
            |items: &[Value<'_>]| items.iter().all(|it| Self::of_scalar(it).is_some());
        let outline = match value {
            _ if let Some(scalar) = Self::of_scalar(value) => scalar,
            Value::List(items) if levels > 0 || is_tidy && are_scalars(items) => {
                list(Self::Null, items.len())
            }
            _ if levels == 0 => Self::Any,
            _ if let Some(numbers) = value.as_numbers() => {
                list(Self::Number(numbers.number_type()), numbers.len())
            }
            _ if value.has_only_fields() => Self::Struct(Fields::default()),
            _ => Self::Any,
        };
        self.merge(&outline);
        match (&mut *self, value) {
            (Self::List(element, _), Value::List(items)) => {
                for item in items {
                    element.absorb_levels(item, is_tidy, levels.saturating_sub(1));
                }
            }
            (Self::Struct(fields), Value::Struct(_) | Value::Map(_)) => {
                // A payload chooses its own keys, so maps within maps could grow a type without end.
                let levels = if matches!(value, Value::Map(_)) { 0 } else { levels - 1 };
                for (name, value) in value.fields() {
                    fields.widen(name, |known| known.absorb_levels(value, is_tidy, levels));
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

/// How many values a value of the type takes at the least, if its lists with a length are of fixed size.
/// The items of other lists count once.
pub fn fixed_values(of: &Type) -> u64 {
    match of {
        Type::List(element, length) => {
            fixed_values(element).saturating_mul(length.unwrap_or(1)).max(1)
        }
        Type::Struct(fields) => {
            fields.iter().map(|(_, of)| fixed_values(of)).fold(0, u64::saturating_add).max(1)
        }
        _ => 1,
    }
}
