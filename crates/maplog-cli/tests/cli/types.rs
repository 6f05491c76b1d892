//! `maplog types`, and the flags that say what LCM's payloads are.

use std::fs;

use serde_json::json;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, TYPES, lcm_log, maplog, piped};

const ZCM: &str = "crates/maplog/tests/faults/lcm/zcm-plain-type";

#[test]
fn an_lcm_definition_is_a_type_file_for_its_stream() {
    let all = "crates/maplog/tests/fixtures/lcm/python-all-types";
    let (log, types) = (format!("{all}/types.lcmlog"), format!("{all}/types"));
    let streams = maplog(&["types", &log, "--types", &types, "--json"]).json()["streams"].take();
    let (folder, mut checked) = (tempfile::tempdir().unwrap(), 0);
    let file = folder.path().join("copy.lcm");
    for stream in streams.as_array().unwrap() {
        let [only] = &stream["types"].as_array().unwrap()[..] else { continue };
        fs::write(&file, only["definition"].as_str().unwrap()).unwrap();
        let name = stream["name"].as_str().unwrap();
        let cat = |types| maplog(&["cat", &log, "--stream", name, "--types", types]).stdout;
        assert_eq!(cat(file.to_str().unwrap()), cat(&types), "{name}");
        checked += 1;
    }
    assert!(checked > 3);
}

#[test]
fn unknown_fingerprints_are_named() {
    let known = maplog(&["types", LCM, "--stream", "POSE", "--types", TYPES, "--json"]).json();
    let fingerprint = known["streams"][0]["types"][0]["fingerprint"].as_str().unwrap();
    let ran = maplog(&["types", LCM, "--stream", "POSE"]);
    let expected =
        format!("POSE\n  encoding  LCM\n  type      unknown, fingerprint {fingerprint}\n");
    assert_eq!((ran.code, ran.text()), (0, &*expected));
    assert!(ran.stderr.contains("--types"), "{}", ran.stderr);
    assert_eq!(maplog(&["types", LCM, "--stream", "POS"]).code, 1);
}

#[test]
fn pocolog_gives_its_types_and_its_metadata() {
    let streams = maplog(&["types", POCOLOG, "--json"]).json()["streams"].take();
    let info = maplog(&["info", POCOLOG, "--json"]).json()["streams"].take();
    assert_eq!(streams.as_array().unwrap().len(), info.as_array().unwrap().len());
    for (stream, info) in streams.as_array().unwrap().iter().zip(info.as_array().unwrap()) {
        assert_eq!((&stream["name"], &stream["types"][0]["name"]), (&info["name"], &info["type"]));
    }
    let text = maplog(&["types", POCOLOG]).text().to_owned();
    assert!(text.contains("  metadata  rock_stream_type: port\n"), "{text}");
    assert!(
        text.contains("    struct /base/Time  // 8 bytes\n    {\n        /int64_t microseconds;")
    );
}

#[test]
fn a_stream_without_samples_is_shown_and_its_text_stays_text() {
    let registry = "<typelib><enum name='/e'><value symbol='A\u{9b}2J' value='1'/></enum>\
        <compound name='/t' size='12'><field name='b' type='/gone' offset='8'/>\
        <field name='a' type='/e[2]' offset='0'/></compound><enum name='/unused'/></typelib>";
    let mut writer = maplog_write::pocolog::Writer::new(Vec::new(), false).unwrap();
    writer.declare(b"s\x1b[2J", b"/t", registry.as_bytes(), b"k: \x07\n").unwrap();
    let log = writer.into_inner();
    let expected = r"s\x1b[2J
  encoding  Typelib
  metadata  k: \x07
  type      /t

    struct /t  // 12 bytes
    {
        /e[2] a;  // at 0
        /gone b;  // at 8
    }

    // /gone is not in its registry

    enum /e
    {
        A\u{9b}2J = 1,
    }
";
    assert_eq!(piped(&["types", "-"], &log).text(), expected);
    let ran = piped(&["types", "-", "--json"], &log);
    assert!(ran.stdout.is_ascii() && !ran.stdout.contains(&0x1b));
    assert_eq!(ran.json()["streams"][0]["metadata"], json!({"k": "\x07"}));
}

