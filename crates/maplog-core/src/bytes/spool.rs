//! Pipes and whole-file `.gz` and `.zst`, written out to a file that can be mapped.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::ops::Range;

use flate2::bufread::GzDecoder;
use zstd::stream::raw::{self, DParameter, InBuffer, Operation, OutBuffer};

use super::{SharedBytes, head, is_zero, tail};
use crate::{CancelFlag, Codec, DamageKind, ErrorKind, Flaw, ProgressHook, Stage};

/// Holds a whole zstd block.
const BUFFER_LEN: usize = 128 * 1024;

/// How inflating ended.
pub(crate) enum Ending {
    Complete,
    /// The compressed bytes stop early.
    Cut,
    Corrupt,
}

/// Passes on all that `input` inflates to, up to any damage, or until `output` fails.
pub(crate) fn inflate<E>(
    codec: Codec,
    input: &[u8],
    output: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Ending, E> {
    if codec == Codec::Gzip { inflate_gzip(input, output) } else { inflate_zstd(input, output) }
}

fn inflate_gzip<E>(
    mut input: &[u8],
    mut output: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Ending, E> {
    let mut buffer = vec![0; BUFFER_LEN / 4];
    while !is_zero(input) {
        let mut member = GzDecoder::new(&mut input);
        loop {
            match member.read(&mut buffer) {
                Ok(0) => break,
                Ok(length) => output(&buffer[..length])?,
                Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    return Ok(Ending::Cut);
                }
                Err(_) => return Ok(Ending::Corrupt),
            }
        }
    }
    Ok(Ending::Complete)
}

fn inflate_zstd<E>(
    mut input: &[u8],
    mut output: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Ending, E> {
    let Ok(mut decoder) = raw::Decoder::new() else { return Ok(Ending::Corrupt) };
    // Allows `zstd --long`. A 32-bit host refuses this and keeps its default.
    let _ = decoder.set_parameter(DParameter::WindowLogMax(31));
    let mut buffer = vec![0; BUFFER_LEN];
    // Giving the decoder only what it asks for means one block a call, so an error loses no other.
    let mut wanted = 1;
    loop {
        let mut source = InBuffer::around(head(input, wanted.max(1)));
        let mut sink = OutBuffer::around(&mut buffer[..]);
        let Ok(hint) = decoder.run(&mut source, &mut sink) else { return Ok(Ending::Corrupt) };
        output(sink.as_slice())?;
        (input, wanted) = (tail(input, source.pos()), hint);
        if hint == 0 && is_zero(input) {
            return Ok(Ending::Complete);
        }
        if source.pos() == 0 && sink.pos() == 0 {
            return Ok(Ending::Cut);
        }
    }
}

/// One unnamed temporary file, which may hold the contents of many inputs end to end.
pub(crate) struct Spool<'a> {
    file: Option<BufWriter<File>>,
    length: usize,
    limit: u64,
    progress: &'a ProgressHook,
    cancel: &'a CancelFlag,
}

impl<'a> Spool<'a> {
    /// An empty spool that takes up to `limit` bytes.
    pub(crate) fn new(limit: u64, progress: &'a ProgressHook, cancel: &'a CancelFlag) -> Self {
        Self { file: None, length: 0, limit, progress, cancel }
    }

    /// Appends `bytes`, and returns where they lie.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<Range<usize>, ErrorKind> {
        if self.cancel.is_cancelled() {
            return Err(ErrorKind::Cancelled);
        }
        let end = self.length.checked_add(bytes.len()).filter(|&end| end as u64 <= self.limit);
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
    pub(crate) fn drain(&mut self, mut pipe: impl Read) -> Result<Range<usize>, ErrorKind> {
        let start = self.length;
        let mut buffer = vec![0; BUFFER_LEN];
        loop {
            match pipe.read(&mut buffer) {
                Ok(0) => return Ok(start..self.length),
                Ok(length) => _ = self.write(&buffer[..length])?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(ErrorKind::Io(error)),
            }
        }
    }

    /// Appends what `input` inflates to, and returns where it lies and what went wrong.
    pub(crate) fn inflate(
        &mut self,
        codec: Codec,
        input: &[u8],
    ) -> Result<(Range<usize>, Option<Flaw>), ErrorKind> {
        let start = self.length;
        let ending = inflate(codec, input, |bytes| self.write(bytes).map(drop))?;
        let length = self.length - start;
        let flaw = match ending {
            Ending::Complete => None,
            Ending::Cut => {
                let reason = format!("the {codec} file is cut short");
                Some(Flaw::new(DamageKind::TornTail, length..length, reason))
            }
            Ending::Corrupt => {
                let reason = format!("the {codec} file is corrupt; the bytes before may be wrong");
                Some(Flaw::new(DamageKind::BadPayload, length..length, reason))
            }
        };
        Ok((start..self.length, flaw))
    }

    pub(crate) fn finish(self) -> Result<SharedBytes, ErrorKind> {
        let Some(file) = self.file else { return Ok(SharedBytes::owned([])) };
        let file = file.into_inner().map_err(|error| ErrorKind::Spool(error.into_error()))?;
        SharedBytes::map(&file).map_err(ErrorKind::Spool)
    }
}
