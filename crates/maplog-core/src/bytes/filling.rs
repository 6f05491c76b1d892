//! Filling a spool from a source that is read only until its reader has enough.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::feeder::{Arrival, Feeder, PAUSE, WAIT_PER_LOOK};
use super::inflate::Ending;
use super::spool::Spool;
use super::{SharedBytes, Source};
use crate::{Codec, ErrorKind};

/// How far the source may be ahead of the spool.
const BYTES_AHEAD: usize = 1 << 20;
/// The same if its rest is wanted too, so that it goes on while a scan is at work.
const BYTES_AHEAD_OF_A_SCAN: usize = 16 << 20;

type Question = dyn Fn(&Path, Option<Codec>, SharedBytes) -> bool + Send + Sync;

/// Says whether the start of a file, inflated, is all that its reader needs.
#[derive(Clone)]
pub struct Enough {
    question: Arc<Question>,
    /// Where the source is left, if its rest is wanted later.
    rest: Option<Arc<Mutex<Option<Feeder>>>>,
}

impl Enough {
    /// `is_enough` is given the file's path, its compression, and ever longer starts, which may end
    /// anywhere.
    pub fn new(
        is_enough: impl Fn(&Path, Option<Codec>, SharedBytes) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { question: Arc::new(is_enough), rest: None }
    }

    /// The same, but the source is kept for [`take_rest`](Self::take_rest).
    pub(crate) fn for_now(self) -> Self {
        Self { rest: Some(Arc::default()), ..self }
    }

    /// The source, if it was left before its end.
    pub(crate) fn take_rest(&self) -> Option<Feeder> {
        self.rest.as_ref()?.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// Pours `source` into `spool` until it ends, or what has come `is_sound` and enough.
    pub(crate) fn fill(
        &self,
        spool: &mut Spool<'_>,
        path: &Path,
        source: Source,
        codec: Option<Codec>,
        is_sound: impl Fn(&[u8]) -> bool,
    ) -> Result<Ending, ErrorKind> {
        let ahead = if self.rest.is_some() { BYTES_AHEAD_OF_A_SCAN } else { BYTES_AHEAD };
        let (mut feeder, first) = (Feeder::start(source, codec, ahead)?, spool.len());
        let (mut asked_at_len, mut due) = (0, Instant::now());
        loop {
            match feeder.next()? {
                Arrival::Piece(piece) => {
                    spool.write(&piece)?;
                    feeder.recycle(piece);
                }
                Arrival::Pause => spool.check_cancelled()?,
                Arrival::End(ending) => return Ok(ending),
            }
            // Each question reads the start again, so they are spaced to keep the whole linear.
            let (length, now) = (spool.len() - first, Instant::now());
            if length > asked_at_len && (length / 2 >= asked_at_len || now >= due) {
                let start = spool.so_far()?.slice(first..first + length);
                if is_sound(&start) && (self.question)(path, codec, start) {
                    break;
                }
                (asked_at_len, due) = (length, now + PAUSE.max(now.elapsed() * WAIT_PER_LOOK));
            }
        }
        if let Some(rest) = &self.rest {
            *rest.lock().unwrap_or_else(PoisonError::into_inner) = Some(feeder);
        }
        Ok(Ending::Complete)
    }
}

impl fmt::Debug for Enough {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Enough").finish_non_exhaustive()
    }
}
