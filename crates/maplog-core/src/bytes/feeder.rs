//! Reading and inflating a source on a thread of its own.

use std::io::Read;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::inflate::{Ending, pour};
use crate::{Codec, ErrorKind};

/// How soon a source that has paused is noticed.
pub(crate) const PAUSE: Duration = Duration::from_millis(10);
/// While a source trickles, this many times as long is spent waiting as reading the same bytes again.
pub(crate) const WAIT_PER_LOOK: u32 = 8;

/// The pieces of a source. Its thread waits while it is far ahead, and once this is dropped it ends
/// at its next piece: a pipe may stay open and silent.
pub(crate) struct Feeder {
    pieces: Receiver<Vec<u8>>,
    spent: Sender<Vec<u8>>,
    thread: Option<JoinHandle<Result<Ending, ErrorKind>>>,
}

/// What a source does next.
pub(crate) enum Arrival {
    Piece(Vec<u8>),
    Pause,
    End(Ending),
}

impl Feeder {
    pub(super) fn start(
        source: impl Read + Send + 'static,
        codec: Option<Codec>,
        pieces_ahead: usize,
    ) -> Result<Self, ErrorKind> {
        let (sender, pieces) = mpsc::sync_channel(pieces_ahead);
        let (spent, spare) = mpsc::channel::<Vec<u8>>();
        let send = move |bytes: &[u8]| {
            if bytes.is_empty() {
                return Ok(());
            }
            let mut piece = spare.try_recv().unwrap_or_default();
            bytes.clone_into(&mut piece);
            sender.send(piece).map_err(|_| ErrorKind::Cancelled)
        };
        let thread = thread::Builder::new().spawn(move || pour(source, codec, send));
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
    pub(crate) fn recycle(&self, piece: Vec<u8>) {
        let _source_may_have_ended = self.spent.send(piece);
    }
}
