//! ZCM's type files, fingerprints, byte orders and bitfields.

use std::collections::BTreeSet;

use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog_testkit::lcm_log_of;

use super::support::{check_values, fingerprint, folder_of, message, names, notes, value_of};
use crate::support::{fault, open};

fn zcm(text: &str) -> LcmTypes {
    LcmTypes::parse("t.zcm", text).unwrap()
}

/// A message whose fingerprint is not reversed, which is one that the byte order still decides.
fn plain_message(types: &LcmTypes, name: &str, members: &[u8]) -> Vec<u8> {
    let little = types.clone().with_zcm_little_endian(true);
    let mut all = Vec::from_iter(types.fingerprints().filter(|&it| types.names(it) == [name]));
    all.sort_unstable();
    let mut payloads = all.iter().map(|it| [&it.to_be_bytes(), members].concat());
    payloads.find(|it| value_of(types, it) != value_of(&little, it)).unwrap()
}

#[test]
fn a_log_decodes_as_zcm_gens_python_does() {
    let case = fault("lcm/zcm-plain-type");
    check_values(&case, LcmTypes::load([&case]).unwrap());
}

#[test]
fn each_build_option_has_its_fingerprint_in_both_orders() {
    // From a model of zcm-gen's hash, with the type's name and the members' names in or out.
    let expected: [u64; 4] = [
        0x889a_6926_349f_3d0f,
        0x9667_896d_5a28_0f10,
        0x53db_5260_2309_8aae,
        0x1176_3dd9_4dbf_209b,
    ];
    let types = zcm("package p; struct flags_t { int8_t:-3 a; int8_t n; byte:2 b[n][2]; }");
    let expected = BTreeSet::from_iter(expected.into_iter().flat_map(|it| [it, it.swap_bytes()]));
    assert_eq!(BTreeSet::from_iter(types.fingerprints()), expected);
}

#[test]
fn a_constant_size_is_hashed_as_written_and_as_zcm_gen_respells_it() {
    let fingerprints = |text: &str| BTreeSet::from_iter(zcm(text).fingerprints());
    let literal = |size| fingerprints(&format!("struct a {{ byte v[{size}]; }}"));
    let constant = fingerprints("struct a { const int16_t N = 0xA; byte v[N]; }");
    assert_eq!(constant, &literal("0xA") | &literal("0x000a"));
}

