//! Files that lie elsewhere, of which only some ranges have been fetched.
//!
//! Such a file is mapped at its full length from a sparse temporary file. The rest reads as zeros,
//! so each reader must first ask for what it will touch.

use std::collections::HashSet;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::{fmt, io};

use super::ranges::{RangeSource, fetch_exactly, several_at_once};
use super::spans::Spans;
use crate::{Error, ErrorKind, ProgressHook, Stage};

/// Fetching this much costs less than one more request.
const WORTH_BRIDGING: usize = 16 * 1024;
const REQUEST_LEN: usize = 4 << 20;
/// Every system can start a map at a multiple of this.
const ALIGNMENT: u64 = 64 * 1024;

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One temporary file for all partly fetched files of a log. After a failure it takes no more.
#[derive(Debug)]
pub struct SparseSpool {
    /// The file, and its length.
    file: Mutex<Option<(Arc<File>, u64)>>,
    fetched: AtomicU64,
    limit: u64,
    progress: ProgressHook,
    failure: OnceLock<(PathBuf, Failure)>,
}

#[derive(Debug)]
enum Failure {
    Fetch(io::Error),
    Write(io::Error),
    Limit,
}

impl SparseSpool {
    /// An empty spool that takes up to `limit` bytes.
    pub(crate) fn new(limit: u64, progress: ProgressHook) -> Arc<Self> {
        let (file, fetched, failure) = (Mutex::default(), AtomicU64::new(0), OnceLock::new());
        Arc::new(Self { file, fetched, limit, progress, failure })
    }

    /// Checks that all that was asked for has been fetched.
    ///
    /// # Errors
    ///
    /// The first failure.
    pub fn check(&self) -> Result<(), Error> {
        let Some((path, failure)) = self.failure.get() else { return Ok(()) };
        let copy = |error: &io::Error| io::Error::new(error.kind(), error.to_string());
        let kind = match failure {
            Failure::Fetch(error) => ErrorKind::Io(copy(error)),
            Failure::Write(error) => ErrorKind::Spool(copy(error)),
            Failure::Limit => ErrorKind::SpoolLimit(self.limit),
        };
        Err(Error::new(path, kind))
    }

    /// Makes a hole of `length` bytes, and says where.
    fn reserve(&self, length: u64) -> io::Result<(Arc<File>, u64)> {
        let mut slot = locked(&self.file);
        let (file, end) = match &mut *slot {
            Some(made) => made,
            unmade => unmade.insert((Arc::new(tempfile::tempfile()?), 0)),
        };
        let new_end = end.checked_add(length).and_then(|it| it.checked_next_multiple_of(ALIGNMENT));
        let new_end = new_end.ok_or(io::ErrorKind::FileTooLarge)?;
        file.set_len(new_end)?;
        Ok((Arc::clone(file), std::mem::replace(end, new_end)))
    }
}

/// What has been fetched of one file.
///
/// No lock is held during a request, so that a forked process can go on. Two threads may then fetch
/// and write the same bytes, which changes nothing.
pub struct Partial {
    path: PathBuf,
    source: Arc<dyn RangeSource>,
    spool: Arc<SparseSpool>,
    pub(super) file: Arc<File>,
    pub(super) offset: u64,
    pub(super) length: usize,
    present: Mutex<Spans>,
    is_complete: AtomicBool,
    /// The ranges that can be scanned with what is present.
    scannable: Mutex<HashSet<Range<usize>>>,
    /// What a scan of this file consults.
    sidecar: OnceLock<Arc<Self>>,
}

impl Partial {
    /// Makes room in `spool` for `source`, which is at `path`.
    pub(super) fn new(
        path: &Path,
        source: Arc<dyn RangeSource>,
        spool: &Arc<SparseSpool>,
    ) -> io::Result<Self> {
        let [size, ..] = source.stamp().version;
        let length = usize::try_from(size).map_err(|_| io::ErrorKind::FileTooLarge)?;
        let (file, offset) = spool.reserve(size)?;
        Ok(Self {
            path: path.to_owned(),
            source,
            spool: Arc::clone(spool),
            file,
            offset,
            length,
            present: Mutex::default(),
            is_complete: AtomicBool::new(false),
            scannable: Mutex::default(),
            sidecar: OnceLock::new(),
        })
    }

    pub(crate) fn set_sidecar(&self, sidecar: &Arc<Self>) {
        self.sidecar.get_or_init(|| Arc::clone(sidecar));
    }

    /// Whether all of the file and of its sidecar is there.
    pub(super) fn is_complete(&self) -> bool {
        self.is_complete.load(Ordering::Acquire)
            && self.sidecar.get().is_none_or(|it| it.is_complete())
    }

