//! The library's selection, which pickles as its text.

use maplog::decode::Decoder;
use maplog::{Log, Query, SelectionError};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use pyo3::types::PyType;

use crate::errors::Outcome;

#[pyclass(frozen, str = "{0}", module = "maplog._maplog")]
pub(crate) struct Selection(pub(crate) maplog::Selection);

/// A selection with the decoder that it looks into payloads with.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) selection: maplog::Selection,
    pub(crate) decoder: Decoder,
}

impl Choice {
    pub(crate) fn query<'a>(&self, log: &'a Log) -> Result<Query<'a>, SelectionError> {
        self.selection.query_with(log, &self.decoder)
    }

    /// Whether making the query may take a scan, and so a job: to read a run's table, to check a
    /// field's name, or to place a time that is not in nanoseconds since 1970.
    pub(crate) fn may_scan(&self) -> bool {
        let given =
            ["where", "clock", "start", "end", "table"].map(|name| self.selection.get(name));
        given.into_iter().flatten().any(|value| !value.starts_with(b"@"))
    }
}

#[derive(FromPyObject)]
enum Text {
    Str(PyBackedStr),
    Bytes(PyBackedBytes),
}

#[pymethods]
impl Selection {
    #[new]
    #[pyo3(signature = (text = ""))]
    fn new(text: &str) -> Outcome<Self> {
        Ok(Self(text.parse()?))
    }

    /// A new selection with these settings too.
    fn plus(&self, settings: Vec<(String, Text)>) -> Outcome<Self> {
        let mut selection = self.0.clone();
        for (name, value) in settings {
            selection = match value {
                Text::Str(text) => selection.with(&name, text)?,
                Text::Bytes(bytes) => selection.with(&name, bytes)?,
            };
        }
        Ok(Self(selection))
    }

    #[getter]
    fn is_in_log_order(&self) -> bool {
        self.0.is_in_log_order()
    }

    #[getter]
    fn combines_records(&self) -> bool {
        self.0.combines_records()
    }

    #[getter]
    fn has_table(&self) -> bool {
        self.0.get("table").is_some()
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> (Bound<'py, PyType>, (String,)) {
        (py.get_type::<Self>(), (self.0.to_string(),))
    }
}
