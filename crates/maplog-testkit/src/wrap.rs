//! Logs that hold given payloads.

use maplog::format::leveldb::Dialect;
use maplog_write::{lcm, leveldb, osiris, pocolog};

const WRITTEN: &str = "writing to memory";

/// An LCM log with an event on channel `C` for each payload.
pub fn lcm_log_of(payloads: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = lcm::Writer::new(Vec::new());
    for (number, payload) in (0..).zip(payloads) {
        writer.write_event(number, number, b"C", payload.as_ref()).expect(WRITTEN);
    }
    writer.into_inner()
}

/// A pocolog file with one stream of the type `name`.
pub fn pocolog_of(
    name: &[u8],
    registry: &[u8],
    big_endian: bool,
    samples: &[impl AsRef<[u8]>],
) -> Vec<u8> {
    let mut writer = pocolog::Writer::new(Vec::new(), big_endian).expect(WRITTEN);
    let stream = writer.declare(b"s", name, registry, b"").expect(WRITTEN);
    for sample in samples {
        let times = pocolog::Times { real_us: 1, logical_us: 1 };
        writer.write_sample(stream, times, sample.as_ref(), None).expect(WRITTEN);
    }
    writer.into_inner()
}

/// An osiris segment with one chunk.
pub fn segment_of(messages: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut chunk = osiris::ChunkBuilder::new();
    messages.iter().for_each(|message| chunk.add_message(message.as_ref()).expect(WRITTEN));
    let mut writer = osiris::Writer::new(Vec::new(), Vec::new(), 0).expect(WRITTEN);
    writer.write_chunk(1, &chunk).expect(WRITTEN);
    writer.into_inner().0
}

/// A LevelDB log, or a Weights & Biases run if `is_run`.
pub fn block_log_of(is_run: bool, records: &[impl AsRef<[u8]>]) -> Vec<u8> {
    if is_run { run_of(b":W&B\xe1\xbe\0", records) } else { blocks_of(Dialect::default(), records) }
}

/// A Weights & Biases or SwanLab run that starts with `header`.
pub fn run_of(header: &[u8], records: &[impl AsRef<[u8]>]) -> Vec<u8> {
    blocks_of(Dialect::detect(header, None), records)
}

fn blocks_of(dialect: Dialect, records: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = leveldb::Writer::new(Vec::new(), dialect).expect(WRITTEN);
    records.iter().for_each(|record| writer.write_record(record.as_ref()).expect(WRITTEN));
    writer.into_inner()
}
