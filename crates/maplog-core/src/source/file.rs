use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use super::load::Contents;
use super::names::{folder_of, plain_name};
use super::witness::Witness;
use super::{Access, Bytes, ClockFlags, FileOptions, Member, Stamp, live};
use crate::format::{AnyFraming, FileContext};
use crate::shared_buffer::LargeBuffers;
use crate::{
    Codec, Damage, DamageKind, Error, ErrorKind, Flaw, Format, Limits, Locator, NativeReader,
    Record, detect,
};

/// One mapped file of a log.
///
/// A clone shares the map and keeps it alive. If the log only borrows its bytes, the first clone copies
/// them, and later ones share that copy.
pub struct LogFile(Arc<Shared>);

/// The alignment gives the reference count a cache line of its own, which threads that read never load.
#[repr(align(128))]
struct Shared {
    id: u64,
    path: Arc<Path>,
    bytes: Bytes,
    format: Option<Format>,
    framing: AnyFraming,
    stream: Option<Box<[u8]>>,
    wrapping: Option<Codec>,
    spool_flaw: Option<Flaw>,
    limits: Limits,
    stamp: Option<Stamp>,
    /// The size of the sidecar when it was opened.
    sidecar_len: Option<u64>,
    clock: ClockFlags,
    witness: Option<Witness>,
    large_buffers: LargeBuffers,
    salvage: bool,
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
    pub(super) fn new(
        member: &Member,
        contents: Contents,
        options: &FileOptions,
    ) -> Result<Self, Error> {
        let format = match member.format {
            Some(format) => Some(format),
            None => detect::format_of(&contents.bytes, &plain_name(&member.path))
                .map_err(|it| Error::new(&member.path, it))?,
        };
        Ok(Self::of_format(format, member, contents, options))
    }

