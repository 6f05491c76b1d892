//! Decoded values as Python objects.

use maplog::decode::{Number, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList, PyMemoryView, PySlice};

pub(crate) struct Converter<'c, 'py> {
    pub(crate) py: Python<'py>,
    /// If bytes are to be memoryviews: a record, and the payload that it lends as a buffer.
    pub(crate) views: Option<(&'c Bound<'py, PyAny>, &'c [u8])>,
}

impl<'py> Converter<'_, 'py> {
    pub(crate) fn convert(&self, value: &Value<'_>) -> PyResult<Bound<'py, PyAny>> {
        let py = self.py;
        let list = |items: PyResult<Vec<_>>| PyList::new(py, items?).map(Bound::into_any);
        // Python's times end with the year 9999.
        let time = |us, stored: i64| datetime(py, us).or_else(|_| stored.into_bound_py_any(py));
        match value {
            Value::Null => Ok(py.None().into_bound(py)),
            Value::Bool(flag) => flag.into_bound_py_any(py),
            Value::Number(it) => number(py, *it),
            Value::Bytes(bytes) => self.bytes(bytes),
            Value::Timestamp(ms) => time(ms.saturating_mul(1000), *ms),
            Value::TimestampMicros(us) => time(*us, *us),
            Value::Uuid(_) => py.import("uuid")?.call_method1("UUID", (value.to_text(),)),
            Value::Numbers(numbers) => list(numbers.iter().map(|it| number(py, it)).collect()),
            Value::List(items) => list(items.iter().map(|it| self.convert(it)).collect()),
            Value::Map(entries) if !value.has_only_fields() => {
                let pair = |(key, it): &(Value<'_>, Value<'_>)| {
                    [self.convert(key)?, self.convert(it)?].into_bound_py_any(py)
                };
                list(entries.iter().map(pair).collect())
            }
            Value::Struct(_) | Value::Map(_) => {
                let fields = PyDict::new(py);
                value
                    .fields()
                    .try_for_each(|(name, it)| fields.set_item(name, self.convert(it)?))?;
                Ok(fields.into_any())
            }
            _ => value.to_text().into_bound_py_any(py),
        }
    }

    fn bytes(&self, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
        let copy = || PyBytes::new(self.py, bytes).into_any();
        let Some((record, payload)) = self.views else { return Ok(copy()) };
        let Some(start) = bytes.first().and_then(|first| payload.element_offset(first)) else {
            return PyMemoryView::from(&copy()).map(Bound::into_any);
        };
        let (start, end) = (start.cast_signed(), (start + bytes.len()).cast_signed());
        PyMemoryView::from(record)?.get_item(PySlice::new(self.py, start, end, 1))
    }
}

fn number(py: Python<'_>, number: Number) -> PyResult<Bound<'_, PyAny>> {
    match (number, number.as_i128()) {
        (Number::U64(large), _) => large.into_bound_py_any(py),
        (_, Some(whole)) => (whole as i64).into_bound_py_any(py),
        (_, None) => number.as_f64().into_bound_py_any(py),
    }
}

/// The time that many microseconds after 1970, in UTC.
pub(crate) fn datetime(py: Python<'_>, microseconds: i64) -> PyResult<Bound<'_, PyAny>> {
    static CONVERT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    CONVERT.import(py, "maplog._time", "from_microseconds")?.call1((microseconds,))
}
