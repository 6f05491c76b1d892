//! Records that keep their file open.

use std::borrow::{Borrow, Cow};
use std::fmt;
use std::num::NonZeroUsize;
use std::ops::Range;

use crate::{
    Damage, Error, Locator, LogFile, LogFileExt, Native, PayloadBuffer, Pieces, Record, RecordExt,
};

/// A range of a file's bytes. With an end that is never 0, an `Option` of it takes no more room.
#[derive(Clone, Copy)]
struct Span {
    start: usize,
    end: NonZeroUsize,
}

impl Span {
    /// Where `part` lies in `file`. An empty one need not point into it.
    #[inline(always)]
    fn of(part: &[u8], file: &LogFile) -> Self {
        let Range { start, end } = file.range_of(part);
        match NonZeroUsize::new(end) {
            Some(end) => Self { start, end },
            None => Self { start: 1, end: NonZeroUsize::MIN },
        }
    }

    #[inline]
    fn bytes(self, file: &LogFile) -> &[u8] {
        file.bytes().get(self.start..self.end.get()).unwrap_or_default()
    }
}

/// What is kept of a record, apart from its file.
#[derive(Clone, Copy)]
struct Kept {
    index: u64,
    sequence: Option<i64>,
    time_ns: Option<i64>,
    locator: Locator,
    /// The stream that the record itself names.
    stream: Option<Span>,
    /// The payload, if it lies in one plain piece.
    whole: Option<Span>,
}

impl Kept {
    #[inline(always)]
    fn of(record: &Record<'_>) -> Self {
        let span = |part| Span::of(part, record.file());
        Self {
            index: record.index(),
            sequence: record.sequence(),
            time_ns: record.time_ns(),
            locator: record.locator(),
            stream: record.own_stream().map(span),
            whole: record.as_slice().map(span),
        }
    }
}

/// A [`Record`] that borrows nothing. It keeps its file mapped, and its payload stays there.
///
/// Its number, position, sequence number and time are copied out, and it knows where its stream's
/// name and a plain payload lie. For the rest it reads its header again, as
/// [`as_record`](Self::as_record) does.
///
/// `F` is what it holds its file by; see [`Record::into_owned_with`].
#[derive(Clone)]
pub struct OwnedRecord<F = LogFile> {
    file: F,
    kept: Kept,
}

impl Record<'_> {
    /// The record without its lifetime. It shares its file, at the cost of one atomic reference count.
    ///
    /// If the log borrows its caller's bytes, the first call copies them, and later ones share that copy.
    #[inline]
    #[must_use]
    pub fn into_owned(self) -> OwnedRecord {
        self.into_owned_with(self.file().clone())
    }

    /// As [`into_owned`](Self::into_owned), for millions of records where that count is too dear. Each
    /// holds `file` instead: an `Rc<LogFile>`, say, or a number that
    /// [`map_file`](OwnedRecord::map_file) turns into one on another thread.
    ///
    /// It must lead to a clone of the record's [`file`](Self::file). Any other gives wrong bytes.
    #[inline(always)]
    #[must_use]
    pub fn into_owned_with<F>(self, file: F) -> OwnedRecord<F> {
        OwnedRecord { file, kept: Kept::of(&self) }
    }
}

impl<F> OwnedRecord<F> {
    /// What it holds its file by.
    #[inline]
    pub fn file_holder(&self) -> &F {
        &self.file
    }

    /// The same record, holding its file by what `map` makes of what it has now.
    #[inline(always)]
    #[must_use]
    pub fn map_file<G>(self, map: impl FnOnce(F) -> G) -> OwnedRecord<G> {
        OwnedRecord { file: map(self.file), kept: self.kept }
    }
}

