//! Pebble beside RocksDB.

mod batches;
mod edits;
mod failover;
mod gaps;
mod telling;

use std::fs;
use std::path::Path;

use maplog::decode::{DecodeError, Decoder, Encoding};
use maplog::format::leveldb::{Dialect, HeaderKind};
use maplog::{Log, Record};
use maplog_write::leveldb::Writer;
use serde_json::Value as Json;
use tempfile::TempDir;

const PUT: &[u8] = b"\x01\x01k\x01v";

fn batch(sequence: u64, changes: u32, operations: &[u8]) -> Vec<u8> {
    [&sequence.to_le_bytes()[..], &changes.to_le_bytes(), operations].concat()
}

fn puts(sequences: impl IntoIterator<Item = u64>) -> Vec<Vec<u8>> {
    sequences.into_iter().map(|it| batch(it, 1, PUT)).collect()
}

fn string(bytes: &[u8]) -> Vec<u8> {
    [&[u8::try_from(bytes.len()).unwrap()], bytes].concat()
}

/// Log `number`, with the headers that both engines write.
fn recyclable(number: u32, records: &[Vec<u8>]) -> Vec<u8> {
    let mut dialect = Dialect::default();
    (dialect.header, dialect.log_number) = (HeaderKind::Recyclable, Some(number));
    let mut writer = Writer::new(Vec::new(), dialect).unwrap();
    records.iter().for_each(|record| writer.write_record(record).unwrap());
    writer.into_inner()
}

fn folder_of(files: &[(&str, &[u8])]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn json_of(record: &Record<'_>) -> Result<Json, DecodeError> {
    Ok(Decoder::new().decode(record)?.to_string().parse().unwrap())
}

fn bare(encoding: Encoding<'_>, payload: &[u8]) -> Result<Json, DecodeError> {
    Ok(Decoder::new().decode_payload(encoding, payload)?.to_string().parse().unwrap())
}

fn values(path: impl AsRef<Path>) -> Vec<Json> {
    let log = Log::open(path).unwrap();
    log.records().map(|item| json_of(&item.unwrap()).unwrap()).collect()
}

/// Of each operation, those of the space-separated `fields` that it has.
fn brief(batches: &[Json], fields: &str) -> Vec<String> {
    let line = |operation: &Json| {
        let present = fields.split(' ').map(|name| &operation[name]).filter(|it| !it.is_null());
        let words = present.map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned));
        Vec::from_iter(words).join(" ")
    };
    batches.iter().flat_map(|it| it.as_array().unwrap()).map(line).collect()
}
