mod content;

use std::io::{BufRead, BufReader, Write};

use serde_json::Value;

use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, command, lcm_log, maplog};

fn cat(args: &[&str]) -> Vec<Value> {
    cat_noting(args, None)
}

/// The lines of a run that says nothing, or just one `note`.
fn cat_noting(args: &[&str], note: Option<&str>) -> Vec<Value> {
    let ran = maplog(&[&["cat", "--output", "jsonl"], args].concat());
    assert_eq!((ran.code, ran.stderr.lines().count()), (0, note.iter().count()), "{}", ran.stderr);
    assert!(ran.stderr.contains(note.unwrap_or("")), "{}", ran.stderr);
    ran.json_lines()
}

#[test]
fn each_flag_equals_filtering_the_whole_output() {
    const START: i64 = 1_718_000_000_007_611_000;
    const END: i64 = 1_718_000_006_798_755_000;
    fn time(line: &Value) -> i64 {
        line["time_ns"].as_i64().unwrap()
    }
    type Wanted = fn(&Value) -> bool;
    let cases: [(&[&str], Wanted); 8] = [
        (&["--stream", "POSE", "--stream", "H*"], |it| it["stream"] != "LIDAR_FRONT"),
        (&["--stream-regex", "_FR"], |it| it["stream"] == "LIDAR_FRONT"),
        (&["--start", "+1s", "--end", "+1.5s"], |it| {
            (START + 1_000_000_000..START + 1_500_000_000).contains(&time(it))
        }),
        (&["--start", "-1s"], |it| time(it) >= END - 1_000_000_000),
        (&["--start", "06:13:25", "--end", "2024-06-10 08:13:26 +02:00"], |it| {
            time(it) / 1_000_000_000 == 1_718_000_005
        }),
        (&["--sequence", "10..20"], |it| (10..20).contains(&it["sequence"].as_i64().unwrap())),
        (&["--head", "3"], |it| it["index"].as_u64() < Some(3)),
        (&["--tail", "3"], |it| it["index"].as_u64() >= Some(1497)),
    ];
    let all = cat(&[LCM]);
    for (flags, wanted) in cases {
        let expected: Vec<_> = all.iter().filter(|line| wanted(line)).cloned().collect();
        assert!(!expected.is_empty() && cat(&[&[LCM], flags].concat()) == expected, "{flags:?}");
        for name in ["info", "verify"] {
            assert_eq!(
                maplog(&[&[name, LCM, "--json"], flags].concat()).json()["records"],
                expected.len()
            );
        }
    }
}

#[test]
fn time_order_merges_formats_and_keeps_ties_in_log_order() {
    let paths = [OSIRIS, LCM, POCOLOG, LCM];
    let mut expected = cat_noting(&paths, Some("named twice"));
    expected.sort_by_key(|line| line["time_ns"].as_i64());
    assert!(
        cat_noting(&[&paths[..], &["--order", "time"]].concat(), Some("named twice")) == expected
    );
}

#[test]
fn a_selection_that_cannot_match_is_an_error() {
    let cases: [(&[&str], &str); 5] = [
        (&[LCM, "--stream", "pose"], "no stream matches \"pose\"; the nearest are POSE, "),
        (&[OSIRIS, "--stream", "x"], "no named streams"),
        (&[LEVELDB, "--start", "+1s"], "leveldb records have no times"),
        (&[POCOLOG, "--sequence", "1..2"], "pocolog records have no sequence numbers"),
        (&[LCM, "--filter-value", "emea"], "lcm records have no filter values"),
    ];
    for (args, message) in cases {
        let ran = maplog(&[&["cat"], args].concat());
        assert!(ran.code == 1 && ran.stderr.contains(message), "{}", ran.stderr);
    }
    let note = Some("2000-01-01T00:00:00Z, is 24 years before the log");
    assert_eq!(
        cat_noting(&[LCM, "--stream", "POSE", "--end", "2000-01-01"], note),
        [] as [Value; 0]
    );
    assert_eq!(maplog(&["cat", LCM, "--start", "+2s", "--end", "+1s"]).code, 2);
}

#[test]
fn follow_prints_each_record_as_soon_as_it_is_whole() {
    let log = lcm_log([("A", 1, &b"one"[..]), ("A", 2, b"two"), ("A", 3, b"three")]);
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&log[..40]).unwrap();
    let path = file.path().to_str().unwrap().to_owned();
    let mut child = command(&["cat", &path, "--follow", "--head", "3"]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().ends_with("\"one\""));
    file.write_all(&log[40..]).unwrap();
    assert_eq!(lines.count(), 2);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
