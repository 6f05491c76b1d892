//! The columns that any log has.

mod sparse;
mod strings;
mod views;

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, TimestampNanosecondArray};
use arrow_schema::ArrowError;
use maplog_core::{Damage, DamageKind, Flaw, PayloadBuffer, Record};

use self::sparse::Integers;
pub(crate) use self::strings::Strings;
use self::views::Views;
use crate::Column;

/// A page ends soon after 8 MiB, so with this its offsets stay within Arrow's 32 bits.
const LONGEST_PAYLOAD: usize = (2 << 30) - (32 << 20);

enum Payloads<'a> {
    Unwanted,
    Views(Views<'a>),
    Plain(Strings),
}

/// Each column is `None` unless it is wanted.
pub(crate) struct RecordColumns<'a> {
    pub(crate) rows: usize,
    /// The bytes that were copied for payloads and names, where those can add up.
    pub(crate) copied: usize,
    index: Option<Vec<i64>>,
    stream: Option<Strings>,
    sequence: Option<Integers>,
    time: Option<Integers>,
    length: Option<Vec<i64>>,
    payload: Payloads<'a>,
    file: Option<Strings>,
    position: Option<Vec<i64>>,
    buffer: PayloadBuffer,
}

impl<'a> RecordColumns<'a> {
    /// With room for `rows`.
    pub(crate) fn new(wants: impl Fn(Column) -> bool, plain_binary: bool, rows: usize) -> Self {
        let numbers = |column| wants(column).then(|| Vec::with_capacity(rows));
        Self {
            rows: 0,
            copied: 0,
            index: numbers(Column::Index),
            stream: wants(Column::Stream).then(|| Strings::new(rows)),
            sequence: numbers(Column::Sequence).map(Integers::new),
            time: numbers(Column::Time).map(Integers::new),
            length: numbers(Column::Length),
            payload: match (wants(Column::Payload), plain_binary) {
                (false, _) => Payloads::Unwanted,
                (true, false) => Payloads::Views(Views::new(rows)),
                (true, true) => Payloads::Plain(Strings::new(rows)),
            },
            file: wants(Column::File).then(|| Strings::new(rows)),
            position: numbers(Column::Position),
            buffer: PayloadBuffer::new(),
        }
    }

    /// Adds a row, or nothing if the payload will not inflate, whether or not that is wanted: the
    /// choice of columns must not change the rows.
    #[inline(always)]
    pub(crate) fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let length = match (&mut self.payload, record.as_slice()) {
            (Payloads::Unwanted, _) => record.try_len()?,
            (Payloads::Views(views), Some(payload)) if payload.len() <= LONGEST_PAYLOAD => {
                views.push_mapped(record.file(), payload);
                payload.len()
            }
            _ => self.copy_payload(*record)?,
        };
        let row = self.rows;
        self.rows += 1;
        if let Some(column) = &mut self.index {
            column.push(record.index().cast_signed());
        }
        if let Some(column) = &mut self.stream
            && let Some(name) = record.stream()
        {
            self.copied += name.len();
            column.set_from(row, name, record.file().bytes());
        }
        if let Some(column) = &mut self.sequence {
            column.set(row, record.sequence());
        }
        if let Some(column) = &mut self.time {
            column.set(row, record.time_ns());
        }
        if let Some(column) = &mut self.length {
            column.push((length as u64).cast_signed());
        }
        if let Some(column) = &mut self.file {
            let path = record.file().path().as_os_str().as_encoded_bytes();
            self.copied += path.len();
            column.set(row, path);
        }
        if let Some(column) = &mut self.position {
            column.push(record.position().cast_signed());
        }
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn push_many(&mut self, record: Record<'a>, rows: usize) -> Result<(), Damage> {
        (0..rows).try_for_each(|_| self.push(&record))
    }

    /// Fails if [`push`](Self::push) would for any reason but a payload that will not inflate.
    #[inline(always)]
    pub(crate) fn check(&self, record: &Record<'a>) -> Result<(), Damage> {
        let is_too_long =
            !matches!(self.payload, Payloads::Unwanted) && record.len() > LONGEST_PAYLOAD;
        if is_too_long { Err(too_long(&{ *record })) } else { Ok(()) }
    }

    #[inline(never)]
    fn copy_payload(&mut self, record: Record<'a>) -> Result<usize, Damage> {
        let payload = record.payload_in(&mut self.buffer)?;
        match &mut self.payload {
            _ if payload.len() > LONGEST_PAYLOAD => return Err(too_long(&record)),
            Payloads::Views(views) => views.push_copy(payload),
            Payloads::Plain(strings) => strings.set(self.rows, payload),
            Payloads::Unwanted => {}
        }
        self.copied += payload.len();
        Ok(payload.len())
    }

    /// Takes out a column that is wanted.
    pub(crate) fn take(&mut self, column: Column) -> Option<Result<ArrayRef, ArrowError>> {
        let dense = |numbers: Vec<i64>| Ok(Arc::new(Int64Array::from(numbers)) as ArrayRef);
        Some(match column {
            Column::Index => dense(self.index.take()?),
            Column::Length => dense(self.length.take()?),
            Column::Position => dense(self.position.take()?),
            Column::Stream => self.stream.take()?.into_text(self.rows),
            Column::File => self.file.take()?.into_text(self.rows),
            Column::Sequence => {
                let (values, nulls) = self.sequence.take()?.finish(self.rows);
                Ok(Arc::new(Int64Array::new(values, nulls)))
            }
            Column::Time => {
                let (values, nulls) = self.time.take()?.finish(self.rows);
                Ok(Arc::new(TimestampNanosecondArray::new(values, nulls).with_timezone("UTC")))
            }
            Column::Payload => match std::mem::replace(&mut self.payload, Payloads::Unwanted) {
                Payloads::Views(views) => Ok(Arc::new(views.finish())),
                Payloads::Plain(strings) => strings.into_binary(self.rows),
                Payloads::Unwanted => return None,
            },
        })
    }
}

#[cold]
fn too_long(record: &Record<'_>) -> Damage {
    let range = record.position() as usize..record.end();
    record.file().damage(Flaw::new(
        DamageKind::OverLimit,
        range,
        "Arrow cannot hold a payload this long",
    ))
}
