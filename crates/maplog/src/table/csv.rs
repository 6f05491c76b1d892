//! Records and their values as rows of CSV.

use std::sync::{Mutex, PoisonError};

use maplog_arrow::{Origin, Shape, make_unique, origins};
use maplog_core::Flag;
use maplog_decode::Rows;

use super::cells::{Cells, Places, push_text, push_value};
use super::{Column, PayloadEncoding, Table, Undecoded};
use crate::decode::{DecodeError, Decoder, Value};
use crate::{Damage, Page, PayloadBuffer, Record};

/// After a page this large, its buffer may hold a huge payload, and is not kept.
const LARGEST_KEPT: usize = 16 << 20;

/// A [`Table`] as CSV: a header, and pages of rows that any number of threads can fill.
///
/// The columns are those of the table's [`Layout`](super::Layout), except that `time` is `time_ns`,
/// and that structs and short arrays are spread, as in `pose.position[0]`.
#[derive(Debug)]
pub struct Csv {
    table: Table,
    header: Vec<u8>,
    slots: Vec<Slot>,
    fields: Places,
    escaped: Flag,
    /// They keep their decompressors from one page to the next.
    buffers: Mutex<Vec<PayloadBuffer>>,
}

/// What a column of the layout becomes.
#[derive(Debug)]
enum Slot {
    Record(Column),
    /// The next of the row's fields.
    Field(Cells),
    Row,
    Error,
}

/// Some rows of CSV.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct CsvRows {
    /// Their text, with a line feed after each.
    pub bytes: Vec<u8>,
    /// How many there are.
    pub rows: u64,
    /// The payloads among them that would not decode.
    pub undecoded: Undecoded,
}

/// Rows of CSV that records are being added to.
#[derive(Debug)]
pub struct CsvPage<'c> {
    csv: &'c Csv,
    done: CsvRows,
    buffer: PayloadBuffer,
    decoder: Option<Decoder>,
}

impl Csv {
    pub(crate) fn new(table: &Table, shape: &Shape) -> Self {
        let layout = table.lay_out(shape);
        let (mut slots, mut names, mut keys) = (Vec::new(), Vec::new(), Vec::new());
        for origin in origins(&layout) {
            let slot = match origin {
                Origin::Record(column) => Slot::Record(*column),
                Origin::Field { key, of, .. } => {
                    keys.push(key.as_str());
                    Slot::Field(Cells::new(of))
                }
                Origin::Row => Slot::Row,
                Origin::Error => Slot::Error,
            };
            let (label, mut add) = (origin.label().to_owned(), |name| names.push((name, origin)));
            match &slot {
                Slot::Field(cells) => cells.name(label, &mut add),
                Slot::Record(Column::Time) => add("time_ns".to_owned()),
                _ => add(label),
            }
            slots.push(slot);
        }
        make_unique(&mut names);
        let (mut header, escaped) = (Vec::new(), Flag::default());
        for (name, _) in names {
            push_text(&mut header, &escaped, name.as_bytes());
            header.push(b',');
        }
        end_row(&mut header);
        let fields = Places::new(keys.into_iter());
        Self { table: table.clone(), header, slots, fields, escaped, buffers: Mutex::default() }
    }

