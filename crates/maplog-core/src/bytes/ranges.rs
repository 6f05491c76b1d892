//! Files that lie elsewhere, and are fetched range by range.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use ::bytes::{Buf, Bytes};

use super::Stamp;

/// Requests start small and alone, for a reader that wants only the start, and double up to these.
const FIRST_REQUEST_LEN: u64 = 256 * 1024;
const LONGEST_REQUEST_LEN: u64 = 8 << 20;
const MOST_REQUESTS: usize = 8;

/// One version of a file, whose ranges can be fetched in any order and from several threads at once.
pub trait RangeSource: Debug + Send + Sync {
    /// Which file and which version it is. `version[0]` is its size.
    fn stamp(&self) -> Stamp;

    /// All the bytes of `range`, which is not empty and lies inside the file.
    ///
    /// # Errors
    ///
    /// If they cannot be had, or the file is no longer this version.
    fn fetch(&self, range: Range<u64>) -> io::Result<Bytes>;
}

/// Opens the paths that are not in the file system, such as URLs.
pub trait Store: Debug + Send + Sync {
    /// Whether `path` is for this store to open.
    fn takes(&self, path: &Path) -> bool;

    /// The file at a path that it takes.
    ///
    /// # Errors
    ///
    /// If there is none, or it cannot be reached.
    fn open(&self, path: &Path) -> io::Result<Arc<dyn RangeSource>>;
}

/// Reads a source from end to end, with requests running ahead of the reader.
pub(crate) struct ReadAhead {
    source: Arc<dyn RangeSource>,
    unrequested: Range<u64>,
    request_len: u64,
    width: usize,
    requests: VecDeque<JoinHandle<io::Result<Bytes>>>,
    arrived: Bytes,
}

impl ReadAhead {
    pub(crate) fn new(source: Arc<dyn RangeSource>) -> Self {
        Self {
            unrequested: 0..source.stamp().version[0],
            source,
            request_len: FIRST_REQUEST_LEN,
            width: 1,
            requests: VecDeque::new(),
            arrived: Bytes::new(),
        }
    }

    fn request_more(&mut self) -> io::Result<()> {
        while self.requests.len() < self.width && !self.unrequested.is_empty() {
            let Range { start, end } = self.unrequested;
            let end = end.min(start.saturating_add(self.request_len));
            let source = Arc::clone(&self.source);
            self.requests.push_back(thread::Builder::new().spawn(move || {
                let bytes = source.fetch(start..end)?;
                if bytes.len() as u64 == end - start {
                    return Ok(bytes);
                }
                let (wanted, given) = (end - start, bytes.len());
                Err(io::Error::other(format!("{given} bytes came where {wanted} were asked for")))
            })?);
            self.unrequested.start = end;
        }
        self.width = MOST_REQUESTS.min(self.width + 1);
        self.request_len = LONGEST_REQUEST_LEN.min(self.request_len * 2);
        Ok(())
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.arrived.is_empty() {
            self.request_more()?;
            let Some(request) = self.requests.pop_front() else { return Ok(0) };
            let answer = request.join().map_err(|_| io::Error::other("fetching it panicked"))?;
            // A reader takes `Interrupted` as a reason to read on, which would skip this range.
            self.arrived = answer.map_err(|error| match error.kind() {
                io::ErrorKind::Interrupted => io::Error::other(error),
                _ => error,
            })?;
        }
        let length = buffer.len().min(self.arrived.len());
        self.arrived.copy_to_slice(&mut buffer[..length]);
        Ok(length)
    }
}
