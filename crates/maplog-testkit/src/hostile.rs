//! Files that are built to make finding the next record quadratic.

use maplog::Format;
use maplog::format::leveldb::layout::BLOCK_SIZE;
use maplog_write::{lcm, leveldb, osiris, pocolog};

/// A kind of hostile file.
#[derive(Debug, Clone, Copy)]
pub struct Hostile {
    /// What it is made of.
    pub name: &'static str,
    /// The format that it imitates.
    pub format: Format,
    /// Makes about this many bytes of it.
    pub make: fn(usize) -> Vec<u8>,
}

/// Every kind.
pub const HOSTILE: [Hostile; 10] = [
    Hostile {
        name: "sync words",
        format: Format::Lcm,
        make: |size| b"\xED\xA1\xDA\x01".repeat(size / 4),
    },
    Hostile { name: "false headers", format: Format::Lcm, make: lcm_false_headers },
    Hostile {
        name: "nested logs",
        format: Format::Lcm,
        make: |size| nested(Vec::new(), &lcm_event(0), size, lcm_lengthen),
    },
    Hostile {
        name: "0x50 with plausible lengths",
        format: Format::Osiris,
        make: |size| osiris_false_headers(size, false),
    },
    Hostile {
        name: "false headers between chunks",
        format: Format::Osiris,
        make: |size| osiris_false_headers(size, true),
    },
    Hostile { name: "nested logs", format: Format::Osiris, make: osiris_nested },
    Hostile {
        name: "false headers",
        format: Format::Pocolog,
        make: |size| pocolog_nested(size, 9),
    },
    Hostile { name: "nested logs", format: Format::Pocolog, make: |size| pocolog_nested(size, 0) },
    Hostile {
        name: "false headers",
        format: Format::LevelDb,
        make: |size| b"\x01\x02\x03\x04\x00\x3F\x05".repeat(size / 7),
    },
    Hostile { name: "a record that never ends", format: Format::LevelDb, make: leveldb_endless },
];

/// Repeats `header` after `start`, each claiming all that follows it and one byte less than is there.
fn nested(
    mut bytes: Vec<u8>,
    header: &[u8],
    size: usize,
    lengthen: fn(&mut [u8], usize),
) -> Vec<u8> {
    for left in (0..size / header.len()).rev() {
        let start = bytes.len();
        bytes.extend(header);
        lengthen(&mut bytes[start..], left * header.len());
    }
    bytes.push(b'?');
    bytes
}

fn lcm_event(time: i64) -> Vec<u8> {
    let mut writer = lcm::Writer::new(Vec::new());
    writer.write_event(0, time, b"C", b"").expect("memory");
    writer.into_inner()
}

fn lcm_lengthen(event: &mut [u8], by: usize) {
    event[24..28].copy_from_slice(&(by as u32).to_be_bytes());
}

/// Each false header spans half the file, in which lie long chains of older events, then a newer one.
fn lcm_false_headers(size: usize) -> Vec<u8> {
    let mut claimant = lcm_event(5);
    lcm_lengthen(&mut claimant, (size / 2) | 1);
    let unit = [claimant, lcm_event(1).repeat(30), lcm_event(9).repeat(2)].concat();
    unit.repeat(size / unit.len())
}

fn osiris_chunk(offset: u64) -> Vec<u8> {
    let mut chunk = osiris::ChunkBuilder::new();
    chunk.add_message(b"").expect("memory");
    let mut writer = osiris::Writer::new(Vec::new(), std::io::sink(), offset).expect("memory");
    writer.write_chunk(0, &chunk).expect("memory");
    writer.into_inner().0.split_off(8)
}

/// Makes the chunk's one entry, and so its data, longer. Its CRC is then wrong.
fn osiris_lengthen(chunk: &mut [u8], by: usize) {
    chunk[36..40].copy_from_slice(&(by as u32 + 4).to_be_bytes());
    chunk[48..52].copy_from_slice(&(by as u32).to_be_bytes());
}

fn osiris_false_headers(size: usize, with_true_chunks: bool) -> Vec<u8> {
    let (mut bytes, mut chunk, mut offset) = (b"OSIL\0\0\0\x01".to_vec(), osiris_chunk(0), 0u64);
    while bytes.len() < size {
        chunk[24..32].copy_from_slice(&offset.to_be_bytes());
        let start = bytes.len();
        bytes.extend(&chunk);
        osiris_lengthen(&mut bytes[start..], (size - start) / 2);
        if with_true_chunks {
            bytes.extend(&chunk);
            offset += 1;
        }
    }
    bytes
}

fn osiris_nested(size: usize) -> Vec<u8> {
    let unit = [&b"OSIL\0\0\0\x01"[..], &osiris_chunk(0)].concat();
    nested(Vec::new(), &unit, size, |unit, by| osiris_lengthen(&mut unit[8..], by))
}

/// Samples of `stream` whose sizes agree and span the rest of the file. Only stream 0 is declared.
fn pocolog_nested(size: usize, stream: u8) -> Vec<u8> {
    let mut writer = pocolog::Writer::new(Vec::new(), false).expect("memory");
    writer.declare(b"task.port", b"/bytes", b"", b"").expect("memory");
    let mut sample = [0; 29];
    sample[..3].copy_from_slice(&[2, 0xFF, stream]);
    nested(writer.into_inner(), &sample, size, |sample, by| {
        sample[4..8].copy_from_slice(&(by as u32 + 21).to_le_bytes());
        sample[24..28].copy_from_slice(&(by as u32).to_le_bytes());
    })
}

fn leveldb_endless(size: usize) -> Vec<u8> {
    let mut writer = leveldb::Writer::new(Vec::new(), Default::default()).expect("memory");
    for block in 0..size / BLOCK_SIZE {
        writer
            .write_fragment(if block == 0 { 2 } else { 3 }, &[7; BLOCK_SIZE - 7])
            .expect("memory");
    }
    writer.into_inner()
}
