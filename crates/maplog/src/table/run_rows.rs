//! What a [`Table`] becomes for a query on one of a run's tables.

use std::borrow::Cow;

use maplog_arrow::{no_such_field, run_table_columns};
use maplog_decode::{OwnColumn, Rows, RunTable};
use maplog_index::{QueryExt, RowFilter, nearest_names};

use super::csv::TIME_NS;
use super::{Column, LayoutError, Table};
use crate::decode::{DecodeError, Decoder, Projection, Value};
use crate::selection::table_of;
use crate::{Query, Record};

/// The rows of a Weights & Biases run's table as values, for output that needs no types.
///
/// Give each thread its own clone.
#[derive(Debug, Clone)]
pub struct RunRows {
    decoder: Decoder,
    fields: Projection,
    filter: RowFilter,
    columns: Vec<(Column, String)>,
    error_name: String,
}

impl Table {
    /// The rows of `query`. `None` unless its selection names a `table`.
    ///
    /// # Errors
    ///
    /// As for [`layout`](Self::layout).
    pub fn run_rows(&self, query: &Query<'_>) -> Result<Option<RunRows>, LayoutError> {
        let Some(run_table) = table_of(query) else { return Ok(None) };
        let table = self.on(query)?;
        if table.fields.paths().iter().any(|path| path.contains('[')) {
            // Only the types show whether there is such an item.
            table.shape(query)?;
        }
        let named = |it: Column| {
            (it, run_table.own_name(if it == Column::Time { TIME_NS } else { it.name() }))
        };
        let columns = table.columns_or(|| run_table_columns(run_table));
        Ok(Some(RunRows {
            decoder: run_table.decoder(),
            fields: table.fields.clone(),
            filter: query.row_filter(),
            columns: columns.into_iter().map(named).collect(),
            error_name: run_table.own_name(OwnColumn::Error.name()),
        }))
    }

    /// The table as it is for `query`.
    pub(crate) fn on(&self, query: &Query<'_>) -> Result<Cow<'_, Self>, LayoutError> {
        let Some(run_table) = table_of(query) else { return Ok(Cow::Borrowed(self)) };
        let fields = run_table.widen(&self.fields).map_err(|path| unknown(path, run_table))?;
        Ok(Cow::Owned(Self { decoder: Some(run_table.decoder()), fields, ..self.clone() }))
    }
}

/// A run may have thousands of names, so the nearest go first.
fn unknown(path: &str, table: &RunTable) -> LayoutError {
    let mut known = nearest_names(path, table.names().map(str::to_owned));
    let others = table.names().filter(|name| !known.iter().any(|it| it == name));
    let mut others = Vec::from_iter(others.map(str::to_owned));
    known.append(&mut others);
    no_such_field(path, known)
}

impl RunRows {
    /// The records' own columns, which go before the values, under the names that they have in CSV.
    pub fn columns(&self) -> &[(Column, String)] {
        &self.columns
    }

    /// What to call the reason that a row would not decode.
    pub fn error_name(&self) -> &str {
        &self.error_name
    }

    /// The selected rows of `record`, each a map with the values that it has. A list stays one value.
    ///
    /// # Errors
    ///
    /// If the payload does not decode.
    pub fn of<'a>(&'a mut self, record: &Record<'a>) -> Result<Vec<Value<'a>>, DecodeError> {
        let mut rows = Rows::of(&mut self.decoder, record)?.values()?;
        self.filter.retain(record, &mut rows);
        for row in &mut rows {
            self.fields.cut_value(row);
        }
        Ok(rows)
    }
}
