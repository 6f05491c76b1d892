//! Records that borrow from their file.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use crate::format::contract::Stored;
use crate::{Damage, Flaw, Locator, LogFile, LogFileExt, Native, PayloadBuffer, Pieces};

/// One record of a log: a small `Copy` view that borrows from the mapped file.
///
/// | To get the payload | Copies | Fails |
/// |---|---|---|
/// | [`as_slice`](Self::as_slice) | never | if it is fragmented or compressed |
/// | [`pieces`](Self::pieces) | never | if it is compressed |
/// | [`payload_in`](Self::payload_in) | into your buffer, if it must | if it will not inflate |
/// | [`payload`](Self::payload) | into a new `Vec`, if it must | if it will not inflate |
/// | [`payload_bytes`](Self::payload_bytes) | the same, and it can outlive the log | if it will not inflate |
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub(super) file: &'a LogFile,
    pub(super) index: u64,
    /// The payload if it lies in one plain piece. With it here, the usual accessors are small enough
    /// for callers' closures to be inlined.
    pub(super) whole: Option<&'a [u8]>,
    /// Enough to find any other payload again, without passing the whole record on. A time that was
    /// given takes the position's place, which `native` also has: past 128 bytes, each move is a call.
    pub(super) position_or_time: u64,
    pub(super) slot: Option<u16>,
    pub(super) timing: Timing,
    pub(super) native: Native<'a>,
}