#[test]
fn other_formats_name_their_encoding_and_damage_is_reported() {
    for (log, encoding) in [(OSIRIS, "AMQP 1.0"), (LEVELDB, "WriteBatch")] {
        let stream = &maplog(&["types", log, "--json"]).json()["streams"][0];
        assert_eq!((&stream["encoding"], &stream["types"]), (&json!(encoding), &json!([])));
    }
    let log = lcm_log([("A", 0, &[0; 8][..]), ("B", 1, &[0; 8])]);
    let ran = piped(&["types", "-"], &log[..log.len() - 1]);
    assert_eq!((ran.code, ran.text().lines().next()), (3, Some("A")));
}

#[test]
fn zcms_byte_order_is_noted_until_it_is_given() {
    let log = format!("{ZCM}/run.log");
    let utime = |flags: &[&str]| {
        let ran = maplog(&[&["cat", &log, "--types", ZCM, "--output", "jsonl"], flags].concat());
        (ran.json_lines()[1]["value"]["utime"].as_i64().unwrap(), ran.stderr.contains("byte order"))
    };
    assert_eq!(utime(&[]), (1, true));
    assert_eq!(utime(&["--zcm-byte-order", "big"]), (1, false));
    assert_eq!(utime(&["--zcm-byte-order", "little"]), (1 << 56, false));
}

#[test]
fn bitfields_are_spread_over_tidy_columns() {
    let folder = tempfile::tempdir().unwrap();
    let text = "struct a { int8_t:2 n; int8_t:-3 v[n]; byte:4 nibbles[2]; }";
    fs::write(folder.path().join("t.zcm"), text).unwrap();
    let fingerprint = maplog::decode::LcmTypes::load([folder.path()]).unwrap().fingerprints().min();
    let payload = [&fingerprint.unwrap().to_be_bytes()[..], &[0b1001_1100, 0x9F]].concat();
    let (log, types) = (lcm_log([("A", 0, &payload[..]); 9]), folder.path().to_str().unwrap());
    let ran = piped(&["cat", "-", "--types", types, "--tidy", "--output", "csv"], &log);
    let lines = Vec::from_iter(ran.text().lines());
    assert!(lines[0].ends_with(",n,v[0],v[1],nibbles[0],nibbles[1],error"), "{}", lines[0]);
    assert_eq!(lines[1..].iter().filter(|it| it.ends_with(",2,3,-4,9,15,")).count(), 9);
}

#[test]
fn a_message_in_a_field_becomes_columns() {
    let folder = tempfile::tempdir().unwrap();
    let text = "struct tick_t { int64_t utime; } struct box_t { byte data[16]; }";
    fs::write(folder.path().join("t.lcm"), text).unwrap();
    let types = maplog::decode::LcmTypes::load([folder.path()]).unwrap();
    let head = |name| types.fingerprints().find(|&it| types.names(it) == [name]).unwrap();
    let payload = [head("box_t"), head("tick_t"), 7].map(u64::to_be_bytes).concat();
    let log = lcm_log([("a.b=c", 0, &payload[..]); 9]);
    let (types, choice) = (folder.path().to_str().unwrap(), "a.b=c=data:tick_t");
    for shape in ["--decode", "--tidy"] {
        let ran = piped(
            &["cat", "-", "--types", types, "--type", choice, shape, "--output", "csv"],
            &log,
        );
        let lines = Vec::from_iter(ran.text().lines());
        assert!(lines[0].ends_with(",data.utime,error"), "{}", lines[0]);
        assert_eq!(lines[1..].iter().filter(|it| it.ends_with(",7,")).count(), 9);
    }
}
