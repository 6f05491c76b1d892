//! Payloads as the rows of a table.

use std::sync::Arc;

use maplog_core::{LogFileExt, Native, Record, RecordExt};

use super::{Decoded, Decoder};
use crate::input::Input;
use crate::plan::{Group, Planned};
use crate::{Result, Value, wandb};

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
        Ok(match decoder.start(record)? {
            Decoded::Planned(planned) => Self::Planned(planned),
            Decoded::Operations(operations) => Self::Listed(operations),
            Decoded::Run(record) => Self::Listed(Vec::from_iter(wandb::metrics(&record))),
            Decoded::Other(value) => Self::Listed(vec![value]),
        })
    }

    /// The rows as values.
    pub fn values(self) -> Result<Vec<Value<'a>>> {
        match self {
            Self::Planned(planned) => Ok(vec![planned.row()?]),
            Self::Listed(rows) => Ok(rows),
        }
    }
}

impl<'a> Group<'a> {
    /// A group of just `record`, if it has a plan and needs no inflating.
    pub fn of(decoder: &mut Decoder, record: &Record<'a>) -> Option<Self> {
        let ((key, payload), plan) = (member(record)?, Arc::clone(decoder.plan(record)?));
        let stream = record.stream().filter(|_| decoder.goes_by_stream());
        Some(Self { plan, limits: record.file().limits(), key, stream, payloads: vec![payload] })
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
