//! The extension that a file's first bytes suggest. A log may hold anything, so none of these is one that
//! a system would run.

/// Bytes at an offset, and what they mean.
const MAGIC: &[(usize, &[u8], &str)] = &[
    (0, b"\xFF\xD8", "jpg"),
    (0, b"\x89PNG\r\n\x1A\n", "png"),
    (0, b"GIF87a", "gif"),
    (0, b"GIF89a", "gif"),
    (0, b"II*\0", "tiff"),
    (0, b"MM\0*", "tiff"),
    (0, b"\0\0\0\x0CjP  ", "jp2"),
    (0, b"\x76\x2F\x31\x01", "exr"),
    (8, b"WEBPVP8", "webp"),
    (8, b"WAVEfmt ", "wav"),
    (4, b"ftypavif", "avif"),
    (4, b"ftypheic", "heic"),
    (4, b"ftyp", "mp4"),
    (0, b"fLaC", "flac"),
    (0, b"OggS", "ogg"),
    (0, b"%PDF-", "pdf"),
    (0, b"\x93NUMPY", "npy"),
    (0, b"PAR1", "parquet"),
    (0, b"PK\x03\x04", "zip"),
    (0, b"\x1F\x8B\x08", "gz"),
    (0, b"\x28\xB5\x2F\xFD", "zst"),
    (0, b"\x04\x22\x4D\x18", "lz4"),
    (0, b"P5\n", "pgm"),
    (0, b"P6\n", "ppm"),
];

pub(super) fn extension(bytes: &[u8]) -> &'static str {
    let has = |at: usize, magic| bytes.get(at..).is_some_and(|rest| rest.starts_with(magic));
    if let Some((.., extension)) = MAGIC.iter().find(|(at, magic, _)| has(*at, magic)) {
        return extension;
    }
    // A bitmap's magic is too short to go by, but its size follows.
    if has(0, b"BM") && has(2, &(bytes.len() as u32).to_le_bytes()) {
        return "bmp";
    }
    let is_text = |text: &&str| text.chars().all(|c| !c.is_control() || c.is_ascii_whitespace());
    match str::from_utf8(bytes).ok().filter(is_text).map(|text| text.trim_ascii().as_bytes()) {
        Some([b'{', .., b'}'] | [b'[', .., b']']) => "json",
        Some([_, ..]) => "txt",
        _ => "bin",
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn extensions_follow_the_magic_and_are_never_a_programs() {
        let cases: [(&[u8], &str); 9] = [
            (b"\xFF\xD8\xFF\xE0", "jpg"),
            (b"\x89PNG\r\n\x1A\n\0", "png"),
            (b"RIFF\0\0\0\0WEBPVP8 ", "webp"),
            (b"BM\x06\0\0\0", "bmp"),
            (b"BMW", "txt"),
            (b" {\"a\": 1}\n", "json"),
            (b"#!/bin/sh\n", "txt"),
            (b"MZ\x90\0", "bin"),
            (b"", "bin"),
        ];
        for (bytes, expected) in cases {
            assert_eq!(super::extension(bytes), expected, "{bytes:?}");
        }
    }
}
