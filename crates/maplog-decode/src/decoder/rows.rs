//! Payloads as the rows of a table.

use std::sync::Arc;

use maplog_core::{LogFileExt, Native, Record, RecordExt};

use super::{Decoded, Decoder};
use crate::amqp::{BODY, JsonMessage, OTHER_BODY};
use crate::input::Input;
use crate::leveldb::write_batch::Tabulation;
use crate::plan::{Group, Planned};
use crate::projection::values::prune;
use crate::{Projection, Result, Value, wandb};

/// A payload as rows of a table.
#[derive(Debug)]
pub enum Rows<'a> {
    /// One row, still to be read.
    Planned(Planned<'a>),
    /// A row for each operation of a batch, one for a step of a run's history and none for the run's
    /// other records, and otherwise one.
    Listed(Vec<Value<'a>>),
}

impl<'a> Rows<'a> {
    /// The rows of `record`'s payload.
    pub fn of(decoder: &'a mut Decoder, record: &Record<'a>) -> Result<Self> {
        Self::of_fields(decoder, record, &Projection::default())
    }

    /// The same, but those that are listed have only `fields`.
    pub fn of_fields(
        decoder: &'a mut Decoder,
        record: &Record<'a>,
        fields: &Projection,
    ) -> Result<Self> {
        let paths = fields.inline_paths();
        let tabulation = Tabulation::of(decoder, fields);
        let mut rows = match &decoder.run_table {
            Some(table) => table.rows(record, &mut decoder.buffer)?,
            None => match decoder.start(record, &paths)? {
                Decoded::Planned(planned) => return Ok(Self::Planned(planned)),
                Decoded::Operations(operations) => tabulation.rows(operations),
                Decoded::Run(record) => Vec::from_iter(wandb::metrics(&record)),
                Decoded::Message(message) => vec![with_body_by_kind(message)],
                Decoded::Other(value) => vec![value],
            },
        };
        for row in &mut rows {
            prune(&paths, row);
        }
        Ok(Self::Listed(rows))
    }

    /// The rows as values.
    pub fn values(self) -> Result<Vec<Value<'a>>> {
        self.values_of(&Projection::default())
    }

    /// The same with only `fields`. Items of lists keep their places.
    pub fn values_of(self, fields: &Projection) -> Result<Vec<Value<'a>>> {
        match self {
            Self::Planned(planned) => Ok(vec![planned.row(&fields.inline_paths())?]),
            Self::Listed(rows) => Ok(rows),
        }
    }
}

impl<'a> JsonMessage<'a> {
    /// The row of `record` with only `fields`, if it can be had in this quicker way.
    #[inline]
    pub fn row_of(
        decoder: &'a mut Decoder,
        record: &Record<'a>,
        fields: &Projection,
    ) -> Option<Self> {
        if !(decoder.is_tidy && matches!(record.native(), Native::Osiris(_))) {
            return None;
        }
        let payload = record.payload_in(&mut decoder.buffer).ok()?;
        Self::of(payload, record.file().limits(), &fields.inline_paths(), &mut decoder.body)
    }
}

fn with_body_by_kind(mut message: Value<'_>) -> Value<'_> {
    if let Value::Struct(sections) = &mut message {
        for (name, value) in sections {
            if *name == BODY && matches!(value, Value::Text(_) | Value::Bytes(_)) {
                *name = OTHER_BODY;
            }
        }
    }
    message
}

impl<'a> Group<'a> {
    /// A group of just `record`, if it has a plan and needs no inflating.
    pub fn of(decoder: &mut Decoder, record: &Record<'a>) -> Option<Self> {
        let ((key, payload), plan) = (member(record)?, Arc::clone(decoder.plan(record)?));
        let stream = record.stream().filter(|_| decoder.goes_by_stream());
        let (limits, is_tidy) = (record.file().limits(), decoder.is_tidy());
        Some(Self { plan, limits, is_tidy, key, stream, payloads: vec![payload] })
    }

    /// Adds `record` if it has the group's plan and needs no inflating.
    #[inline(always)]
    pub fn add(&mut self, record: &Record<'a>) -> bool {
        let Some((key, payload)) = member(record) else { return false };
        let belongs = key == self.key && (self.stream.is_none() || self.stream == record.stream());
        if belongs {
            self.payloads.push(payload);
        }
        belongs
    }
}

/// What tells a record's plan without looking it up, and the bytes that the plan reads. A record that
/// has no such key is read by itself.
#[inline(always)]
fn member<'a>(record: &Record<'a>) -> Option<((u64, u64), Input<'a>)> {
    let (file, payload) = (record.file().id(), record.as_slice()?);
    if let Native::Lcm(_) = record.native() {
        let (fingerprint, rest) = payload.split_first_chunk()?;
        Some(((file, u64::from_ne_bytes(*fingerprint)), Input(rest)))
    } else if let Native::Pocolog(_) = record.native() {
        Some(((file, record.locator().context as u64), Input(payload)))
    } else {
        None
    }
}
