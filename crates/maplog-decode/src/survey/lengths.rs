//! Finding the arrays whose length a type leaves open, but that never changes.

use std::cell::Cell;

use crate::plan::{Names, Planned, Sink};
use crate::projection::paths::{any_item_paths, are_indexed, field_paths};
use crate::schema::UNSEEN;
use crate::{Numbers, Result, Type, Value};

/// Marks each open length in `of` as not seen yet, unless `paths` only pick some of that list's items.
pub(super) fn unseen(of: &mut Type, paths: &[&str]) {
    match of {
        Type::List(element, length) => {
            *length = length.or((!are_indexed(paths)).then_some(UNSEEN));
            unseen(element, &any_item_paths(paths));
        }
        Type::Struct(fields) => {
            for (name, of) in &mut fields.0 {
                if let Some(inner) = field_paths(paths, name) {
                    unseen(of, &inner);
                }
            }
        }
        _ => {}
    }
}

/// Notes in `of` the lengths of the lists in `value`.
pub(super) fn note(of: &mut Type, value: &Value<'_>) {
    match (of, value) {
        (Type::List(element, length), Value::List(items)) => {
            *length = Type::join_lengths(*length, Some(items.len() as u64));
            items.iter().for_each(|item| note(element, item));
        }
        (Type::List(_, length), Value::Numbers(numbers)) => {
            *length = Type::join_lengths(*length, Some(numbers.len() as u64));
        }
        (Type::Struct(fields), _) => {
            for (name, value) in value.fields() {
                if let Some(of) = fields.0.get_mut(name) {
                    note(of, value);
                }
            }
        }
        _ => {}
    }
}

/// The wanted lists of one plan's rows that have had no more than one length: its row type, in which all
/// else is [`Type::Null`].
#[derive(Debug, Clone)]
pub(super) struct Watch(Type);

impl Watch {
    /// Watches the lists that are [unseen] in `row`.
    pub(super) fn new(mut row: Type) -> Self {
        row.keep_lengths(&|length| length == UNSEEN);
        keep_settled(&mut row);
        Self(row)
    }

    /// Whether no row can tell anything more.
    pub(super) fn is_over(&self) -> bool {
        matches!(self.0, Type::Null)
    }

    /// The row of `planned`, if it has a length that has not been seen. A row that will not decode has none.
    pub(super) fn news<'a>(&mut self, planned: &Planned<'a>, paths: &[&str]) -> Option<Value<'a>> {
        let differs = Cell::new(false);
        planned.read_row(&mut Check { of: &self.0, differs: &differs }).ok()?;
        let row = differs.get().then(|| planned.row(paths))?.ok()?;
        note(&mut self.0, &row);
        keep_settled(&mut self.0);
        Some(row)
    }
}

/// Stops watching the lists that have no length.
fn keep_settled(of: &mut Type) {
    let is_settled = match of {
        Type::List(element, length) => {
            keep_settled(element);
            length.is_some() || **element != Type::Null
        }
        Type::Struct(fields) => {
            fields.0.values_mut().for_each(keep_settled);
            fields.iter().any(|(_, of)| *of != Type::Null)
        }
        _ => false,
    };
    if !is_settled {
        *of = Type::Null;
    }
}

/// A sink that only compares lengths.
struct Check<'w> {
    of: &'w Type,
    differs: &'w Cell<bool>,
}

impl Check<'_> {
    fn see(&self, length: u64) {
        if matches!(self.of, Type::List(_, Some(known)) if *known != length) {
            self.differs.set(true);
        }
    }
}

impl<'a> Sink<'a> for Check<'_> {
    fn put(&mut self, _: Value<'a>) -> Result<()> {
        Ok(())
    }

    fn put_number(&mut self, _: Numbers<'a>) -> Result<()> {
        Ok(())
    }

    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result<()> {
        self.see(numbers.len() as u64);
        Ok(())
    }

    fn put_text(&mut self, _: &'a [u8]) -> Result<()> {
        Ok(())
    }

    fn takes_parts(&self) -> bool {
        true
    }

    fn is_unwanted(&self) -> bool {
        matches!(self.of, Type::Null)
    }

    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.see(length);
        let of = if let Type::List(element, _) = self.of { element } else { &Type::Null };
        (0..length).try_for_each(|_| fill(&mut Self { of, ..*self }))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let fields = if let Type::Struct(fields) = self.of { Some(&fields.0) } else { None };
        names.iter().enumerate().try_for_each(|(place, name)| {
            // A field that holds messages of several types has the union of their fields.
            let in_place =
                fields.and_then(|it| it.get_index(place)).filter(|(key, _)| *key == name);
            let of =
                in_place.map(|(_, of)| of).or_else(|| fields?.get(name)).unwrap_or(&Type::Null);
            fill(place, &mut Self { of, ..*self })
        })
    }
}
