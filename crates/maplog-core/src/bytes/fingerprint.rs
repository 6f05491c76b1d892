//! A checksum that tells a file's contents again, at a cost that does not grow with the file.

/// A fingerprint reads this many evenly spread samples, the first and last bytes among them.
const SAMPLES: usize = 64;
const SAMPLE_LEN: usize = 4096;
/// Up to this size it reads everything instead.
pub const FULLY_READ: usize = 4 << 20;

/// The fingerprint of a file. Index files store it.
pub fn fingerprint(bytes: &[u8]) -> u32 {
    if bytes.len() <= FULLY_READ {
        return crc32c::crc32c(bytes);
    }
    let last = (bytes.len() - SAMPLE_LEN) as u64;
    let starts = (0..SAMPLES as u64).map(|sample| (last * sample / (SAMPLES as u64 - 1)) as usize);
    starts.fold(0, |crc, start| crc32c::crc32c_append(crc, &bytes[start..start + SAMPLE_LEN]))
}
