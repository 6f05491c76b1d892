//! The library's description of a table.

use maplog::arrow::Column;
use maplog::decode::Projection;
use pyo3::prelude::*;

use crate::errors::{Outcome, invalid};
use crate::log::OpenLog;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Table(pub(crate) maplog::table::Table);

#[pymethods]
impl Table {
    /// The payloads are decoded unless `fields` is `None`.
    #[new]
    fn new(
        log: &OpenLog,
        fields: Option<Vec<String>>,
        tidy: bool,
        columns: Option<Vec<String>>,
        payload: Option<&str>,
    ) -> Outcome<Self> {
        let mut table = match fields {
            Some(fields) => {
                let decoder = if tidy { log.decoder().tidy() } else { log.decoder() };
                maplog::table::Table::decoded(decoder).with_fields(Projection::new(fields))
            }
            None => maplog::table::Table::raw(),
        };
        if let Some(names) = columns {
            if names.is_empty() && table.decoder().is_none() {
                return Err(invalid("a table that is not decoded needs at least one column"));
            }
            let columns: Result<Vec<Column>, _> = names.iter().map(|name| name.parse()).collect();
            table = table.with_columns(columns.map_err(invalid)?);
        }
        if let Some(encoding) = payload {
            table = table.with_payload(encoding.parse().map_err(invalid)?);
        }
        Ok(Self(table))
    }
}
