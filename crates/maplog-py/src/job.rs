//! Long work, on threads of its own.
//!
//! The calling thread only waits, without the GIL, and so can heed Ctrl-C. No pool outlives its job,
//! so a forked process never depends on a thread that it lacks, and a stream that nobody reads on
//! cannot hold up another.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use maplog::CancelFlag;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::Outcome;

/// How often a waiting thread looks for signals.
const PATIENCE: Duration = Duration::from_millis(50);
/// Results that may wait to be taken.
const QUEUED: usize = 2;
/// How long a job that was stopped is given to clean up.
const GRACE: Duration = Duration::from_secs(5);

/// `None` is the end.
type Message<T> = PyResult<Option<T>>;

/// A job as the work in it sees it.
pub(crate) struct Task<T> {
    results: SyncSender<Message<T>>,
    /// It is set once nobody wants the results.
    pub(crate) cancel_flag: CancelFlag,
}

impl<T> Task<T> {
    /// Hands over a result, or fails if nobody wants it.
    pub(crate) fn send(&self, result: T) -> Outcome<()> {
        let sent = self.results.send(Ok(Some(result)));
        sent.map_err(|_| PyRuntimeError::new_err("the job was dropped").into())
    }
}

/// Work that is under way. Dropping it stops the work.
pub(crate) struct Job<T> {
    /// `None` once the work has ended.
    results: Mutex<Option<Receiver<Message<T>>>>,
    cancel_flag: CancelFlag,
    process: u32,
    last_look: Instant,
}

impl<T: Send + 'static> Job<T> {
    /// Starts `work` on a pool of `threads`, or of one for each core if that is 0.
    pub(crate) fn start(
        threads: usize,
        work: impl FnOnce(&Task<T>) -> Outcome<()> + Send + 'static,
    ) -> PyResult<Self> {
        let (cancel_flag, (sender, results)) = (CancelFlag::new(), mpsc::sync_channel(QUEUED));
        let task = Task { results: sender, cancel_flag: cancel_flag.clone() };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "maplog".to_owned())
            .build()
            .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))?;
        pool.spawn(move || {
            // A panic would end the process. This way the caller meets a closed channel.
            if let Ok(outcome) = panic::catch_unwind(AssertUnwindSafe(|| work(&task))) {
                _ = task.results.send(outcome.map(|()| None).map_err(PyErr::from));
            }
        });
        let results = Mutex::new(Some(results));
        Ok(Self { results, cancel_flag, process: std::process::id(), last_look: Instant::now() })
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

    /// Waits for the result of a job that has just one.
    pub(crate) fn only_result(&mut self, py: Python<'_>) -> PyResult<T> {
        self.next(py)?.ok_or_else(|| PyRuntimeError::new_err("a job gave no result"))
    }

    /// Cancels the work and waits for it to clean up, in case the process ends next.
    pub(crate) fn stop(&mut self, py: Python<'_>) {
        self.cancel_flag.cancel();
        let start = Instant::now();
        py.detach(|| while self.wait().is_none() && start.elapsed() < GRACE {});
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
        if !matches!(message, Ok(Some(_))) {
            *results = None;
        }
        Some(message)
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.cancel_flag.cancel();
        if self.process != std::process::id() {
            // A thread that the fork left behind may hold the channel's lock.
            std::mem::forget(self.results.get_mut().map(Option::take).ok());
        }
    }
}

/// Runs `work` as a job of one thread, and waits for it.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&CancelFlag) -> Outcome<T> + Send + 'static,
) -> PyResult<T> {
    Job::start(1, |task| task.send(work(&task.cancel_flag)?))?.only_result(py)
}