    fn of_format(
        format: Option<Format>,
        member: &Member,
        contents: Contents,
        options: &FileOptions,
    ) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let Contents { bytes, wrapping, flaw, sidecar, stamp, witness } = contents;
        let name = plain_name(&member.path);
        // Only an empty file has no format, and any reader finds nothing in that.
        let rules = format.unwrap_or(Format::Lcm).rules();
        let sidecar_len = sidecar.as_ref().map(|it| it.len() as u64);
        let context = FileContext {
            bytes: &bytes,
            name: &name,
            sidecar,
            set: &member.set,
            salvage: options.salvage,
        };
        let framing = rules.framing(context);
        bytes.expect(Access::Sequential);
        Self(Arc::new(Shared {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            path: member.path.as_path().into(),
            framing,
            bytes,
            format,
            stream: member.set.stream.clone(),
            wrapping,
            spool_flaw: flaw,
            limits: options.limits,
            stamp,
            sidecar_len,
            clock: ClockFlags::default(),
            witness,
            large_buffers: LargeBuffers::default(),
            salvage: options.salvage,
            copy: OnceLock::new(),
        }))
    }

    #[inline]
    pub(super) fn is_borrowed(&self) -> bool {
        self.0.bytes.is_borrowed()
    }

    /// The same file over a copy of its borrowed bytes, which have no folder and were not inflated.
    #[cold]
    fn copy(&self) -> &Self {
        let Shared { path, bytes, format, limits, salvage, copy, .. } = &*self.0;
        copy.get_or_init(|| {
            let options = FileOptions { limits: *limits, salvage: *salvage, ..Default::default() };
            let contents = Contents {
                bytes: bytes.clone(),
                wrapping: None,
                flaw: None,
                sidecar: None,
                stamp: None,
                witness: None,
            };
            Self::of_format(*format, &Member::named(path, *format), contents, &options)
        })
    }

    /// The path that the file was opened by.
    pub fn path(&self) -> &Path {
        &self.0.path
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
            self.0.framing.as_dyn().variant()
        }
    }

    /// How the file as a whole was compressed, if it was.
    pub fn compression(&self) -> Option<Codec> {
        self.0.wrapping
    }

    /// The map that records borrow from, and that positions count in.
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The format's own reader, told all that the file's name and neighbours say about it.
    pub fn reader(&self) -> NativeReader<'_> {
        self.0.framing.as_dyn().reader(&self.0.bytes)
    }

    /// Checks that what has been read from the file so far was really in it. Call it after using
    /// records and before trusting the result.
    ///
    /// # Errors
    ///
    /// If the file was cut short or written over. Appending, renaming and deleting do no harm.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        let filled_in_place = || self.is_filled_in_place();
        let proves_itself = || {
            let is_sound = self.0.framing.as_dyn().proves_itself(&self.0.bytes);
            self.release(0..self.0.bytes.len());
            is_sound && !self.has_faulted()
        };
        let change =
            self.0.witness.as_ref().and_then(|it| {
                it.change(&self.0.path, &self.0.bytes, filled_in_place, proves_itself)
            });
        change.map_or(Ok(()), |what| Err(Error::new(&self.0.path, ErrorKind::Changed(what))))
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

    pub(crate) fn large_buffers(&self) -> &LargeBuffers {
        &self.0.large_buffers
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

/// For maplog's other crates.
#[doc(hidden)]
impl LogFile {
    /// The type that all the file's payloads have.
    pub fn payload_type(&self) -> Option<&'static str> {
        self.0.framing.as_dyn().payload_type()
    }

    /// The stream that all the file's records belong to.
    #[inline]
    pub fn stream(&self) -> Option<&[u8]> {
        self.0.stream.as_deref()
    }

    /// The file's path, and that of the sidecar that goes with it.
    pub fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let sidecar =
            self.0.format.and_then(|format| format.rules().sidecar(&plain_name(&self.0.path)));
        [self.0.path.to_path_buf()]
            .into_iter()
            .chain(sidecar.map(|name| self.0.path.with_file_name(name)))
    }

    /// Tells this file from every other that the process has opened.
    #[inline]
    pub fn id(&self) -> u64 {
        self.0.id
    }

    #[inline]
    pub fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// A part of [`bytes`](Self::bytes) that keeps the map alive by itself, or a copy if they are borrowed.
    pub fn share(&self, range: Range<usize>) -> Bytes {
        self.0.bytes.slice(range)
    }

    /// Checks that the bytes before `end` have not been cut off. It is cheap enough for each record,
    /// but needs the guard, and does not see bytes that were written over.
    #[inline]
    pub fn check_present(&self, end: usize) -> Result<(), Error> {
        const LARGEST_PAGE: usize = 64 * 1024;
        let bytes = self.bytes();
        // A cut makes each later page fault, so only one within the last page can go unseen.
        std::hint::black_box(bytes.last().copied());
        let is_sure = end + LARGEST_PAGE <= bytes.len() && !self.has_faulted();
        if is_sure { Ok(()) } else { self.check_unchanged() }
    }

    /// What loses nothing here, but would in the format's own software.
    pub fn warning(&self, thorough: bool) -> Option<Damage> {
        // That software has no use for a pipe or a compressed copy.
        self.0.stamp.filter(|_| self.0.wrapping.is_none())?;
        let flaw = self.0.framing.as_dyn().warning(&self.0.bytes, thorough);
        self.release(0..self.0.bytes.len());
        let flaw = flaw?;
        // A live writer adds to the sidecar last, and deletes it first.
        live::let_settle(&[&self.0.path, folder_of(&self.0.path)]);
        let sidecar_len = self.paths().nth(1).and_then(|it| it.metadata().ok()).map(|it| it.len());
        (self.0.path.exists() && sidecar_len == self.0.sidecar_len).then(|| self.damage(flaw))
    }

    #[inline(always)]
    pub fn clock(&self) -> &ClockFlags {
        &self.0.clock
    }

    pub fn stamp(&self) -> Option<Stamp> {
        self.0.stamp
    }

    /// All that decides how the file is read, apart from its bytes and its witnesses.
    pub fn dialect_key(&self) -> Vec<u8> {
        let format = self.0.format.map_or("", Format::name);
        [format.as_bytes(), &self.0.framing.as_dyn().dialect_key()].concat()
    }

    /// What other files say about this one. It matters only at damage, and at the end.
    pub fn witness_key(&self) -> Vec<u8> {
        let mut key = self.0.framing.as_dyn().witness_key();
        key.extend(self.0.spool_flaw.iter().flat_map(|flaw| flaw.kind().name().bytes()));
        key
    }

    /// Views a record that an earlier scan located, without checking it again.
    #[inline(always)]
    pub fn record_at(&self, index: u64, locator: Locator) -> Option<Record<'_>> {
        Some(Record::new(self, index, self.0.framing.record_at(&self.0.bytes, locator)?))
    }

    /// Whether the frame that an earlier scan confirmed at `start` still passes its checksums.
    pub fn is_intact(&self, start: usize) -> bool {
        self.0.framing.as_dyn().is_intact(&self.0.bytes, start)
    }

    /// Whether more bytes could change how the frame or the damage at `start` is read.
    pub fn is_unfinished(&self, start: usize) -> bool {
        self.0.framing.as_dyn().is_unfinished(&self.0.bytes, start)
    }

    /// Whether a writer may be filling the file without changing its size.
    pub fn is_filled_in_place(&self) -> bool {
        self.0.framing.as_dyn().is_filled_in_place(&self.0.bytes)
    }

    /// Gives the fingerprint that the file had when it was opened, by which a new modification time
    /// can be told from new contents.
    pub fn remember_fingerprint(&self, fingerprint: u32) {
        self.0.witness.iter().for_each(|witness| witness.remember(fingerprint));
    }

    pub fn damage(&self, flaw: Flaw) -> Damage {
        Damage::new(Arc::clone(&self.0.path), flaw)
    }

    /// The damage to report for a frame that was confirmed, but no longer reads the same.
    #[cold]
    pub fn changed_at(&self, position: usize) -> Damage {
        let reason = "these bytes were cut off or written over while the log was open, or since it was indexed";
        self.damage(Flaw::new(DamageKind::Changed, position..position, reason))
    }

    /// Starts reading `range` from the disk in one go.
    pub fn will_need(&self, range: Range<usize>) {
        self.0.bytes.will_need(range);
    }

    /// Lets the system drop the pages of `range` from this process. Records stay valid.
    pub fn release(&self, range: Range<usize>) {
        self.0.bytes.release(range);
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
