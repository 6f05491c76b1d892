//! What records keep alive, also after their log is closed.

use std::sync::{Arc, Mutex, PoisonError};

use maplog::LogFile;
use maplog::decode::Decoder;
use pyo3::prelude::*;

use crate::errors::Reporter;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Files {
    pub(crate) list: Arc<[LogFile]>,
    pub(crate) reporter: Reporter,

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
        Py::new(py, Self { list, reporter, decoder, idle: Mutex::default() })
    }

    /// The one of the files that lies at `address`.
    #[inline]
    pub(crate) fn at(&self, address: usize) -> &LogFile {
        &self.list[(address - self.list.as_ptr().addr()) / size_of::<LogFile>()]
    }

    pub(crate) fn with_decoder<T>(&self, work: impl FnOnce(&mut Decoder) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut decoder = idle().pop().unwrap_or_else(|| self.decoder.clone());
        let result = work(&mut decoder);
        idle().push(decoder);
        result
    }
}
