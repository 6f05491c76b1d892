//! Writing on a second thread, as the system's share of a copy costs as much as ours.

use std::io::{self, Write};
use std::mem;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::thread::{self, JoinHandle};

/// Bytes are handed on in pieces of this size, of which three are in use.
const PIECE: usize = 1 << 20;

/// A buffered writer. An error may come from a later call than the one that caused it, so flush it.
pub(crate) struct WriteBehind<W> {
    output: W,
    piece: Vec<u8>,
    /// Started once there is a whole piece.
    helper: Option<Helper>,
}

struct Helper {
    full: SyncSender<Vec<u8>>,
    spent: Receiver<Vec<u8>>,
    thread: JoinHandle<io::Result<()>>,
}

impl Helper {
    fn start(mut output: impl Write + Send + 'static) -> Option<Self> {
        let ((full, to_write), (written, spent)) = (sync_channel::<Vec<u8>>(1), channel());
        let work = move || {
            to_write.into_iter().try_for_each(|mut piece| {
                output.write_all(&piece)?;
                piece.clear();
                _ = written.send(piece);
                Ok(())
            })
        };
        Some(Self { full, spent, thread: thread::Builder::new().spawn(work).ok()? })
    }
}

impl<W> WriteBehind<W> {
    /// Waits until all that was handed on is written.
    fn catch_up(&mut self) -> io::Result<()> {
        let Some(Helper { full, thread, .. }) = self.helper.take() else { return Ok(()) };
        drop(full);
        thread.join().unwrap_or_else(|_| Err(io::Error::other("the writing thread failed")))
    }
}

impl<W: Write + Clone + Send + 'static> WriteBehind<W> {
    /// Every clone of `output` must write to the same place.
    pub(crate) fn new(output: W) -> Self {
        Self { output, piece: Vec::new(), helper: None }
    }

    #[cold]
    fn hand_on(&mut self) -> io::Result<()> {
        self.helper = self.helper.take().or_else(|| Helper::start(self.output.clone()));
        let Some(helper) = &self.helper else { return self.flush() };
        if helper.full.send(mem::take(&mut self.piece)).is_err() {
            return self.catch_up();
        }
        self.piece = helper.spent.try_recv().unwrap_or_else(|_| Vec::with_capacity(PIECE));
        Ok(())
    }
}

impl<W: Write + Clone + Send + 'static> Write for WriteBehind<W> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.piece.len() == PIECE {
            self.hand_on()?;
        }
        let taken = &bytes[..bytes.len().min(PIECE - self.piece.len())];
        self.piece.extend_from_slice(taken);
        Ok(taken.len())
    }

    #[inline]
    fn write_all(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while bytes.len() > PIECE - self.piece.len() {
            bytes = &bytes[self.write(bytes)?..];
        }
        self.piece.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.catch_up()?;
        self.output.write_all(&mem::take(&mut self.piece))?;
        self.output.flush()
    }
}

/// No write may outlast the writer, as its file may be about to be removed.
impl<W> Drop for WriteBehind<W> {
    fn drop(&mut self) {
        _ = self.catch_up();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;

    /// A disk with so much room.
    #[derive(Clone)]
    struct Disk(Arc<Mutex<Vec<u8>>>, usize);

    impl Write for Disk {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let mut held = self.0.lock().unwrap();
            if held.len() + bytes.len() > self.1 {
                return Err(io::ErrorKind::StorageFull.into());
            }
            held.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn all_is_written_in_order_or_the_systems_error_comes() {
        let bytes: Vec<u8> = (0..5 * PIECE + 7).map(|n| (n % 251) as u8).collect();
        for room in [0, PIECE, 4 * PIECE, bytes.len() - 1, bytes.len()] {
            let disk = Disk(Arc::default(), room);
            let mut writer = WriteBehind::new(disk.clone());
            let written = bytes.chunks(100_003).try_for_each(|part| writer.write_all(part));
            match written.and_then(|()| writer.flush()) {
                Ok(()) => assert!(*disk.0.lock().unwrap() == bytes),
                Err(error) => {
                    assert!(room < bytes.len() && error.kind() == io::ErrorKind::StorageFull);
                }
            }
        }
    }
}
