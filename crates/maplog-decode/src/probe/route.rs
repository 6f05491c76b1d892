//! Reading a few fields of the payloads of one type.
//!
//! A plan is run into a sink that wants nothing else. If the type's size is fixed, that also shows where
//! the numbers lie, and later payloads of the same length are read right there.

use maplog_core::Record;

use super::cells::{Cells, Stored};
use super::path::FieldName;
use super::picker::{Fork, Picker, Spot};
use super::{Kind, Unread};
use crate::decoder::Decoded;
use crate::plan::Plan;
use crate::{Decoder, Numbers, Result};

#[derive(Debug)]
pub(super) struct Route {
    root: Fork,
    /// For each field: null if the type has it, and else absent.
    unread: Vec<Stored>,
    is_of_fixed_size: bool,
    /// The length of a payload that decoded, and where each field that its type has lay in it.
    known: Option<(usize, Vec<Option<Spot>>)>,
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
                fork = fork.enter(turn.into);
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
