use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::buffer::PayloadBuffer;
use super::thread_buffer::LargeBuffers;
use super::{ClockFlags, RunPlace};
use crate::bytes::{Access, ChangeDetector, Releasing, SharedBytes, Stamp};
use crate::format::AnyFraming;
use crate::format::contract::{FileContext, SetContext};
use crate::format::leveldb::database::{Database, Settings, Ties};
use crate::names::plain_name;
use crate::{Codec, Error, ErrorKind, Flaw, Format, Limits, NativeReader};

/// Which file is meant, and how it is to be read.
pub(crate) struct FileSpec<'a> {
    pub(crate) path: &'a Path,
    /// Only an empty file may have none.
    pub(crate) format: Option<Format>,
    pub(crate) set: &'a SetContext,
    pub(crate) run: &'a RunPlace,
    pub(crate) limits: Limits,
    pub(crate) salvage: bool,
    pub(crate) database: Settings,
}

/// A file's bytes, inflated if the whole file was compressed.
pub(crate) struct Contents {
    pub(crate) bytes: SharedBytes,
    pub(crate) compression: Option<Codec>,
    /// What went wrong in inflating it.
    pub(crate) flaw: Option<Flaw>,
    pub(crate) sidecar: Option<SharedBytes>,
    /// Taken before the file was mapped. A pipe has none.
    pub(crate) stamp: Option<Stamp>,
    /// Only a file that is mapped as it is can change under its reader.
    pub(crate) detector: Option<ChangeDetector>,
}

/// One mapped file of a log.
///
/// A clone shares the map and keeps it alive. If the log only borrows its bytes, the first clone copies
/// them, and later ones share that copy.
pub struct LogFile(pub(super) Arc<Shared>);

/// The alignment gives the reference count a cache line of its own, which threads that read never load.
#[repr(align(128))]
pub(super) struct Shared {
    pub(super) id: u64,
    pub(super) path: Arc<Path>,
    pub(super) bytes: SharedBytes,
    pub(super) format: Option<Format>,
    pub(super) framing: AnyFraming,
    pub(super) ties: Option<Box<Ties>>,
    pub(super) stream: Option<Box<[u8]>>,
    pub(super) run: RunPlace,
    pub(super) compression: Option<Codec>,
    pub(super) spool_flaw: Option<Flaw>,
    pub(super) limits: Limits,
    pub(super) stamp: Option<Stamp>,
    /// The size of the sidecar when it was opened.
    pub(super) sidecar_len: Option<u64>,
    /// A file shares them with its `copy`.
    pub(super) clock: Arc<ClockFlags>,
    pub(super) detector: Option<ChangeDetector>,
    large_buffers: LargeBuffers,
    /// What clones are, if the bytes are borrowed.
    copy: OnceLock<LogFile>,
}

impl Clone for LogFile {
    #[inline]
    fn clone(&self) -> Self {
        let file = if self.is_borrowed() { self.copy() } else { self };
        Self(Arc::clone(&file.0))
    }
}

impl LogFile {
    pub(crate) fn new(spec: &FileSpec<'_>, contents: Contents) -> Self {
        Self::with_clock(spec, contents, Arc::default())
    }

    fn with_clock(spec: &FileSpec<'_>, contents: Contents, clock: Arc<ClockFlags>) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let FileSpec { path, format, set, run, limits, salvage, database } = *spec;
        let Contents { bytes, compression, flaw, sidecar, stamp, detector } = contents;
        let sidecar_len = sidecar.as_ref().map(|it| it.len() as u64);
        let context = FileContext { bytes: &bytes, name: &plain_name(path), sidecar, set, salvage };
        // Finding a damaged file's dialect may take a search through all of it.
        let _releasing = Releasing::new(&bytes);
        let framing = AnyFraming::new(format, context);
        let ties = match &framing {
            AnyFraming::LevelDb(it) => Ties::new(path, it, stamp.is_some(), database).map(Box::new),
            _ => None,
        };
        bytes.expect(Access::Sequential);
        Self(Arc::new(Shared {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            path: path.into(),
            framing,
            ties,
            bytes,
            format,
            stream: set.stream.clone(),
            run: run.clone(),
            compression,
            spool_flaw: flaw,
            limits,
            stamp,
            sidecar_len,
            clock,
            detector,
            large_buffers: LargeBuffers::default(),
            copy: OnceLock::new(),
        }))
    }

    #[inline]
    pub(crate) fn is_borrowed(&self) -> bool {
        self.0.bytes.is_borrowed()
    }

    /// The same file over a copy of its borrowed bytes, which have no folder and were not inflated.
    #[cold]
    fn copy(&self) -> &Self {
        let Shared { path, bytes, format, limits, framing, ties, run, clock, copy, .. } = &*self.0;
        copy.get_or_init(|| {
            let (set, salvage) = (&SetContext::default(), framing.keys().is_salvaged());
            let contents = Contents {
                bytes: bytes.clone(),
                compression: None,
                flaw: None,
                sidecar: None,
                stamp: None,
                detector: None,
            };
            let database = ties.as_ref().map(|it| it.settings).unwrap_or_default();
            let spec =
                FileSpec { path, format: *format, set, run, limits: *limits, salvage, database };
            Self::with_clock(&spec, contents, Arc::clone(clock))
        })
    }

