//! Decoded values as Python objects.

use maplog::decode::{Number, Value};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList};

pub(crate) fn to_python<'py>(py: Python<'py>, value: &Value<'_>) -> PyResult<Bound<'py, PyAny>> {
    let list = |items: PyResult<Vec<_>>| PyList::new(py, items?).map(Bound::into_any);
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::Number(it) => number(py, *it),
        Value::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        // Python's times end with the year 9999.
        Value::Timestamp(ms) => {
            datetime(py, ms.saturating_mul(1000)).or_else(|_| ms.into_bound_py_any(py))
        }
        Value::Uuid(_) => py.import("uuid")?.call_method1("UUID", (value.to_text(),)),
        Value::Numbers(numbers) => list(numbers.iter().map(|it| number(py, it)).collect()),
        Value::List(items) => list(items.iter().map(|it| to_python(py, it)).collect()),
        Value::Map(entries) if !value.has_only_fields() => {
            let pair = |(key, it): &(Value<'_>, Value<'_>)| {
                [to_python(py, key)?, to_python(py, it)?].into_bound_py_any(py)
            };
            list(entries.iter().map(pair).collect())
        }
        Value::Struct(_) | Value::Map(_) => {
            let fields = PyDict::new(py);
            value.fields().try_for_each(|(name, it)| fields.set_item(name, to_python(py, it)?))?;
            Ok(fields.into_any())
        }
        _ => value.to_text().into_bound_py_any(py),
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
