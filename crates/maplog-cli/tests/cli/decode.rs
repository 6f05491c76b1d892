use maplog_testkit::segment_of;
use serde_json::json;

use crate::support::{ALL_TYPES, LCM, LEVELDB, TYPES, maplog, piped};

#[test]
fn a_payload_that_will_not_decode_fails_alone() {
    let ran = maplog(&["cat", ALL_TYPES, "--decode", "--types", TYPES, "--output", "jsonl"]);
    let lines = ran.json_lines();
    assert_eq!((ran.code, lines.len()), (0, 31));
    assert_eq!((&lines[5]["value"], lines[5].get("error")), (&json!({ "utime": -1 }), None));
    assert!(
        lines[27]["value"].is_null() && lines[27]["error"].as_str().unwrap().contains("truncated")
    );
    assert!(
        ran.stderr.contains("4 payloads could not be decoded. The first is record 27"),
        "{}",
        ran.stderr
    );
    assert!(maplog(&["cat", LCM, "--decode"]).stderr.contains("--types"));
}

#[test]
fn text_shows_the_value_in_place_of_the_payload() {
    let ran = maplog(&["get", ALL_TYPES, "22", "--types", TYPES, "--fields", "lat, alt"]);
    assert!(ran.text().ends_with("28 B  {\"lat\":1.0,\"alt\":3.0}\n"), "{}", ran.text());
}

#[test]
fn csv_flattens_structs_and_short_arrays() {
    let fields = "start.position,n,origin.alt,waypoints.utime";
    let ran = maplog(&[
        "get", ALL_TYPES, "15", "27", "--types", TYPES, "--fields", fields, "--output", "csv",
    ]);
    let lines: Vec<_> = ran.text().lines().collect();
    assert_eq!(
        lines[0],
        "index,stream,sequence,time_ns,start.position[0],start.position[1],start.position[2],n,waypoints,origin.alt,error"
    );
    assert!(
        lines[1].contains(",43.198879563339176,-21.241478629999342,-33.75861576275575,"),
        "{}",
        lines[1]
    );
    assert!(lines[2].contains(",,,,,,,\"truncated"), "{}", lines[2]);
}

#[test]
fn csv_has_a_row_for_each_operation_of_a_batch() {
    let ran = maplog(&["cat", LEVELDB, "--decode", "--output", "csv"]);
    let batches = maplog(&["cat", LEVELDB, "--decode", "--output", "jsonl"]).json_lines();
    let operations: usize = batches.iter().map(|it| it["value"].as_array().unwrap().len()).sum();
    assert!(ran.text().starts_with("index,sequence,op,column_family,key,value,error\n"));
    assert_eq!(ran.text().lines().count(), operations + 1);
}

#[test]
fn decoded_text_stays_text() {
    let log =
        segment_of(&[b"\0\x53\x74\xc1\x0d\x02\xa1\x01\x1b\xa1\x07=1+\xc2\x9b2J\0\x53\x77\x54\xff"]);
    let shown =
        |output| piped(&["cat", "-", "--decode", "--output", output], &log).text().to_owned();
    assert!(
        shown("csv")
            .ends_with("application_properties.\\x1b,value,error\n0,0,1000000,'=1+\\u{9b}2J,-1,\n"),
        "{}",
        shown("csv")
    );
    assert!(
        ["text", "jsonl"].map(shown).iter().all(|it| it.contains(r#"{"\u001b":"=1+\u009b2J"}"#))
    );
}

#[test]
fn a_mistyped_field_or_type_file_is_an_error() {
    for output in ["csv", "jsonl"] {
        let ran =
            maplog(&["cat", LCM, "--types", TYPES, "--fields", "postion", "--output", output]);
        assert!(ran.code == 1 && ran.stderr.contains("field \"postion\""), "{}", ran.stderr);
    }
    let ran = maplog(&["cat", LCM, "--types", "Cargo.toml"]);
    assert!(ran.code == 1 && ran.stderr.starts_with("error: Cargo.toml:1:1: expected package"));
}

#[test]
fn info_names_each_channels_types() {
    let info = maplog(&["info", ALL_TYPES, "--types", TYPES, "--json"]).json();
    let stream = |name: &str| {
        info["streams"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap()
    };
    assert_eq!(stream("POSE")["type"], "demo.pose_t");
    assert_eq!(stream("TICK")["type"], "demo.tick_t|demo.tock_t");
    assert_eq!(stream("RING")["type"], "demo.ring_a_t, demo.ring_b_t, demo.ring_c_t");
    assert_eq!(stream("LCM_SELF_TEST")["unknown_fingerprints"], json!(["6c636d2073656c66"]));
    assert!(
        maplog(&["info", ALL_TYPES, "--types", TYPES]).text().contains("unknown 6c636d2073656c66")
    );
}
