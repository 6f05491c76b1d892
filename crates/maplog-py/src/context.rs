//! What records share, also after it is closed.

use std::borrow::Borrow;
use std::sync::{Arc, Mutex, PoisonError};

use maplog::LogFile;
use maplog::decode::Decoder;
use pyo3::prelude::*;

use crate::errors::Reporter;

/// What the records of one log share.
pub(crate) struct Context {
    pub(crate) reporter: Reporter,
    pub(crate) decoder: Decoder,
    /// Clones of `decoder` that are not in use, and tidy ones. No lock is held while Python objects are
    /// made.
    idle: [Mutex<Vec<Decoder>>; 2],
}

impl Context {
    pub(crate) fn new(decoder: Decoder, reporter: Reporter) -> Self {
        Self { reporter, decoder, idle: Default::default() }
    }

    pub(crate) fn with_decoder<T>(&self, tidy: bool, work: impl FnOnce(&mut Decoder) -> T) -> T {
        let idle = || self.idle[usize::from(tidy)].lock().unwrap_or_else(PoisonError::into_inner);
        let new = || if tidy { self.decoder.clone().tidy() } else { self.decoder.clone() };
        let mut decoder = idle().pop().unwrap_or_else(new);
        let result = work(&mut decoder);
        idle().push(decoder);
        result
    }
}

/// What the records of one file share.
#[pyclass(frozen, module = "maplog._maplog")]
struct SharedFile {
    file: LogFile,
    context: Arc<Context>,
}

/// A record's hold on its file. Python counts it, which is much cheaper than an atomic count.
pub(crate) struct FileHandle(Py<SharedFile>);

impl FileHandle {
    pub(crate) fn new(py: Python<'_>, file: LogFile, context: &Arc<Context>) -> PyResult<Self> {
        Py::new(py, SharedFile { file, context: Arc::clone(context) }).map(Self)
    }

    #[inline]
    pub(crate) fn clone_ref(&self, py: Python<'_>) -> Self {
        Self(self.0.clone_ref(py))
    }

    pub(crate) fn context(&self) -> &Context {
        &self.0.get().context
    }
}

impl Borrow<LogFile> for FileHandle {
    #[inline]
    fn borrow(&self) -> &LogFile {
        &self.0.get().file
    }
}
