//! Filling a spool from a source that is read only until its reader has enough.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use super::SharedBytes;
use super::inflate::{Ending, pour};
use super::spool::Spool;
use crate::{Codec, ErrorKind};

/// How many pieces the source may be ahead of the spool.
const PIECES_AHEAD: usize = 8;
/// How soon a source that has paused is noticed.
const PAUSE: Duration = Duration::from_millis(10);
/// While a source trickles, this many times as long is spent waiting as asking.
const WAIT_PER_QUESTION: u32 = 8;

type Question = dyn Fn(&Path, SharedBytes) -> bool + Send + Sync;

/// Says whether the start of a file, inflated, is all that its reader needs.
#[derive(Clone)]
pub struct Enough(Arc<Question>);

impl Enough {
    /// `is_enough` is given the file's path and ever longer starts, which may end anywhere.
    pub fn new(is_enough: impl Fn(&Path, SharedBytes) -> bool + Send + Sync + 'static) -> Self {
        Self(Arc::new(is_enough))
    }

    pub(crate) fn is(&self, path: &Path, start: SharedBytes) -> bool {
        self.0(path, start)
    }
}

impl fmt::Debug for Enough {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Enough").finish_non_exhaustive()
    }
}

/// Pours `source` into `spool` until it ends, or what has come `is_enough`.
///
/// A thread does the reading, as a pipe may stay open and silent. It ends at its next piece.
pub(crate) fn fill_until(
    spool: &mut Spool<'_>,
    source: impl Read + Send + 'static,
    codec: Option<Codec>,
    is_enough: impl Fn(SharedBytes) -> bool,
) -> Result<Ending, ErrorKind> {
    let (sender, pieces) = mpsc::sync_channel(PIECES_AHEAD);
    let send = move |piece: &[u8]| sender.send(piece.to_vec()).map_err(|_| ErrorKind::Cancelled);
    let reader =
        thread::Builder::new().spawn(move || pour(source, codec, send)).map_err(ErrorKind::Io)?;
    let start = spool.len();
    let (mut asked_at_len, mut due) = (0, Instant::now());
    loop {
        match pieces.recv_timeout(PAUSE) {
            Ok(piece) => _ = spool.write(&piece)?,
            Err(RecvTimeoutError::Timeout) => spool.check_cancelled()?,
            Err(RecvTimeoutError::Disconnected) => {
                return reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            }
        }
        // Each question reads the start again, so they are spaced to keep the whole linear.
        let (length, now) = (spool.len() - start, Instant::now());
        if length > asked_at_len && (length / 2 >= asked_at_len || now >= due) {
            if is_enough(spool.so_far()?.slice(start..start + length)) {
                return Ok(Ending::Complete);
            }
            (asked_at_len, due) = (length, now + PAUSE.max(now.elapsed() * WAIT_PER_QUESTION));
        }
    }
}
