//! One description of a table, from which record batches, CSV and exported files all follow.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! use maplog::arrow::Column;
//! use maplog::decode::{Decoder, LcmTypes, Projection};
//! use maplog::table::Table;
//!
//! let log = maplog::Log::open("examples/data/drive.lcmlog")?;
//! let query = log.query().stream("POSE");
//! let table = Table::decoded(Decoder::with_types(LcmTypes::load(["examples/data/types"])?))
//!     .with_columns([Column::Time])
//!     .with_fields(Projection::new(["position"]));
//!
//! assert_eq!(table.layout(&query)?.schema().field(1).name(), "position");
//! assert_eq!(table.csv(&query)?.header(), b"time_ns,position[0],position[1],position[2],error\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell_text;
mod cells;
mod csv;
mod encoding;
mod extract;
mod notes;
mod run_rows;

use maplog_arrow::Shape;
pub use maplog_arrow::UnknownName;
use maplog_core::LogFileExt;
use maplog_index::QueryExt;

pub use self::csv::{Csv, CsvPage, CsvRows};
pub use self::encoding::PayloadEncoding;
pub use self::extract::Extractor;
pub use self::notes::{Note, Undecoded};
pub use self::run_rows::RunRows;
use crate::arrow::{Column, Layout, LayoutError};
use crate::decode::{Decoder, Projection};
use crate::{Query, Record};

/// What a table is to hold, whichever records go into it and wherever it goes.
///
/// For a query whose [`Selection`](crate::Selection) names a run's `table`, it holds that table's rows,
/// and is tidy whether or not it was given a decoder.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Table {
    columns: Option<Vec<Column>>,
    decoder: Option<Decoder>,
    fields: Projection,
    payload: Option<PayloadEncoding>,
}

impl Table {
    /// A row for each record, with the [default](Column::DEFAULT) columns, after `run` in a fleet.
    pub fn raw() -> Self {
        Self::default()
    }

    /// Columns for the payloads' fields, as [`Layout::decoded`] describes them. A
    /// [tidy](Decoder::tidy) decoder makes them flat.
    pub fn decoded(decoder: Decoder) -> Self {
        Self { decoder: Some(decoder), ..Self::default() }
    }

    /// Has these of the records' own columns, in place of the usual ones.
    pub fn with_columns(self, columns: impl IntoIterator<Item = Column>) -> Self {
        Self { columns: Some(columns.into_iter().collect()), ..self }
    }

    /// Keeps only these fields of each payload. A raw table becomes a decoded one, with no LCM types.
    pub fn with_fields(self, fields: Projection) -> Self {
        Self { fields, decoder: Some(self.decoder.unwrap_or_default()), ..self }
    }

    /// Has a column of the payloads, which CSV shows in this encoding instead of base64. With
    /// [`PayloadEncoding::None`], no kind of table has that column.
    pub fn with_payload(self, encoding: PayloadEncoding) -> Self {
        Self { payload: Some(encoding), ..self }
    }

    /// The decoder, unless the table is raw.
    #[inline]
    pub fn decoder(&self) -> Option<&Decoder> {
        self.decoder.as_ref()
    }

    /// The fields that are kept.
    #[inline]
    pub fn fields(&self) -> &Projection {
        &self.fields
    }

    /// The payloads' encoding, if one was chosen.
    #[inline]
    pub fn payload(&self) -> Option<PayloadEncoding> {
        self.payload
    }

    /// The table of `query` as record batches. Unless it is raw, this scans the records for their types.
    ///
    /// # Errors
    ///
    /// If the path of a field leads nowhere, the log changes meanwhile, or the work is cancelled.
    pub fn layout(&self, query: &Query<'_>) -> Result<Layout, LayoutError> {
        let table = self.on(query)?;
        Ok(table.lay_out(&table.shape(query)?))
    }

    /// The table of `query` as CSV.
    ///
    /// # Errors
    ///
    /// As for [`layout`](Self::layout).
    pub fn csv(&self, query: &Query<'_>) -> Result<Csv, LayoutError> {
        let table = self.on(query)?;
        Ok(Csv::new(&table, &table.shape(query)?, Some(query)))
    }

    /// The table of a few `records` as CSV.
    ///
    /// # Errors
    ///
    /// If the path of a field leads nowhere.
    pub fn csv_of(&self, records: &[Record<'_>]) -> Result<Csv, LayoutError> {
        let shape = match &self.decoder {
            Some(decoder) => Shape::of(records, decoder, &self.fields)?,
            None => Shape::raw(records.first().map(Record::file)),
        };
        Ok(Csv::new(self, &shape, None))
    }

    /// Whether the table of `query` has the column [`Run`](Column::Run).
    pub fn has_run_column(&self, query: &Query<'_>) -> bool {
        let is_tidy = self.is_tidy() || crate::selection::table_of(query).is_some();
        match &self.columns {
            Some(columns) => columns.contains(&Column::Run),
            None => {
                query.log().files().first().is_some_and(|it| it.run_place().has_column(is_tidy))
            }
        }
    }

    /// Whether it says anything about the records' own columns.
    #[cfg(feature = "mcap")]
    pub(crate) fn chooses_columns(&self) -> bool {
        self.columns.is_some() || self.payload.is_some()
    }

    pub(crate) fn is_tidy(&self) -> bool {
        self.decoder.as_ref().is_some_and(Decoder::is_tidy)
    }

    /// What the records of `query` are like together. A raw table need not know.
    pub(crate) fn shape(&self, query: &Query<'_>) -> Result<Shape, LayoutError> {
        match &self.decoder {
            Some(decoder) => Shape::of_query(query, decoder, &self.fields),
            None => Ok(Shape::raw(query.log().files().first())),
        }
    }

    pub(crate) fn lay_out(&self, shape: &Shape) -> Layout {
        let decoded = self.decoder.as_ref().map(|decoder| (shape, decoder, &self.fields));
        maplog_arrow::lay_out(&self.own_columns(shape), decoded)
    }

    /// The records' own columns, for records of this shape.
    pub(crate) fn own_columns(&self, shape: &Shape) -> Vec<Column> {
        self.columns_or(|| match self.decoder {
            Some(_) => shape.columns(),
            None => shape.raw_columns(),
        })
    }

    /// Those that were asked for, or else the `usual` ones.
    fn columns_or(&self, usual: impl FnOnce() -> Vec<Column>) -> Vec<Column> {
        let mut columns = self.columns.clone().unwrap_or_else(usual);
        match self.payload {
            Some(PayloadEncoding::None) => columns.retain(|&column| column != Column::Payload),
            Some(_) if !columns.contains(&Column::Payload) => columns.push(Column::Payload),
            _ => {}
        }
        columns
    }
}
