//! Messages' bodies.

use maplog::decode::{DecodeErrorKind, Decoder, Encoding, FoundPaths, Projection};
use maplog::{Limits, Log};
use maplog_testkit::{check_tidy_table, check_tidy_values, segment_of};

use super::{columns, csv};
use crate::support::{fault, gzip, open};

pub(super) fn message(content_encoding: Option<&str>, body: &[u8]) -> Vec<u8> {
    let properties = content_encoding.map_or(Vec::new(), |name| {
        let (size, length) = (name.len() as u8 + 10, name.len() as u8);
        [&[0, 0x53, 0x73, 0xC0, size, 8][..], &[0x40; 7], &[0xA3, length], name.as_bytes()].concat()
    });
    [&properties[..], &[0, 0x53, 0x75, 0xB0], &(body.len() as u32).to_be_bytes(), body].concat()
}

fn stream(bodies: &[impl AsRef<[u8]>]) -> Log {
    let messages = Vec::from_iter(bodies.iter().map(|it| message(None, it.as_ref())));
    open("0.segment", segment_of(&messages))
}

fn body_columns(log: &Log, fields: &[&str]) -> String {
    columns(&log.query(), &Decoder::new().tidy(), fields)
}

#[test]
fn json_is_fields_whether_it_is_bare_or_has_quotes() {
    let rows = |name: &str| {
        let log = Log::open(fault(name)).unwrap();
        let text = csv(&log.query(), &Decoder::new().tidy(), &Projection::default());
        Vec::from_iter(text.lines().map(|line| line.splitn(4, ',').last().unwrap().to_owned()))
    };
    assert_eq!(rows("osiris/bare-and-amqp/stream"), ["body.n,error", "0,", "1,", "2,"]);
    assert_eq!(rows("osiris/json-with-quotes/stream")[1], r#"0,"say ""hi""","#);
}

#[test]
fn other_bodies_get_a_column_beside_the_fields() {
    let json = &br#"{"id": 1, "at": {"xy": [0.5, 2]}}"#[..];
    let fields = "body.id: Int64, body.at.xy[0]: Float64, body.at.xy[1]: Float64";
    assert_eq!(body_columns(&stream(&[json, b"ping"]), &[]), format!("{fields}, body: Utf8"));
    assert_eq!(body_columns(&stream(&[&b"42"[..], b"\xFF", b"{"]), &[]), "body: Binary");
    assert_eq!(body_columns(&stream(&[json, b"ping"]), &["body.at.xy[1]"]), "body.at.xy[1]: Int64");
}

#[test]
fn odd_json_among_usual_bodies_is_what_it_is_alone() {
    let odd = [
        r#"{"n": 1718000000000000001, "s": "\u00e9\ud83d\ude00"}"#,
        r#"{"n": 9223372036854775808}"#,
        r#"{"n": -0}"#,
        r#"{"n": 1e999}"#,
        r#"{"n": 01}"#,
        r#"{"n": NaN}"#,
        r#"{"n": 2, "n": 3}"#,
        r#"{"n": 2} x"#,
        r#"{"n": 2,}"#,
        r#"{"n": 2{"s":"a"}"#,
        r#"{ "n" : 2 ,"s" :"a", "n\\t":1, "n\t":2 }"#,
        r#"{"s": "\ud83d"}"#,
        r#"{"n": [[[[[[[1]]]]]]]}"#,
    ];
    for body in odd {
        let log = stream(&[r#"{"n": 1, "s": "a"}"#, body, r#"{"s": "b", "n": 4}"#, body]);
        check_tidy_values(&log.query(), &Decoder::new());
        check_tidy_table(&log.query(), &Decoder::new(), &Projection::default());
    }
}

#[test]
fn too_many_keys_make_json_text_unless_some_are_chosen() {
    let log = stream(&Vec::from_iter((0..101).map(|outer| {
        let inner = Vec::from_iter((0..100).map(|inner| format!(r#""k{inner}":0"#)));
        format!(r#"{{"id":{outer},"o{outer}":{{{}}}}}"#, inner.join(","))
    })));
    assert_eq!(body_columns(&log, &[]), "body: Utf8");
    assert_eq!(body_columns(&log, &["body.id"]), "body.id: Int64");
}

#[test]
fn gzip_is_inflated_within_the_limit() {
    let mut limits = Limits::default();
    limits.inflated_bytes = 100;
    let decoder = Decoder::new().tidy().with_payload_limits(limits);
    let decode = |body: &[u8]| {
        let payload = message(Some("gzip"), body);
        let value = decoder.decode_payload(Encoding::Amqp, &payload);
        value.map(|it| it.get("body").unwrap().to_string()).map_err(|it| it.kind().clone())
    };
    assert_eq!(decode(&gzip(br#"{"n": 1}"#)).unwrap(), r#"{"n":1}"#);
    assert_eq!(decode(&gzip(&[b' '; 101])), Err(DecodeErrorKind::OverLimit));
    assert_eq!(decode(b"plain"), Err(DecodeErrorKind::Malformed));
}

#[test]
fn a_string_in_a_value_section_is_the_body() {
    let payload = b"\x00\x53\x77\xA1\x07{\"n\":1}";
    let decoder = Decoder::new().tidy();
    let value = decoder.decode_payload(Encoding::Amqp, payload).unwrap();
    assert_eq!(value.to_string(), r#"{"body":{"n":1}}"#);
}

#[test]
fn what_is_not_chosen_does_not_count_against_the_limit() {
    let mut limits = Limits::default();
    limits.values = 20;
    let list = [&[0xC0, 101, 100][..], &[0x41; 100]].concat();
    let entries =
        [&[0, 0x53, 0x74, 0xC1, 112, 4, 0xA1, 1, b'a', 0x54, 9, 0xA1, 1, b'b'][..], &list];
    let body = format!(r#"{{"big": {:?}, "id": 7}}"#, [0; 100]);
    let segment = segment_of(&[[entries.concat(), message(None, body.as_bytes())].concat()]);
    let log = Log::options().limits(limits).open_bytes("0.segment", segment).unwrap();
    let (record, mut decoder) = (log.records().next().unwrap().unwrap(), Decoder::new());
    assert_eq!(*decoder.decode(&record).unwrap_err().kind(), DecodeErrorKind::OverLimit);
    let fields = Projection::new(["application_properties.a", "body.id"]);
    let value = decoder.decode_projected(&record, &fields, &mut FoundPaths::default()).unwrap();
    assert_eq!(value.to_string(), r#"{"application_properties":{"a":9},"body":{"id":7}}"#);
}
