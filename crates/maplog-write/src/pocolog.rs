//! Writing pocolog files.

use std::io::{self, Write};

use maplog_core::Codec;
use maplog_core::format::pocolog::Sample;
use maplog_core::format::pocolog::layout::{
    self, BlockHeader, FileHeader, MAGIC, SAMPLE_OVERHEAD, SampleHeader, ShortFileHeader, Time,
    VERSION,
};
use zerocopy::IntoBytes;

use crate::compress::compress;
use crate::output::{Output, fit, invalid};

/// A stream that a [`Writer`] has declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StreamId(u16);

/// The two times of a sample, in microseconds since 1970 UTC.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Times {
    /// The writer's clock.
    pub real_us: u64,
    /// The time that the sample is about.
    pub logical_us: u64,
}

/// Writes a pocolog file as Rock's logger does.
#[derive(Debug)]
pub struct Writer<W> {
    output: Output<W>,
    streams: usize,
}

impl<W: Write> Writer<W> {
    /// Starts a file. `big_endian` tells readers how the data of its samples is encoded.
    pub fn new(output: W, big_endian: bool) -> io::Result<Self> {
        let big_endian = u32::from(big_endian).into();
        let header = FileHeader { magic: MAGIC, padding: 0, version: VERSION.into(), big_endian };
        Self::start(output, header.as_bytes())
    }

    /// Starts a file with the 12-byte prologue of the published specification.
    pub fn with_short_prologue(output: W, big_endian: bool) -> io::Result<Self> {
        let big_endian = big_endian.into();
        let header = ShortFileHeader { magic: MAGIC, version: VERSION.into(), big_endian };
        Self::start(output, header.as_bytes())
    }

    fn start(output: W, prologue: &[u8]) -> io::Result<Self> {
        let mut output = Output::new(output);
        output.put(&[prologue])?;
        Ok(Self { output, streams: 0 })
    }

    /// Declares a stream, with its Typelib registry as XML and its metadata as YAML.
    pub fn declare(
        &mut self,
        name: &[u8],
        type_name: &[u8],
        registry: &[u8],
        metadata: &[u8],
    ) -> io::Result<StreamId> {
        let stream = StreamId(fit(self.streams, "the number of streams")?);
        let mut body = vec![layout::DATA_STREAM];
        for string in [name, type_name, registry, metadata] {
            body.extend(fit::<u32, _>(string.len(), "the declaration")?.to_le_bytes());
            body.extend(string);
        }
        let header = block_header(layout::DECLARATION_BLOCK, stream, body.len())?;
        self.output.put(&[header.as_bytes(), &body])?;
        self.streams += 1;
        Ok(stream)
    }

    /// Writes a sample. Rock's own readers know only [`Codec::Zlib`]; the specification has gzip.
    pub fn write_sample(
        &mut self,
        stream: StreamId,
        times: Times,
        data: &[u8],
        codec: Option<Codec>,
    ) -> io::Result<()> {
        let compressed = match codec {
            None => None,
            Some(codec @ (Codec::Zlib | Codec::Gzip)) => Some(compress(codec, data)?),
            Some(codec) => return Err(invalid(format!("pocolog has no {codec} samples"))),
        };
        let data = compressed.as_deref().unwrap_or(data);
        let header = SampleHeader {
            block: block_header(
                layout::SAMPLE_BLOCK,
                stream,
                SAMPLE_OVERHEAD as usize + data.len(),
            )?,
            real_time: time(times.real_us)?,
            logical_time: time(times.logical_us)?,
            data_size: fit::<u32, _>(data.len(), "the sample")?.into(),
            compressed: codec.is_some().into(),
        };
        self.output.put(&[header.as_bytes(), data])
    }

    /// Writes a sample of another file as it is, but on `stream`.
    pub fn copy_sample(&mut self, stream: StreamId, sample: &Sample<'_>) -> io::Result<()> {
        let mut header = *sample.header();
        header.block.stream_index = stream.0.into();
        self.output.put(&[header.as_bytes(), sample.data()])
    }

    /// Writes a control block with `body`.
    pub fn write_control(&mut self, body: &[u8]) -> io::Result<()> {
        let header = block_header(layout::CONTROL_BLOCK, StreamId(0), body.len())?;
        self.output.put(&[header.as_bytes(), body])
    }

    /// The bytes written so far.
    pub fn position(&self) -> u64 {
        self.output.position
    }

    /// Gives the output back, unflushed.
    pub fn into_inner(self) -> W {
        self.output.inner
    }
}

fn block_header(block_type: u8, stream: StreamId, body_len: usize) -> io::Result<BlockHeader> {
    let body_size = fit::<u32, _>(body_len, "the block")?.into();
    Ok(BlockHeader { block_type, filler: 0xFF, stream_index: stream.0.into(), body_size })
}

fn time(micros: u64) -> io::Result<Time> {
    let seconds = fit::<u32, _>(micros / 1_000_000, "the time")?.into();
    Ok(Time { seconds, microseconds: ((micros % 1_000_000) as u32).into() })
}