impl<F: Borrow<LogFile>> OwnedRecord<F> {
    /// Lends it as a [`Record`], as a decoder wants it.
    ///
    /// # Errors
    ///
    /// If the file was cut short or written over, so that its header is no longer one.
    #[inline]
    pub fn as_record(&self) -> Result<Record<'_>, Damage> {
        let Kept { index, locator, time_ns, .. } = self.kept;
        Record::at(self.file(), index, locator)
            .map(|record| record.retimed(time_ns))
            .ok_or_else(|| self.file().changed_at(locator.position))
    }

    /// As [`Record::index`].
    #[inline]
    pub fn index(&self) -> u64 {
        self.kept.index
    }

    /// As [`Record::file`].
    #[inline]
    pub fn file(&self) -> &LogFile {
        self.file.borrow()
    }

    /// As [`Record::position`].
    #[inline]
    pub fn position(&self) -> u64 {
        self.kept.locator.position as u64
    }

    /// As [`Record::stream`].
    #[inline]
    pub fn stream(&self) -> Option<&[u8]> {
        self.kept.stream.map(|span| span.bytes(self.file())).or_else(|| self.file().stream())
    }

    /// As [`Record::stream_lossy`].
    pub fn stream_lossy(&self) -> Option<Cow<'_, str>> {
        self.stream().map(|name| crate::text::copy_text(name).into())
    }

    /// As [`Record::sequence`].
    #[inline]
    pub fn sequence(&self) -> Option<i64> {
        self.kept.sequence
    }

    /// As [`Record::time_ns`].
    #[inline]
    pub fn time_ns(&self) -> Option<i64> {
        self.kept.time_ns
    }

    /// As [`Record::type_name`]. It is also `None` where [`as_record`](Self::as_record) fails.
    pub fn type_name(&self) -> Option<&[u8]> {
        self.as_record().ok()?.type_name()
    }

    /// As [`Record::native`].
    ///
    /// # Errors
    ///
    /// Where [`as_record`](Self::as_record) fails.
    pub fn native(&self) -> Result<Native<'_>, Damage> {
        Ok(self.as_record()?.native())
    }

    /// As [`Record::as_slice`].
    #[inline]
    pub fn as_slice(&self) -> Option<&[u8]> {
        self.kept.whole.map(|span| span.bytes(self.file()))
    }

    /// As [`Record::pieces`]. It is also `None` where [`as_record`](Self::as_record) fails.
    pub fn pieces(&self) -> Option<Pieces<'_>> {
        self.as_record().ok()?.pieces()
    }

    /// As [`Record::payload`].
    ///
    /// # Errors
    ///
    /// If the payload will not inflate, or is no longer there.
    #[inline]
    pub fn payload(&self) -> Result<Cow<'_, [u8]>, Damage> {
        match self.as_slice() {
            Some(bytes) => Ok(Cow::Borrowed(bytes)),
            None => self.as_record()?.payload(),
        }
    }

    /// As [`Record::payload_in`].
    ///
    /// # Errors
    ///
    /// If the payload will not inflate, or is no longer there.
    #[inline]
    pub fn payload_in<'b>(&'b self, buffer: &'b mut PayloadBuffer) -> Result<&'b [u8], Damage> {
        match self.as_slice() {
            Some(bytes) => Ok(bytes),
            None => self.as_record()?.payload_in(buffer),
        }
    }

    /// As [`Record::payload_bytes`].
    ///
    /// # Errors
    ///
    /// If the payload will not inflate, or is no longer there.
    pub fn payload_bytes(&self) -> Result<::bytes::Bytes, Damage> {
        Ok(self.file().keep(self.payload()?))
    }

    /// As [`Record::try_len`].
    ///
    /// # Errors
    ///
    /// If the payload will not inflate, or is no longer there.
    #[inline]
    pub fn try_len(&self) -> Result<usize, Damage> {
        match self.as_slice() {
            Some(bytes) => Ok(bytes.len()),
            None => self.as_record()?.try_len(),
        }
    }

    /// As [`try_len`](Self::try_len), but 0 where that fails.
    #[inline]
    pub fn len(&self) -> usize {
        self.try_len().unwrap_or(0)
    }

    /// Whether [`len`](Self::len) is 0.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Checks that the record has not been cut off its file. Unlike [`LogFile::check_unchanged`] it is
    /// cheap enough for each record, but it needs the guard, and may miss bytes that were written over.
    ///
    /// # Errors
    ///
    /// If the file was cut short, or is seen to have been written over.
    #[inline]
    pub fn check_present(&self) -> Result<(), Error> {
        let end = match self.kept.whole {
            Some(span) => span.end.get().max(self.kept.locator.position),
            None => {
                self.as_record().map_or(self.file().bytes().len(), |it| it.range().end as usize)
            }
        };
        self.file().check_present_until(end)
    }
}

impl<F: Borrow<LogFile>> fmt::Debug for OwnedRecord<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OwnedRecord")
            .field("index", &self.index())
            .field("file", &self.file().path())
            .field("position", &self.position())
            .field("stream", &self.stream_lossy())
            .field("sequence", &self.sequence())
            .field("time_ns", &self.time_ns())
            .finish_non_exhaustive()
    }
}
