//! Fetching no more of a stored file than it takes to tell what it is.

use std::io;

use super::detect;
use crate::bytes::spool::inflate;
use crate::bytes::{RangeSource, fetch_exactly};
use crate::{Codec, Format};

/// Enough to tell a format by: a LevelDB block, after any file header.
pub(super) const START_LEN: usize = 33 << 10;
/// Enough to inflate that much from: the largest block of zstd's, and its headers.
pub(super) const COMPRESSED_LEN: usize = START_LEN + (132 << 10);
/// Most files show their format at once. The last is as far as a folder's rules look.
const LENGTHS: [usize; 4] = [1 << 10, START_LEN, COMPRESSED_LEN, 1 << 20];

/// As much of the start of `source` as a folder's rules need of a file called `name`.
///
/// # Errors
///
/// If it cannot be fetched.
pub fn telling_start(source: &dyn RangeSource, name: &str) -> io::Result<Vec<u8>> {
    let is_neighbour = Format::ALL.iter().any(|it| it.rules().is_neighbour(name));
    start_up_to(source, if is_neighbour { LENGTHS[0] } else { usize::MAX })
}

/// The start of `source`, until that shows a format or has `most` bytes.
pub(super) fn start_up_to(source: &dyn RangeSource, most: usize) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    for length in LENGTHS.into_iter().filter(|&it| it <= most) {
        extend(&mut start, source, length)?;
        let inflated = detect::compression(&start).map(|codec| inflated_start(codec, &start));
        if detect::probe(inflated.as_ref().unwrap_or(&start)).is_some() {
            break;
        }
    }
    Ok(start)
}

/// Makes `start` the first `length` bytes of `source`, unless it is longer or `source` shorter.
pub(super) fn extend(
    start: &mut Vec<u8>,
    source: &dyn RangeSource,
    length: usize,
) -> io::Result<()> {
    let missing = start.len() as u64..source.stamp().version[0].min(length as u64);
    if !missing.is_empty() {
        start.extend_from_slice(&fetch_exactly(source, missing)?);
    }
    Ok(())
}

/// Up to [`START_LEN`] bytes of what `compressed` begins to inflate to.
pub(super) fn inflated_start(codec: Codec, compressed: &[u8]) -> Vec<u8> {
    let mut start = Vec::new();
    let _stopped_or_ended = inflate(codec, compressed, |more| {
        start.extend(more.iter().take(START_LEN - start.len()));
        if start.len() < START_LEN { Ok(()) } else { Err(()) }
    });
    start
}
