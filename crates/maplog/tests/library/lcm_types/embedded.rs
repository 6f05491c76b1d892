//! Byte fields that hold messages.

use maplog::decode::{DecodeErrorKind, Decoder, LcmTypes, stream_types};
use maplog::{Limits, Log};
use maplog_testkit::lcm_log_of;

use super::support::{folder_of, message, value_of};
use crate::support::open;

const TYPES: &str = "struct tick_t { int16_t count; }
    struct text_t { string text; }
    struct box_t { int8_t size; byte data[size]; }
    struct crate_t { box_t plain; box_t boxes[2]; int8_t after; }";

fn types_with(choices: &[&str]) -> LcmTypes {
    let types = LcmTypes::parse("t.lcm", TYPES).unwrap();
    choices.iter().fold(types, |types, it| types.with_stream_type("C", it).unwrap())
}

/// The members of a `box_t`.
fn boxed(bytes: &[u8]) -> Vec<u8> {
    [&[bytes.len() as u8], bytes].concat()
}

fn tick_in_boxes(types: &LcmTypes, levels: usize) -> Vec<u8> {
    let tick = message(types, "tick_t", &[1, 2]);
    (0..levels).fold(tick, |inner, _| message(types, "box_t", &boxed(&inner)))
}

#[test]
fn only_the_field_at_the_path_is_decoded() {
    let types = types_with(&["boxes.data:tick_t"]);
    let members = [boxed(&[9]), boxed(&tick_in_boxes(&types, 0)), boxed(&[]), vec![5]].concat();
    assert_eq!(
        value_of(&types, &message(&types, "crate_t", &members)).unwrap(),
        r#"{"plain":{"size":1,"data":[9]},"#.to_owned()
            + r#""boxes":[{"size":10,"data":{"count":258}},{"size":0,"data":null}],"after":5}"#
    );
    let other = value_of(&types, &tick_in_boxes(&types, 1)).unwrap_err();
    assert!(other.ends_with("is not that of a type with the bytes boxes.data"), "{other}");
}

#[test]
fn a_field_may_hold_several_types_and_further_messages() {
    let types = types_with(&["data:text_t", "data:box_t", "data.data:tick_t"]);
    let text = message(&types, "text_t", &[0, 0, 0, 2, b'x', 0]);
    let value = value_of(&types, &message(&types, "box_t", &boxed(&text)));
    assert_eq!(value.unwrap(), r#"{"size":14,"data":{"text":"x"}}"#);
    let value = value_of(&types, &tick_in_boxes(&types, 2));
    assert_eq!(value.unwrap(), r#"{"size":19,"data":{"size":10,"data":{"count":258}}}"#);
    let log = open("a.lcmlog", lcm_log_of(&[tick_in_boxes(&types, 2)]));
    let text = stream_types(&log.query(), &types).unwrap()[&Some(&b"C"[..])].definition().unwrap();
    assert!(text.ends_with("// What data.data holds:\nstruct tick_t { int16_t count; }"), "{text}");
}

#[test]
fn other_bytes_fail_their_record() {
    let types = types_with(&["box_t", "data:tick_t"]);
    let error =
        |bytes: &[u8]| value_of(&types, &message(&types, "box_t", &boxed(bytes))).unwrap_err();
    assert_eq!(error(&[0; 3]), "data is too short to have a fingerprint");
    assert_eq!(
        error(&[0; 8]),
        "data has the fingerprint 0000000000000000, which is not that of tick_t"
    );
    // The message may not reach into the bytes that follow its field.
    let cut = [boxed(&tick_in_boxes(&types, 0)[..9]), vec![0; 8]].concat();
    assert!(value_of(&types, &message(&types, "box_t", &cut)).is_err());
}

#[test]
fn a_message_keeps_its_own_byte_order() {
    let folder = folder_of(&[("a.lcm", TYPES), ("b.zcm", "struct small_t { int16_t x; }")]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    let payload = message(&types, "box_t", &boxed(&message(&types, "small_t", &[1, 0])));
    let types = types.with_field_type("C", "data", "small_t").unwrap().with_zcm_little_endian(true);
    assert_eq!(value_of(&types, &payload).unwrap(), r#"{"size":10,"data":{"x":1}}"#);
}

#[test]
fn messages_share_the_limits_of_their_payload() {
    let types = types_with(&["data:box_t", "data.data:tick_t"]);
    let decode = |depth, values| {
        let mut limits = Limits::default();
        (limits.value_depth, limits.values) = (depth, values);
        let log = lcm_log_of(&[tick_in_boxes(&types, 2)]);
        let log = Log::options().limits(limits).open_bytes("a.lcmlog", log).unwrap();
        let record = log.records().next().unwrap().unwrap();
        Decoder::with_types(types.clone()).decode(&record).err().map(|it| it.kind().clone())
    };
    assert_eq!(decode(3, 8), None);
    assert_eq!([decode(2, 8), decode(3, 7)], [const { Some(DecodeErrorKind::OverLimit) }; 2]);
}

#[test]
fn a_field_that_is_not_there_is_refused() {
    let error =
        |choices, name| types_with(choices).with_stream_type("C", name).unwrap_err().to_string();
    assert_eq!(error(&[], "size:tick_t"), "\"size\" is not an array of bytes in any type");
    assert_eq!(error(&["text_t"], "data:tick_t"), "\"data\" is not an array of bytes in text_t");
    assert!(error(&[], "data:tock_t").starts_with("no type is called \"tock_t\""));
}
