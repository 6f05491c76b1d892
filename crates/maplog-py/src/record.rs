use std::ffi::c_int;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::OnceLock;

use maplog::OwnedRecord;
use maplog::decode::DecodeErrorKind;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyMemoryView;

use crate::context::{Context, FileHandle};
use crate::errors::{DecodeError, Outcome};
use crate::value::{self, Converter};

/// One record of a log. It stays usable after the log is closed.
#[pyclass(frozen, module = "maplog")]
pub(crate) struct Record {
    record: OwnedRecord<FileHandle>,
    /// The LCM channel, the pocolog stream, or the stream's folder when a whole broker was opened.
    #[pyo3(get)]
    stream: Py<PyAny>,
    /// Nanoseconds since 1970 UTC.
    #[pyo3(get)]
    time_ns: Py<PyAny>,
    /// A payload that had to be joined or inflated, once it has been asked for.
    assembled: OnceLock<Box<[u8]>>,
}

impl Record {
    /// `stream` and `time_ns` are made at once, as Python reads such fields without a call.
    #[inline(always)]
    pub(crate) fn new<'py>(
        py: Python<'py>,
        record: OwnedRecord<FileHandle>,
        stream: Py<PyAny>,
    ) -> PyResult<Bound<'py, Self>> {
        let Ok(time_ns) = record.time_ns().into_pyobject(py);
        Bound::new(
            py,
            Self { record, stream, time_ns: time_ns.unbind(), assembled: OnceLock::new() },
        )
    }

    fn context(&self) -> &Context {
        self.record.file_holder().context()
    }

    /// The payload, which stays where it is for as long as the record lives.
    #[inline]
    fn bytes(&self, py: Python<'_>) -> Outcome<&[u8]> {
        if let Some(bytes) = self.record.as_slice() {
            self.record.check_present()?;
            return Ok(bytes);
        }
        if let Some(bytes) = self.assembled.get() {
            return Ok(bytes);
        }
        let assemble = |record: &maplog::Record<'_>| {
            record.payload().map(Box::from).map_err(|it| self.lost(py, &it))
        };
        let bytes = self.read(py, assemble)?;
        Ok(self.assembled.get_or_init(|| bytes))
    }

    /// Runs `work` on the record in the map, and then makes sure that it was still there.
    fn read<T>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&maplog::Record<'_>) -> PyResult<T>,
    ) -> Outcome<T> {
        let record = match self.record.as_record() {
            Ok(record) => record,
            Err(damage) => {
                self.record.file().check_unchanged()?;
                return Err(self.lost(py, &damage).into());
            }
        };
        let result = work(&record);
        self.record.check_present()?;
        Ok(result?)
    }

    fn lost(&self, py: Python<'_>, damage: &maplog::Damage) -> PyErr {
        self.context().reporter.error(py, damage)
    }

    fn identity(&self) -> (&Path, u64, u64) {
        (self.record.file().path(), self.record.index(), self.record.position())
    }
}

#[pymethods]
impl Record {
    /// The record's number, counted from 0 in log order.
    #[getter]
    fn index(&self) -> u64 {
        self.record.index()
    }

    /// The osiris offset, or the LCM event number.
    #[getter]
    fn sequence(&self) -> Option<i64> {
        self.record.sequence()
    }

    /// The time in UTC, to the microsecond.
    #[getter]
    fn time<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.record.time_ns().map(|ns| value::datetime(py, ns.div_euclid(1000))).transpose()
    }

    /// The payload, read-only. It is a view of the map unless it had to be joined or inflated.
    #[getter]
    fn payload<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyMemoryView>> {
        PyMemoryView::from(this.as_any())
    }

    #[allow(unsafe_code)]
    unsafe fn __getbuffer__(
        this: &Bound<'_, Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        const READ_ONLY: c_int = 1;
        let bytes = this.get().bytes(this.py())?;
        let (start, length) = (bytes.as_ptr().cast_mut().cast(), bytes.len().cast_signed());
        // SAFETY: Python passes a view to be filled. The call refuses a request for writing, and gives
        // the view a reference to `this`, which is frozen and keeps the bytes alive and in place.
        let status =
            unsafe { ffi::PyBuffer_FillInfo(view, this.as_ptr(), start, length, READ_ONLY, flags) };
        if status == 0 { Ok(()) } else { Err(PyErr::fetch(this.py())) }
    }

    /// The payload's length.
    #[getter]
    fn length(&self, py: Python<'_>) -> Outcome<usize> {
        match self.record.as_slice() {
            Some(bytes) => Ok(bytes.len()),
            None => {
                self.read(py, |record| record.try_len().map_err(|damage| self.lost(py, &damage)))
            }
        }
    }

    /// The file that holds the record.
    #[getter]
    fn file(&self) -> &Path {
        self.record.file().path()
    }

    /// The run that it is of, if its log has several.
    #[getter]
    fn run(&self) -> Option<String> {
        Some(self.record.file().run()?.to_string_lossy().into_owned())
    }

    /// Where the record starts in that file.
    #[getter]
    fn position(&self) -> u64 {
        self.record.position()
    }

    /// The payload's type, such as a Typelib name, `WriteBatch`, or an LCM type from the log's `types`.
    /// LCM types that share a fingerprint are joined by `|`.
    #[getter]
    fn type_name(&self, py: Python<'_>) -> Outcome<Option<String>> {
        self.read(py, |record| Ok(self.context().decoder.type_name(record)))
    }

    /// The payload as dicts, lists, numbers, strings and bytes.
    ///
    /// With `tidy`, bytes are memoryviews, of the map where they can be; Rock's times are datetimes, and
    /// a message's body is its JSON or its text.
    ///
    /// Raises `DecodeError` if its type is unknown or it does not fit its type.
    #[pyo3(signature = (*, tidy = false))]
    fn decode<'py>(this: &Bound<'py, Self>, tidy: bool) -> Outcome<Bound<'py, PyAny>> {
        let (py, it) = (this.py(), this.get());
        let payload = it.record.as_slice().unwrap_or_default();
        let converter = Converter { py, views: tidy.then(|| (this.as_any(), payload)) };
        it.read(py, |record| {
            it.context().with_decoder(tidy, |decoder| match decoder.decode(record) {
                Ok(value) => converter.convert(&value),
                Err(error) => Err(match error.kind() {
                    DecodeErrorKind::Damaged(damage) => it.lost(py, damage),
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
        let mut text = format!("<maplog.Record {}", self.record.index());
        if !self.stream.is_none(py) {
            text += &format!(" stream={}", self.stream.bind(py).repr()?);
        }
        if let Some(sequence) = self.record.sequence() {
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
