//! `info` and `verify`.

use serde_json::json;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, lcm_log, maplog, piped};

#[test]
fn info_shows_rates_and_dropouts() {
    let imu = (0..=3200).map(|tick| ("IMU", tick * 10_000, &[0u8; 10][..]));
    let gps = (0..=320)
        .filter(|tick| !(95..205).contains(tick))
        .map(|tick| ("GPS\x07", tick * 100_000, &[][..]));
    let ran = piped(&["info", "-"], &lcm_log(imu.chain(gps)));
    let expected = "\
Log      -
Format   lcm (LCM event log)
Size     134.8 KiB
Records  3,412, with 31.3 KiB of payload
Time     1970-01-01T00:00:00.000000Z to 1970-01-01T00:00:32.000000Z (32.000 s)
Sequence 0 to 3411
Damage   none

STREAM   RECORDS     BYTES      RATE  ACTIVITY
";
    assert!(ran.text().starts_with(expected), "{}", ran.text());
    let rows: Vec<_> = ran.text().lines().skip(9).collect();
    assert!(
        rows[0].starts_with(r"GPS\x07      211       0 B    6.6 Hz")
            && rows[0].matches('·').count() == 10
    );
    assert!(rows[1].starts_with("IMU        3,201  31.3 KiB  100.0 Hz") && !rows[1].contains('·'));
}

#[test]
fn info_shows_producers_and_consumer_offsets() {
    let text = maplog(&["info", OSIRIS]).text().to_owned();
    assert!(text.contains("producer  meter-a") && text.contains("consumer  billing"), "{text}");
    let tracking = &maplog(&["info", OSIRIS, "--json"]).json()["tracking"];
    assert_eq!((&tracking[0]["kind"], &tracking[0]["id"]), (&json!("sequence"), &json!("meter-a")));
}

#[test]
fn info_verify_and_cat_agree() {
    for (path, format, streams) in
        [(LCM, "lcm", 3), (POCOLOG, "pocolog", 4), (OSIRIS, "osiris", 0), (LEVELDB, "leveldb", 0)]
    {
        let (info, verify) =
            (maplog(&["info", path, "--json"]).json(), maplog(&["verify", path, "--json"]).json());
        let lines = maplog(&["cat", path, "--output", "jsonl"]).json_lines();
        assert_eq!(
            (&info["format"], info["streams"].as_array().unwrap().len()),
            (&json!(format), streams)
        );
        for report in [info, verify] {
            assert_eq!((&report["records"], &report["damage"]), (&json!(lines.len()), &json!([])));
            assert_eq!(
                report["bytes"],
                lines.iter().map(|it| it["length"].as_u64().unwrap()).sum::<u64>()
            );
        }
    }
}

#[test]
fn verify_lists_each_loss_in_json() {
    let log = [&b"junk"[..], &lcm_log([("A", 1, &b"one"[..])])].concat();
    let report = piped(&["verify", "-", "--json"], &log).json();
    let loss = json!({"kind": "garbage", "file": "-", "start": 0, "end": 4, "reason": "no event starts here"});
    assert_eq!((&report["records"], &report["damage"]), (&json!(1), &json!([loss])));
}

const FAULTS: &str = "crates/maplog/tests/faults";

#[test]
fn a_warning_is_damage_only_in_a_deep_check() {
    assert_eq!(maplog(&["verify", OSIRIS, "--json"]).json()["warnings"], json!([]));
    let stream = format!("{FAULTS}/osiris/index-short/stream");
    let ran = maplog(&["verify", &stream]);
    assert_eq!((ran.code, ran.text()), (0, "ok: 190 records (7.9 KiB); 1 warning\n"));
    assert!(
        ran.stderr.starts_with("warning:") && ran.stderr.contains("15 messages"),
        "{}",
        ran.stderr
    );
    let ran = maplog(&["verify", &stream, "--deep", "--json"]);
    let report = ran.json();
    assert_eq!((ran.code, &report["warnings"][0]["kind"]), (3, &json!("bad_index")));
    assert_eq!(report["damage"], report["warnings"]);
}

#[test]
fn a_deep_check_decodes_lcm_by_its_type_files() {
    let ran = maplog(&["verify", LCM, "--deep"]);
    assert!(ran.code == 0 && ran.stderr.contains("1500 of them"), "{}", ran.stderr);
    let ran = maplog(&["verify", LCM, "--types", crate::support::TYPES]);
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
}

#[test]
fn salvage_is_advised_and_then_gets_more() {
    let log = format!("{FAULTS}/leveldb/appended-after-tear/000003.log");
    assert!(maplog(&["verify", &log]).stderr.contains("--salvage"));
    let ran = maplog(&["verify", &log, "--salvage", "--json"]);
    assert_eq!((ran.code, &ran.json()["records"]), (3, &json!(110)));
}

#[test]
fn an_unset_first_time_spoils_neither_a_selection_nor_the_rate() {
    let run = format!("{FAULTS}/pocolog/first-time-zero/run");
    for [start, end] in [["+30s", "+32s"], ["06:13:50", "06:13:52"]] {
        let ran = maplog(&["cat", &run, "--start", start, "--end", end, "--output", "jsonl"]);
        let numbers: Vec<_> = ran.json_lines().iter().map(|it| it["index"].clone()).collect();
        assert!(numbers == [30, 31] && ran.stderr.contains("unset"), "{numbers:?} {}", ran.stderr);
    }
    let info = maplog(&["info", &run, "--json"]).json();
    assert_eq!(info["streams"][0]["rate_hz"], 1.0);
    assert_eq!(
        info["jumps"],
        json!([{"index": 1, "from_ns": 0, "to_ns": 1_718_000_001_000_000_000_i64}])
    );
    assert!(
        maplog(&["info", &run]).text().contains("Jump     19,884d 06h 13m forward at record 1")
    );
}

#[test]
fn times_in_nanoseconds_get_a_note() {
    let log = lcm_log([("A", 1_718_000_000_000_000_000, &b""[..])]);
    for command in ["cat", "info"] {
        assert!(piped(&[command, "-"], &log).stderr.contains("nanoseconds for microseconds"));
    }
}
