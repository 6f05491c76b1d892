//! Making an index once, however many threads ask for it.
//!
//! A rayon thread that waits for its pool runs other tasks meanwhile, and those may ask for the same
//! index. So the maker and all who wait for it only block, and the work has a pool of its own.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;
use std::{panic, process, thread};

use crate::cancel::{Cancel, Cancelled};

/// A value that one thread makes while the others wait. Unlike a [`OnceLock`] alone, it is not left
/// locked in a process that was forked meanwhile.
#[derive(Debug)]
pub(crate) struct MadeOnce<T> {
    value: OnceLock<T>,
    /// The process in which it is being made, or 0.
    maker: AtomicU32,
}

/// Lets another thread try, also if the maker unwinds.
struct Turn<'a>(&'a AtomicU32);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.store(0, Ordering::Release);
    }
}

impl<T> MadeOnce<T> {
    pub(crate) fn new() -> Self {
        Self { value: OnceLock::new(), maker: AtomicU32::new(0) }
    }

    pub(crate) fn get(&self) -> Option<&T> {
        self.value.get()
    }

    /// `make` must use rayon only through [`on_own_pool`]. If it is cancelled, nothing is kept, and
    /// a thread that was waiting has its turn.
    pub(crate) fn get_or_make(
        &self,
        cancel: Cancel<'_>,
        make: impl FnOnce() -> Result<T, Cancelled>,
    ) -> Result<&T, Cancelled> {
        loop {
            if let Some(value) = self.value.get() {
                return Ok(value);
            }
            cancel.check()?;
            if self.maker.swap(process::id(), Ordering::AcqRel) != process::id() {
                break;
            }
            thread::sleep(Duration::from_millis(1));
        }
        let _turn = Turn(&self.maker);
        if let Some(value) = self.value.get() {
            return Ok(value);
        }
        let value = make()?;
        Ok(self.value.get_or_init(|| value))
    }
}

/// Runs `work` on a new pool as large as the current one, but of at most `useful_threads`.
pub(crate) fn on_own_pool<T: Send>(useful_threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let threads = rayon::current_num_threads().min(useful_threads).max(1);
    let Ok(pool) = rayon::ThreadPoolBuilder::new().num_threads(threads).build() else {
        return work();
    };
    // A rayon thread that called `install` itself would not only block.
    thread::scope(|scope| scope.spawn(move || pool.install(work)).join())
        .unwrap_or_else(|cause| panic::resume_unwind(cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_maker_that_a_fork_left_behind_is_not_waited_for() {
        let cell = MadeOnce::new();
        cell.maker.store(process::id() + 1, Ordering::Relaxed);
        let get = |value| cell.get_or_make(Cancel::never(), || Ok(value)).unwrap();
        assert_eq!([get(1), get(2)], [&1, &1]);
    }
}
