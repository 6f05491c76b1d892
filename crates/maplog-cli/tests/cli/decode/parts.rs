//! Getting one thing out: lines, a field's bytes, and a file for each record.

use std::fs;

use maplog_testkit::{block_log_of, segment_of};
use serde_json::json;

use super::fault;
use crate::support::{LCM, LEVELDB, Ran, TYPES, maplog, piped};

fn photos(command: &str, flags: &[&str]) -> Ran {
    let (log, types) =
        ["run.log", "types"].map(|it| fault(&format!("lcm/byte-array-as-list/{it}"))).into();
    maplog(&[&[command, &log, "--types", &types], flags].concat())
}

fn photo() -> Vec<u8> {
    let path = format!("{}/../../{}", env!("CARGO_MANIFEST_DIR"), fault("lcm/byte-array-as-list"));
    fs::read(path + "/expected.bin").unwrap()
}

#[test]
fn lines_are_the_bodies_as_they_were_sent() {
    let lines = |name: &str, flags: &[&str]| {
        let ran = maplog(&[&["cat", &fault(name), "--output", "lines"], flags].concat());
        assert_eq!((ran.code, &*ran.stderr), (0, ""));
        ran.text().to_owned()
    };
    let (bare, quoted) = ("osiris/bare-and-amqp/stream", "osiris/json-with-quotes/stream");
    assert_eq!(lines(bare, &[]), "{\"n\":0}\n{\"n\":1}\n{\"n\":2}\n");
    assert_eq!(lines(bare, &["--fields", "body.n"]), "0\n1\n2\n");
    for flags in [&["--head", "1"][..], &["--head", "1", "--tidy", "--fields", "body"]] {
        assert_eq!(lines(quoted, flags), "{\"id\": 0, \"note\": \"say \\\"hi\\\"\"}\n");
    }
    assert_eq!(lines(quoted, &["--fields", "body.note"]), "say \"hi\"\n".repeat(2));
}

