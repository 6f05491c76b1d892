//! The columns that any log has.

mod sparse;
mod strings;
mod views;

use std::sync::Arc;

use arrow_array::{ArrayRef, Int64Array, TimestampNanosecondArray};
use arrow_schema::ArrowError;
use maplog_core::{Damage, DamageKind, LogFile, PayloadBuffer, Record, RecordExt};

use self::sparse::Integers;
pub(crate) use self::strings::Strings;
use self::views::Views;
use crate::{BufferPool, Column};

/// A page ends soon after 8 MiB, so with this its offsets stay within Arrow's 32 bits.
const LONGEST_PAYLOAD: usize = (2 << 30) - (32 << 20);

enum Payloads<'a> {
    Unwanted,
    Views(Views<'a>),
    Plain(Strings),
}

/// A record's fields, on their way to the columns.
#[derive(Clone, Copy)]
struct Row<'a> {
    file: &'a LogFile,
    index: u64,
    position: u64,
    length: usize,
    sequence: Option<i64>,
    time_ns: Option<i64>,
    stream: Option<&'a [u8]>,
    /// `None` if it is not to be viewed in the map.
    payload: Option<&'a [u8]>,
}

/// Rows wait until there are this many, so that each column is then filled in one tight loop.
const WAITING_ROWS: usize = 128;
/// What a row counts as in a page's size.
const ROW_BYTES: usize = 32;

/// Each column is `None` unless it is wanted.
pub(crate) struct RecordColumns<'r, 'a> {
    pub(crate) pool: &'r BufferPool,
    /// Roughly the bytes in the columns.
    pub(crate) size: usize,
    /// The rows in the columns, and those that come next.
    flushed: usize,
    waiting: Vec<Row<'a>>,
    index: Option<Vec<i64>>,
    stream: Option<Strings>,
    sequence: Option<Integers>,
    time: Option<Integers>,
    length: Option<Vec<i64>>,
    payload: Payloads<'a>,
    file: Option<Strings>,
    run: Option<Strings>,
    position: Option<Vec<i64>>,
    /// Payloads in the map that are shorter than this need no work until they are flushed.
    waits_below: usize,
    buffer: PayloadBuffer,
}

