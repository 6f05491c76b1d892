//! Filling one batch.

use std::fmt;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::ArrowError;
use maplog_core::{Damage, Record};
use maplog_decode::{DecodeError, DecodeErrorKind, Decoder, Sink, Type};
use maplog_index::Page;

use crate::Layout;
use crate::decoded::ValueColumn;
use crate::layout::Source;
use crate::raw::{RecordColumns, Strings};

/// Walking the columns to add up their size is done once for this many rows, or bytes of payload.
const ROWS_BETWEEN_WEIGHINGS: usize = 256;
const BYTES_BETWEEN_WEIGHINGS: usize = 64 * 1024;

/// One batch of a table, and what was met on the way.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Rows {
    /// The rows, of which there may be none.
    pub batch: RecordBatch,
    /// The losses among them, in order.
    pub damage: Vec<Damage>,
    /// How many of them are null, and have an `error`, because a payload would not decode.
    pub undecoded: u64,
    /// The first of those errors, with its record's number.
    pub first_error: Option<(u64, DecodeError)>,
}

/// Adds records to a batch, one at a time.
pub struct Builder<'l, 'a> {
    layout: &'l Layout,
    records: RecordColumns<'a>,
    values: Option<Box<Values<'l>>>,
    /// The size of `values` when it was last added up.
    weight: usize,
}

struct Values<'l> {
    decoder: Decoder,
    rows: ValueColumn<'l>,
    errors: Strings,
    undecoded: u64,
    first_error: Option<(u64, DecodeError)>,
    /// What has been added since the last weighing, as a share of [`BYTES_BETWEEN_WEIGHINGS`].
    unweighed: usize,
    error_bytes: usize,
}

impl<'l, 'a> Builder<'l, 'a> {
    /// With room for `rows`.
    pub fn new(layout: &'l Layout, rows: usize) -> Self {
        let sources = || layout.columns.iter().map(|(_, source)| source);
        let has = |wanted: Source| sources().any(|source| *source == wanted);
        let values = layout.decoder.as_ref().map(|decoder| {
            let fields = sources().filter_map(|it| match it {
                Source::Field(name, of) => Some((name.as_str(), of)),
                _ => None,
            });
            Box::new(Values {
                decoder: decoder.clone(),
                rows: if has(Source::Row) {
                    ValueColumn::new(&Type::Any, rows)
                } else {
                    ValueColumn::of_fields(fields, rows)
                },
                errors: Strings::new(0),
                undecoded: 0,
                first_error: None,
                unweighed: 0,
                error_bytes: 0,
            })
        });
        let records =
            RecordColumns::new(|column| has(Source::Record(column)), layout.plain_binary, rows);
        Self { layout, records, values, weight: 0 }
    }

    fn into_rows(mut self) -> Result<Rows, ArrowError> {
        let (rows, schema) = (self.records.rows, self.layout.schema());
        let (mut fields, mut errors, undecoded, first_error) = match self.values.map(|it| *it) {
            Some(it) => {
                (it.rows.into_fields().into_iter(), Some(it.errors), it.undecoded, it.first_error)
            }
            None => Default::default(),
        };
        let arrays =
            self.layout.columns.iter().zip(schema.fields()).filter_map(|((_, source), field)| {
                match source {
                    Source::Record(column) => self.records.take(*column),
                    Source::Field(..) | Source::Row => {
                        Some(fields.next()?.finish(field.data_type()))
                    }
                    Source::Error => Some(errors.take()?.into_text(rows)),
                }
            });
        let arrays = arrays.collect::<Result<Vec<ArrayRef>, _>>()?;
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(schema, arrays, &options)?;
        Ok(Rows { batch, damage: Vec::new(), undecoded, first_error })
    }

    #[inline(always)]
fn push_decoded(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let Some(values) = &mut self.values else { return Ok(()) };
        let before = self.records.rows;
        let added = match values.read(record) {
            Ok(added) => added,
            Err(error) => values.fail(before, &{ *record }, error)?,
        };
        for _ in 0..added {
            self.records.push(record).inspect_err(|_| values.rows.resize(before))?;
        }
        // A payload that was joined or inflated can be of any size.
        let length = record.as_slice().map_or(BYTES_BETWEEN_WEIGHINGS, <[u8]>::len);
        values.unweighed += length.max(BYTES_BETWEEN_WEIGHINGS / ROWS_BETWEEN_WEIGHINGS);
        if values.unweighed >= BYTES_BETWEEN_WEIGHINGS {
            (values.unweighed, self.weight) = (0, values.rows.size() + values.error_bytes);
        }
        Ok(())
    }
}

impl Values<'_> {
    /// Adds the record's rows, and says how many there are.
    #[inline(always)]
    fn read(&mut self, record: &Record<'_>) -> Result<usize, DecodeError> {
        match self.decoder.planned(record) {
            Some(planned) => planned.read_row(&mut self.rows).map(|()| 1),
            None => self.read_any(&{ *record }),
        }
    }

    fn read_any(&mut self, record: &Record<'_>) -> Result<usize, DecodeError> {
        match self.decoder.rows(record)? {
            maplog_decode::Rows::Planned(planned) => planned.read_row(&mut self.rows).map(|()| 1),
            maplog_decode::Rows::Listed(rows) => {
                let count = rows.len();
                rows.into_iter().try_for_each(|row| self.rows.put(row)).map(|()| count)
            }
        }
    }

    /// Puts one row of nulls in place of whatever the record left at `row`.
    #[cold]
    fn fail(
        &mut self,
        row: usize,
        record: &Record<'_>,
        error: DecodeError,
    ) -> Result<usize, Damage> {
        self.rows.resize(row);
        if let DecodeErrorKind::Damaged(loss) = error.kind() {
            return Err(loss.clone());
        }
        record.try_len()?;
        self.rows.resize(row + 1);
        let message = error.to_string();
        self.errors.set(row, message.as_bytes());
        self.error_bytes += message.len();
        self.undecoded += 1;
        self.first_error.get_or_insert((record.index(), error));
        Ok(1)
    }
}

impl<'a> Page<'a> for Builder<'_, 'a> {
    type Contents = Result<Rows, ArrowError>;

    #[inline(always)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        if self.values.is_some() {
            self.push_decoded(record)
        } else {
            self.records.push(record)
        }
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.records.copied + self.weight + self.records.rows * 32
    }

    fn finish(self) -> Self::Contents {
        self.into_rows()
    }
}

impl fmt::Debug for Builder<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("rows", &self.records.rows).finish_non_exhaustive()
    }
}
