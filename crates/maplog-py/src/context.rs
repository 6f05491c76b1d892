//! What the records of one log share, also after it is closed.

use std::sync::{Mutex, PoisonError};

use maplog::decode::Decoder;
use pyo3::prelude::*;

use crate::errors::Reporter;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Context {
    pub(crate) reporter: Reporter,
    pub(crate) decoder: Decoder,
    /// Clones of `decoder` that are not in use. No lock is held while Python objects are made.
    idle: Mutex<Vec<Decoder>>,
}

impl Context {
    pub(crate) fn new(decoder: Decoder, reporter: Reporter) -> Self {
        Self { reporter, decoder, idle: Mutex::default() }
    }

    pub(crate) fn with_decoder<T>(&self, work: impl FnOnce(&mut Decoder) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut decoder = idle().pop().unwrap_or_else(|| self.decoder.clone());
        let result = work(&mut decoder);
        idle().push(decoder);
        result
    }
}