impl<'r, 'a> RecordColumns<'r, 'a> {
    pub(crate) fn new(
        wants: impl Fn(Column) -> bool,
        plain_binary: bool,
        pool: &'r BufferPool,
    ) -> Self {
        let numbers = |column| wants(column).then(|| pool.take(1));
        let (payload, waits_below) = match (wants(Column::Payload), plain_binary) {
            (false, _) => (Payloads::Unwanted, usize::MAX),
            (true, false) => (Payloads::Views(Views::new(pool)), LONGEST_PAYLOAD),
            (true, true) => (Payloads::Plain(Strings::new(pool)), 0),
        };
        Self {
            pool,
            size: 0,
            flushed: 0,
            waiting: Vec::new(),
            index: numbers(Column::Index),
            stream: wants(Column::Stream).then(|| Strings::new(pool)),
            sequence: numbers(Column::Sequence).map(Integers::new),
            time: numbers(Column::Time).map(Integers::new),
            length: numbers(Column::Length),
            payload,
            file: wants(Column::File).then(|| Strings::new(pool)),
            run: wants(Column::Run).then(|| Strings::new(pool)),
            position: numbers(Column::Position),
            waits_below,
            buffer: PayloadBuffer::new(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.flushed + self.waiting.len()
    }

    /// Adds a row, or nothing if the payload will not inflate, whether or not that is wanted: the
    /// choice of columns must not change the rows.
    #[inline(always)]
    pub(crate) fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let (payload, length) = match record.as_slice() {
            Some(payload) if payload.len() < self.waits_below => (Some(payload), payload.len()),
            _ => (None, self.copy_payload(*record)?),
        };
        let (file, index, position) = (record.file(), record.index(), record.position());
        let (sequence, time_ns, stream) = (record.sequence(), record.time_ns(), record.stream());
        self.waiting.push(Row {
            file,
            index,
            position,
            length,
            sequence,
            time_ns,
            stream,
            payload,
        });
        if self.waiting.len() == WAITING_ROWS {
            self.flush();
        }
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn flush(&mut self) {
        let (first, rows) = (self.flushed, self.waiting.iter());
        fn extend(column: &mut Option<Vec<i64>>, numbers: impl Iterator<Item = u64>) {
            if let Some(column) = column {
                column.extend(numbers.map(u64::cast_signed));
            }
        }
        extend(&mut self.index, rows.clone().map(|row| row.index));
        extend(&mut self.length, rows.clone().map(|row| row.length as u64));
        extend(&mut self.position, rows.clone().map(|row| row.position));
        if let Some(column) = &mut self.sequence {
            column.set_all(first, rows.clone().map(|row| row.sequence));
        }
        if let Some(column) = &mut self.time {
            column.set_all(first, rows.clone().map(|row| row.time_ns));
        }
        if let Some(column) = &mut self.stream {
            let file = self.waiting.first().map_or(&[][..], |row| row.file.bytes());
            self.size += column.set_names(first, rows.clone().map(|row| row.stream), file);
        }
        if let Some(column) = &mut self.file {
            let paths =
                rows.clone().map(|row| Some(row.file.path().as_os_str().as_encoded_bytes()));
            self.size += column.set_names(first, paths, &[]);
        }
        if let Some(column) = &mut self.run {
            let names =
                rows.clone().map(|row| Some(row.file.run()?.as_os_str().as_encoded_bytes()));
            self.size += column.set_names(first, names, &[]);
        }
        if let Payloads::Views(views) = &mut self.payload {
            views.extend_mapped(&self.waiting);
        }
        self.size += self.waiting.len() * ROW_BYTES;
        self.flushed += self.waiting.len();
        self.waiting.clear();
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
        match self.payload {
            Payloads::Unwanted => return record.try_len(),
            // The views of earlier rows must come first.
            Payloads::Views(_) if self.waiting.last().is_some_and(|row| row.payload.is_some()) => {
                self.flush();
            }
            _ => {}
        }
        let row = self.rows();
        let payload = record.payload_in(&mut self.buffer)?;
        match &mut self.payload {
            _ if payload.len() > LONGEST_PAYLOAD => return Err(too_long(&record)),
            Payloads::Views(views) => views.push_copy(payload),
            Payloads::Plain(strings) => strings.set(row, payload),
            Payloads::Unwanted => {}
        }
        self.size += payload.len();
        Ok(payload.len())
    }

    /// Takes out a column that is wanted, after the last flush.
    pub(crate) fn take(&mut self, column: Column) -> Option<Result<ArrayRef, ArrowError>> {
        let (rows, pool) = (self.flushed, self.pool);
        let dense =
            |numbers: Vec<i64>| Ok(Arc::new(Int64Array::new(pool.lend(numbers), None)) as ArrayRef);
        Some(match column {
            Column::Index => dense(self.index.take()?),
            Column::Length => dense(self.length.take()?),
            Column::Position => dense(self.position.take()?),
            Column::Stream => self.stream.take()?.into_text(rows, pool),
            Column::File => self.file.take()?.into_text(rows, pool),
            Column::Run => self.run.take()?.into_text(rows, pool),
            Column::Sequence => {
                let (values, nulls) = self.sequence.take()?.finish(rows, pool);
                Ok(Arc::new(Int64Array::new(values, nulls)))
            }
            Column::Time => {
                let (values, nulls) = self.time.take()?.finish(rows, pool);
                Ok(Arc::new(TimestampNanosecondArray::new(values, nulls).with_timezone("UTC")))
            }
            Column::Payload => match std::mem::replace(&mut self.payload, Payloads::Unwanted) {
                Payloads::Views(views) => Ok(Arc::new(views.finish(pool))),
                Payloads::Plain(strings) => strings.into_binary(rows, pool),
                Payloads::Unwanted => return None,
            },
        })
    }
}

#[cold]
fn too_long(record: &Record<'_>) -> Damage {
    record.damage(DamageKind::OverLimit, "Arrow cannot hold a payload this long")
}
