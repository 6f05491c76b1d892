//! The logs that are timed.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use maplog::format::leveldb::Dialect;
use maplog::{Codec, Format};
use maplog_write::{lcm, leveldb, osiris, pocolog};

use crate::{Result, Settings};

pub(crate) const START_US: i64 = 1_700_000_000_000_000;
const STEP_US: i64 = 100;
const STREAMS: [&str; 4] = ["POSE", "IMU", "LIDAR_FRONT", "STATUS"];
/// An osiris chunk holds this many messages, or as many as fit in [`CHUNK_BYTES`].
const CHUNK_MESSAGES: usize = 100;
const CHUNK_BYTES: usize = 128 * 1024;

/// Writes the log at `path` unless it is there already, and leaves it in the page cache.
pub(crate) fn prepare(
    settings: &Settings,
    path: &Path,
    write: impl FnOnce(&mut BufWriter<File>) -> Result,
) -> Result {
    if !path.exists() {
        eprintln!("writing {}", path.display());
        fs::create_dir_all(path.parent().ok_or("a log is in a folder")?)?;
        let partial = settings.folder.join("partial");
        let mut output = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
        write(&mut output)?;
        output.into_inner()?.sync_all()?;
        fs::rename(partial, path)?;
    }
    crate::cache::reload(path)
}

/// A kind of log.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) format: Format,
    pub(crate) record_len: usize,
    pub(crate) codec: Option<Codec>,
}

impl Shape {
    /// Each format with small and with large records.
    pub(crate) fn plain() -> impl Iterator<Item = Self> {
        Format::ALL.iter().flat_map(|&format| {
            [100, 4096].map(|record_len| Self { format, record_len, codec: None })
        })
    }

    /// Each format with each of its codecs.
    pub(crate) fn compressed() -> impl Iterator<Item = Self> {
        let batches = [Codec::Gzip, Codec::Snappy, Codec::Lz4, Codec::Zstd]
            .map(|it| (Format::Osiris, 100, it));
        let records = [(Format::LevelDb, 4096, Codec::Zstd), (Format::Pocolog, 4096, Codec::Zlib)];
        batches.into_iter().chain(records).map(|(format, record_len, codec)| Self {
            format,
            record_len,
            codec: Some(codec),
        })
    }

    pub(crate) fn is_wanted(&self, settings: &Settings) -> bool {
        self.to_string().contains(&settings.only)
    }

    /// The path of such a log of `mib` MiB, which is written unless it is there already.
    pub(crate) fn file(&self, settings: &Settings, mib: u64) -> Result<PathBuf> {
        let folder = settings.folder.join(format!("{self} {mib} MiB").replace([' ', ','], "_"));
        let path = folder.join(match self.format {
            Format::LevelDb => "000003.log",
            Format::Osiris => "00000000000000000000.segment",
            Format::Lcm => "bench.lcmlog",
            _ => "bench.0.log",
        });
        prepare(settings, &path, |output| {
            self.write(output, &path, mib << 20, Payloads::new(self))?;
            Ok(())
        })?;
        Ok(path)
    }

    /// Writes such a log of `mib` MiB, with payloads that are worth compressing as a whole.
    pub(crate) fn write_compressible(&self, path: &Path, mib: u64) -> io::Result<()> {
        let output = BufWriter::with_capacity(1 << 20, File::create(path)?);
        let payloads = Payloads { compressible: true, ..Payloads::new(self) };
        self.write(output, path, mib << 20, payloads)?.flush()
    }

    fn write<W: Write>(
        &self,
        output: W,
        path: &Path,
        size: u64,
        mut payloads: Payloads,
    ) -> io::Result<W> {
        let time_us = |number: i64| START_US + number * STEP_US;
        let mut number = 0;
        match self.format {
            Format::LevelDb => {
                let mut dialect = Dialect::default();
                dialect.compression = self.codec;
                let mut writer = leveldb::Writer::new(output, dialect)?;
                while writer.position() < size {
                    writer.write_record(payloads.next())?;
                }
                Ok(writer.into_inner())
            }
            Format::Osiris => {
                let index = BufWriter::new(File::create(path.with_extension("index"))?);
                let mut writer = osiris::Writer::new(output, index, 0)?;
                while writer.position() < size {
                    let time_ms = time_us(writer.next_offset().cast_signed()) / 1000;
                    writer.write_chunk(time_ms, &self.chunk(&mut payloads)?)?;
                }
                let (output, mut index) = writer.into_inner();
                index.flush().map(|()| output)
            }
            Format::Lcm => {
                let mut writer = lcm::Writer::new(output);
                while writer.position() < size {
                    let channel = STREAMS[payloads.rng.usize(..STREAMS.len())];
                    writer.write_event(
                        number,
                        time_us(number),
                        channel.as_bytes(),
                        payloads.next(),
                    )?;
                    number += 1;
                }
                Ok(writer.into_inner())
            }
            _ => {
                let mut writer = pocolog::Writer::new(output, false)?;
                let streams = STREAMS
                    .map(|name| writer.declare(name.as_bytes(), b"/bytes", b"<typelib/>", b""));
                let streams = streams.into_iter().collect::<io::Result<Vec<_>>>()?;
                while writer.position() < size {
                    let time = time_us(number).cast_unsigned();
                    let times = pocolog::Times { real_us: time, logical_us: time };
                    let stream = streams[payloads.rng.usize(..streams.len())];
                    writer.write_sample(stream, times, payloads.next(), self.codec)?;
                    number += 1;
                }
                Ok(writer.into_inner())
            }
        }
    }

    fn chunk(&self, payloads: &mut Payloads) -> io::Result<osiris::ChunkBuilder> {
        let count = (CHUNK_BYTES / self.record_len).min(CHUNK_MESSAGES);
        let mut chunk = osiris::ChunkBuilder::new();
        if self.codec.is_some() {
            let batch: Vec<_> = (0..count).map(|_| payloads.next().to_vec()).collect();
            chunk.add_sub_batch(&batch, self.codec)?;
        } else {
            (0..count).try_for_each(|_| chunk.add_message(payloads.next()))?;
        }
        Ok(chunk)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} B", self.format, self.record_len)?;
        self.codec.map_or(Ok(()), |codec| write!(f, " {codec}"))
    }
}

/// Random payloads; for a compressed log, ones that shrink by about half.
struct Payloads {
    rng: fastrand::Rng,
    buffer: Vec<u8>,
    compressible: bool,
}

impl Payloads {
    fn new(shape: &Shape) -> Self {
        let (buffer, compressible) = (vec![0; shape.record_len], shape.codec.is_some());
        Self { rng: fastrand::Rng::with_seed(1), buffer, compressible }
    }

    fn next(&mut self) -> &[u8] {
        self.rng.fill(&mut self.buffer);
        if self.compressible {
            for field in self.buffer.chunks_exact_mut(32) {
                field[..16].copy_from_slice(b"\"temperature_c\":");
            }
        }
        &self.buffer
    }
}
