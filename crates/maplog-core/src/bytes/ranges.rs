//! Files that lie elsewhere, and are fetched range by range.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use ::bytes::Bytes;

use super::Stamp;

/// Requests start small and alone, for a reader that wants only the start, and double up to these.
const FIRST_REQUEST_LEN: u64 = 256 * 1024;
const LONGEST_REQUEST_LEN: u64 = 8 << 20;
const MOST_REQUESTS: usize = 8;
/// More than these only take memory, unless the reader has had a [`LONG_WAIT`].
const FEW_REQUESTS: usize = 4;
const LONG_WAIT: Duration = Duration::from_millis(20);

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

    /// The same bytes, in whatever pieces spare a copy.
    ///
    /// # Errors
    ///
    /// As [`fetch`](Self::fetch).
    fn fetch_pieces(&self, range: Range<u64>) -> io::Result<Vec<Bytes>> {
        Ok(vec![self.fetch(range)?])
    }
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
    let bytes = source.fetch(range.clone())?;
    check_len(bytes.len(), range).map(|()| bytes)
}

fn check_len(given: usize, range: Range<u64>) -> io::Result<()> {
    match range.end - range.start {
        wanted if given as u64 == wanted => Ok(()),
        wanted => {
            Err(io::Error::other(format!("{given} bytes came where {wanted} were asked for")))
        }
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
    requests: VecDeque<JoinHandle<io::Result<Vec<Bytes>>>>,
    arrived: VecDeque<Bytes>,
}

impl ReadAhead {
    pub(crate) fn new(source: Arc<dyn RangeSource>) -> Self {
        Self {
            unrequested: 0..source.stamp().version[0],
            source,
            request_len: FIRST_REQUEST_LEN,
            width: 1,
            requests: VecDeque::new(),
            arrived: VecDeque::new(),
        }
    }

    fn request_more(&mut self) -> io::Result<()> {
        while self.requests.len() < self.width && !self.unrequested.is_empty() {
            let Range { start, end } = self.unrequested;
            let end = end.min(start.saturating_add(self.request_len));
            let source = Arc::clone(&self.source);
            let fetch = move || {
                let pieces = source.fetch_pieces(start..end)?;
                check_len(pieces.iter().map(Bytes::len).sum(), start..end).map(|()| pieces)
            };
            self.requests.push_back(thread::Builder::new().spawn(fetch)?);
            self.unrequested.start = end;
        }
        self.request_len = LONGEST_REQUEST_LEN.min(self.request_len * 2);
        Ok(())
    }

    /// The next bytes, `most` at most. There are none only at the end.
    pub(super) fn next_piece(&mut self, most: usize) -> io::Result<Bytes> {
        loop {
            if let Some(first) = self.arrived.front_mut() {
                if !first.is_empty() {
                    return Ok(first.split_to(most.min(first.len())));
                }
                self.arrived.pop_front();
                continue;
            }
            self.request_more()?;
            let Some(request) = self.requests.pop_front() else { return Ok(Bytes::new()) };
            let began = Instant::now();
            let answer = request.join().map_err(|_| io::Error::other("fetching it panicked"))?;
            let widest = if began.elapsed() < LONG_WAIT { FEW_REQUESTS } else { MOST_REQUESTS };
            self.width += usize::from(self.width < widest);
            // A reader takes `Interrupted` as a reason to read on, which would skip this range.
            self.arrived.extend(answer.map_err(|error| match error.kind() {
                io::ErrorKind::Interrupted => io::Error::other(error),
                _ => error,
            })?);
        }
    }

    /// Has `piece` come next.
    pub(super) fn put_back(&mut self, piece: Bytes) {
        self.arrived.push_front(piece);
    }
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let piece = self.next_piece(buffer.len())?;
        buffer[..piece.len()].copy_from_slice(&piece);
        Ok(piece.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Answers in uneven pieces, some of them empty, and leaves out the last `lacking` bytes.
    #[derive(Debug)]
    struct Crumbling {
        bytes: Bytes,
        lacking: usize,
    }

    impl RangeSource for Crumbling {
        fn stamp(&self) -> Stamp {
            Stamp::of_object(0, (self.bytes.len() + self.lacking) as u64, 0)
        }

        fn fetch(&self, range: Range<u64>) -> io::Result<Bytes> {
            Ok(self.bytes.slice(range.start as usize..self.bytes.len().min(range.end as usize)))
        }

        fn fetch_pieces(&self, range: Range<u64>) -> io::Result<Vec<Bytes>> {
            let mut rest = self.fetch(range)?;
            Ok(vec![Bytes::new(), rest.split_to(1), Bytes::new(), rest, Bytes::new()])
        }
    }

    #[test]
    fn pieces_come_in_order_and_a_short_answer_is_an_error() {
        let bytes = Bytes::from_iter((0..1_000_000_u32).flat_map(u32::to_le_bytes));
        let ahead = |lacking| ReadAhead::new(Arc::new(Crumbling { bytes: bytes.clone(), lacking }));

        let (mut whole, mut read) = (ahead(0), Vec::new());
        let first = whole.next_piece(5).unwrap();
        whole.put_back(first);
        whole.read_to_end(&mut read).unwrap();
        assert!(read == bytes);

        let error = ahead(1).read_to_end(&mut read).unwrap_err();
        assert!(error.to_string().contains("were asked for"), "{error}");
    }
}
