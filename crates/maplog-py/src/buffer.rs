//! A mapped file behind Python's buffer protocol.

#![allow(unsafe_code)]

use std::ffi::c_int;

use maplog::internal::Bytes;
use pyo3::ffi;
use pyo3::prelude::*;

/// Keeps a file's map alive for as long as any view of it.
#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Map(pub(crate) Bytes);

#[pymethods]
impl Map {
    #[expect(clippy::needless_pass_by_value, reason = "PyO3 fixes the signature")]
    unsafe fn __getbuffer__(
        this: Bound<'_, Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        const READ_ONLY: c_int = 1;
        let bytes: &[u8] = &this.get().0;
        let (start, length) = (bytes.as_ptr().cast_mut().cast(), bytes.len().cast_signed());
        // SAFETY: Python passes a view to be filled. The call refuses a request for writing, and gives
        // the view a reference to `this`, which is frozen and owns the bytes, so they outlive the view.
        let status =
            unsafe { ffi::PyBuffer_FillInfo(view, this.as_ptr(), start, length, READ_ONLY, flags) };
        if status == 0 { Ok(()) } else { Err(PyErr::fetch(this.py())) }
    }
}
