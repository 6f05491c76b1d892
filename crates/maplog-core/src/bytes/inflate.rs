//! Inflating a whole `.gz` or `.zst` as its bytes come. How they are cut into pieces changes nothing.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use zstd::stream::raw::{self, DParameter, InBuffer, Operation, OutBuffer};

use super::{head, is_zero};
use crate::{Codec, DamageKind, ErrorKind, Flaw};

/// How much is read, inflated or written at a time. It holds a whole zstd block.
pub(super) const BUFFER_LEN: usize = 128 * 1024;
/// The gzip decoder drops the output of a step that fails, so its steps must always be the same.
const GZIP_STEP: usize = 32 * 1024;

/// How inflating ended.
pub(crate) enum Ending {
    Complete,
    /// The compressed bytes stop early.
    Cut,
    Corrupt,
}

impl Ending {
    /// What went wrong in a file that inflated to `length` bytes.
    pub(crate) fn flaw(self, codec: Codec, length: usize) -> Option<Flaw> {
        let (kind, what) = match self {
            Self::Complete => return None,
            Self::Cut => (DamageKind::TornTail, "cut short"),
            Self::Corrupt => (DamageKind::BadPayload, "corrupt; the bytes before may be wrong"),
        };
        Some(Flaw::new(kind, length..length, format!("the {codec} file is {what}")))
    }
}

/// Passes on all that `input` inflates to, up to any damage, or until `output` fails.
pub(crate) fn inflate<E>(
    codec: Codec,
    input: &[u8],
    output: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<Ending, E> {
    Input::new(input).inflate(codec, output)
}

/// Passes on all that `source` holds, inflated if it has a `codec`. A failed read is an error, and
/// never taken for the file's end.
pub(crate) fn pour(
    source: impl Read,
    codec: Option<Codec>,
    output: impl FnMut(&[u8]) -> Result<(), ErrorKind>,
) -> Result<Ending, ErrorKind> {
    let mut input = Input::new(BufReader::with_capacity(BUFFER_LEN, source));
    let ending = match codec {
        Some(codec) => input.inflate(codec, output),
        None => input.pass_on(output),
    }?;
    input.error.map_or(Ok(ending), |error| Err(failed_read(error)))
}

/// A source may wrap a cause of our own in its error.
pub(crate) fn failed_read(error: io::Error) -> ErrorKind {
    error.downcast().unwrap_or_else(ErrorKind::Io)
}

/// A source that ends at its first error, which is kept apart from those of a decoder.
struct Input<R> {
    source: R,
    has_ended: bool,
    error: Option<io::Error>,
}

impl<R: BufRead> Input<R> {
    fn new(source: R) -> Self {
        Self { source, has_ended: false, error: None }
    }

    /// Waits for some bytes. There are none only at the end.
    fn peek(&mut self) -> &[u8] {
        while !self.has_ended {
            match self.source.fill_buf() {
                Ok([]) => self.has_ended = true,
                Ok(_) => return self.source.fill_buf().unwrap_or_default(),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => (self.has_ended, self.error) = (true, Some(error)),
            }
        }
        &[]
    }

    fn pass_on<E>(&mut self, mut output: impl FnMut(&[u8]) -> Result<(), E>) -> Result<Ending, E> {
        while let piece @ [_, ..] = self.peek() {
            let length = piece.len();
            output(piece)?;
            self.source.consume(length);
        }
        Ok(Ending::Complete)
    }

    fn inflate<E>(
        &mut self,
        codec: Codec,
        output: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Ending, E> {
        if codec == Codec::Gzip {
            Input::new(BufReader::with_capacity(GZIP_STEP, self)).inflate_gzip(output)
        } else {
            self.inflate_zstd(output)
        }
    }

    /// How the file ends, unless another member or frame comes next. Zeros may pad it.
    fn ending(&mut self) -> Option<Ending> {
        if self.peek().first().is_some_and(|&byte| byte != 0) {
            return None;
        }
        let padding = self.pass_on(|piece| if is_zero(piece) { Ok(()) } else { Err(()) });
        Some(padding.unwrap_or(Ending::Corrupt))
    }

    fn inflate_gzip<E>(
        &mut self,
        mut output: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Ending, E> {
        let mut buffer = vec![0; GZIP_STEP];
        loop {
            if let Some(ending) = self.ending() {
                return Ok(ending);
            }
            let mut member = GzDecoder::new(&mut self.source);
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
    }

    fn inflate_zstd<E>(
        &mut self,
        mut output: impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<Ending, E> {
        let Ok(mut decoder) = raw::Decoder::new() else { return Ok(Ending::Corrupt) };
        // Allows `zstd --long`. A 32-bit host refuses this and keeps its default.
        let _ = decoder.set_parameter(DParameter::WindowLogMax(31));
        let mut buffer = vec![0; BUFFER_LEN];
        // Giving the decoder only what it asks for means one block a call, so an error loses no other.
        let mut wanted = 1;
        loop {
            let mut source = InBuffer::around(head(self.peek(), wanted.max(1)));
            let mut sink = OutBuffer::around(&mut buffer[..]);
            let Ok(hint) = decoder.run(&mut source, &mut sink) else { return Ok(Ending::Corrupt) };
            let taken = source.pos();
            output(sink.as_slice())?;
            self.source.consume(taken);
            wanted = hint;
            if hint == 0
                && let Some(ending) = self.ending()
            {
                return Ok(ending);
            }
            if taken == 0 && sink.pos() == 0 {
                return Ok(Ending::Cut);
            }
        }
    }
}

/// Fills all of the buffer, unless the source ends.
impl<R: BufRead> Read for Input<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len()
            && let piece @ [_, ..] = head(self.peek(), buffer.len() - filled)
        {
            let length = piece.len();
            buffer[filled..filled + length].copy_from_slice(piece);
            self.source.consume(length);
            filled += length;
        }
        Ok(filled)
    }
}