    /// The line that names the columns.
    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// An empty page. It writes over `bytes`, which may be an earlier page's, to save allocating.
    pub fn page(&self, mut bytes: Vec<u8>) -> CsvPage<'_> {
        bytes.clear();
        let buffer = self.buffers.lock().unwrap_or_else(PoisonError::into_inner).pop();
        CsvPage {
            csv: self,
            done: CsvRows { bytes, ..CsvRows::default() },
            buffer: buffer.unwrap_or_default(),
            decoder: self.table.decoder().cloned(),
        }
    }

    /// Whether any text so far was written otherwise than it is, which calls for
    /// [`Note::Escaped`](super::Note::Escaped).
    pub fn has_escapes(&self) -> bool {
        self.escaped.is_raised()
    }

    /// A raw table has only the record's own columns, and no fields to put in order.
    fn push_raw_row(&self, output: &mut Vec<u8>, record: &Record<'_>, payload: &[u8]) {
        for slot in &self.slots {
            if let Slot::Record(column) = slot {
                self.push_own(output, *column, record, payload);
            }
            output.push(b',');
        }
        end_row(output);
    }

    fn push_row(
        &self,
        output: &mut Vec<u8>,
        record: &Record<'_>,
        payload: &[u8],
        row: Result<&Value<'_>, &DecodeError>,
    ) {
        let value = row.unwrap_or(&Value::Null);
        let mut fields = self.fields.sort(value).into_iter();
        for slot in &self.slots {
            match slot {
                Slot::Record(column) => self.push_own(output, *column, record, payload),
                Slot::Field(cells) => {
                    cells.push(output, &self.escaped, fields.next().unwrap_or(&Value::Null));
                    continue;
                }
                Slot::Row => push_value(output, &self.escaped, value),
                Slot::Error => {
                    if let Err(error) = row {
                        push_text(output, &self.escaped, error.to_string().as_bytes());
                    }
                }
            }
            output.push(b',');
        }
        end_row(output);
    }

    #[inline(always)]
    fn push_own(&self, output: &mut Vec<u8>, column: Column, record: &Record<'_>, payload: &[u8]) {
        match column {
            Column::Index => push_number(output, Some(record.index())),
            Column::Stream => push_text(output, &self.escaped, record.stream().unwrap_or_default()),
            Column::Sequence => push_number(output, record.sequence()),
            Column::Time => push_number(output, record.time_ns()),
            Column::Length => push_number(output, Some(payload.len())),
            Column::Payload => match self.table.payload().unwrap_or(PayloadEncoding::Base64) {
                PayloadEncoding::Text => push_text(output, &self.escaped, payload),
                encoding => encoding.push(output, payload),
            },
            Column::File => {
                let path = record.file().path().as_os_str();
                push_text(output, &self.escaped, path.as_encoded_bytes());
            }
            Column::Position => push_number(output, Some(record.position())),
            _ => {}
        }
    }
}

fn push_number(output: &mut Vec<u8>, number: Option<impl itoa::Integer>) {
    if let Some(number) = number {
        output.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    }
}

/// Each cell is followed by a comma, and the last of a row by this.
fn end_row(output: &mut Vec<u8>) {
    output.pop_if(|last| *last == b',');
    output.push(b'\n');
}

impl<'a> Page<'a> for CsvPage<'_> {
    type Contents = CsvRows;

    #[inline(never)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let (csv, CsvRows { bytes, rows, undecoded }) = (self.csv, &mut self.done);
        let payload = record.payload_in(&mut self.buffer)?;
        let Some(decoder) = &mut self.decoder else {
            csv.push_raw_row(bytes, record, payload);
            *rows += 1;
            return Ok(());
        };
        let mut push_row = |row: Result<&Value<'_>, &DecodeError>| {
            csv.push_row(bytes, record, payload, row);
            *rows += 1;
        };
        match Rows::of(decoder, record).and_then(Rows::values) {
            Ok(values) => {
                for mut value in values {
                    // A list is JSON in one cell, which would show all of its elements' fields.
                    csv.table.fields().cut_value(&mut value);
                    push_row(Ok(&value));
                }
            }
            Err(error) => {
                undecoded.add(record, &error)?;
                push_row(Err(&error));
            }
        }
        Ok(())
    }

    #[inline]
    fn size(&self) -> usize {
        self.done.bytes.len()
    }

    fn finish(self) -> CsvRows {
        if self.done.bytes.capacity() <= LARGEST_KEPT {
            self.csv.buffers.lock().unwrap_or_else(PoisonError::into_inner).push(self.buffer);
        }
        self.done
    }
}
