//! What records keep alive, also after their log is closed.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use maplog::LogFile;
use maplog::decode::Decoder;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyMemoryView, PySlice};

use crate::buffer::Map;
use crate::errors::Reporter;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Files {
    pub(crate) list: Arc<[LogFile]>,
    pub(crate) reporter: Reporter,
    /// A view of each whole file, of which payloads are slices.
    views: Box<[PyOnceLock<Py<PyMemoryView>>]>,
    pub(crate) decoder: Decoder,
    /// Clones of `decoder` that are not in use. No lock is held while Python objects are made.
    idle: Mutex<Vec<Decoder>>,
}

impl Files {
    pub(crate) fn new(
        py: Python<'_>,
        list: Arc<[LogFile]>,
        decoder: Decoder,
        reporter: Reporter,
    ) -> PyResult<Py<Self>> {
        let views = list.iter().map(|_| PyOnceLock::new()).collect();
        Py::new(py, Self { list, reporter, views, decoder, idle: Mutex::default() })
    }

    /// The place in the list of the file at `address`.
    pub(crate) fn place(&self, address: usize) -> usize {
        (address - self.list.as_ptr().addr()) / size_of::<LogFile>()
    }

    pub(crate) fn view<'py>(
        &self,
        py: Python<'py>,
        file: usize,
        range: &Range<usize>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let whole = self.views[file].get_or_try_init(py, || {
            let map = Bound::new(py, Map(self.list[file].share(0..usize::MAX)))?;
            PyMemoryView::from(map.as_any()).map(Bound::unbind)
        })?;
        whole.bind(py).get_item(PySlice::new(
            py,
            range.start.cast_signed(),
            range.end.cast_signed(),
            1,
        ))
    }

    pub(crate) fn with_decoder<T>(&self, work: impl FnOnce(&mut Decoder) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut decoder = idle().pop().unwrap_or_else(|| self.decoder.clone());
        let result = work(&mut decoder);
        idle().push(decoder);
        result
    }
}
