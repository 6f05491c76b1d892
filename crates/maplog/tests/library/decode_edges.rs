//! Payloads that no real writer in the fixtures makes: rare forms, mistakes and bombs.

mod faults;

use maplog::decode::{DecodeErrorKind, Decoder, LcmTypes, NumberType, Projection, Type, Value};
use maplog::{Limits, Log};
use maplog_testkit::{block_log_of, lcm_log_of, pocolog_of, segment_of};

use crate::support::open;

/// The first record's value as JSON, or its error.
fn outcome(log: &Log, mut decoder: Decoder) -> String {
    let record = log.records().next().unwrap().unwrap();
    decoder
        .decode(&record)
        .map_or_else(|error| format!("error: {error}"), |value| value.to_string())
}

fn lcm_with(limits: Limits, types: &str, name: &str, body: &[u8]) -> String {
    let types = LcmTypes::parse("t.lcm", types).unwrap();
    let fingerprint = types.fingerprints().find(|&it| types.names(it) == [name]).unwrap();
    let log = lcm_log_of(&[[&fingerprint.to_be_bytes(), body].concat()]);
    outcome(
        &Log::options().limits(limits).open_bytes("log", log).unwrap(),
        Decoder::with_types(types),
    )
}

fn lcm(types: &str, body: &[u8]) -> String {
    lcm_with(Limits::default(), types, "t", body)
}

