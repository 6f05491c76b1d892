//! A sink that keeps only the fields that a probe wants.

use super::cells::{Cells, Stored};
use super::path::{Part, find};
use crate::plan::{Names, Sink};
use crate::{NumberType, Numbers, Result, Value};

/// A part of a value that is wanted, or has wanted parts.
#[derive(Debug, Default)]
pub(super) struct Fork {
    /// The fields at or within it, each with what is left of its name.
    pub(super) fields: Vec<(usize, String)>,
    pub(super) parts: Vec<(Part<String>, Self)>,
    /// Whether its type does not say what is within, so that it has to be read whole.
    pub(super) is_opaque: bool,
}

/// Where a number lies in a payload.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub(super) offset: usize,
    pub(super) of: NumberType,
    pub(super) big_endian: bool,
}

impl Fork {
    /// The fork for `part`, which is added if need be.
    pub(super) fn enter(&mut self, part: Part<&str>) -> &mut Self {
        let place = self.place_of(part).unwrap_or_else(|| {
            let owned = match part {
                Part::Member(name) => Part::Member(name.to_owned()),
                Part::Item(index) => Part::Item(index),
            };
            self.parts.push((owned, Self::default()));
            self.parts.len() - 1
        });
        &mut self.parts[place].1
    }

    #[inline]
    fn place_of(&self, part: Part<&str>) -> Option<usize> {
        self.parts.iter().position(|(known, _)| match known {
            Part::Member(name) => part == Part::Member(name),
            Part::Item(index) => part == Part::Item(*index),
        })
    }

    /// The fields that are this very part.
    #[inline]
    fn ends(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().filter(|(_, rest)| rest.is_empty()).map(|(field, _)| *field)
    }
}

pub(super) struct Picker<'r> {
    /// The part that comes next, if it is wanted.
    pub(super) at: Option<&'r Fork>,
    pub(super) cells: &'r mut Cells,
    /// These two are empty unless the places of numbers are to be noted.
    pub(super) payload: &'r [u8],
    pub(super) spots: Vec<Option<Spot>>,
}

impl Picker<'_> {
    #[inline]
    fn take_number(&mut self, fork: &Fork, numbers: Numbers<'_>, index: usize) {
        let Some(number) = numbers.get(index) else { return };
        for field in fork.ends() {
            self.cells.set(field, Stored::Number(number));
            if let Some(spot) = self.spots.get_mut(field) {
                let (of, big_endian) = (numbers.number_type(), numbers.is_big_endian());
                let start =
                    numbers.as_bytes().as_ptr().addr().checked_sub(self.payload.as_ptr().addr());
                let start = start.filter(|&start| start < self.payload.len());
                *spot =
                    start.map(|start| Spot { offset: start + index * of.size(), of, big_endian });
            }
        }
    }

    /// Has `fill` read each of `parts`, into the fork for it or into none.
    #[inline]
    fn take_parts<'n>(
        &mut self,
        parts: impl Iterator<Item = Part<&'n str>>,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let fork = self.at;
        fork.into_iter()
            .flat_map(Fork::ends)
            .for_each(|field| self.cells.set(field, Stored::Nested));
        for (place, part) in parts.enumerate() {
            self.at = fork.and_then(|fork| Some(&fork.parts[fork.place_of(part)?].1));
            fill(place, self)?;
        }
        Ok(())
    }
}

impl<'a> Sink<'a> for Picker<'_> {
    fn put(&mut self, value: Value<'a>) -> Result<()> {
        for (field, rest) in self.at.into_iter().flat_map(|fork| &fork.fields) {
            find(&value, rest, &mut |found| self.cells.set_value(*field, found));
        }
        Ok(())
    }

    #[inline]
    fn put_number(&mut self, one: Numbers<'a>) -> Result<()> {
        if let Some(fork) = self.at {
            self.take_number(fork, one, 0);
        }
        Ok(())
    }

    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result<()> {
        let Some(fork) = self.at.filter(|fork| !fork.is_opaque) else {
            return self.put(Value::Numbers(numbers));
        };
        fork.ends().for_each(|field| self.cells.set(field, Stored::Nested));
        for (part, item) in &fork.parts {
            if let Part::Item(index) = part {
                self.take_number(item, numbers, *index);
            }
        }
        Ok(())
    }

    fn put_text(&mut self, bytes: &'a [u8]) -> Result<()> {
        self.at
            .into_iter()
            .flat_map(Fork::ends)
            .for_each(|field| self.cells.set_text(field, bytes));
        Ok(())
    }

    #[inline]
    fn takes_parts(&self) -> bool {
        self.at.is_none_or(|fork| !fork.is_opaque)
    }

    #[inline]
    fn is_unwanted(&self) -> bool {
        self.at.is_none()
    }

    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let items = (0..length).enumerate().map(|(index, _)| Part::Item(index));
        self.take_parts(items, |_, picker| fill(picker))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        self.take_parts(names.iter().map(Part::Member), fill)
    }
}
