//! A column as the plain bytes that NumPy can take, for a user who has no pyarrow.

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef};
use maplog::arrow::arrow_schema::{DataType, TimeUnit};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

/// A kind or a NumPy type, a byte for each row that says if it is null unless none is, and the contents.
/// `_numpy.py` has what those are.
pub(crate) type Parts<'py> = (&'static str, Option<Bound<'py, PyBytes>>, Bound<'py, PyAny>);

pub(crate) fn parts<'py>(py: Python<'py>, array: &ArrayRef) -> PyResult<Parts<'py>> {
    let flags = |flags: &mut dyn Iterator<Item = bool>| {
        PyBytes::new(py, &Vec::from_iter(flags.map(u8::from)))
    };
    let nulls = array.nulls().filter(|it| it.null_count() > 0);
    let nulls = nulls.map(|valid| flags(&mut valid.iter().map(|is_valid| !is_valid)));
    let lengths = |lengths: &mut dyn Iterator<Item = usize>| {
        PyBytes::new(py, &Vec::from_iter(lengths.flat_map(|it| (it as u64).to_ne_bytes())))
    };
    let (kind, contents) = match array.data_type() {
        DataType::Boolean => ("bool", flags(&mut array.as_boolean().values().iter()).into_any()),
        DataType::Utf8 => ("text", Vec::from_iter(array.as_string::<i32>()).into_bound_py_any(py)?),
        DataType::Binary => {
            let array = array.as_binary::<i32>();
            let items = ("uint8", None::<()>, PyBytes::new(py, array.value_data()));
            ("list", (lengths(&mut array.offsets().lengths()), items).into_bound_py_any(py)?)
        }
        DataType::List(_) => {
            let array = array.as_list::<i32>();
            let items = parts(py, array.values())?;
            ("list", (lengths(&mut array.offsets().lengths()), items).into_bound_py_any(py)?)
        }
        DataType::FixedSizeList(_, length) => {
            let items = parts(py, array.as_fixed_size_list().values())?;
            let mut all = std::iter::repeat_n(length.cast_unsigned() as usize, array.len());
            ("list", (lengths(&mut all), items).into_bound_py_any(py)?)
        }
        DataType::Struct(fields) => {
            let columns = fields.iter().zip(array.as_struct().columns());
            let named = columns.map(|(field, it)| Ok((field.name(), parts(py, it)?)));
            ("struct", named.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)?)
        }
        other => {
            let unknown = || PyTypeError::new_err(format!("NumPy has no {other}"));
            let (name, size) =
                numpy_type(other).zip(other.primitive_width()).ok_or_else(unknown)?;
            let data = array.to_data();
            let bytes = &data.buffers()[0][data.offset() * size..][..array.len() * size];
            (name, PyBytes::new(py, bytes).into_any())
        }
    };
    Ok((kind, nulls, contents))
}

fn numpy_type(of: &DataType) -> Option<&'static str> {
    Some(match of {
        DataType::Int8 => "int8",
        DataType::Int16 => "int16",
        DataType::Int32 => "int32",
        DataType::Int64 => "int64",
        DataType::UInt8 => "uint8",
        DataType::UInt16 => "uint16",
        DataType::UInt32 => "uint32",
        DataType::UInt64 => "uint64",
        DataType::Float32 => "float32",
        DataType::Float64 => "float64",
        DataType::Timestamp(TimeUnit::Millisecond, _) => "datetime64[ms]",
        DataType::Timestamp(TimeUnit::Microsecond, _) => "datetime64[us]",
        DataType::Timestamp(TimeUnit::Nanosecond, _) => "datetime64[ns]",
        _ => return None,
    })
}
