//! What the fuzz targets of the payload decoders assert.

use std::path::Path;

use maplog::arrow::Layout;
use maplog::arrow::arrow_array::RecordBatch;
use maplog::decode::{Decoder, FoundPaths, LcmTypes, Projection, stream_types};
use maplog::table::{Table, Undecoded};
use maplog::{Engine, IndexFile, Limits, Log, Native, OpenOptions, Record};

use crate::fuzz::Target;
use crate::{
    batches, block_log_of, check_decoded_table, check_tidy_table, check_tidy_values, lcm_log_of,
    pocolog_of, segment_of,
};

/// Each target, by name.
pub const TARGETS: [(&str, Target); 9] = [
    ("whole_run", crate::fuzz_runs::whole_run),
    ("type_files", crate::fuzz_type_files::type_files),
    ("json_body", json_body),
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

/// Each value is well-formed JSON, and is what the columns hold, nested and tidy.
fn check(name: &str, log: Vec<u8>, decoder: Decoder) {
    check_with(Log::options(), name, log, decoder);
}

pub(crate) fn check_with(
    options: OpenOptions,
    name: &str,
    log: Vec<u8>,
    mut decoder: Decoder,
) -> Log {
    let mut limits = Limits::default();
    (limits.value_depth, limits.values, limits.empty_values) = (30, 5000, 100);
    limits.inflated_bytes = 1 << 20;
    let log =
        options.limits(limits).index_file(IndexFile::None).open_bytes(name, log).expect("a log");
    for record in log.records().flatten() {
        if let Ok(value) = decoder.decode(&record) {
            let json = value.to_string();
            serde_json::from_str::<serde_json::Value>(&json).expect("JSON");
            assert_eq!(value.into_owned().to_string(), json);
        }
    }
    stream_types(&log.query(), decoder.lcm_types()).expect("not cancelled");
    check_one_field(&log, &decoder);
    check_decoded_table(&log.query(), &decoder);
    check_tidy_values(&log.query(), &decoder);
    check_tidy_table(&log.query(), &decoder, &Projection::default());
    log
}

/// Passing over all fields but one must agree with reading all. The log's size picks the field.
fn check_one_field(log: &Log, decoder: &Decoder) {
    let (query, mut decoder) = (log.query(), decoder.clone().tidy());
    let layout = Layout::decoded(&query, &decoder, &Projection::default()).expect("a layout");
    let schema = layout.schema();
    let fields =
        Projection::new([schema.field(log.size() as usize % schema.fields().len()).name()]);
    let table = Table::decoded(decoder.clone()).with_fields(fields.clone());
    // A name that had to give way to another may lead nowhere.
    if let Ok(narrow) = table.layout(&query) {
        let rows =
            |layout| batches(layout, &query).0.iter().map(RecordBatch::num_rows).sum::<usize>();
        assert!(rows(&narrow) >= rows(&layout));
    }
    for table in [table, Table::raw()] {
        let mut extractor = table.extractor(&query).expect("one field");
        for record in log.records().flatten() {
            _ = extractor.extract(&record, &mut Undecoded::default(), |_| {});
        }
    }
    for record in log.records().flatten() {
        let decodes = decoder.decode(&record).is_ok();
        let part = decoder.decode_projected(&record, &fields, &mut FoundPaths::default());
        assert!(part.is_ok() || !decodes);
    }
}

/// A database's record, as each engine's and as that of an unknown one.
fn check_engines(name: &str, record: &[u8]) {
    let stated = Engine::ALL.iter().map(|&engine| Log::options().engine(engine));
    for options in stated.chain([Log::options()]) {
        let log =
            check_with(options, name, block_log_of(false, &variations(record)), Decoder::new());
        let report = log.verify_deep(&log.query(), &Decoder::new());
        assert_eq!(report.damage.len() as u64, report.damage_count);
    }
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

/// A path, and the bodies of a stream's messages, which are sent bare.
pub fn json_body(input: &[u8]) {
    let (path, bodies) = split(input);
    let bodies = Vec::from_iter(bodies.split(|&byte| byte == SEPARATOR).take(20));
    let (name, segment) = ("00000000000000000000.segment", segment_of(&bodies));
    check(name, segment.clone(), Decoder::new());

    let log = Log::options().index_file(IndexFile::None).open_bytes(name, segment).expect("a log");
    let fields = Projection::new([format!("body{}", String::from_utf8_lossy(path))]);
    for mut decoder in [Decoder::new(), Decoder::new().tidy()] {
        for record in log.records().flatten() {
            if let Ok(value) =
                decoder.decode_projected(&record, &fields, &mut FoundPaths::default())
            {
                serde_json::from_str::<serde_json::Value>(&value.to_string()).expect("JSON");
            }
        }
        if let Ok(layout) = Layout::decoded(&log.query(), &decoder, &fields) {
            let rows: usize =
                batches(&layout, &log.query()).0.iter().map(RecordBatch::num_rows).sum();
            assert_eq!(bodies.len(), rows);
        }
    }
}

/// A record of a write-ahead log.
pub fn write_batch(input: &[u8]) {
    check_engines("000003.log", input);
    // With no name to go by, it is tried as an edit too.
    check("log", block_log_of(false, &[input]), Decoder::new());
}

/// A record of a MANIFEST.
pub fn version_edit(input: &[u8]) {
    check_engines("MANIFEST-000002", input);
}

/// A record of a Weights & Biases run.
pub fn wandb(input: &[u8]) {
    check("run.wandb", block_log_of(true, &variations(input)), Decoder::new());
}

/// With `|` for the separator.
const JSON_BODIES: [&str; 3] = [
    r#".at[1]|{"id":1,"at":[0.5,2],"ok":true}|{"id":2.5,"at":[1,null],"k\u00e9":{"a":"\n"}}"#,
    r#".all.x|{"all":[{"x":1},{"x":"one"}]}|{"all":[]}|text|{"id":18446744073709551615,"id":-1}"#,
    r#"[0][1]|[[1,2],[3,4]]|[[1e300,{}],[]]"#,
];

/// What the fixtures lack: Pebble's operations, one that either engine may have written, and an entity.
const BATCHES: [&[u8]; 4] = [
    b"\x0a\0\0\0\0\0\0\0\x04\0\0\0\x15\x01a\x07\x01z\x02@3\x01x\x14\x01a\x05\x01m\x02@4\x13\x01a\x01b\x17\x01k\x01\x09",
    b"\x0a\0\0\0\0\0\0\0\x02\0\0\0\x16\x01\x0c\x1a\x01\x0d\x03\x02\x07\x09",
    b"\x0a\0\0\0\0\0\0\0\x01\0\0\0\x18\x01a\x09long-name",
    b"\x0a\0\0\0\0\0\0\0\x01\0\0\0\x16\x01k\x12\x02\x02\x02\x02\x03\x01\x11\x01\x02\x01\x03abcxref",
];

/// Pebble's tags, its table with range keys, and of RocksDB's the progress of a compaction and rare fields.
const EDITS: [&[u8]; 5] = [
    b"\x0a\x01a\x01m\0\x0f\x0b\x03\x09\x69\x07\x64\x6a\x08\x6b\x06\x0c\x6d\x12\x21\x6c\x06\x04",
    b"\x68\0\x05\x64\0\x08\x15\x01\0\0\0\0\0\0\x08\x15\x02\0\0\0\0\0\0\x01\x02\x42\x07\x45\x01\x01\x06\x12\x01",
    b"\x8a\x40\x14\x03\x01\x14\x04\x04\x03\x01\x09\x01\x06\x08\x0c\0\x01\x04\x0b\x02\x30\0\x01",
    b"\x85\x40\x01\x07\x89\x40\x01\x01\x8b\x40\x01\x09\x8c\x40\x01\x05\x84\x40\x02\x08\x01",
    b"\x67\0\x05\x64\x09a\x01\x01\0\0\0\0\0\0\x09z\x01\x02\0\0\0\0\0\0\x01\x02\x0b\x01t\x0d\x01\x03\x0e\x01\x04\x41\x01\x01\x01",
];

/// A message whose `content_encoding` is gzip, with a body of JSON.
const GZIPPED: &[u8] =
    b"\x00\x53\x73\xc0\x0e\x08\x40\x40\x40\x40\x40\x40\x40\xa3\x04\x67\x7a\x69\x70\x00\x53\x75\
    \xa0\x1b\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03\xab\x56\x4a\x54\xb2\x32\xac\x05\
    \x00\xaf\xac\x1b\x56\x07\x00\x00\x00";

/// A type file in each language, with a payload of small numbers.
fn type_files(faults: &Path) -> Vec<Vec<u8>> {
    let files = [
        "skymarshal-grammar/types/status.lcm",
        "zcm-plain-type/types/depth_t.zcm",
        "generated-python/1.5.3/geo/place_t.py.txt",
        "generated-python/1.5.3/rover/nav/gear_t.py.txt",
    ];
    let files = files.map(|name| std::fs::read(faults.join(name)).expect("a fixture"));
    let bits = b"struct b { int8_t:3 n; int16_t:-9 v[n]; int8_t size; byte data[size]; }".to_vec();
    let input = |text: Vec<u8>| [text, vec![SEPARATOR], [0, 0, 0, 2].repeat(30)].concat();
    files.into_iter().chain([bits]).map(input).collect()
}

/// The first payloads of the project's own fixture for the target `name`, with their types.
pub fn starting_inputs(name: &str) -> Vec<Vec<u8>> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../maplog/tests/fixtures");
    match name {
        "type_files" => return type_files(&fixtures.with_file_name("faults").join("lcm")),
        "whole_run" => return crate::fuzz_runs::starting_inputs(&fixtures.join("..")),
        "json_body" => return JSON_BODIES.map(|it| it.replace('|', "\x01").into_bytes()).into(),
        _ => {}
    }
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
    let made: &[&[u8]] = match name {
        "write_batch" => &BATCHES,
        "version_edit" => &EDITS,
        "amqp" => &[GZIPPED],
        _ => &[],
    };
    let real = log.records().flatten().take(30).map(input);
    real.chain(made.iter().map(|it| it.to_vec())).collect()
}