    /// The same file over `bytes` that begin with its own, and may have ended with a `flaw`. It is read
    /// in the same dialect, but as no database's.
    pub(crate) fn continued(&self, bytes: SharedBytes, flaw: Option<Flaw>) -> Self {
        let Shared { path, framing, stream, run, clock, .. } = &*self.0;
        Self(Arc::new(Shared {
            path: Arc::clone(path),
            bytes,
            framing: framing.clone(),
            ties: None,
            stream: stream.clone(),
            run: run.clone(),
            spool_flaw: flaw,
            clock: Arc::clone(clock),
            detector: None,
            large_buffers: LargeBuffers::default(),
            copy: OnceLock::new(),
            ..*self.0
        }))
    }

    /// The path that the file was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// The run that the file is of, if its log has several: the run's path below the folder that they share.
    #[inline]
    pub fn run(&self) -> Option<&Path> {
        self.0.run.name.as_deref()
    }

    /// The format. `None` for an empty file whose name gives no hint.
    pub fn format(&self) -> Option<Format> {
        self.0.format
    }

    /// The flavour of the format, for people, such as `write-ahead log, recyclable, zstd`.
    pub fn variant(&self) -> String {
        if self.0.bytes.is_empty() {
            "empty file".to_owned()
        } else {
            self.0.framing.describe().variant()
                + self.in_database().map_or("", Database::variant_ending)
        }
    }

    /// How the file as a whole was compressed, if it was.
    pub fn compression(&self) -> Option<Codec> {
        self.0.compression
    }

    /// The map that records borrow from, and that positions count in.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The format's own reader, told all that the file's name and neighbours say about it.
    pub fn reader(&self) -> NativeReader<'_> {
        self.fetch_all();
        self.0.framing.reader(&self.0.bytes, 0, &[])
    }

    /// Checks that what has been read from the file so far was really in it. Call it after using
    /// records and before trusting the result.
    ///
    /// # Errors
    ///
    /// If the file was cut short or written over. Appending, renaming and deleting do no harm.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        self.0.bytes.check_fetched()?;
        let Shared { path, bytes, framing, detector: Some(detector), .. } = &*self.0 else {
            return Ok(());
        };
        let filled_in_place = || framing.follow().is_filled_in_place(bytes);
        let passes_all_checksums = || {
            let is_sound = framing.follow().passes_all_checksums(bytes);
            bytes.release(0..bytes.len());
            is_sound && !bytes.has_faulted()
        };
        match detector.change(path, bytes, filled_in_place, passes_all_checksums) {
            Some(what) => Err(Error::new(path, ErrorKind::Changed(what))),
            None => Ok(()),
        }
    }

    /// Checks that the bytes before `end` have not been cut off. It is cheap enough for each record,
    /// but needs the guard, and does not see bytes that were written over.
    #[inline]
    pub(crate) fn check_present_until(&self, end: usize) -> Result<(), Error> {
        const LARGEST_PAGE: usize = 64 * 1024;
        let bytes = self.bytes();
        // A cut makes each later page fault, so only one within the last page can go unseen.
        std::hint::black_box(bytes.last().copied());
        let is_sure = end + LARGEST_PAGE <= bytes.len() && !self.has_faulted();
        if is_sure { Ok(()) } else { self.check_unchanged() }
    }

    /// Where `part` of [`bytes`](Self::bytes) lies in them. An empty one may point anywhere.
    #[inline(always)]
    pub(crate) fn range_of(&self, part: &[u8]) -> Range<usize> {
        let start = part.as_ptr().addr().wrapping_sub(self.bytes().as_ptr().addr());
        if part.is_empty() { 0..0 } else { start..start + part.len() }
    }

    /// The payload of one of the file's records, such that it can outlive the file.
    pub(crate) fn keep(&self, payload: Cow<'_, [u8]>) -> ::bytes::Bytes {
        match payload {
            Cow::Borrowed(part) => self.0.bytes.share(self.range_of(part)),
            Cow::Owned(assembled) => assembled.into(),
        }
    }

    /// Lends this thread's own buffer, so that calls without one unpack a batch only once.
    pub(crate) fn with_thread_buffer<T>(&self, work: impl FnOnce(&mut PayloadBuffer) -> T) -> T {
        self.0.large_buffers.lend(self.0.id, work)
    }

    #[inline]
    pub(super) fn in_database(&self) -> Option<Database<'_>> {
        let ties = self.0.ties.as_deref()?;
        Some(Database { path: &self.0.path, bytes: &self.0.bytes, ties })
    }

    pub(crate) fn has_faulted(&self) -> bool {
        self.0.bytes.has_faulted()
    }

    #[inline]
    pub(crate) fn framing(&self) -> &AnyFraming {
        &self.0.framing
    }

    pub(crate) fn spool_flaw(&self) -> Option<&Flaw> {
        self.0.spool_flaw.as_ref()
    }
}

impl fmt::Debug for LogFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogFile")
            .field("path", &self.0.path)
            .field("format", &self.0.format)
            .field("size", &self.0.bytes.len())
            .finish_non_exhaustive()
    }
}
