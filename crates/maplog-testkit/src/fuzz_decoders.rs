//! What the fuzz targets of the payload decoders assert.

use std::path::Path;

use maplog::decode::{Decoder, LcmTypes};
use maplog::{IndexFile, Limits, Log, Native, Record};

use crate::fuzz::Target;
use crate::{block_log_of, check_decoded_table, lcm_log_of, pocolog_of, segment_of};

/// Each target, by name.
pub const TARGETS: [(&str, Target); 6] = [
    ("lcm_message", lcm_message),
    ("typelib", typelib),
    ("amqp", amqp),
    ("write_batch", write_batch),
    ("version_edit", version_edit),
    ("wandb", wandb),
];

/// Ends a type's text in an input, where its payload follows.
const SEPARATOR: u8 = 1;

/// A payload between others, so that a row which fails halfway has neighbours to spoil; or so many
/// alike that they are read together.
fn variations(payload: &[u8]) -> Vec<&[u8]> {
    let (start, end) = payload.split_at(payload.len() / 2);
    match payload.last().map_or(0, |byte| byte % 3) {
        0 => vec![payload, start, end, payload],
        1 => vec![payload; 8],
        _ => [&[payload; 7][..], &[start, payload]].concat(),
    }
}

fn split(input: &[u8]) -> (&[u8], &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == SEPARATOR);
    (parts.next().unwrap_or_default(), parts.next().unwrap_or_default())
}

/// Each value is well-formed JSON, and is what the columns hold.
fn check(name: &str, log: Vec<u8>, mut decoder: Decoder) {
    let mut limits = Limits::default();
    (limits.value_depth, limits.values, limits.empty_values) = (30, 5000, 100);
    let log = Log::options()
        .limits(limits)
        .index_file(IndexFile::None)
        .open_bytes(name, log)
        .expect("a log");
    for record in log.records().flatten() {
        if let Ok(value) = decoder.decode(&record) {
            serde_json::from_str::<serde_json::Value>(&value.to_string()).expect("JSON");
        }
    }
    check_decoded_table(&log.query(), &decoder);
}

/// A type file, and a payload that is read as each of its types.
pub fn lcm_message(input: &[u8]) {
    let (text, body) = split(input);
    let Ok(types) = LcmTypes::parse("fuzz.lcm", text) else { return };
    let mut fingerprints = Vec::from_iter(types.fingerprints());
    fingerprints.sort_unstable();
    let messages = fingerprints.iter().take(16).flat_map(|fingerprint| {
        variations(body).into_iter().map(|body| [&fingerprint.to_be_bytes(), body].concat())
    });
    check("fuzz.lcmlog", lcm_log_of(&Vec::from_iter(messages)), Decoder::with_types(types));
}

/// A type's name, its registry and a sample.
pub fn typelib(input: &[u8]) {
    let (name, rest) = split(input);
    let (registry, sample) = split(rest);
    check(
        "fuzz.0.log",
        pocolog_of(name, registry, input.len().is_multiple_of(7), &variations(sample)),
        Decoder::new(),
    );
}

/// A message of a RabbitMQ stream.
pub fn amqp(input: &[u8]) {
    check("00000000000000000000.segment", segment_of(&variations(input)), Decoder::new());
}

/// A record of a write-ahead log.
pub fn write_batch(input: &[u8]) {
    check("000003.log", block_log_of(false, &variations(input)), Decoder::new());
}

/// A record of a MANIFEST.
pub fn version_edit(input: &[u8]) {
    check("MANIFEST-000002", block_log_of(false, &variations(input)), Decoder::new());
}

/// A record of a Weights & Biases run.
pub fn wandb(input: &[u8]) {
    check("run.wandb", block_log_of(true, &variations(input)), Decoder::new());
}

/// The first payloads of the project's own fixture for the target `name`, with their types.
pub fn starting_inputs(name: &str) -> Vec<Vec<u8>> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../maplog/tests/fixtures");
    let case = fixtures.join(match name {
        "lcm_message" => "lcm/python-all-types",
        "typelib" => "pocolog/logger-all-types",
        "amqp" => "osiris/amqp10_types",
        "write_batch" => "leveldb/rocksdb-predecessor-recyclable",
        "version_edit" => "leveldb/rocksdb-manifest",
        _ => "leveldb/wandb-truncated",
    });
    let read = |name: &str| std::fs::read(case.join(name)).expect("a fixture");
    let about: serde_json::Value = serde_json::from_slice(&read("case.json")).expect("JSON");
    let log = Log::open(case.join(about["open"].as_str().expect("a path"))).expect("a log");
    let type_files =
        || ["basic", "geo", "nested"].map(|it| read(&format!("types/{it}.lcm"))).concat();
    let input = |record: Record<'_>| {
        let payload = record.payload().expect("a payload");
        match record.native() {
            Native::Lcm(_) => {
                [&type_files()[..], payload.get(8..).unwrap_or_default()].join(&SEPARATOR)
            }
            Native::Pocolog(sample) => {
                let declared = sample.declaration().expect("a declaration");
                [declared.type_name(), declared.registry().unwrap_or_default(), &payload]
                    .join(&SEPARATOR)
            }
            _ => payload.into_owned(),
        }
    };
    log.records().flatten().take(30).map(input).collect()
}
