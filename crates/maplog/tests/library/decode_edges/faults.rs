//! Payloads from real writers that stray from their format, or stretch it.

use std::fs;

use maplog::Log;
use maplog::decode::{DecodeErrorKind, Decoder, Value};
use maplog_testkit::{check_decoded_table, pocolog_of, segment_of};
use serde_json::{Value as Json, json};

use super::{amqp, assert_fails, typelib};
use crate::support::{fault, open};

fn values(log: &Log) -> Vec<Result<Json, DecodeErrorKind>> {
    check_decoded_table(&log.query(), &Decoder::new());
    let value = |record| match Decoder::new().decode(&record) {
        Ok(value) => Ok(value.to_string().parse().unwrap()),
        Err(error) => Err(error.kind().clone()),
    };
    log.records().flatten().map(value).collect()
}

fn values_of(name: &str) -> Vec<Json> {
    values(&Log::open(fault(name)).unwrap()).into_iter().map(Result::unwrap).collect()
}

#[test]
fn rocksdbs_own_sequences_are_the_only_ones_given() {
    let batches = values_of("leveldb/rocksdb-prepared/000004.log");
    let puts = batches.iter().flat_map(|it| it.as_array().unwrap()).filter(|it| it["op"] == "put");
    assert_eq!(
        Json::from_iter(puts.map(|it| (it["key"].as_str().unwrap(), it["sequence"].clone()))),
        json!({"a": 1, "b": null, "c": null, "never": null, "d": 2, "e": 3, "f": 4, "g": 7})
    );
}

#[test]
fn a_broken_payload_is_told_from_one_without_a_type() {
    let errors = |log: Log| Vec::from_iter(values(&log).into_iter().map(Result::err));
    let (broken, untyped) = (Some(DecodeErrorKind::Malformed), Some(DecodeErrorKind::UnknownType));
    let batches = Log::open(fault("leveldb/invalid-batch/000002.log")).unwrap();
    assert_eq!(errors(batches), [None, broken.clone(), None]);
    let messages = [&b"{\"n\":1}"[..], b"\0\0\0", b"\0\x53\x75\xa0\x09cut", b"\0\x53\x77\x41!"];
    assert_eq!(
        errors(open("segment", segment_of(&messages))),
        [untyped.clone(), untyped, broken.clone(), broken]
    );
}

