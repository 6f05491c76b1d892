//! Reading a few fields of the payloads of one type.
//!
//! A plan is run into a sink that wants nothing else. If the type's size is fixed, that also shows where
//! the numbers lie, and later payloads of the same length are read right there.

use maplog_core::Record;

use super::cells::{Cells, Stored};
use super::path::{FieldName, find};
use super::{Kind, Unread};
use crate::decoder::Decoded;
use crate::plan::{Names, Plan, Sink};
use crate::{Decoder, NumberType, Numbers, Result, Value};

#[derive(Debug)]
pub(super) struct Route {
    root: Fork,
    /// For each field: null if the type has it, and else absent.
    unread: Vec<Stored>,
    is_of_fixed_size: bool,
    /// The length of a payload that decoded, and where each field that its type has lay in it.
    known: Option<(usize, Vec<Option<Spot>>)>,
}

/// A part of a value that is wanted, or has wanted parts.
#[derive(Debug, Default)]
struct Fork {
    /// The fields at or within it, each with what is left of its name.
    fields: Vec<(usize, String)>,
    /// By the place of the member or the item.
    parts: Vec<(usize, Self)>,
    /// Whether its type does not say what is within, so that it has to be read whole.
    is_opaque: bool,
}

/// Where a number lies in a payload.
#[derive(Debug, Clone, Copy)]
struct Spot {
    offset: usize,
    of: NumberType,
    big_endian: bool,
}

impl Fork {
    fn enter(&mut self, place: usize) -> &mut Self {
        let known = self.parts.iter().position(|(it, _)| *it == place);
        if known.is_none() {
            self.parts.push((place, Self::default()));
        }
        let at = known.unwrap_or(self.parts.len() - 1);
        &mut self.parts[at].1
    }

    #[inline]
    fn part(&self, place: usize) -> Option<&Self> {
        self.parts.iter().find(|(it, _)| *it == place).map(|(_, part)| part)
    }

    /// The fields that are this very part.
    #[inline]
    fn ends(&self) -> impl Iterator<Item = usize> {
        self.fields.iter().filter(|(_, rest)| rest.is_empty()).map(|(field, _)| *field)
    }
}

impl Route {
    #[cold]
    pub(super) fn new(plan: &Plan, fields: &[FieldName]) -> Self {
        let (row, mut root) = (plan.row_type(true), Fork::default());
        let mut unread = vec![Stored::Absent; fields.len()];
        for (field, name) in fields.iter().enumerate() {
            let Some((turns, kind)) = name.locate_in(&row) else { continue };
            let mut fork = &mut root;
            for turn in turns {
                fork = fork.enter(turn.place);
                fork.fields.push((field, turn.rest.to_owned()));
            }
            fork.is_opaque = kind == Kind::Unknown;
            unread[field] = Stored::Null;
        }
        Self { root, unread, is_of_fixed_size: plan.fixed_size(plan.root).is_some(), known: None }
    }

    /// Fills `cells` if that needs no walk through the payload.
    #[inline(always)]
    pub(super) fn read_known(&self, record: &Record<'_>, cells: &mut Cells) -> bool {
        match (&self.known, record.as_slice()) {
            (Some((length, spots)), Some(payload)) if payload.len() == *length => {
                let number = |Spot { offset, of, big_endian }| {
                    Numbers::new(of, big_endian, payload.get(offset..)?).get(0)
                };
                let stored = |spot: &Option<Spot>| {
                    spot.and_then(number).map_or(Stored::Absent, Stored::Number)
                };
                cells.restart_with(spots.iter().map(stored));
                true
            }
            _ => {
                cells.restart_with(self.unread.iter().copied());
                self.root.parts.is_empty()
            }
        }
    }

    /// Fills `cells`, which [`read_known`](Self::read_known) has emptied.
    pub(super) fn walk(
        &mut self,
        decoder: &mut Decoder,
        record: &Record<'_>,
        cells: &mut Cells,
    ) -> Result<(), Unread> {
        let Decoded::Planned(planned) = decoder.start(record, &[])? else {
            return Err(Unread::Undecoded);
        };
        let payload = record.as_slice().filter(|_| self.is_of_fixed_size && self.known.is_none());
        let spots = if payload.is_some() { vec![None; self.unread.len()] } else { Vec::new() };
        let mut picker =
            Picker { at: Some(&self.root), cells, payload: payload.unwrap_or_default(), spots };
        if let Err(error) = planned.read_row(&mut picker) {
            cells.restart_with(self.unread.iter().copied());
            return Err(error.into());
        }
        if let Some(payload) = payload {
            let mut fields = picker.spots.iter().zip(&self.unread);
            // A field that is no plain number needs the walk every time.
            self.is_of_fixed_size =
                fields.all(|(spot, it)| spot.is_some() || matches!(it, Stored::Absent));
            self.known = self.is_of_fixed_size.then_some((payload.len(), picker.spots));
        }
        Ok(())
    }
}

struct Picker<'r> {
    /// The part that comes next, if it is wanted.
    at: Option<&'r Fork>,
    cells: &'r mut Cells,
    /// These two are empty unless the places of numbers are to be noted.
    payload: &'r [u8],
    spots: Vec<Option<Spot>>,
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

    #[inline]
    fn take_parts(
        &mut self,
        count: u64,
        mut fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        let fork = self.at;
        fork.into_iter()
            .flat_map(Fork::ends)
            .for_each(|field| self.cells.set(field, Stored::Nested));
        for (place, _) in (0..count).enumerate() {
            self.at = fork.and_then(|fork| fork.part(place));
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
        fork.parts.iter().for_each(|(index, item)| self.take_number(item, numbers, *index));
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
        self.take_parts(length, |_, picker| fill(picker))
    }

    fn structure(
        &mut self,
        names: &'a Names,
        fill: impl FnMut(usize, &mut Self) -> Result<()>,
    ) -> Result<()> {
        self.take_parts(names.iter().count() as u64, fill)
    }
}
