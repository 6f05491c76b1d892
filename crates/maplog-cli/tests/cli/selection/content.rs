//! `--where`, `--exclude`, `--every` and `--clock`, in each command that selects.

use serde_json::Value;

use super::{cat, cat_noting};
use crate::support::{LCM, OSIRIS, POCOLOG, TYPES, maplog};

#[test]
fn every_command_selects_the_same_records() {
    let selection =
        ["--types", TYPES, "--exclude", "H*", "--where", "utime % 2 = 0", "--every", "3"];
    let poses = cat(&[LCM, "--types", TYPES, "--stream", "POSE"]);
    let even = poses.into_iter().filter(|it| it["value"]["utime"].as_i64().unwrap() % 2 == 0);
    let lines = cat(&[&[LCM][..], &selection].concat());
    let kept_poses = lines.iter().filter(|it| it["stream"] == "POSE").cloned();
    assert!(kept_poses.eq(even.step_by(3)) && lines.iter().all(|it| it["stream"] != "HEARTBEAT"));
    for command in ["info", "verify"] {
        let totals = maplog(&[&[command, LCM, "--json"][..], &selection].concat()).json();
        assert_eq!(totals["records"], lines.len(), "{command}");
    }

    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("out.lcmlog");
    let output = output.to_str().unwrap();
    let filter = ["filter", LCM, "-o", output, "--clock", "utime:ms"];
    assert_eq!(maplog(&[&filter[..], &selection].concat()).code, 0);
    let header = |line: &Value| ["stream", "sequence", "time_ns"].map(|it| line[it].clone());
    assert!(cat(&[output]).iter().map(header).eq(lines.iter().map(header)));
}

#[test]
fn a_clock_is_the_time_of_lines_tables_and_totals() {
    let clock = ["--types", TYPES, "--clock", "utime:us", "--start", "+1s"];
    let lines = cat(&[&[LCM][..], &clock].concat());
    let time = |line: &Value| line["time_ns"].as_i64().unwrap();
    assert!(lines.iter().all(|it| time(it) == it["value"]["utime"].as_i64().unwrap() * 1000));
    let info = maplog(&[&["info", LCM, "--json"][..], &clock].concat()).json();
    assert_eq!(info["start_ns"].as_i64(), lines.iter().map(time).min());
    let csv = maplog(&[&["cat", LCM, "--output", "csv"][..], &clock].concat());
    assert!(csv.text().lines().nth(1).unwrap().contains(&time(&lines[0]).to_string()));
}

#[test]
fn a_clock_alone_keeps_what_info_says_of_streams() {
    let info = |more: &[&str]| maplog(&[&["info", "--json"], more].concat()).json();
    assert_eq!(info(&[OSIRIS, "--clock", "log:ms"]), info(&[OSIRIS]));
    let streams = info(&[POCOLOG, "--exclude", "*.tree"])["streams"].as_array().unwrap().len();
    assert_eq!(streams, 3);
}

#[test]
fn mistakes_are_named() {
    let cases: [(&[&str], i32, &str); 6] = [
        (&[LCM, "--where", "utime >"], 2, "expected an expression"),
        (&[LCM, "--where", "utime > 0"], 1, "--types"),
        (&[OSIRIS, "--where", "body.units = 'fan'"], 1, "the nearest are body.unit, "),
        (&[OSIRIS, "--where", "body->>'n' = 1"], 2, "as in body.id"),
        (&[LCM, "--every", "0"], 2, "above 0"),
        (&[LCM, "--clock", "utime:min"], 2, "there are s, ms, us and ns"),
    ];
    for (args, code, message) in cases {
        let ran = maplog(&[&["cat"], args].concat());
        assert!(ran.code == code && ran.stderr.contains(message), "{}", ran.stderr);
    }
    let note = Some("exclude: no stream matches \"pose\"; the nearest are POSE");
    assert_eq!(cat_noting(&[LCM, "--exclude", "pose"], note).len(), 1500);
}