#[test]
fn amqp_goes_by_counts_where_sizes_are_wrong() {
    let messages = values_of("osiris/amqp-size-too-small/stream");
    assert_eq!(
        Json::from_iter(messages.iter().map(|it| it["body"].clone())),
        json!(["one", "two", "three"])
    );
    assert_eq!(messages[1]["application_properties"], json!({"region": "north", "n": 7}));
    for size in [0, 1, 2, 5, 200] {
        let message = [&b"\0\x53\x70\xc0"[..], &[size], b"\x01\x41\0\x53\x75\xa0\x01x"].concat();
        assert_eq!(amqp(&message), r#"{"header":{"durable":true},"body":"x"}"#);
    }
    assert_eq!(amqp(b"\0\x53\x77\xc0\x00\x02\xe0\x01\x00\xe0\x02\x00\x50"), r#"{"value":[[],[]]}"#);
    assert_fails(&amqp(b"\0\x53\x74\xc1\x02\x01\x41\0\x53\x75\xa0\0"), "key without a value");
}

/// A registry whose `/c` has these fields, each as its type and offset, named from `a` on.
fn registry(size: u8, fields: &[(&str, u8)]) -> String {
    let fields = ('a'..).zip(fields).map(|(name, (of, offset))| {
        format!(r#"<field name="{name}" type="/{of}" offset="{offset}"/>"#)
    });
    format!(
        r#"<numeric name="/u32" category="uint" size="4"/>
        <container name="/s" of="/u8" kind="/std/string" size="8"/>
        <enum name="/e"><value symbol="LOW" value="-1"/><value symbol="ON" value="1"/></enum>
        <enum name="/w"><value symbol="FAR" value="257"/><value symbol="ON" value="1"/></enum>
        <compound name="/c" size="{size}">{}</compound>"#,
        String::from_iter(fields)
    )
}

#[test]
fn a_small_enum_spoils_no_field() {
    let samples = values_of("pocolog/overlap-small-enum/e.0.log");
    let fields = |it: &Json| json!([it["mode"], it["level"], it["volts"]]);
    assert_eq!(
        Json::from_iter(samples.iter().map(fields)),
        json!([["RUN", 0, 24.5], ["RUN", 7, 24.5]])
    );

    let decode = |size, fields: &[_], sample: &[u8]| typelib("/c", &registry(size, fields), sample);
    assert_eq!(
        decode(12, &[("e", 0), ("e", 1), ("u32", 8)], b"\xff\x01junk..\x07\0\0\0"),
        r#"{"a":"LOW","b":"ON","c":7}"#
    );
    assert_eq!(decode(3, &[("w", 0), ("u8", 2)], b"\x01\x01\x07"), r#"{"a":"FAR","b":7}"#);
    // An enum that needs more than its room is a bit field, so its neighbour may be one too.
    assert_eq!(decode(2, &[("w", 0), ("u8", 1)], b"\x01\x07"), r#"{"a":null,"b":null}"#);
    // Typelib writes all four bytes of an enum that ends a sample.
    for sample in [&b"\x07\x01"[..], b"\x07\x01..."] {
        assert_eq!(decode(2, &[("u8", 0), ("e", 1)], sample), r#"{"a":7,"b":"ON"}"#);
    }
    assert_fails(&decode(9, &[("s", 0), ("u8", 1)], &[0; 9]), "overlap");
}

#[test]
fn bit_fields_are_null_and_get_a_note() {
    let types = registry(8, &[("u32", 0), ("u32", 0), ("u8", 1), ("u32", 4)]);
    let xml =
        format!(r#"<typelib><numeric name="/u8" category="uint" size="1"/>{types}</typelib>"#);
    let log = open("a.0.log", pocolog_of(b"/c", xml.as_bytes(), false, &[b"bits\x07\0\0\0"; 20]));
    assert_eq!(values(&log)[0], Ok(json!({"a": null, "b": null, "c": null, "d": 7})));
    let decoder = Decoder::new();
    check_decoded_table(&log.query(), &decoder);
    assert!(matches!(&decoder.notes()[..], [note] if note.ends_with(": a, b, c")));
}

#[test]
fn text_is_untouched_when_its_file_is_written_over() {
    let (folder, bytes) = (tempfile::tempdir().unwrap(), segment_of(&[b"\0\x53\x77\xa1\x04text"]));
    let path = folder.path().join("00000000000000000000.segment");
    fs::write(&path, &bytes).unwrap();
    let log = Log::open(&path).unwrap();
    let (record, mut decoder) = (log.records().next().unwrap().unwrap(), Decoder::new());
    let value = decoder.decode(&record).unwrap();
    let mut file = fs::File::options().write(true).open(&path).unwrap();
    std::io::Write::write_all(&mut file, &vec![0xFF; bytes.len()]).unwrap();
    assert_eq!(value.get("value").and_then(Value::as_str), Some("text"));
}

#[test]
fn swanlab_has_its_own_messages() {
    let records = values_of("leveldb/swanlab/run.swanlab");
    assert_eq!(records[0]["start"]["name"], "ethereal-cat-62");
    assert_eq!(records[2]["log"]["line"], "swanlab: Tracking run with swanlab version 0.8.4");
    assert!(records.iter().all(|it| !it.to_string().contains("\"unknown\"")));
    let zero = values(&swanlab(2, &[b"\x6a\x05\x0a\x01k\x2a\x00"]));
    assert_eq!(zero, [Ok(json!({"scalar": {"key": "k", "step": 0, "value": {"number": 0.0}}}))]);
}

fn swanlab(version: u8, records: &[&[u8]]) -> Log {
    let header = [&b":SWL\xd6\xe1"[..], &[version]].concat();
    open("backup.swanlab", maplog_testkit::run_of(&header, records))
}

#[test]
fn swanlabs_first_version_is_pythons_json() {
    let record = br#"{"model_type": "Scalar", "data": {"k": "\"NaN[", "v": [NaN, -Infinity, 2]}}"#;
    let data = json!({"k": "\"NaN[", "v": ["NaN", "-Infinity", 2]});
    assert_eq!(
        values(&swanlab(1, &[record, b"{", &[b'['; 1000]])),
        [
            Ok(json!({"model_type": "Scalar", "data": data})),
            Err(DecodeErrorKind::Malformed),
            Err(DecodeErrorKind::OverLimit)
        ]
    );
}
