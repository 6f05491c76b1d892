use std::io::{self, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use maplog_core::Codec;

use crate::output::invalid;

pub(crate) fn compress(codec: Codec, bytes: &[u8]) -> io::Result<Vec<u8>> {
    fn fed<E: Write>(mut encoder: E, bytes: &[u8]) -> io::Result<E> {
        encoder.write_all(bytes).map(|()| encoder)
    }
    match codec {
        Codec::Zlib => fed(ZlibEncoder::new(Vec::new(), Compression::default()), bytes)?.finish(),
        Codec::Gzip => fed(GzEncoder::new(Vec::new(), Compression::default()), bytes)?.finish(),
        Codec::Snappy => fed(snap::write::FrameEncoder::new(Vec::new()), bytes)?
            .into_inner()
            .map_err(snap::write::IntoInnerError::into_error),
        Codec::Lz4 => Ok(fed(lz4_flex::frame::FrameEncoder::new(Vec::new()), bytes)?.finish()?),
        Codec::Zstd => zstd::bulk::compress(bytes, zstd::DEFAULT_COMPRESSION_LEVEL),
        other => Err(invalid(format!("cannot compress with {other}"))),
    }
}