const _: () = assert!(size_of::<Record<'_>>() <= 128);

/// Where a record's time comes from.
#[derive(Clone, Copy)]
pub(super) enum Timing {
    Header,
    Given,
    GivenNone,
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub(crate) fn new(file: &'a LogFile, index: u64, native: Native<'a>) -> Self {
        let whole = if let Stored::Whole(bytes) = native.stored() { Some(bytes) } else { None };
        let Locator { position, slot, .. } = native.locator();
        Self {
            file,
            index,
            whole,
            position_or_time: position as u64,
            slot,
            timing: Timing::Header,
            native,
        }
    }

    #[inline(always)]
    pub(super) fn located(file: &'a LogFile, index: u64, locator: Locator) -> Option<Self> {
        Some(Self::new(file, index, file.framing().record_at(file.bytes(), locator)?))
    }

    /// The record's number, counted from 0 in log order across all files of the log.
    #[inline]
    pub fn index(&self) -> u64 {
        self.index
    }

    /// The file that holds the record.
    #[inline]
    pub fn file(&self) -> &'a LogFile {
        self.file
    }

    /// Where the record's header starts in its file. The records of a compressed sub-batch share
    /// one position.
    #[inline(always)]
    pub fn position(&self) -> u64 {
        match self.timing {
            Timing::Header | Timing::GivenNone => self.position_or_time,
            Timing::Given => self.native.locator().position as u64,
        }
    }

    /// The LCM channel, the pocolog stream, or the stream's folder when a whole broker was opened.
    /// No writer promises UTF-8.
    #[inline(always)]
    pub fn stream(&self) -> Option<&'a [u8]> {
        self.native.stream().or_else(|| self.file.stream())
    }

    /// [`stream`](Self::stream) as text, with U+FFFD for bytes that are not UTF-8.
    ///
    /// It is a copy, because text must stay valid even if the file is written over.
    pub fn stream_lossy(&self) -> Option<Cow<'a, str>> {
        self.stream().map(|name| crate::text::copy_text(name).into())
    }

    /// The osiris offset, or the LCM event number, which may repeat.
    #[inline(always)]
    pub fn sequence(&self) -> Option<i64> {
        self.native.sequence()
    }

    /// Nanoseconds since 1970 UTC; in pocolog, the logical time. `None` if the format has no
    /// times, or this one does not fit, which leaves a notice on the log.
    ///
    /// A record that comes from a selection with a `clock` has that clock's time instead.
    #[inline(always)]
    pub fn time_ns(&self) -> Option<i64> {
        match self.timing {
            Timing::Header => {}
            Timing::Given => return Some(self.position_or_time.cast_signed()),
            Timing::GivenNone => return None,
        }
        let time = self.native.time_ns();
        if time.is_none() && self.native.has_time() {
            self.file.clock().overflows.raise();
        }
        time
    }

    /// The type of the payload, where the log says: a Typelib name, or `WriteBatch` and the like.
    pub fn type_name(&self) -> Option<&'a [u8]> {
        let whole_file = || self.file.payload_type().map(str::as_bytes);
        self.native.type_name().or_else(whole_file)
    }

    /// The record's bytes in its file, headers included. The records of a compressed sub-batch
    /// share one range.
    pub fn range(&self) -> Range<u64> {
        self.position()..self.native.end() as u64
    }

    /// The record in its own format's terms, with every field.
    #[inline]
    pub fn native(&self) -> Native<'a> {
        self.native
    }

    /// The payload, if the file holds it in one uncompressed piece.
    #[inline(always)]
    pub fn as_slice(&self) -> Option<&'a [u8]> {
        self.whole
    }

    /// The payload's pieces, unless it is compressed.
    #[inline]
    pub fn pieces(&self) -> Option<Pieces<'a>> {
        match self.native.stored() {
            Stored::Whole(bytes) => Some(Pieces::one(bytes)),
            Stored::Scattered { codec: None, .. } => Some(self.native.scattered()),
            Stored::Scattered { codec: Some(_), .. }
            | Stored::Compressed { .. }
            | Stored::Packed { .. } => None,
        }
    }

    /// The whole payload: borrowed where it can be, else joined and inflated into a new `Vec`.
    ///
    /// # Errors
    ///
    /// If the payload will not inflate.
    #[inline]
    pub fn payload(&self) -> Result<Cow<'a, [u8]>, Damage> {
        match self.as_slice() {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => {
                self.file.with_thread_buffer(|buffer| Ok(self.assemble(buffer)?.to_vec().into()))
            }
        }
    }

    /// The whole payload: borrowed where it can be, else joined and inflated in `buffer`.
    ///
    /// # Errors
    ///
    /// If the payload will not inflate.
    #[inline]
    pub fn payload_in<'b>(&self, buffer: &'b mut PayloadBuffer) -> Result<&'b [u8], Damage>
    where
        'a: 'b,
    {
        self.as_slice().map_or_else(|| self.assemble(buffer), Ok)
    }

    /// The whole payload as [`Bytes`](::bytes::Bytes), which can outlive the log. Where the file holds
    /// it in one uncompressed piece, that is a view which keeps the map alive, and no copy. Bytes that
    /// the log only borrows are copied.
    ///
    /// # Errors
    ///
    /// If the payload will not inflate.
    pub fn payload_bytes(&self) -> Result<::bytes::Bytes, Damage> {
        Ok(self.file.keep(self.payload()?))
    }

    /// The length of the whole payload. A compressed one is inflated to find it; nothing else
    /// is read.
    ///
    /// # Errors
    ///
    /// If the payload will not inflate.
    #[inline(always)]
    pub fn try_len(&self) -> Result<usize, Damage> {
        match self.whole {
            Some(bytes) => Ok(bytes.len()),
            None => Self::assembled_len(self.file, self.position() as usize, self.slot),
        }
    }

    /// As [`try_len`](Self::try_len), but 0 for a payload that will not inflate.
    #[inline(always)]
    pub fn len(&self) -> usize {
        match self.whole {
            Some(bytes) => bytes.len(),
            None => Self::assembled_len_or_0(self.file, self.position() as usize, self.slot),
        }
    }

    /// Whether [`len`](Self::len) is 0.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[cold]
    fn assembled_len(
        file: &'a LogFile,
        position: usize,
        slot: Option<u16>,
    ) -> Result<usize, Damage> {
        let record = Self::located(file, 0, Locator { position, slot, ..Locator::default() });
        let record = record.ok_or_else(|| file.changed_at(position))?;
        match record.native.stored() {
            Stored::Scattered { length, codec: None }
                if length as u64 <= file.limits().joined_bytes =>
            {
                Ok(length)
            }
            _ => file.with_thread_buffer(|buffer| Ok(record.assemble(buffer)?.len())),
        }
    }

    #[cold]
    fn assembled_len_or_0(file: &'a LogFile, position: usize, slot: Option<u16>) -> usize {
        Self::assembled_len(file, position, slot).unwrap_or(0)
    }

    fn assemble<'b>(self, buffer: &'b mut PayloadBuffer) -> Result<&'b [u8], Damage>
    where
        'a: 'b,
    {
        let (stored, pieces) = (self.native.stored(), self.native.scattered());
        let position = self.position() as usize;
        let id = (self.file.id(), position);
        let payload = buffer.assemble(stored, pieces, id, self.file.limits());
        payload.map_err(|error| {
            self.file.damage(Flaw::new(
                error.kind(),
                position..self.native.end(),
                error.to_string(),
            ))
        })
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record")
            .field("index", &self.index)
            .field("file", &self.file.path())
            .field("position", &self.position())
            .field("stream", &self.stream_lossy())
            .field("sequence", &self.sequence())
            .field("time_ns", &self.time_ns())
            .finish_non_exhaustive()
    }
}