#[test]
fn a_record_without_the_field_keeps_its_line_and_is_noted_in_raw() {
    let log = segment_of(&[r#"{"a":"x"}"#, r#"{"b":"y"}"#, r#"{"a":"z"}"#]);
    let run = |output, field| piped(&["cat", "-", "--output", output, "--fields", field], &log);
    assert_eq!(run("lines", "body.a").text(), "x\n\nz\n");
    let raw = run("raw", "body.a");
    assert_eq!((raw.code, raw.text()), (0, "xz"));
    assert!(raw.stderr.contains("1 record has no such field"), "{}", raw.stderr);
    assert_eq!([run("lines", "body.c").code, run("lines", "body.a,body.b").code], [1, 2]);
}

#[test]
fn a_body_has_the_same_fields_however_they_are_asked_for() {
    let log = segment_of(&[
        r#"{"a.b":1,"a":{"b":2},"id":1}"#,
        r#"{"a":[],"id":2}"#,
        "[]",
        r#"{"id":4,"cut":"\ud83d"}"#,
    ]);
    let run = |flags: &[&str]| {
        let ran = piped(&[&["cat", "-", "--tidy"], flags].concat(), &log);
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.text().to_owned()
    };
    let csv = |flags: &[&str]| {
        let text = run(&[&["--output", "csv"], flags].concat());
        Vec::from_iter(text.lines().map(|line| line.splitn(4, ',').last().unwrap().to_owned()))
    };
    assert_eq!(csv(&[])[..2], [r#""body.""a.b""",body.a.b,body.id,body,error"#, "1,2,1,,"]);
    assert_eq!(csv(&["--fields", "body.id"]), ["body.id,error", "1,", "2,", ",", ","]);
    for (name, value) in [(r#"body."a.b""#, 1), ("body.a.b", 2)] {
        let condition = format!("\"{}\" = {value}", name.replace('"', "\"\""));
        let flags = ["--output", "lines", "--fields", name, "--where", &condition];
        assert_eq!(run(&flags), format!("{value}\n"));
    }
    assert!(run(&["--fields", "time,body.id", "--head", "1"]).ends_with("{\"body\":{\"id\":1}}\n"));
}

#[test]
fn a_batch_has_a_line_for_each_operation() {
    let keys = maplog(&["cat", LEVELDB, "--output", "lines", "--fields", "key"]);
    let rows = maplog(&["cat", LEVELDB, "--output", "csv", "--fields", "op"]);
    assert!(keys.text().starts_with("b00000\nb00001\n"));
    assert_eq!(keys.stdout.split(|&it| it == b'\n').count(), rows.text().lines().count());
}

#[test]
fn where_chooses_among_the_operations_of_a_batch() {
    let batch = [&7_u64.to_le_bytes()[..], &[3, 0, 0, 0], b"\x01\x01a\x01x\x00\x01b\x01\x01c\x01z"]
        .concat();
    let log = block_log_of(false, &[batch]);
    let run = |words: &[&str]| {
        piped(&[words, &["-", "--fields", "key", "--where", "op = 'put'"]].concat(), &log)
    };
    assert_eq!(run(&["cat", "--output", "lines"]).text(), "a\nc\n");
    assert_eq!(run(&["cat", "--output", "csv"]).text(), "index,key,error\n0,a,\n0,c,\n");
    assert_eq!(run(&["export", "--as", "csv", "-o", "-"]).text(), "index,key,error\n0,a,\n0,c,\n");
    let folder = tempfile::tempdir().unwrap();
    run(&["export", "--as", "files", "-o", folder.path().to_str().unwrap()]);
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(["0000000000.txt", "0000000000_000001.txt"].map(read), ["a", "c"]);
}

#[test]
fn bytes_are_bytes_in_raw_and_base64_in_tidy_text() {
    assert_eq!(photos("cat", &["--output", "raw", "--fields", "jpeg"]).stdout, photo());
    assert_eq!(photos("get", &["0", "--output", "raw", "--fields", "jpeg"]).stdout, photo());
    let base64 = "/9ggc3RhbmQtaW4gZm9yIGEgcGljdHVyZSD/2Q==";
    let value = &photos("cat", &["--tidy", "--output", "jsonl"]).json()["value"];
    assert_eq!(*value, json!({"size": 28, "jpeg": base64}));
    assert!(
        photos("cat", &["--tidy", "--output", "csv"]).text().ends_with(&format!(",28,{base64},\n"))
    );
    let number = photos("cat", &["--output", "raw", "--fields", "size"]);
    assert_eq!((number.code, number.text()), (1, ""));
}

#[test]
fn tidy_csv_spreads_an_array_that_never_changes_its_length() {
    let (log, types) =
        ["run.log", "types"].map(|it| fault(&format!("lcm/variable-array-csv/{it}"))).into();
    let ran = maplog(&["cat", &log, "--types", &types, "--tidy", "--output", "csv", "--head", "1"]);
    let expected = "n,position[0],position[1],position[2],error\n0,JOINTS,0,1700000000000000000,0,3,0.25,0.5,0.75,\n";
    assert!(ran.text().ends_with(expected), "{}", ran.text());
}

#[test]
fn files_are_named_by_their_records_and_their_magic() {
    let folder = tempfile::tempdir().unwrap();
    let (frames, other) = (folder.path().join("frames"), folder.path().join("frames/mine.jpg"));
    let export = |more: &[&str]| {
        photos("export", &[&["--as", "files", "-o", frames.to_str().unwrap()], more].concat())
    };
    assert_eq!(
        [export(&["--fields", "jpg"]).code, export(&["--fields", "jpeg,size"]).code],
        [1, 2]
    );
    assert!(!frames.exists());
    assert!(export(&["--fields", "jpeg"]).text().starts_with("wrote 1 file to "));
    assert_eq!(fs::read(frames.join("PHOTO-0000000000.jpg")).unwrap(), photo());

    fs::write(&other, "mine").unwrap();
    assert_eq!(export(&["--fields", "jpeg"]).code, 1);
    let forced = export(&["--fields", "jpeg", "--force"]);
    assert!(forced.code == 0 && forced.stderr.contains("mine.jpg"), "{}", forced.stderr);
    assert_eq!(fs::read(other).unwrap(), b"mine");
}

#[test]
fn files_are_written_only_for_the_records_that_have_the_field() {
    let folder = tempfile::tempdir().unwrap();
    let flags = ["--as", "files", "--fields", "intensity", "--head", "40", "-o"];
    let ran = maplog(
        &[&["export", LCM, "--types", TYPES], &flags[..], &[folder.path().to_str().unwrap()]]
            .concat(),
    );
    let names =
        Vec::from_iter(fs::read_dir(folder.path()).unwrap().map(|it| it.unwrap().file_name()));
    assert!(!names.is_empty() && names.iter().all(|it| it.to_str().unwrap().starts_with("LIDAR_")));
    assert!(ran.stderr.contains(&format!("{} records have no such field", 40 - names.len())));
}
