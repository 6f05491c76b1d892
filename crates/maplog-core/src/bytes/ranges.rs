//! Files that lie elsewhere, and are fetched range by range.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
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

    /// The names of the files in `folder` itself; none if the store does not list them.
    ///
    /// # Errors
    ///
    /// If it cannot be reached.
    fn names_in(&self, _folder: &Path) -> io::Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// As [`RangeSource::fetch`], without taking the source's word for the length.
pub(crate) fn fetch_exactly(source: &dyn RangeSource, range: Range<u64>) -> io::Result<Bytes> {
    let wanted = range.end - range.start;
    let bytes = source.fetch(range)?;
    match bytes.len() as u64 {
        given if given == wanted => Ok(bytes),
        given => Err(io::Error::other(format!("{given} bytes came where {wanted} were asked for"))),
    }
}

/// Maps `items` by `request`, which mostly waits for a store, on a few threads.
///
/// # Errors
///
/// That of the first item that fails. Later ones may not have been tried.
pub fn several_at_once<I: Sync, T: Send, E: Send>(
    items: &[I],
    request: impl Fn(&I) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    if items.len() < 2 {
        return items.iter().map(request).collect();
    }
    let next = AtomicUsize::new(0);
    let work = || {
        let places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let done = places.map_while(|place| Some((place, request(items.get(place)?))));
        let failed = |(_, result): &(usize, Result<T, E>)| {
            if result.is_err() {
                next.store(items.len(), Ordering::Relaxed);
            }
        };
        Vec::from_iter(done.inspect(failed))
    };
    let mut results = thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers = Vec::from_iter((1..MOST_REQUESTS.min(items.len())).filter_map(spawn));
        let mut results = work();
        for helper in helpers {
            results.extend(helper.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
        }
        results
    });
    results.sort_unstable_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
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
            let fetch = move || fetch_exactly(&*source, start..end);
            self.requests.push_back(thread::Builder::new().spawn(fetch)?);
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
