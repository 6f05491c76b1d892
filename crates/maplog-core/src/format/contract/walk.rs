//! A format's sequential reader, as a scan drives it.

use super::Frame;
use crate::Flaw;

/// A reader that can take guessed frames in place of reading them.
pub(crate) trait Walk {
    type Frame: Frame;

    /// Where the next step starts.
    fn position(&self) -> usize;

    /// Reads one frame or one loss. `None` at the end of the file.
    fn step(&mut self) -> Option<Result<Step<Self::Frame>, Flaw>>;

    /// Takes as many of `frames` as stepping would have given, and fills in what a guess could not
    /// know of them. They lie back to back from the reader's position to `end`.
    fn adopt(&mut self, frames: &mut [Self::Frame], end: usize) -> Adopted;
}

/// A reader of a file that is still arriving.
pub(crate) trait Settle<'a>: Walk {
    /// Goes on in `bytes`, which begin with those that it had.
    fn grow(&mut self, bytes: &'a [u8]);

    /// Steps only if every file that begins with its bytes would give the same, and leave it in the
    /// same state. Otherwise it stays where it is.
    fn settled_step(&mut self) -> Option<Result<Step<Self::Frame>, Flaw>>;
}

/// What a reader found in one step.
pub(crate) enum Step<F> {
    Frame {
        frame: F,
        records: u64,
    },
    /// A frame with no record that later ones may depend on, such as a stream's declaration.
    Context(F),
    Nothing,
}

impl<F> Step<F> {
    #[inline]
    pub(crate) fn record(frame: F) -> Self {
        Self::Frame { frame, records: 1 }
    }
}

/// How much of a guessed run a reader took.
#[derive(Default)]
pub(crate) struct Adopted {
    pub(crate) frames: usize,
    pub(crate) records: u64,
}

impl Adopted {
    /// Frames that are one record each.
    pub(crate) fn records(count: usize) -> Self {
        Self { frames: count, records: count as u64 }
    }
}
