//! Long work, on threads of its own.
//!
//! The calling thread only waits, without the GIL, and so can heed Ctrl-C. No pool outlives its job,
//! so a forked process never depends on a thread that it lacks, and a stream that nobody reads on
//! cannot hold up another.

use std::cell::OnceCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::Outcome;

/// How often a waiting thread looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);
/// Results that may wait to be taken.
const QUEUED: usize = 2;

thread_local!(static IS_ABANDONED: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() });

/// What an abandoned job unwinds with.
struct Abandoned;

/// Ends the job that this thread works for if nobody wants its results. It is every log's progress
/// listener, and unwinding from there leaves nothing half made behind, such as an index.
pub(crate) fn stop_if_abandoned() {
    if IS_ABANDONED.with(|flag| flag.get().is_some_and(|it| it.load(Ordering::Relaxed))) {
        panic::resume_unwind(Box::new(Abandoned));
    }
}

/// `None` is the end.
type Message<T> = PyResult<Option<T>>;

/// A job's way to hand over results.
pub(crate) struct Outbox<T>(SyncSender<Message<T>>);

impl<T> Outbox<T> {
    pub(crate) fn send(&self, result: T) {
        if self.0.send(Ok(Some(result))).is_err() {
            panic::resume_unwind(Box::new(Abandoned));
        }
    }
}

/// Work that is under way. Dropping it stops the work.
pub(crate) struct Job<T> {
    /// `None` once the work has ended.
    results: Mutex<Option<Receiver<Message<T>>>>,
    is_abandoned: Arc<AtomicBool>,
    process: u32,
    last_look: Instant,
}

impl<T: Send + 'static> Job<T> {
    /// Starts `work` on a pool of `threads`, or of one for each core if that is 0.
    pub(crate) fn start(
        threads: usize,
        work: impl FnOnce(&Outbox<T>) -> Outcome<()> + Send + 'static,
    ) -> PyResult<Self> {
        let (is_abandoned, (sender, results)) =
            (Arc::<AtomicBool>::default(), mpsc::sync_channel(QUEUED));
        let flag = Arc::clone(&is_abandoned);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "maplog".to_owned())
            .start_handler(move |_| IS_ABANDONED.with(|it| _ = it.set(Arc::clone(&flag))))
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        pool.spawn(move || {
            let outbox = Outbox(sender);
            if let Ok(outcome) = panic::catch_unwind(AssertUnwindSafe(|| work(&outbox))) {
                _ = outbox.0.send(outcome.map(|()| None).map_err(PyErr::from));
            }
        });
        let results = Mutex::new(Some(results));
        Ok(Self { results, is_abandoned, process: std::process::id(), last_look: Instant::now() })
    }

    /// Waits for the next result. After an interrupt it can be called again.
    pub(crate) fn next(&mut self, py: Python<'_>) -> Message<T> {
        loop {
            // Python does not look by itself while native code, such as `list`, takes the results.
            if self.last_look.elapsed() >= PATIENCE {
                self.last_look = Instant::now();
                py.check_signals()?;
            }
            if let Some(message) = py.detach(|| self.wait()) {
                return message;
            }
        }
    }

    /// Waits a short while for the next result. It must be called without the GIL.
    pub(crate) fn wait(&mut self) -> Option<Message<T>> {
        let results = self.results.get_mut().unwrap_or_else(PoisonError::into_inner);
        let Some(receiver) = results else { return Some(Ok(None)) };
        if self.process != std::process::id() {
            let advice = "a scan cannot go on in a forked process; start a new one from the log";
            return Some(Err(PyRuntimeError::new_err(advice)));
        }
        let message = match receiver.recv_timeout(PATIENCE) {
            Ok(message) => message,
            Err(RecvTimeoutError::Timeout) => return None,
            Err(RecvTimeoutError::Disconnected) => Err(PyRuntimeError::new_err("maplog panicked")),
        };
        results.take_if(|_| !matches!(message, Ok(Some(_))));
        Some(message)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
        if self.process != std::process::id() {
            // A thread that the fork left behind may hold the channel's lock.
            std::mem::forget(self.results.get_mut().map(Option::take).ok());
        }
    }
}

/// Runs `work` as a job, and waits for it.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    let mut job = Job::start(threads, |outbox| work().map(|result| outbox.send(result)))?;
    job.next(py)?.ok_or_else(|| PyRuntimeError::new_err("a job gave no result"))
}
