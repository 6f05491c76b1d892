//! Inflating single payloads, within a limit and with decompressors that are kept between uses.

use std::fmt;
use std::io::{self, Cursor, Read};

use flate2::bufread::GzDecoder;
use flate2::{Decompress, FlushDecompress, Status};
use zstd::stream::raw::{self, InBuffer, Operation, OutBuffer};

use crate::DamageKind;

/// A way in which payloads are compressed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Codec {
    /// A zlib stream.
    Zlib,
    /// Gzip members.
    Gzip,
    /// Snappy's framing format.
    Snappy,
    /// An LZ4 frame.
    Lz4,
    /// Zstandard frames.
    Zstd,
    /// A codec that maplog does not know, by its number in the log's format.
    Unknown(u8),
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Zlib => f.write_str("zlib"),
            Self::Gzip => f.write_str("gzip"),
            Self::Snappy => f.write_str("snappy"),
            Self::Lz4 => f.write_str("lz4"),
            Self::Zstd => f.write_str("zstd"),
            Self::Unknown(number) => write!(f, "codec {number}"),
        }
    }
}

/// Why stored bytes did not give a payload.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum InflateError {
    #[error("the {0} data will not inflate")]
    Corrupt(Codec),
    #[error("compressed with {0}, which maplog does not know")]
    UnknownCodec(Codec),
    #[error("the batch does not hold the {0} records that it claims")]
    Miscounted(u16),
    #[error("the payload passes the limit of {0} inflated bytes")]
    OverLimit(u64),
    #[error("the record passes the limit of {0} joined bytes")]
    TooLongToJoin(u64),
}

impl InflateError {
    pub(crate) fn kind(&self) -> DamageKind {
        match self {
            Self::OverLimit(_) | Self::TooLongToJoin(_) => DamageKind::OverLimit,
            _ => DamageKind::BadPayload,
        }
    }
}

/// What `input` inflates to, within `limit`, for a part of a payload. The error says why it does not.
pub fn inflate(codec: Codec, input: &[u8], limit: u64) -> Result<Vec<u8>, DamageKind> {
    let mut output = Vec::new();
    Inflater::default().inflate(codec, input, &mut output, limit).map_err(|error| error.kind())?;
    Ok(output)
}

type Input = Cursor<Vec<u8>>;

/// Decompressors, each made at its first use.
#[derive(Default)]
pub(crate) struct Inflater {
    zlib: Option<Decompress>,
    zstd: Option<raw::Decoder<'static>>,
    // These own their reader, so the input is copied into it. One that has failed is dropped.
    gzip: Option<GzDecoder<Input>>,
    snappy: Option<snap::read::FrameDecoder<Input>>,
    lz4: Option<([u8; 2], lz4_flex::frame::FrameDecoder<Input>)>,
    largest_input: usize,
}

impl Inflater {
    /// The most that a decompressor may hold a copy of.
    pub(crate) fn largest_input(&self) -> usize {
        self.largest_input
    }

    /// Replaces `output` with what `input` inflates to.
    ///
    /// The output grows with the bytes really produced: no size that a file claims is trusted.
    pub(crate) fn inflate(
        &mut self,
        codec: Codec,
        input: &[u8],
        output: &mut Vec<u8>,
        limit: u64,
    ) -> Result<(), InflateError> {
        output.clear();
        self.largest_input = self.largest_input.max(input.len());
        let outcome = match codec {
            Codec::Zlib => self.zlib(input, output, limit),
            Codec::Zstd => self.zstd(input, output, limit),
            Codec::Gzip => self.gzip(input, output, limit),
            Codec::Snappy => self.snappy(input, output, limit),
            Codec::Lz4 => self.lz4(input, output, limit),
            Codec::Unknown(_) => return Err(InflateError::UnknownCodec(codec)),
        };
        if output.len() as u64 > limit {
            return Err(InflateError::OverLimit(limit));
        }
        outcome.map_err(|_| InflateError::Corrupt(codec))
    }

