//! Naming files that are not logs, so that an error can say what the user has instead.

use crate::bytes::{head, tail};
use crate::cpu::crc32c;

const TABLE: &str = "a database table (.sst or .ldb), not one of its NNNNNN.log files";
const PROMETHEUS_BLOCK: &str = "chunks or an index of Prometheus";
const PROGRAM: &str = "a program or library";

/// Where a signature stands, its bytes, and what it marks.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"OSII", "an osiris index; its messages are in the .segment beside it"),
    (0, b"POCOSIM_INDEX", "a pocolog index; its samples are in the .log beside it"),
    (0, b"IndexV2\0", "a pocolog index; its samples are in the .log beside it"),
    (0, b"ROBYLOG", "a Roby event log"),
    (0, b"\x01\x30\xBC\x91", PROMETHEUS_BLOCK),
    (0, b"\x85\xBD\x40\xDD", PROMETHEUS_BLOCK),
    (0, b"\xBA\xAA\xD7\x00", PROMETHEUS_BLOCK),
    (0, b"\x7FELF", PROGRAM),
    (0, b"\xCF\xFA\xED\xFE", PROGRAM),
    (0, b"\xCA\xFE\xBA\xBE", PROGRAM),
    (0, b"MZ\x90\0", PROGRAM),
    (0, b"MZx\0", PROGRAM),
    (0, b"\0asm", PROGRAM),
    (0, b"!<arch>\n", PROGRAM),
    (0, b"PK\x03\x04", "a zip archive, which needs unpacking first"),
    (0, b"7z\xBC\xAF\x27\x1C", "a 7z archive, which needs unpacking first"),
    (257, b"ustar", "a tar archive, which needs unpacking first"),
    (0, b"\xFD7zXZ\0", "xz data; pipe it through xz -dc to -"),
    (4, b"1AY&SY", "bzip2 data; pipe it through bzip2 -dc to -"),
    (0, b"\x04\x22\x4D\x18", "lz4 data; pipe it through lz4 -dc to -"),
    (0, b"\x1F\x8B\x08", "gzip data inside another compressed file"),
    (0, b"\x28\xB5\x2F\xFD", "zstd data inside another compressed file"),
    (0, b"SQLite format 3\0", "an SQLite database"),
    (0, b"PAR1", "a Parquet file"),
    (0, b"ARROW1", "an Arrow file"),
    (0, b"\x89MCAP", "an MCAP recording"),
    (0, b"#ROSBAG", "a ROS bag"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xFF\xD8\xFF\xE0", "a JPEG image"),
    (0, b"\xFF\xD8\xFF\xE1", "a JPEG image"),
    (4, b"ftyp", "a video"),
];

/// What ends the tables of LevelDB, RocksDB (block-based and plain) and Pebble.
const TABLE_FOOTERS: [u64; 4] =
    [0xDB47_7524_8B80_FB57, 0x88E2_41B7_85F4_CFF7, 0x8242_2296_63BF_9564, 0xB3AA_9FF0_B3AA_9FF0];

pub(super) fn by_signature(bytes: &[u8]) -> Option<&'static str> {
    if TABLE_FOOTERS.iter().any(|footer| bytes.ends_with(&footer.to_le_bytes())) {
        return Some(TABLE);
    }
    let known = SIGNATURES.iter().find(|(at, magic, _)| tail(bytes, *at).starts_with(magic));
    known.map(|&(_, _, kind)| kind).or_else(|| unread_log(bytes))
}

const PROMETHEUS: &str = "a Prometheus write-ahead log, which has LevelDB's blocks but other headers; \
                          promtool tsdb dump reads its data folder";
const RAFT: &str = "a Raft log of RabbitMQ's quorum queues or its metadata, not a stream's";

/// Whether `kind` is one that [`unread_log`] gives.
pub(crate) fn is_unread_log(kind: &str) -> bool {
    [PROMETHEUS, RAFT].contains(&kind)
}

/// The kind of log that `bytes` start as, if users may well take it for one of ours.
pub(crate) fn unread_log(bytes: &[u8]) -> Option<&'static str> {
    if is_prometheus_wal(bytes) {
        Some(PROMETHEUS)
    } else if bytes.starts_with(b"RAWA") || bytes.starts_with(b"RASG") {
        Some(RAFT)
    } else {
        None
    }
}

/// A fragment there is a type, a big-endian length and the CRC-32C of the data alone.
fn is_prometheus_wal(bytes: &[u8]) -> bool {
    const COMPRESSION_FLAGS: u8 = 0b1_1000;
    let Some((&[kind, high, low, ref stored @ ..], rest)) = bytes.split_first_chunk::<7>() else {
        return false;
    };
    let data = rest.get(..u16::from_be_bytes([high, low]).into()).filter(|it| !it.is_empty());
    (1..=4).contains(&(kind & !COMPRESSION_FLAGS))
        && data.is_some_and(|data| crc32c(data).to_be_bytes() == *stored)
}

/// The kind of text that `bytes` start as, if they do.
pub(super) fn as_text(bytes: &[u8]) -> Option<&'static str> {
    let sample = head(bytes, 16 * 1024);
    if sample.starts_with(b"\xFF\xFE") || sample.starts_with(b"\xFE\xFF") {
        return Some("UTF-16 text");
    }
    let is_control = |byte: &u8| byte.is_ascii_control() && !b"\t\n\r\x0C\x1B".contains(byte);
    let is_too_short_to_tell = sample.len() < 8 && !sample.is_ascii();
    if sample.is_empty() || is_too_short_to_tell || sample.iter().any(is_control) {
        return None;
    }
    let text = crate::text::copy_text(sample);
    let has_line = |start: &str| text.lines().any(|line| line.trim_start().starts_with(start));
    let has_lcm_member = ["int8_t", "int16_t", "int32_t", "int64_t", "float", "double", "string"]
        .into_iter()
        .any(has_line);
    Some(if text.starts_with("version https://git-lfs") {
        "a Git LFS pointer; git lfs pull fetches the file itself"
    } else if text.starts_with("MANIFEST-") {
        "a database's CURRENT file, which is text; open the folder or the MANIFEST it names"
    } else if text.contains("struct ") && !has_line("#") && (has_line("package ") || has_lcm_member)
    {
        "an LCM type definition, which is text"
    } else if is_info_log(&text) {
        "a database's text LOG; its records are in the NNNNNN.log files beside it"
    } else {
        "text"
    })
}

/// LevelDB and RocksDB start each line with a time such as `2024/06/10-12:00:00`.
fn is_info_log(text: &str) -> bool {
    let shape = text.bytes().take(14).map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
    shape.eq(*b"0000/00/00-00:")
}
