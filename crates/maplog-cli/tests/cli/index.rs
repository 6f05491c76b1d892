//! `index` and `get`.

use std::fs;

use crate::support::{LCM, Ran, command, finish, lcm_log, maplog};

#[test]
fn get_prints_the_records_in_the_order_asked() {
    let all = maplog(&["cat", LCM, "--output", "jsonl"]).json_lines();
    let ran =
        maplog(&["get", LCM, "1499", "0", "700", "0", "--output", "jsonl", "--split-size", "5000"]);
    assert_eq!(ran.json_lines(), [1499, 0, 700, 0].map(|number| all[number].clone()));
    let ran = maplog(&["get", LCM, "1500"]);
    assert!(ran.code == 1 && ran.stderr.contains("there is no record 1500: there are 1500"));
}

#[test]
#[cfg(unix)]
fn the_index_goes_to_the_cache_and_changes_no_answer() {
    let (cache, logs) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let events = lcm_log([("A", 1, &b"one"[..]), ("B", 2, b"two")]);
    let path = logs.path().join("run.log");
    fs::write(&path, [&events[..], b"junk", &events].concat()).unwrap();
    let run = |args: &[&str]| {
        let Ran { code, stdout, stderr } = finish(
            command(&args[..1]).arg(&path).args(&args[1..]).env("XDG_CACHE_HOME", cache.path()),
            b"",
        );
        (code, String::from_utf8(stdout).unwrap(), stderr)
    };
    let questions: [&[&str]; 4] =
        [&["get", "1"], &["get", "2"], &["get", "4"], &["cat", "--stream", "B"]];
    let answers = questions.map(run);
    assert_eq!(answers.each_ref().map(|answer| answer.0), [0, 3, 1, 3]);
    assert_eq!(fs::read_dir(cache.path()).unwrap().count(), 0);

    assert!(run(&["index"]).1.starts_with("built: 4 records"));
    assert!(run(&["index"]).1.starts_with("up to date"));
    assert_eq!(questions.map(run), answers);
    assert_eq!(fs::read_dir(cache.path().join("maplog")).unwrap().count(), 1);
    assert_eq!(fs::read_dir(logs.path()).unwrap().count(), 1);

    fs::write(&path, &events).unwrap();
    let (code, _, said) = run(&["get", "1"]);
    assert!(code == 0 && said.contains("not using this index: it is stale"), "{said}");
}

#[test]
fn a_named_index_that_is_missing_or_foreign_is_done_without() {
    for (index, message) in
        [("no-such.mlix", "there is no such index"), ("Cargo.toml", "not a maplog index")]
    {
        let ran = maplog(&["get", LCM, "0", "--index", index]);
        assert!(ran.code == 0 && ran.stderr.contains(message) && ran.text().contains("HEARTBEAT"));
        let ran = maplog(&["cat", LCM, "--follow", "--head", "1", "--index", index]);
        assert!(ran.code == 0 && ran.stderr.contains(message), "{}", ran.stderr);
    }
    assert!(maplog(&["index", "-"]).stderr.contains("--index"));
}

#[test]
#[cfg(unix)]
fn salvage_and_plain_mode_each_have_their_place_in_the_cache() {
    let cache = tempfile::tempdir().unwrap();
    let index = |mode: &[&str]| {
        let mut command = command(&["index", "crates/maplog/tests/faults/leveldb/zeroed-record"]);
        let ran = finish(command.args(mode).env("XDG_CACHE_HOME", cache.path()), b"");
        ran.text().split(" in ").next().unwrap().to_owned()
    };
    let modes: [&[&str]; 2] = [&[], &["--salvage"]];
    assert_eq!(modes.map(index), ["built: 505 records", "built: 899 records"]);
    assert_eq!(modes.map(index), ["up to date: 505 records", "up to date: 899 records"]);
}
