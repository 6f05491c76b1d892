//! Following a log as it grows.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use maplog::{CancelFlag, fill_pages};
use pyo3::prelude::*;

use crate::chunk::ChunkBuilder;
use crate::context::Context;
use crate::errors::{Failure, Outcome};
use crate::iterator::Records;
use crate::job;
use crate::log::OpenLog;
use crate::selection::Selection;

/// The most items that one poll takes, so that a long backlog comes in bounded memory.
const ITEMS_IN_POLL: usize = 50_000;

#[pyclass(module = "maplog._maplog")]
pub(crate) struct Follower {
    inner: Arc<Mutex<maplog::Follower>>,
    context: Arc<Context>,
    /// It ends a poll that an interrupt has left running.
    cancel_flag: CancelFlag,
    /// A tail must be taken whole.
    awaits_tail: bool,
}

#[pymethods]
impl Follower {
    #[new]
    fn new(log: &OpenLog, selection: &Selection) -> Outcome<Self> {
        let cancel_flag = CancelFlag::new();
        let inner = log
            .choice(selection)
            .query(&log.log.with_cancel_flag(cancel_flag.clone()))?
            .follow()?;
        Ok(Self {
            inner: Arc::new(Mutex::new(inner)),
            context: Arc::clone(&log.context),
            cancel_flag,
            awaits_tail: selection.0.get("tail").is_some(),
        })
    }

    /// Iterators over some of what is new, or none after waiting `seconds` for it; and whether more
    /// may come.
    fn poll(&mut self, py: Python<'_>, seconds: f64) -> PyResult<(Vec<Records>, bool)> {
        let (inner, most) =
            (Arc::clone(&self.inner), if self.awaits_tail { usize::MAX } else { ITEMS_IN_POLL });
        let (chunks, notices, is_finished) = job::run(py, move |_| {
            let (mut follower, mut chunks) =
                (inner.lock().unwrap_or_else(PoisonError::into_inner), Vec::new());
            fill_pages(follower.poll()?.take(most), ChunkBuilder::default, |chunk| {
                if chunk.records > 0 || !chunk.damage.is_empty() {
                    chunks.push(chunk);
                }
                Ok::<_, Failure>(())
            })?;
            if chunks.is_empty() && !follower.is_finished() {
                follower.wait(Duration::try_from_secs_f64(seconds).unwrap_or_default());
            }
            Ok((chunks, follower.take_notices(), follower.is_finished()))
        })?;
        self.awaits_tail &= chunks.is_empty();
        self.context.reporter.notices(py, &notices)?;
        let iterators = chunks.into_iter().map(|chunk| {
            let mut records = Records::new(Arc::clone(&self.context), None);
            records.load(py, chunk).map(|()| records)
        });
        Ok((iterators.collect::<PyResult<_>>()?, !is_finished))
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.cancel_flag.cancel();
    }
}