    fn gzip(&mut self, input: &[u8], output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
        let mut decoder = self.gzip.take().unwrap_or_else(|| GzDecoder::new(Input::default()));
        refill(decoder.get_mut(), input);
        loop {
            let members = std::mem::take(decoder.get_mut());
            decoder.reset(members);
            read(&mut decoder, output, limit)?;
            if is_used_up(decoder.get_ref()) {
                self.gzip = Some(decoder);
                return Ok(());
            }
        }
    }

    fn snappy(&mut self, input: &[u8], output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
        // A decoder asks for this only the first time.
        if !input.is_empty() && !input.starts_with(b"\xFF\x06\0\0sNaPpY") {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let mut decoder =
            self.snappy.take().unwrap_or_else(|| snap::read::FrameDecoder::new(Input::default()));
        refill(decoder.get_mut(), input);
        read(&mut decoder, output, limit)?;
        self.snappy = Some(decoder);
        Ok(())
    }

    fn lz4(&mut self, input: &[u8], output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
        // A decoder sizes its buffers by a frame's flags, so it is kept only for the same ones.
        let flags: [u8; 2] = input.get(4..6).and_then(|it| it.try_into().ok()).unwrap_or_default();
        let kept = self.lz4.take().filter(|(its_flags, _)| *its_flags == flags);
        let mut decoder =
            kept.map_or_else(|| lz4_flex::frame::FrameDecoder::new(Input::default()), |(_, it)| it);
        refill(decoder.get_mut(), input);
        // It takes the end of its input for the end of a frame. So a byte is added, which only a
        // frame that stops early would touch.
        decoder.get_mut().get_mut().push(0xFF);
        read(&mut decoder, output, limit)?;
        if decoder.get_ref().position() != input.len() as u64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
        self.lz4 = Some((flags, decoder));
        Ok(())
    }

    fn zlib(&mut self, input: &[u8], output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
        let decoder = self.zlib.get_or_insert_with(|| Decompress::new(true));
        decoder.reset(true);
        // flate2 zeroes all spare capacity on each call, which after one large payload would
        // cost more than inflating a small one. So it is given a window instead.
        while output.len() as u64 <= limit {
            let (read, written) = (decoder.total_in() as usize, output.len());
            output.resize(written + growth(written, input), 0);
            let status =
                decoder.decompress(&input[read..], &mut output[written..], FlushDecompress::None);
            output.truncate(decoder.total_out() as usize);
            if status? == Status::StreamEnd {
                break;
            }
            if (decoder.total_in() as usize, output.len()) == (read, written) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(())
    }

    fn zstd(&mut self, input: &[u8], output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
        let decoder = match &mut self.zstd {
            Some(decoder) => decoder,
            unmade => unmade.insert(raw::Decoder::new()?),
        };
        decoder.reinit()?;
        let mut source = InBuffer::around(input);
        while output.len() as u64 <= limit {
            let (read, written) = (source.pos(), output.len());
            output.reserve(growth(written, input));
            let wanted = decoder.run(&mut source, &mut OutBuffer::around_pos(output, written))?;
            if wanted == 0 && source.pos() == input.len() {
                break;
            }
            if (source.pos(), output.len()) == (read, written) {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        Ok(())
    }
}

/// How much room to add to an output that holds `written` bytes so far.
fn growth(written: usize, input: &[u8]) -> usize {
    written.max(input.len().saturating_mul(4)).clamp(1 << 10, 1 << 20)
}

fn refill(reader: &mut Input, input: &[u8]) {
    input.clone_into(reader.get_mut());
    reader.set_position(0);
}

fn is_used_up(reader: &Input) -> bool {
    reader.position() == reader.get_ref().len() as u64
}

/// Appends all that `decoder` gives, and fails once that passes `limit`.
fn read(decoder: impl Read, output: &mut Vec<u8>, limit: u64) -> io::Result<()> {
    decoder
        .take(limit.saturating_sub(output.len() as u64).saturating_add(1))
        .read_to_end(output)?;
    if output.len() as u64 > limit { Err(io::ErrorKind::FileTooLarge.into()) } else { Ok(()) }
}
