//! skymarshal's dialect of `.lcm` files.

use maplog::decode::LcmTypes;

use super::support::{check_values, fingerprint, folder_of, message, value_of};
use crate::support::fault;

#[test]
fn logs_decode_as_skymarshals_python_does() {
    for name in ["skymarshal-enum", "skymarshal-grammar"] {
        let case = fault("lcm").join(name);
        let types = LcmTypes::load([case.join("types")]).unwrap();
        assert!(types.notes().is_empty());
        check_values(&case, types);
    }
}

#[test]
fn a_size_that_no_payload_can_have_is_an_error() {
    let text = "struct a { byte v[]; } struct b { uint64_t n; byte v[n]; }";
    let types = LcmTypes::parse("t.lcm", text).unwrap();
    let negative = value_of(&types, &message(&types, "a", &[0xFF; 9]));
    assert_eq!(negative.unwrap_err(), "a length is -1");
    assert!(value_of(&types, &message(&types, "b", &[0xFF; 9])).is_err());
}

#[test]
fn lcm_gens_reading_wins_where_a_fingerprint_is_shared() {
    let folder = folder_of(&[
        ("a.lcm", "enum gear_t { A = 0 } struct boxed_t { int32_t value; }"),
        ("b.lcm", "struct counted_t { int32_t num_v; byte v[num_v]; }"),
        ("c.lcm", "struct bare_t { byte v[]; }"),
    ]);
    let types = LcmTypes::load([folder.path()]).unwrap();
    let pairs = [
        ("boxed_t", r#"{"value":1}"#, "gear_t", "1"),
        ("counted_t", r#"{"num_v":1,"v":[7]}"#, "bare_t", r#"{"v":[7]}"#),
    ];
    for (winner, its_value, other, others_value) in pairs {
        let payload = message(&types, winner, &[0, 0, 0, 1, 7]);
        assert_eq!(types.names(fingerprint(&types, winner)), [winner]);
        assert_eq!(value_of(&types, &payload).unwrap(), its_value);
        let chosen = types.clone().with_stream_type("C", other).unwrap();
        assert_eq!(value_of(&chosen, &payload).unwrap(), others_value);
    }
}

#[test]
fn a_struct_with_the_name_of_an_unsigned_type_is_still_a_struct() {
    let text = "struct uint16_t { byte high, low; } struct a { uint16_t x; }";
    let types = LcmTypes::parse("t.lcm", text).unwrap();
    let value = value_of(&types, &message(&types, "a", &[1, 2]));
    assert_eq!(value.unwrap(), r#"{"x":{"high":1,"low":2}}"#);
}

#[test]
fn its_mistakes_are_placed() {
    let mistakes = [
        ("enum e : float { A = 0 }", "1:10: expected an integer type"),
        ("struct a { byte v[][2]; }", "1:19: only an array of one dimension"),
        ("struct a { byte v[n]; int8_t n; }", "1:19: expected a size"),
        ("struct a { byte v = x; }", "1:21: expected a field's number"),
        ("#protobuf{a = \"b} struct a {}", "1:15: this quote is never closed"),
        ("#include <a.lcm>", "1:10: expected a struct or an enum after a # notation"),
    ];
    for (text, message) in mistakes {
        let error = LcmTypes::parse("a.lcm", text).unwrap_err().to_string();
        assert!(error.starts_with(&format!("a.lcm:{message}")), "{error}");
    }
}
