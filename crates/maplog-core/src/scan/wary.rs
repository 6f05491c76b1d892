//! Walking a file whose end has not come yet.

use crate::Flaw;
use crate::format::contract::{Adopted, Frame, Settle, Step, Walk};

/// A guess may rest on this many bytes after its frame, or on their absence.
const GUESS_REACH: usize = 8;

/// A reader that stops where later bytes could change its mind.
pub(super) struct Wary<'r, R> {
    pub(super) reader: &'r mut R,
    /// How many bytes have come.
    pub(super) arrived: usize,
    pub(super) is_waiting: bool,
}

impl<'a, R: Settle<'a>> Walk for Wary<'_, R> {
    type Frame = R::Frame;

    fn position(&self) -> usize {
        self.reader.position()
    }

    fn step(&mut self) -> Option<Result<Step<R::Frame>, Flaw>> {
        let step = self.reader.settled_step();
        self.is_waiting = step.is_none();
        step
    }

    fn adopt(&mut self, frames: &mut [R::Frame], end: usize) -> Adopted {
        match frames {
            _ if end + GUESS_REACH <= self.arrived => self.reader.adopt(frames, end),
            [] | [_] => Adopted::default(),
            [sure @ .., last] => self.reader.adopt(sure, last.start()),
        }
    }
}