fn typelib(name: &str, types: &str, sample: &[u8]) -> String {
    let registry =
        format!(r#"<typelib><numeric name="/u8" category="uint" size="1"/>{types}</typelib>"#);
    outcome(
        &open("a.0.log", pocolog_of(name.as_bytes(), registry.as_bytes(), false, &[sample])),
        Decoder::new(),
    )
}

fn amqp(message: &[u8]) -> String {
    outcome(&open("segment", segment_of(&[message])), Decoder::new())
}

#[track_caller]
fn assert_fails(outcome: &str, reason: &str) {
    assert!(outcome.starts_with("error: ") && outcome.contains(reason), "{outcome:.300}");
}

#[test]
fn lcm_counts_are_checked_against_the_bytes_left() {
    let list = "struct e { int8_t x; } struct t { int32_t n; e v[n]; }";
    assert_eq!(lcm(list, b"\0\0\0\x01\x05"), r#"{"n":1,"v":[{"x":5}]}"#);
    assert_fails(&lcm(list, b"\x7f\xff\xff\xff\x05"), "truncated");
    assert_fails(&lcm(list, b"\xff\xff\xff\xff"), "a length is -1");
    assert_fails(&lcm("struct t { int64_t n; double v[n]; }", &[0x7f; 16]), "truncated");
    assert_fails(&lcm("struct t { string s; }", b"\0\0\0\0"), "NUL");
    assert_eq!(
        lcm("enum e { A } struct t { e x; int8_t v[0x2]; }", b"\0\0\0\x01ab"),
        r#"{"x":1,"v":[97,98]}"#
    );
}

#[test]
fn values_of_no_size_are_limited() {
    assert_fails(
        &lcm("struct e {} struct t { int32_t n; e v[n]; }", b"\x7f\xff\xff\xff"),
        "no size",
    );
    assert_fails(
        &lcm("struct t { int32_t n, m; byte v[n][m]; }", b"\x7f\xff\xff\xff\0\0\0\0"),
        "no size",
    );
    let doubling: String =
        (0..60).map(|it| format!("struct s{it} {{ s{} a, b; }}", it + 1)).collect();
    assert_fails(&lcm(&format!("{doubling} struct s60 {{}} struct t {{ s0 x; }}"), b""), "no size");
    assert_fails(&typelib("/u8[0][99999999999]", "", b""), "no size");
    assert_fails(&amqp(b"\0\x53\x77\xf0\0\0\0\x05\xff\xff\xff\xff\x40"), "no size");
}

#[test]
fn depth_and_counts_are_limited_and_the_limits_can_be_raised() {
    let (chain, mut limits) = ("struct t { int8_t n; t next[n]; }", Limits::default());
    let body = [vec![1; 90], vec![0]].concat();
    assert_fails(&lcm(chain, &body), "100 levels (--max-value-depth)");
    limits.value_depth = usize::MAX;
    assert!(lcm_with(limits, chain, "t", &body).starts_with(r#"{"n":1,"next":[{"#));
    assert_fails(&lcm_with(limits, chain, "t", &vec![1; 100_000]), "200 levels");
    limits.values = 50;
    assert_fails(&lcm_with(limits, chain, "t", &body), "50 values (--max-values)");
    assert_fails(&amqp(&[&b"\0\x53\x77"[..], &[0; 100_000]].concat()), "levels");
    assert_fails(
        &typelib(
            "/c",
            r#"<compound name="/c" size="1"><field name="a" type="/c" offset="0"/></compound>"#,
            b"x",
        ),
        "levels",
    );
}

#[test]
fn a_registry_is_blamed_only_for_the_types_that_are_used() {
    let opaque = r#"<opaque name="/o" size="8"/><alias name="/a" source="/a"/>"#;
    assert_eq!(typelib("/u8[2][1]", opaque, b"ab"), "[[97,98]]");
    assert_fails(&typelib("/o", opaque, b""), "opaque");
    assert_fails(&typelib("/a", opaque, b""), "alias of itself");
    assert_fails(&typelib("/x", "", b""), "/x is not in its registry");
    assert_fails(&typelib("/u8", "<a></b>", b"x"), "XML");
    assert_fails(&typelib("/u8", "", b"xy"), "1 bytes follow");
    let overlapping = r#"<compound name="/c" size="2"><field name="a" type="/u8[2]" offset="0"/><field name="b" type="/u8" offset="1"/></compound>"#;
    assert_eq!(typelib("/c", overlapping, b"xy"), r#"{"a":null,"b":121}"#);
}

#[test]
fn a_typelib_enum_gives_its_first_symbol_or_else_its_number() {
    let types =
        r#"<enum name="/e<1>"><value symbol="B" value="-1"/><value symbol="A" value="-1"/></enum>"#;
    assert_eq!(typelib("/e<1>[2]", types, b"\xff\xff\xff\xff\x07\0\0\0"), r#"["A",7]"#);
}

#[test]
fn rare_amqp_forms_decode() {
    assert_eq!(amqp(b"\0\xa3\x10amqp:data:binary\xb0\0\0\0\x01\xff"), r#"{"body":{"hex":"ff"}}"#);
    assert_eq!(
        amqp(b"\0\x80\0\0\0\0\0\0\0\x77\xc1\x04\x02\x52\x01\x41"),
        r#"{"value":[[1,true]]}"#
    );
    assert_eq!(
        amqp(b"\0\x53\x77\xe0\x07\x02\0\x53\x09\x50\x01\x02"),
        r#"{"value":{"descriptor":9,"value":[1,2]}}"#
    );
    assert_eq!(amqp(b"\0\x53\x77\x74\x32\x80\0\x01"), r#"{"value":"1E0"}"#);
    assert_fails(&amqp(b"plain text"), "no AMQP 1.0 message");
    assert_fails(&amqp(b""), "no AMQP 1.0 message");
    assert_fails(&amqp(b"\0\x53\x77\x40\0\x53\x77\x41"), "repeats");
    assert_fails(&amqp(b"\0\x53\x77\xc0\x03\x01\x40\x40"), "a section was expected");
}

#[test]
fn a_block_log_of_unknown_purpose_is_told_by_its_records() {
    let decode =
        |name, record: &[u8]| outcome(&open(name, block_log_of(false, &[record])), Decoder::new());
    let batch = b"\x09\0\0\0\0\0\0\0\x01\0\0\0\x05\x02\x01k\x01v";
    assert_eq!(
        decode("copy", batch),
        r#"[{"sequence":9,"op":"put","column_family":2,"key":"k","value":"v"}]"#
    );
    assert_eq!(decode("copy", b"\x02\x07"), r#"{"log_number":7}"#);
    assert_fails(&decode("copy", b"text"), "neither");
    assert_fails(&decode("000003.log", &batch[..12]), "claims 1 changes and holds 0");
}

#[test]
fn a_prepared_change_has_no_sequence_and_uses_none_up() {
    let sequences = |changes: u32, operations: &[u8]| {
        let batch = [&7_u64.to_le_bytes()[..], &changes.to_le_bytes(), operations].concat();
        let log = open("000004.log", block_log_of(false, &[batch]));
        let value: serde_json::Value = outcome(&log, Decoder::new()).parse().unwrap();
        let puts = value.as_array().unwrap().iter().filter(|it| it["op"] == "put");
        Vec::from_iter(puts.map(|it| it["sequence"].as_u64()))
    };
    let (put, end, commit) = (&b"\x01\x01k\x01v"[..], b"\x0a\x01t", b"\x0b\x01t");
    for begin in [b"\x09", b"\x12", b"\x13"] {
        let group = [put, begin, put, put, end, put].concat();
        assert_eq!(sequences(4, &group), [Some(7), None, None, Some(8)]);
    }
    assert_eq!(sequences(2, &[put, commit, put].concat()), [Some(7), None]);
    assert_eq!(sequences(1, &[b"\x0c\x01t", put].concat()), [Some(7)]);
}

#[test]
fn values_borrow_from_the_map() {
    let log = open("segment", segment_of(&[b"\0\x53\x75\xa0\x04body"]));
    let (record, mut decoder) = (log.records().next().unwrap().unwrap(), Decoder::new());
    let value = decoder.decode(&record).unwrap();
    assert!(
        log.files()[0]
            .bytes()
            .as_ptr_range()
            .contains(&value.get("body").and_then(Value::as_bytes).unwrap().as_ptr())
    );
}

#[test]
fn an_unknown_fingerprint_is_named() {
    let log = open("log", lcm_log_of(&[b"\x01\x23\x45\x67\x89\xab\xcd\xef"]));
    let error = Decoder::new().decode(&log.records().next().unwrap().unwrap()).unwrap_err();
    assert_eq!(*error.kind(), DecodeErrorKind::UnknownType);
    assert!(error.to_string().contains("0123456789abcdef"));
}

#[test]
fn a_path_goes_through_lists_and_may_hold_a_name_with_a_dot() {
    let leaf = || Value::Bool(true);
    let item = || Value::Struct(vec![("x", leaf()), ("y", leaf())]);
    let mut value =
        Value::Struct(vec![("a", Value::List(vec![item()])), ("b.c", leaf()), ("b", item())]);
    assert!(Projection::new(["a.y", "b.c"]).cut_value(&mut value));
    assert_eq!(value.to_string(), r#"{"a":[{"y":true}],"b.c":true}"#);
    assert!(!Projection::new(["a.z"]).cut_value(&mut value));
}

#[test]
fn a_type_is_spelled_out_until_it_holds_itself() {
    let types = LcmTypes::parse("t.lcm", "struct t { int8_t n; float v[3]; t next[n]; }").unwrap();
    let log = open("log", lcm_log_of(&Vec::from_iter(types.fingerprints().map(u64::to_be_bytes))));
    let (record, mut decoder) =
        (log.records().next().unwrap().unwrap(), Decoder::with_types(types));
    let Some(Type::Struct(fields)) = decoder.value_type(&record) else { panic!("no struct") };
    assert_eq!(
        fields.get("v"),
        Some(&Type::List(Box::new(Type::Number(NumberType::F32)), Some(3)))
    );
    assert_eq!(fields.get("next"), Some(&Type::List(Box::new(Type::Any), None)));
}
