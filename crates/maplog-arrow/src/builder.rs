//! Filling one batch.

use std::fmt;

use arrow_array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::ArrowError;
use maplog_core::{Damage, Record};
use maplog_decode::{DecodeError, Type, fixed_values};
use maplog_index::{Page, RowFilter};

use crate::decoded::{DecodedRows, ValueColumn};
use crate::layout::{Origin, origins};
use crate::raw::RecordColumns;
use crate::{BufferPool, Layout};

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
    records: RecordColumns<'l, 'a>,
    decoded: Option<Box<DecodedRows<'l, 'a>>>,
}

impl<'l, 'a> Builder<'l, 'a> {
    /// An empty batch.
    pub fn new(layout: &'l Layout, filter: RowFilter, pool: &'l BufferPool) -> Self {
        let has = |wanted: Origin| origins(layout).any(|origin| *origin == wanted);
        let decoded = layout.decoding.as_ref().map(|(decoder, fields)| {
            let is_tidy = decoder.is_tidy();
            let leaves = || origins(layout).filter_map(Origin::leaf);
            let values = if has(Origin::Row) {
                ValueColumn::new(&Type::Any, is_tidy, pool)
            } else {
                ValueColumn::of_leaves(leaves(), is_tidy, pool)
            };
            let fixed = leaves().filter(|_| is_tidy).map(|it| fixed_values(&it.of) as usize).sum();
            Box::new(DecodedRows::new(decoder.clone(), fields, filter, values, fixed))
        });
        let records =
            RecordColumns::new(|column| has(Origin::Record(column)), layout.plain_binary, pool);
        Self { layout, records, decoded }
    }

    fn into_rows(mut self) -> Result<Rows, ArrowError> {
        self.records.flush();
        let (rows, schema, pool) = (self.records.rows(), self.layout.schema(), self.records.pool);
        let (mut values, mut errors, undecoded, first_error) =
            match self.decoded.map(|it| it.finish()) {
                Some(it) => (Some(it.values), Some(it.errors), it.undecoded, it.first_error),
                None => Default::default(),
            };
        let arrays =
            origins(self.layout).zip(schema.fields()).filter_map(|(origin, field)| match origin {
                Origin::Record(column) => self.records.take(*column),
                Origin::Field(leaf) => {
                    Some(values.as_mut()?.take_leaf(leaf).finish(field.data_type(), pool))
                }
                Origin::Row => Some(values.take()?.finish(field.data_type(), pool)),
                Origin::Error => Some(errors.take()?.into_text(rows, pool)),
            });
        let arrays = arrays.collect::<Result<Vec<ArrayRef>, _>>()?;
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let batch = RecordBatch::try_new_with_options(schema, arrays, &options)?;
        Ok(Rows { batch, damage: Vec::new(), undecoded, first_error })
    }
}

impl<'a> Page<'a> for Builder<'_, 'a> {
    type Contents = Result<Rows, ArrowError>;

    #[inline(always)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let Some(decoded) = &mut self.decoded else { return self.records.push(record) };
        self.records.check(record)?;
        match decoded.push(record)? {
            1 => self.records.push(record),
            rows => self.records.push_many(*record, rows),
        }
    }

    #[inline(always)]
    fn size(&self) -> usize {
        self.records.size + self.decoded.as_ref().map_or(0, |it| it.size)
    }

    fn finish(self) -> Self::Contents {
        self.into_rows()
    }
}

impl fmt::Debug for Builder<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("rows", &self.records.rows()).finish_non_exhaustive()
    }
}