    pub(super) fn spool(&self) -> &SparseSpool {
        &self.spool
    }

    /// Whether some fetch for the log has failed.
    pub fn has_failed(&self) -> bool {
        self.spool.failure.get().is_some()
    }

    /// Whether all of `range` that lies in the file is there.
    pub fn has(&self, range: Range<usize>) -> bool {
        locked(&self.present).gaps_in(range.start..range.end.min(self.length)).is_empty()
    }

    /// Fetches what is missing of `ranges`, which are cut to the file. If that fails it gives
    /// `false`, and the file counts as faulted.
    pub fn fetch(&self, ranges: impl IntoIterator<Item = Range<usize>>) -> bool {
        let mut wanted = Spans::default();
        for Range { start, end } in ranges {
            wanted.add(start..end.min(self.length), WORTH_BRIDGING);
        }
        let gaps = {
            let present = locked(&self.present);
            Vec::from_iter(wanted.iter().flat_map(|it| present.gaps_in(it)))
        };
        let requests = gaps.into_iter().flat_map(|gap| {
            let starts = gap.clone().step_by(REQUEST_LEN);
            starts.map(move |start| start..gap.end.min(start.saturating_add(REQUEST_LEN)))
        });
        let fetch_one = |range: &Range<usize>| {
            let (start, end) = (range.start as u64, range.end as u64);
            self.store(range.clone(), || fetch_exactly(&*self.source, start..end))
        };
        several_at_once(&Vec::from_iter(requests), fetch_one).is_ok() && !self.has_failed()
    }

    /// As [`fetch`](Self::fetch), for one range.
    pub fn fetch_range(&self, range: Range<usize>) -> bool {
        self.fetch(std::iter::once(range))
    }

    /// As [`fetch`](Self::fetch), for the whole file and its sidecar.
    pub fn fetch_all(&self) -> bool {
        self.fetch_sidecar() && self.fetch_range(0..self.length)
    }

    fn fetch_sidecar(&self) -> bool {
        self.sidecar.get().is_none_or(|it| it.fetch_all())
    }

    /// Lets exactly `range` be scanned with no more of the file than the caller fetches.
    pub fn allow_scan(&self, range: Range<usize>) {
        self.fetch_sidecar();
        locked(&self.scannable).insert(range);
    }

    /// Damage can send a reader anywhere, so a scan takes the whole file unless it was allowed less.
    pub(crate) fn fetch_for_scan(&self, range: &Range<usize>) {
        if !locked(&self.scannable).contains(range) {
            self.fetch_all();
        }
    }

    /// Takes the `start` of the file, which has been fetched already.
    pub(crate) fn begin_with(&self, start: &[u8]) {
        _ = self.store(0..start.len(), || Ok(start));
    }

    /// Fills `range` with what `fetch` gives, or else leaves the failure with the spool.
    fn store<B: AsRef<[u8]>>(
        &self,
        range: Range<usize>,
        fetch: impl FnOnce() -> io::Result<B>,
    ) -> Result<(), ()> {
        if self.has_failed() {
            return Err(());
        }
        let stored = self.try_store(range, fetch);
        stored.map_err(|failure| _ = self.spool.failure.set((self.path.clone(), failure)))
    }

    fn try_store<B: AsRef<[u8]>>(
        &self,
        range: Range<usize>,
        fetch: impl FnOnce() -> io::Result<B>,
    ) -> Result<(), Failure> {
        let (spool, length) = (&self.spool, range.len() as u64);
        let total = spool.fetched.fetch_add(length, Ordering::Relaxed).saturating_add(length);
        if total > spool.limit {
            return Err(Failure::Limit);
        }
        let (bytes, offset) = (fetch().map_err(Failure::Fetch)?, self.offset + range.start as u64);
        write_at(&self.file, bytes.as_ref(), offset).map_err(Failure::Write)?;
        spool.progress.report(Stage::Spooling, total, None);
        let mut present = locked(&self.present);
        present.add(range, 0);
        if present.iter().next() == Some(0..self.length) {
            self.is_complete.store(true, Ordering::Release);
        }
        Ok(())
    }
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(not(unix))]
fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    use std::io::{Seek, Write};
    static CURSOR: Mutex<()> = Mutex::new(());
    let _alone = locked(&CURSOR);
    file.seek(io::SeekFrom::Start(offset)).and_then(|_| file.write_all(bytes))
}

impl fmt::Debug for Partial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partial").field("path", &self.path).finish_non_exhaustive()
    }
}
