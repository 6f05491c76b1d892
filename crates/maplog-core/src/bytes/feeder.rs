//! Reading and inflating a source on a thread of its own.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use ::bytes::Bytes;

use super::inflate::{BUFFER_LEN, Ending, failed_read, pour};
use super::{ReadAhead, Source};
use crate::{Codec, ErrorKind};

/// How soon a source that has paused is noticed.
pub(crate) const PAUSE: Duration = Duration::from_millis(10);
/// While a source trickles, this many times as long is spent waiting as reading the same bytes again.
pub(crate) const WAIT_PER_LOOK: u32 = 8;
/// It is more than a client receives at once, so its pieces stay whole.
const FETCHED_PIECE_LEN: usize = 512 << 10;

/// The pieces of a source. Its thread waits while it is far ahead, and once this is dropped it ends
/// at its next piece: a pipe may stay open and silent.
pub(crate) struct Feeder {
    pieces: Receiver<Bytes>,
    spent: Sender<Bytes>,
    thread: Option<JoinHandle<Result<Ending, ErrorKind>>>,
}

/// What a source does next.
pub(crate) enum Arrival {
    Piece(Bytes),
    Pause,
    End(Ending),
}

impl Feeder {
    pub(super) fn start(
        source: Source,
        codec: Option<Codec>,
        bytes_ahead: usize,
    ) -> Result<Self, ErrorKind> {
        let is_as_fetched = matches!(source, Source::Ranges(_)) && codec.is_none();
        let piece_len = if is_as_fetched { FETCHED_PIECE_LEN } else { BUFFER_LEN };
        let (sender, pieces) = mpsc::sync_channel(bytes_ahead / piece_len);
        let (spent, spare) = mpsc::channel();
        let thread = thread::Builder::new().spawn(move || match source {
            Source::Ranges(ranges) if is_as_fetched => {
                drop(spare);
                hand_on(ranges, &sender)
            }
            source => pour(source, codec, |bytes| send_copy(bytes, &spare, &sender)),
        });
        Ok(Self { pieces, spent, thread: Some(thread.map_err(ErrorKind::Io)?) })
    }

    /// Waits for up to a [`PAUSE`]. There is nothing to ask for after an error or the end.
    pub(crate) fn next(&mut self) -> Result<Arrival, ErrorKind> {
        match self.pieces.recv_timeout(PAUSE) {
            Ok(piece) => Ok(Arrival::Piece(piece)),
            Err(RecvTimeoutError::Timeout) => Ok(Arrival::Pause),
            Err(RecvTimeoutError::Disconnected) => {
                let outcome = self.thread.take().ok_or(ErrorKind::Cancelled)?.join();
                outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map(Arrival::End)
            }
        }
    }

    /// Takes back the memory of a piece.
    pub(crate) fn recycle(&self, piece: Bytes) {
        let _source_may_not_want_it = self.spent.send(piece);
    }
}

fn hand_on(mut ranges: ReadAhead, sender: &SyncSender<Bytes>) -> Result<Ending, ErrorKind> {
    loop {
        let piece = ranges.next_piece(FETCHED_PIECE_LEN).map_err(failed_read)?;
        if piece.is_empty() {
            return Ok(Ending::Complete);
        }
        sender.send(piece).map_err(|_| ErrorKind::Cancelled)?;
    }
}

/// Sends `bytes` in the memory of a `spare` piece, if there is one.
fn send_copy(
    bytes: &[u8],
    spare: &Receiver<Bytes>,
    sender: &SyncSender<Bytes>,
) -> Result<(), ErrorKind> {
    if bytes.is_empty() {
        return Ok(());
    }
    let mut piece = Vec::from(spare.try_recv().unwrap_or_default());
    bytes.clone_into(&mut piece);
    sender.send(piece.into()).map_err(|_| ErrorKind::Cancelled)
}
