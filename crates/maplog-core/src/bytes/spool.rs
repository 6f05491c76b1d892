//! Pipes and whole-file `.gz` and `.zst`, written out to a file that can be mapped.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::ops::Range;

use super::SharedBytes;
pub(crate) use super::inflate::inflate;
use super::inflate::{BUFFER_LEN, pour};
use crate::{CancelFlag, Codec, ErrorKind, Flaw, ProgressHook, Stage};

/// One unnamed temporary file, which may hold the contents of many inputs end to end.
pub(crate) struct Spool<'a> {
    file: Option<BufWriter<File>>,
    length: usize,
    /// What other spools have taken of the limit.
    elsewhere: u64,
    limit: u64,
    progress: &'a ProgressHook,
    cancel: &'a CancelFlag,
}

impl<'a> Spool<'a> {
    /// An empty spool that takes up to `limit` bytes.
    pub(crate) fn new(limit: u64, progress: &'a ProgressHook, cancel: &'a CancelFlag) -> Self {
        Self { file: None, length: 0, elsewhere: 0, limit, progress, cancel }
    }

    /// Counts `length` bytes of other spools towards the limit.
    pub(super) fn count_elsewhere(&mut self, length: usize) {
        self.elsewhere = length as u64;
    }

    /// Has an empty spool go on with the `file` of an earlier one, which held `length` bytes.
    pub(super) fn resume(&mut self, file: File, length: usize) {
        (self.file, self.length) = (Some(BufWriter::with_capacity(BUFFER_LEN, file)), length);
    }

    pub(crate) fn len(&self) -> usize {
        self.length
    }

    pub(super) fn check_cancelled(&self) -> Result<(), ErrorKind> {
        if self.cancel.is_cancelled() { Err(ErrorKind::Cancelled) } else { Ok(()) }
    }

    /// Appends `bytes`, and returns where they lie.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<Range<usize>, ErrorKind> {
        self.check_cancelled()?;
        let room = self.limit.saturating_sub(self.elsewhere);
        let end = self.length.checked_add(bytes.len()).filter(|&end| end as u64 <= room);
        let end = end.ok_or(ErrorKind::SpoolLimit(self.limit))?;
        let file = match &mut self.file {
            Some(file) => file,
            unmade => {
                let file = tempfile::tempfile().map_err(ErrorKind::Spool)?;
                unmade.insert(BufWriter::with_capacity(BUFFER_LEN, file))
            }
        };
        file.write_all(bytes).map_err(ErrorKind::Spool)?;
        self.progress.report(Stage::Spooling, end as u64, None);
        Ok(std::mem::replace(&mut self.length, end)..end)
    }

    /// Appends all that `pipe` gives, and returns where it lies.
    pub(crate) fn drain(&mut self, pipe: impl Read) -> Result<Range<usize>, ErrorKind> {
        let start = self.length;
        pour(pipe, None, |bytes| self.write(bytes).map(drop))?;
        Ok(start..self.length)
    }

    /// Appends what `input` inflates to, and returns where it lies and what went wrong.
    pub(crate) fn inflate(
        &mut self,
        codec: Codec,
        input: &[u8],
    ) -> Result<(Range<usize>, Option<Flaw>), ErrorKind> {
        let start = self.length;
        let ending = inflate(codec, input, |bytes| self.write(bytes).map(drop))?;
        Ok((start..self.length, ending.flaw(codec, self.length - start)))
    }

    /// All that has been written. Later writes leave it as it is.
    pub(crate) fn so_far(&mut self) -> Result<SharedBytes, ErrorKind> {
        let Some(file) = &mut self.file else { return Ok(SharedBytes::owned([])) };
        file.flush().and_then(|()| SharedBytes::map(file.get_ref())).map_err(ErrorKind::Spool)
    }

    pub(crate) fn finish(mut self) -> Result<SharedBytes, ErrorKind> {
        self.so_far()
    }

    /// The file, to [`resume`](Self::resume) with.
    pub(super) fn into_file(self) -> Result<Option<File>, ErrorKind> {
        let file = self.file.map(BufWriter::into_inner).transpose();
        file.map_err(|error| ErrorKind::Spool(error.into_error()))
    }
}
