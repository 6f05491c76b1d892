mod fields;
mod parts;

use maplog_testkit::segment_of;
use serde_json::json;

use crate::support::{ALL_TYPES, LCM, LEVELDB, TYPES, maplog, piped};

fn fault(name: &str) -> String {
    format!("crates/maplog/tests/faults/{name}")
}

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

#[test]
fn what_is_passed_over_among_types_gets_a_note() {
    let [log, types] = ["run.log", "types"].map(|it| fault("lcm/unrelated-file-has-typo/") + it);
    for command in ["cat", "info"] {
        let ran = maplog(&[command, &log, "--types", &types]);
        assert_eq!((ran.code, ran.stderr.lines().count()), (0, 1), "{}", ran.stderr);
        assert!(ran.stderr.starts_with("note: ") && ran.stderr.contains("try_t.lcm:2:1"));
    }
}

#[test]
fn a_streams_type_settles_a_shared_fingerprint() {
    let case = fault("lcm/same-fingerprint-other-layout");
    let log = format!("{case}/run.log");
    let run = |command: &[&str], choice| {
        maplog(
            &[&command[..1], &[&log, "--types", &case, "--type", choice], &command[1..]].concat(),
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("t.csv");
    run(&["export", "-o", table.to_str().unwrap()], "RIGHT=right_t");
    assert!(std::fs::read_to_string(table).unwrap().ends_with(",12.5,7,\n"));
    assert!(run(&["get", "0"], "RIGHT=winch.right_t").text().contains("12.5"));
    assert_eq!(
        run(&["info", "--json"], "RIGHT=right_t").json()["streams"][0]["type"],
        "winch.right_t"
    );
    assert!(run(&["cat"], "OTHER=right_t").stderr.contains("--type STREAM=TYPE"));
    assert_eq!(["RIGHT=rigth_t", "right_t"].map(|it| run(&["cat"], it).code), [1, 2]);
}

#[test]
fn an_empty_selection_has_its_streams_header() {
    let csv = |head| {
        let args = ["--types", TYPES, "--stream", "POSE", "--output", "csv", "--head", head];
        maplog(&[&["cat", LCM], &args[..]].concat()).text().to_owned()
    };
    assert_eq!(Some(csv("0").as_str()), csv("1").split_inclusive('\n').next());
}

#[test]
fn csv_says_once_that_it_escaped_text() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("t.csv");
    let commands: [&[&str]; 3] = [
        &["cat", "-", "--output", "csv"],
        &["get", "-", "0", "1", "--output", "csv"],
        &["export", "-", "--force", "-o", table.to_str().unwrap()],
    ];
    for (body, notes) in [(r"a\b", 1), ("=1", 1), ("a\nb", 1), ("é, \"quoted\"", 0)] {
        let message = [b"\0\x53\x75\xa0", &[body.len() as u8][..], body.as_bytes()].concat();
        for command in commands {
            let ran = piped(&[command, &["--decode"]].concat(), &segment_of(&[&message; 2]));
            assert_eq!((ran.code, ran.stderr.matches("--tidy").count()), (0, notes), "{body}");
        }
    }
}

#[test]
fn an_empty_selection_of_several_streams_is_exported_with_their_columns() {
    let folder = tempfile::tempdir().unwrap();
    for (output, table) in [("one.csv", "one.csv"), ("each/", "each/POSE.csv")] {
        let [output, table] = [output, table].map(|it| folder.path().join(it));
        let output = output.to_str().unwrap();
        maplog(&["export", LCM, "--types", TYPES, "--head", "0", "--as", "csv", "-o", output]);
        let text = std::fs::read_to_string(table).unwrap();
        assert!(text.contains(",position[2],") && text.lines().count() == 1, "{text}");
    }
}
