//! maplog's errors and damage in Python's terms.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog::arrow::LayoutError;
use maplog::decode::TypeFileError;
use maplog::export::ExportError;
use maplog::plot::PlotError;
use maplog::{Damage, ErrorKind, QueryError, SelectionError};
use pyo3::exceptions::{PyFileExistsError, PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(maplog._errors, DecodeError);

/// Any error, on its way to Python. Making one needs no GIL.
pub(crate) struct Failure(PyErr);

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

pub(crate) fn invalid(message: impl Display) -> Failure {
    Failure(PyValueError::new_err(message.to_string()))
}

/// `OSError` picks its own subclass by the number.
fn os_error(cause: &io::Error, path: &Path) -> PyErr {
    let Some(number) = cause.raw_os_error() else {
        return io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into();
    };
    let text = cause.to_string().replace(&format!(" (os error {number})"), "");
    PyOSError::new_err((number, text, path.as_os_str().to_owned()))
}

impl From<maplog::Error> for Failure {
    fn from(error: maplog::Error) -> Self {
        let remedy = match error.kind() {
            ErrorKind::Io(cause) | ErrorKind::Write(cause) => {
                return Self(os_error(cause, error.path()));
            }
            ErrorKind::Changed(_) | ErrorKind::Spool(_) | ErrorKind::WouldReplace(_) => {
                return Self(PyOSError::new_err(error.to_string()));
            }
            ErrorKind::Exists => {
                let advice = format!("{error}; replace it with force=True");
                return Self(PyFileExistsError::new_err(advice));
            }
            ErrorKind::NotALog(_) => "; if it is a badly damaged log, pass its format=",
            ErrorKind::SeveralFormats(_) => "; pick one with format=",
            ErrorKind::NoIndexPath => "; name a file for it with index=",
            ErrorKind::SpoolLimit(_) | ErrorKind::StreamLimit(_) => "; raise it with limits=",
            _ => "",
        };
        invalid(format_args!("{error}{remedy}"))
    }
}

impl From<QueryError> for Failure {
    fn from(error: QueryError) -> Self {
        invalid(error)
    }
}

impl From<LayoutError> for Failure {
    fn from(error: LayoutError) -> Self {
        if let LayoutError::Log(error) = error { error.into() } else { invalid(error) }
    }
}

impl From<SelectionError> for Failure {
    fn from(error: SelectionError) -> Self {
        if let SelectionError::Log(error) = error { error.into() } else { invalid(error) }
    }
}

impl From<ExportError> for Failure {
    fn from(error: ExportError) -> Self {
        if let ExportError::Log(error) = error { error.into() } else { invalid(error) }
    }
}

impl From<PlotError> for Failure {
    fn from(error: PlotError) -> Self {
        if let PlotError::Log(error) = error { error.into() } else { invalid(error) }
    }
}

impl From<TypeFileError> for Failure {
    fn from(error: TypeFileError) -> Self {
        match error.io_kind() {
            Some(kind) => Self(io::Error::new(kind, error.to_string()).into()),
            None => invalid(error),
        }
    }
}

/// The fields of Python's `Damage`.
pub(crate) type Loss = (&'static str, PathBuf, u64, u64, String);

pub(crate) fn loss(damage: &Damage) -> Loss {
    let range = damage.range();
    (
        damage.kind().name(),
        damage.file().to_owned(),
        range.start,
        range.end,
        damage.reason().to_owned(),
    )
}

/// A Python `Reporter`, which decides what becomes of damage and notices.
#[derive(Clone)]
pub(crate) struct Reporter(pub(crate) Arc<Py<PyAny>>);

impl Reporter {
    /// Warns, or in strict mode fails.
    pub(crate) fn damage(&self, py: Python<'_>, damage: &Damage) -> PyResult<()> {
        self.0.call_method1(py, "damage", loss(damage)).map(drop)
    }

    /// The error for a record that was asked for by itself, and is lost.
    pub(crate) fn error(&self, py: Python<'_>, damage: &Damage) -> PyErr {
        let made = self.0.call_method1(py, "error", loss(damage));
        made.map_or_else(|error| error, |error| PyErr::from_value(error.into_bound(py)))
    }

    /// Tells of one output, whether or not an earlier one had the same notes.
    pub(crate) fn notes(&self, py: Python<'_>, notes: &[String]) -> PyResult<()> {
        notes.iter().try_for_each(|note| self.0.call_method1(py, "note", (note,)).map(drop))
    }

    /// Tells of the log, once.
    pub(crate) fn notices(&self, py: Python<'_>, notices: &[impl Display]) -> PyResult<()> {
        notices
            .iter()
            .try_for_each(|it| self.0.call_method1(py, "notice", (it.to_string(),)).map(drop))
    }
}
