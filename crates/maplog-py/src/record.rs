use std::borrow::Cow;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use maplog::LogFile;
use maplog::decode::DecodeErrorKind;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyMemoryView, PyString};

use crate::chunk::Fields;
use crate::errors::{DecodeError, Outcome};
use crate::files::Files;
use crate::value;

/// One record of a log. It stays usable after the log is closed.
#[pyclass(frozen, module = "maplog", freelist = 16)]
pub(crate) struct Record {
    files: Py<Files>,
    fields: Fields,
    /// The LCM channel, the pocolog stream, or the stream's folder when a whole broker was opened.
    #[pyo3(get)]
    stream: Option<Py<PyString>>,
}

impl Record {
    pub(crate) fn new(files: Py<Files>, fields: Fields, stream: Option<Py<PyString>>) -> Self {
        Self { files, fields, stream }
    }

    fn log_file(&self) -> &LogFile {
        let files = self.files.get();
        &files.list[files.place(self.fields.file)]
    }

    /// Runs `work` on the record in the map, and then makes sure that it was still there.
    fn read<T>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&maplog::Record<'_>) -> PyResult<T>,
    ) -> Outcome<T> {
        let (file, Fields { index, locator, .. }) = (self.log_file(), &self.fields);
        let Some(record) = file.record_at(*index, *locator) else {
            file.check_unchanged()?;
            return Err(self.lost(py, &file.changed_at(locator.position)).into());
        };
        let result = work(&record);
        file.check_present(record.end())?;
        Ok(result?)
    }

    fn lost(&self, py: Python<'_>, damage: &maplog::Damage) -> PyErr {
        self.files.get().reporter.error(py, damage)
    }

    fn identity(&self) -> (&Path, u64, usize) {
        (self.log_file().path(), self.fields.index, self.fields.locator.position)
    }
}

#[pymethods]
impl Record {
    /// The record's number, counted from 0 in log order.
    #[getter]
    fn index(&self) -> u64 {
        self.fields.index
    }

    /// The osiris offset, or the LCM event number.
    #[getter]
    fn sequence(&self) -> Option<i64> {
        self.fields.sequence
    }

    /// Nanoseconds since 1970 UTC.
    #[getter]
    fn time_ns(&self) -> Option<i64> {
        self.fields.time_ns
    }

    /// The time in UTC, to the microsecond.
    #[getter]
    fn time<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.fields.time_ns.map(|ns| value::datetime(py, ns.div_euclid(1000))).transpose()
    }

    /// The payload, read-only. It is a view of the map unless it had to be joined or inflated.
    #[getter]
    fn payload<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyAny>> {
        let files = self.files.get();
        let Some(range) = &self.fields.payload else {
            return self.read(py, |record| {
                let payload = record.payload().map_err(|damage| self.lost(py, &damage))?;
                Ok(PyMemoryView::from(PyBytes::new(py, &payload).as_any())?.into_any())
            });
        };
        self.log_file().check_present(range.end)?;
        Ok(files.view(py, files.place(self.fields.file), range)?)
    }

    /// The payload's length.
    #[getter]
    fn length(&self, py: Python<'_>) -> Outcome<usize> {
        match &self.fields.payload {
            Some(range) => Ok(range.len()),
            None => {
                self.read(py, |record| record.try_len().map_err(|damage| self.lost(py, &damage)))
            }
        }
    }

    /// The file that holds the record.
    #[getter]
    fn file(&self) -> &Path {
        self.log_file().path()
    }

    /// Where the record starts in that file.
    #[getter]
    fn position(&self) -> usize {
        self.fields.locator.position
    }

    /// The payload's type where the log says, such as a Typelib name or `WriteBatch`.
    #[getter]
    fn type_name(&self, py: Python<'_>) -> Outcome<Option<String>> {
        self.read(py, |record| {
            Ok(record.type_name().map(String::from_utf8_lossy).map(Cow::into_owned))
        })
    }

    /// The payload as dicts, lists, numbers, strings and bytes.
    ///
    /// Raises `DecodeError` if its type is unknown or it does not fit its type.
    fn decode<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyAny>> {
        self.read(py, |record| {
            self.files.get().with_decoder(|decoder| match decoder.decode(record) {
                Ok(value) => value::to_python(py, &value),
                Err(error) => Err(match error.kind() {
                    DecodeErrorKind::Damaged(damage) => self.lost(py, damage),
                    _ => DecodeError::new_err(format!("record {}: {error}", record.index())),
                }),
            })
        })
    }

    fn __eq__(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.identity().hash(&mut hasher);
        hasher.finish()
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let mut text = format!("<maplog.Record {}", self.fields.index);
        if let Some(stream) = &self.stream {
            text += &format!(" stream={}", stream.bind(py).repr()?);
        }
        if let Some(sequence) = self.fields.sequence {
            text += &format!(" sequence={sequence}");
        }
        if let Some(time) = self.time(py)? {
            text += &format!(" time={}", time.call_method0("isoformat")?);
        }
        let length =
            self.length(py).map_or_else(|_| "lost".to_owned(), |it| format!("length={it}"));
        Ok(format!("{text} {length}>"))
    }
}
