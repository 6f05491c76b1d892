use std::fmt;
use std::sync::Arc;

/// How far some long work has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done.
    pub stage: Stage,
    /// Bytes done so far.
    pub done: u64,
    /// Bytes in all, where that is known.
    pub total: Option<u64>,
}

/// The kinds of long work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Copying a pipe, or inflating a `.gz` or `.zst`, to a temporary file.
    Spooling,
    /// Reading records in parallel.
    Scanning,
}

/// Where [`Progress`] goes: nowhere by default.
#[derive(Clone, Default)]
pub struct ProgressHook(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl ProgressHook {
    /// A hook that calls `listener`, from any thread.
    pub fn new(listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    /// Tells the listener, if there is one.
    pub fn report(&self, stage: Stage, done: u64, total: Option<u64>) {
        if let Some(listener) = &self.0 {
            listener(Progress { stage, done, total });
        }
    }
}

impl fmt::Debug for ProgressHook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ProgressHook").field("set", &self.0.is_some()).finish()
    }
}
