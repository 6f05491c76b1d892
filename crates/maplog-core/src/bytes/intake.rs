//! Moving a source's bytes into a ring, as far as a scan asks for them.

use std::time::Instant;

use ::bytes::Bytes;

use super::SharedBytes;
use super::feeder::{Arrival, Feeder};
use super::inflate::Ending;
use super::ring::Ring;
use crate::{CancelFlag, ErrorKind, ProgressHook, Stage};

/// How much a scan is waiting for.
pub(crate) struct Demand {
    /// The length that it would like, and that is not passed.
    pub(crate) most: usize,
    /// The length that it makes do with once it is `due`, or if there is no more room.
    pub(crate) least: usize,
    pub(crate) due: Instant,
}

/// A source and its ring.
pub(crate) struct Intake {
    pub(crate) ring: Ring,
    /// What was read of the source before, which comes first.
    start: SharedBytes,
    feeder: Feeder,
    piece: Bytes,
    /// How much of the piece is in the ring.
    taken: usize,
    progress: ProgressHook,
    cancel: CancelFlag,
}

impl Intake {
    pub(crate) fn new(
        ring: Ring,
        start: SharedBytes,
        feeder: Feeder,
        progress: ProgressHook,
        cancel: CancelFlag,
    ) -> Self {
        Self { ring, start, feeder, piece: Bytes::new(), taken: 0, progress, cancel }
    }

    /// Fills the ring for `demand`, and says how the source ended if all of it is now there.
    pub(crate) fn fill(&mut self, demand: &Demand) -> Result<Option<Ending>, ErrorKind> {
        while self.ring.len() < demand.most {
            if self.cancel.is_cancelled() {
                return Err(ErrorKind::Cancelled);
            }
            let (length, will_do) = (self.ring.len(), self.ring.len() >= demand.least);
            let is_in_start = length < self.start.len();
            let waiting =
                if is_in_start { &self.start[length..] } else { &self.piece[self.taken..] };
            if !waiting.is_empty() {
                match self.ring.write(super::head(waiting, demand.most - length)) {
                    Ok(written) => self.taken += if is_in_start { 0 } else { written },
                    Err(ErrorKind::SpoolLimit(_)) if will_do => break,
                    Err(error) => return Err(error),
                }
                self.progress.report(Stage::Spooling, self.ring.len() as u64, None);
            } else if will_do && Instant::now() >= demand.due {
                break;
            } else {
                match self.feeder.next()? {
                    Arrival::Piece(piece) => {
                        self.feeder.recycle(std::mem::replace(&mut self.piece, piece));
                        self.taken = 0;
                    }
                    Arrival::Pause => {}
                    Arrival::End(ending) => return Ok(Some(ending)),
                }
            }
        }
        Ok(None)
    }
}
