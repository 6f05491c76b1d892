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
