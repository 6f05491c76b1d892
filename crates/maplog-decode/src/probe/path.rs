//! Following a column's name through a value or a type.
//!
//! What is left of a name is empty, or starts with `.` or `[`. A field's own name may have either in it.

use super::Kind;
use crate::amqp::{BODY, OTHER_BODY};
use crate::projection::paths::{QUOTED, after_name, needs_quotes};
use crate::wandb::metric_name::plain;
use crate::{Projection, Type, Value};

/// A field, by the name of its column in a tidy table.
#[derive(Debug, Clone)]
pub struct FieldName {
    /// The names that it may have in a row. The first that is there counts.
    pub spellings: Vec<String>,
    /// Whether it may also be a run's metric whose key has quotes.
    pub may_lack_quotes: bool,
    /// Whether payloads that have no types are left unread for it.
    pub is_only_in_types: bool,
}

/// What to ask of payloads that have no types.
pub(super) fn projection(fields: &[FieldName]) -> Projection {
    let wanted = fields.iter().filter(|field| !field.is_only_in_types);
    Projection::new(wanted.flat_map(|field| &field.spellings))
}

/// What a table calls a row's field.
pub(super) fn label(key: &str) -> &str {
    if key == OTHER_BODY { BODY } else { key }
}

impl FieldName {
    /// Shows `take` the field, if `row` has it.
    pub(super) fn find_in(&self, row: &Value<'_>, take: &mut dyn FnMut(&Value<'_>)) {
        if self.is_only_in_types {
            return;
        }
        for name in &self.spellings {
            // A body that is a JSON object has columns for its fields, and leaves `body` null.
            let is_spread = || matches!((row, row.get(BODY)), (Value::Struct(_), Some(it)) if it.has_only_fields());
            if name == BODY && is_spread() {
                return;
            }
            if find_field(row, name, take) {
                return;
            }
            let is_meant = |key: &str| self.may_lack_quotes && plain(key).as_ref() == Some(name);
            if let Some((_, value)) = row.fields().filter(|(key, _)| is_meant(key)).last() {
                return take(value);
            }
        }
    }

    /// The way to the field in rows of the type `row`, and what it holds.
    pub(super) fn locate_in<'n>(&'n self, row: &Type) -> Option<(Vec<Turn<'n>>, Kind)> {
        self.spellings.iter().find_map(|name| {
            let mut turns = Vec::new();
            let kind = locate_field(row, name, &mut turns)?;
            turns.reverse();
            Some((turns, kind))
        })
    }
}

/// A part of a value. A member goes by name, as the messages that one field may hold share a type.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Part<Name> {
    Member(Name),
    Item(usize),
}

/// One step toward a field.
pub(super) struct Turn<'n> {
    pub(super) into: Part<&'n str>,
    /// What is left of the name in there.
    pub(super) rest: &'n str,
}

fn after_field<'n>(name: &'n str, field: &str) -> Option<&'n str> {
    after_name(name, label(field)).filter(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
}

fn split_index(rest: &str) -> Option<(usize, &str)> {
    let (digits, rest) = rest.strip_prefix('[')?.split_once(']')?;
    Some((digits.parse().ok().filter(|_| !digits.starts_with('+'))?, rest))
}

/// Shows `take` what `rest` leads to in `value`, and says whether it leads anywhere.
pub(super) fn find(value: &Value<'_>, rest: &str, take: &mut dyn FnMut(&Value<'_>)) -> bool {
    if rest.is_empty() {
        take(value);
        return true;
    }
    if let Some(name) = rest.strip_prefix('.') {
        return find_field(value, if rest.starts_with(QUOTED) { rest } else { name }, take);
    }
    let Some((index, rest)) = split_index(rest) else { return false };
    match value {
        Value::List(items) => items.get(index).is_some_and(|item| find(item, rest, take)),
        _ => (value.as_numbers().and_then(|numbers| numbers.get(index)))
            .is_some_and(|number| find(&Value::Number(number), rest, take)),
    }
}

/// Of entries with the same key, `take` is shown the last one last.
fn find_field(value: &Value<'_>, name: &str, take: &mut dyn FnMut(&Value<'_>)) -> bool {
    // Without quotes, `a.b` leads into an `a` if there is one.
    let is_hidden = |key: &str| {
        name.starts_with(key)
            && needs_quotes(key, |it| value.get(it).is_some_and(Value::has_only_fields))
    };
    let entered = value
        .fields()
        .filter(|(key, _)| !is_hidden(key))
        .filter_map(|(key, inner)| Some((inner, after_field(name, key)?)));
    entered.fold(false, |is_found, (inner, rest)| find(inner, rest, take) | is_found)
}

/// Adds the turns from the innermost out.
fn locate<'n>(of: &Type, rest: &'n str, turns: &mut Vec<Turn<'n>>) -> Option<Kind> {
    match of {
        _ if rest.is_empty() => Some(Kind::of(of)),
        Type::Any => Some(Kind::Unknown),
        Type::List(element, length) => {
            let is_within = |index: usize| length.is_none_or(|length| (index as u64) < length);
            let (index, rest) = split_index(rest).filter(|(index, _)| is_within(*index))?;
            locate(element, rest, turns)
                .inspect(|_| turns.push(Turn { into: Part::Item(index), rest }))
        }
        _ => locate_field(of, rest.strip_prefix('.')?, turns),
    }
}

fn locate_field<'n>(of: &Type, name: &'n str, turns: &mut Vec<Turn<'n>>) -> Option<Kind> {
    let Type::Struct(fields) = of else { return None };
    fields.iter().find_map(|(field, of)| {
        let rest = after_field(name, field)?;
        let into = Part::Member(&name[..name.len() - rest.len()]);
        locate(of, rest, turns).inspect(|_| turns.push(Turn { into, rest }))
    })
}
