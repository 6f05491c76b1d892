//! Stopping long work, and saying that it was stopped.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Damage, DamageKind, Error, ErrorKind, Flaw};

/// Asks long work to stop. Clones are the same flag, and any thread may set it.
///
/// Work looks at the flag between batches. If that cuts it short, a call that can fail gives
/// [`ErrorKind::Cancelled`], and any other ends with damage of the kind [`DamageKind::Cancelled`].
#[derive(Debug, Clone, Default)]
pub struct CancelFlag(Arc<AtomicBool>);

impl CancelFlag {
    /// A flag that is not set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the flag, for good.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Release);
    }

    /// Whether the flag is set.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }
}

/// Fails, naming `path`, if `flag` is set.
pub fn check(flag: &CancelFlag, path: &Path) -> Result<(), Error> {
    if flag.is_cancelled() { Err(Error::new(path, ErrorKind::Cancelled)) } else { Ok(()) }
}

/// The last item of cancelled work on the log at `path`.
pub fn damage(path: &Path) -> Damage {
    Damage::new(path, flaw(0))
}

/// The same for a walk that had come to `position` in a file.
pub(crate) fn flaw(position: usize) -> Flaw {
    Flaw::new(DamageKind::Cancelled, position..position, ErrorKind::Cancelled.to_string())
}
