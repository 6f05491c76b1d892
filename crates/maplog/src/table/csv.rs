//! Records and their values as rows of CSV.

use std::sync::{Mutex, PoisonError};

use maplog_arrow::{Origin, Shape, make_unique, origins};
use maplog_decode::{Rows, RunTable};
use maplog_index::{QueryExt, RowFilter};

use super::cell_text::CellText;
use super::cells::Cells;
use super::{Column, Note, PayloadEncoding, Table, Undecoded};
use crate::decode::{DecodeError, Decoder, Value};
use crate::{Damage, Page, PayloadBuffer, Query, Record};

/// After a page this large, its buffer may hold a huge payload, and is not kept.
const LARGEST_KEPT: usize = 16 << 20;

/// What text calls the column `time`, which it holds as a number.
pub(super) const TIME_NS: &str = "time_ns";

/// A [`Table`] as CSV: a header, and pages of rows that any number of threads can fill.
///
/// The columns are those of the table's [`Layout`](super::Layout), except that `time` is `time_ns`,
/// and that structs and short arrays are spread, as in `pose.position[0]`. In a tidy table, cells
/// hold text exactly, bytes as base64 and timestamps as RFC 3339.
#[derive(Debug)]
pub struct Csv {
    table: Table,
    names: Vec<String>,
    header: Vec<u8>,
    slots: Vec<Slot>,
    filter: RowFilter,
    text: CellText,
    /// They keep their decompressors from one page to the next.
    buffers: Mutex<Vec<PayloadBuffer>>,
}

/// What a column of the layout becomes.
#[derive(Debug)]
enum Slot {
    Record(Column),
    /// All of the row's fields.
    Fields(Cells),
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
    filter: RowFilter,
}

impl Csv {
    pub(crate) fn new(table: &Table, shape: &Shape, query: Option<&Query<'_>>) -> Self {
        let (layout, is_tidy) = (table.lay_out(shape), table.is_tidy());
        let (schema, mut slots, mut names) = (layout.schema(), Vec::new(), Vec::new());
        for (origin, field) in origins(&layout).zip(schema.fields()) {
            let label = if is_tidy { field.name() } else { origin.label() }.to_owned();
            let mut add = |name| names.push((name, origin));
            let slot = match origin {
                Origin::Record(column) => Slot::Record(*column),
                Origin::Row => Slot::Row,
                Origin::Error => Slot::Error,
                Origin::Field(leaf) => {
                    let cells = if is_tidy { Cells::tidy(&leaf.of) } else { Cells::new(&leaf.of) };
                    cells.name(label, &mut add);
                    let mut all = match slots.pop_if(|last| matches!(last, Slot::Fields(_))) {
                        Some(Slot::Fields(earlier)) => earlier,
                        _ => Cells::One,
                    };
                    all.append(&leaf.steps, cells);
                    slots.push(Slot::Fields(all));
                    continue;
                }
            };
            add(if let Slot::Record(Column::Time) = slot { TIME_NS.to_owned() } else { label });
            slots.push(slot);
        }
        make_unique(&mut names, table.decoder().and_then(RunTable::of).map(AsRef::as_ref));
        let names = names.into_iter().map(|(name, _)| name).collect();
        let (table, text, buffers) = (table.clone(), CellText::new(is_tidy), Mutex::default());
        let filter = query.map(QueryExt::row_filter).unwrap_or_default();
        Self { table, names, header: Vec::new(), slots, filter, text, buffers }.with_header()
    }

    /// Escapes what a terminal would act on in a tidy table too, as any other always does.
    #[must_use]
    pub fn for_terminal(mut self) -> Self {
        self.text.is_for_terminal = true;
        self.with_header()
    }

    fn with_header(mut self) -> Self {
        self.header.clear();
        for name in &self.names {
            self.text.push_text(&mut self.header, name.as_bytes());
            self.header.push(b',');
        }
        end_row(&mut self.header);
        self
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
            filter: self.filter.clone(),
        }
    }

    /// What the user must hear, if any text so far was written otherwise than it is.
    pub fn note(&self) -> Option<Note> {
        self.text.note()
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
        for slot in &self.slots {
            match slot {
                Slot::Record(column) => self.push_own(output, *column, record, payload),
                Slot::Fields(cells) => {
                    cells.push(output, &self.text, value);
                    continue;
                }
                Slot::Row => self.text.push_value(output, value),
                Slot::Error => {
                    if let Err(error) = row {
                        self.text.push_text(output, error.to_string().as_bytes());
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
            Column::Stream => self.text.push_text(output, record.stream().unwrap_or_default()),
            Column::Sequence => push_number(output, record.sequence()),
            Column::Time => push_number(output, record.time_ns()),
            Column::Length => push_number(output, Some(payload.len())),
            Column::Payload => match self.table.payload().unwrap_or(PayloadEncoding::Base64) {
                PayloadEncoding::Text => self.text.push_text(output, payload),
                encoding => encoding.push(output, payload),
            },
            Column::File => {
                let path = record.file().path().as_os_str();
                self.text.push_text(output, path.as_encoded_bytes());
            }
            Column::Run if let Some(run) = record.file().run() => {
                self.text.push_text(output, run.as_os_str().as_encoded_bytes());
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
        let fields = csv.table.fields();
        match Rows::of_fields(decoder, record, fields).and_then(|rows| rows.values_of(fields)) {
            Ok(mut values) => {
                self.filter.retain(record, &mut values);
                values.iter().for_each(|value| push_row(Ok(value)));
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
