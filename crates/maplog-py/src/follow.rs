//! Following a log as it grows.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use maplog::decode::Decoder;
use maplog::internal::fill_pages;
use pyo3::prelude::*;

use crate::chunk::ChunkBuilder;
use crate::errors::{Failure, Outcome, Reporter};
use crate::files::Files;
use crate::iterator::Records;
use crate::job;
use crate::selection::Selection;
use crate::source::Source;

/// The most items that one poll takes, so that a long backlog comes in bounded memory.
const ITEMS_IN_POLL: usize = 50_000;

#[pyclass(module = "maplog._maplog")]
pub(crate) struct Follower {
    inner: Arc<Mutex<maplog::Follower>>,
    decoder: Decoder,
    reporter: Reporter,
    /// A tail must be taken whole.
    awaits_tail: bool,
}

#[pymethods]
impl Follower {
    #[new]
    #[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts it")]
    fn new(source: &Source, selection: Selection) -> Outcome<Self> {
        let (inner, files) = (selection.query(&source.log)?.follow()?, source.files.get());
        Ok(Self {
            inner: Arc::new(Mutex::new(inner)),
            decoder: files.decoder.clone(),
            reporter: files.reporter.clone(),
            awaits_tail: selection.tail.is_some(),
        })
    }

    /// Iterators over some of what is new, or none after waiting `seconds` for it; and whether more
    /// may come.
    fn poll(&mut self, py: Python<'_>, seconds: f64) -> PyResult<(Vec<Records>, bool)> {
        let (inner, most) =
            (Arc::clone(&self.inner), if self.awaits_tail { usize::MAX } else { ITEMS_IN_POLL });
        let (chunks, files, notices, is_finished) = job::run(py, 1, move || {
            let (mut follower, mut chunks) =
                (inner.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
            fill_pages(follower.poll()?.take(most), ChunkBuilder::default, |chunk| {
                chunks.extend((chunk.records > 0 || !chunk.damage.is_empty()).then_some(chunk));
                Ok::<_, Failure>(())
            })?;
            if chunks.is_empty() && !follower.is_finished() {
                follower.wait(Duration::try_from_secs_f64(seconds).unwrap_or_default());
            }
            Ok((chunks, follower.share_files(), follower.take_notices(), follower.is_finished()))
        })?;
        self.awaits_tail &= files.is_empty();
        self.reporter.notices(py, &notices)?;
        let files = Files::new(py, files, self.decoder.clone(), self.reporter.clone())?;
        let iterators = chunks.into_iter().map(|chunk| {
            let mut records = Records::new(files.clone_ref(py), None);
            records.load(py, chunk);
            records
        });
        Ok((iterators.collect(), !is_finished))
    }
}
