//! A checksum that tells a file's contents again, at a cost that does not grow with the file.

use std::ops::Range;

/// A fingerprint reads this many evenly spread samples, the first and last bytes among them.
const SAMPLES: usize = 64;
const SAMPLE_LEN: usize = 4096;
/// Up to this size it reads everything instead.
pub const FULLY_READ: usize = 4 << 20;

/// The fingerprint of a file. Index files store it.
pub fn fingerprint(bytes: &[u8]) -> u32 {
    samples(bytes.len()).fold(0, |crc, sample| crc32c::crc32c_append(crc, &bytes[sample]))
}

/// What the fingerprint reads of a file of this `length`.
pub fn samples(length: usize) -> impl Iterator<Item = Range<usize>> {
    let (count, each) = if length <= FULLY_READ { (1, length) } else { (SAMPLES, SAMPLE_LEN) };
    let last = (length - each) as u64;
    let starts = (0..count as u64).map(move |it| (last * it / (SAMPLES as u64 - 1)) as usize);
    starts.map(move |start| start..start + each)
}