#[test]
fn a_byte_order_that_the_fingerprint_leaves_open_is_noted_and_can_be_given() {
    let types = zcm("struct a { int16_t n; int16_t v[n]; string s; }");
    let big = plain_message(&types, "a", &[0, 1, 0, 2, 0, 0, 0, 2, b'x', 0]);
    let little = [&big[..8], &[1, 0, 2, 0, 2, 0, 0, 0, b'x', 0]].concat();
    let mut reversed = little.clone();
    reversed[..8].reverse();
    let expected = Ok(r#"{"n":1,"v":[2],"s":"x"}"#.to_owned());
    assert!(matches!(&notes(&types)[..], [note] if note.contains("big-endian")));
    assert_eq!(value_of(&types, &big), expected);
    assert_eq!(value_of(&types, &reversed), expected);
    for (is_little, payload) in [(false, &big), (true, &little)] {
        let chosen = types.clone().with_stream_type("C", "a").unwrap();
        let told = chosen.with_zcm_little_endian(is_little);
        assert!(told.notes().is_empty());
        assert_eq!(value_of(&told, payload), expected);
        assert_eq!(value_of(&told, &reversed), expected);
    }
}

#[test]
fn packages_and_constants_are_read_as_zcm_gen_reads_them() {
    let folder = folder_of(&[
        ("a.zcm", "package a; struct outer { b.inner x; .c.inner y; .bare z; }; struct bare {}"),
        ("b.zcm", r#"package a.b; struct inner { const string S = "\"; //", T = ""; byte v; }"#),
        (
            "c.ZCM",
            "package c; struct inner { const int8_t:-3 A = 0x7; const byte B = 1; boolean w; }",
        ),
    ]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    assert_eq!(Vec::from_iter(names(&types)), ["a.b.inner", "a.outer", "bare", "c.inner"]);
    let value = value_of(&types, &message(&types, "a.outer", &[3, 1]));
    assert_eq!(value.unwrap(), r#"{"x":{"v":3},"y":{"w":true},"z":{}}"#);
}

#[test]
fn an_lcm_file_outranks_its_copy_for_zcm() {
    let text = "struct tick_t { int64_t utime; }";
    let folder = folder_of(&[("a.lcm", &format!("package p; {text}")), ("a.zcm", text)]);
    let types = LcmTypes::load([folder.path()]).unwrap().with_zcm_little_endian(true);
    assert_eq!(types.names(fingerprint(&types, "p.tick_t")), ["p.tick_t"]);
    let value = value_of(&types, &message(&types, "p.tick_t", &1_i64.to_be_bytes()));
    assert_eq!(value.unwrap(), r#"{"utime":1}"#);
}

/// Bytes from ones and zeros. Anything else is for the eye.
fn packed(bits: &str) -> Vec<u8> {
    let bits = Vec::from_iter(bits.chars().filter_map(|it| it.to_digit(2)));
    assert_eq!(bits.len() % 8, 0);
    bits.chunks(8).map(|byte| byte.iter().fold(0, |all, &bit| all << 1 | bit as u8)).collect()
}

const BITS: &str = "struct pair { byte:3 x; }
    struct a { int8_t:-3 minus; int8_t:3 n; int16_t:-5 grid[n][2]; int8_t whole;
               int64_t:-64 least; byte:1 flag; byte none[whole]; int32_t:31 most; pair pairs[2]; }";

fn bits_message(types: &LcmTypes) -> Vec<u8> {
    let (least, most) = (format!("1{}", "0".repeat(63)), "1".repeat(31));
    let bits = format!(
        "111 010 10000 01111 11111 00001 (000000) 00000000 {least} 1 (1111111) {most} (0)
         101 (11111) 011 (00000)"
    );
    message(types, "a", &packed(&bits))
}

#[test]
fn bitfields_are_packed_until_another_member_comes() {
    let types = zcm(BITS);
    let payload = bits_message(&types);
    assert_eq!(
        value_of(&types, &payload).unwrap(),
        r#"{"minus":-1,"n":2,"grid":[[-16,15],[-1,1]],"whole":0,"least":-9223372036854775808,"#
            .to_owned()
            + r#""flag":1,"none":[],"most":2147483647,"pairs":[{"x":5},{"x":3}]}"#
    );
    assert!((8..payload.len()).all(|cut| value_of(&types, &payload[..cut]).is_err()));
}

#[test]
fn bitfields_that_are_not_wanted_are_passed_over() {
    let types = zcm(BITS);
    let log = open("a.lcmlog", lcm_log_of(&[bits_message(&types)]));
    let (record, mut decoder) =
        (log.records().next().unwrap().unwrap(), Decoder::with_types(types));
    let fields = Projection::new(["flag", "pairs.x"]);
    let value = decoder.decode_projected(&record, &fields, &mut Default::default()).unwrap();
    assert_eq!(value.to_string(), r#"{"flag":1,"pairs":[{"x":5},{"x":3}]}"#);
}

#[test]
fn arrays_within_one_byte_are_not_taken_for_empty() {
    let types = zcm("struct a { byte:1 v[40000][1]; }");
    let value = value_of(&types, &message(&types, "a", &[0xFF; 5000])).unwrap();
    assert_eq!(value.matches("[1]").count(), 40000);
}

#[test]
fn its_mistakes_are_placed() {
    let mistakes = [
        ("struct a { float:3 x; }", "1:12: expected an integer type before"),
        ("struct a { int8_t:8 x; }", "1:19: expected a number of bits from -8 to 7"),
        ("struct a { byte:-1 x; }", "1:17: expected a number of bits from 1 to 8"),
        ("struct a { int64_t:0 x; }", "1:20: expected a number of bits"),
        ("struct a { byte v[]; }", "1:19: expected a size"),
        ("enum e { A }", "1:1: expected package or struct"),
    ];
    for (text, message) in mistakes {
        let error = LcmTypes::parse("a.zcm", text).unwrap_err().to_string();
        assert!(error.starts_with(&format!("a.zcm:{message}")), "{error}");
    }
}
