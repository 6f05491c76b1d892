//! Sources are read no further than need be, and scanned while they arrive.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;

use crate::support::{LCM, LEVELDB, POCOLOG, TYPES, command, lcm_log, maplog};

#[test]
fn a_head_ends_on_a_pipe_that_stays_open() {
    let decoded: &[&str] = &["--decode", "--types", TYPES, "--stream", "POSE"];
    for (path, flags) in [(LCM, &[][..]), (LCM, decoded), (POCOLOG, &["--decode"]), (LEVELDB, &[])]
    {
        let args = |path| [&["cat", path, "--head", "2"], flags].concat();
        let bytes = fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path));
        let mut child = command(&args("-")).spawn().unwrap();
        let mut pipe = child.stdin.take().unwrap();
        let _may_be_closed_already = pipe.write_all(&bytes.unwrap());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{output:?}");
        assert_eq!(String::from_utf8(output.stdout).unwrap(), maplog(&args(path)).text());
        drop(pipe);
    }
}

#[test]
fn a_head_needs_no_room_for_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.lcmlog");
    fs::write(&path, lcm_log((0..4000).map(|time| ("A", time, &[7; 1000][..])))).unwrap();
    let cat = ["cat", path.to_str().unwrap(), "--no-mmap", "--max-spooled", "1M"];
    let head = maplog(&[&cat[..], &["--head", "3"]].concat());
    assert_eq!((head.code, head.text().lines().count()), (0, 3), "{}", head.stderr);
    assert!(maplog(&[&cat[..], &["--tail", "3"]].concat()).stderr.contains("limit"));
}

#[cfg(unix)]
#[test]
fn one_pass_needs_no_room_for_the_whole_log() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.lcmlog");
    let events =
        (0..4000).map(|time| (if time % 2 == 0 { "A" } else { "B" }, time, &[7; 1000][..]));
    fs::write(&path, lcm_log(events)).unwrap();
    let passes: [&[&str]; 5] = [
        &["verify", "--json"],
        &["verify", "--deep"],
        &["cat", "--stream", "B", "--every", "7", "--output", "jsonl"],
        &["export", "--as", "csv", "-o", "-"],
        &["export", "--as", "csv", "-o", "-", "--head", "2"],
    ];
    for pass in passes {
        let local = [pass, &[path.to_str().unwrap()]].concat();
        let copied = maplog(&[&local[..], &["--no-mmap", "--max-spooled", "1M"]].concat());
        let local = maplog(&local);
        assert_eq!((copied.code, &copied.stderr), (0, &local.stderr));
        assert!(copied.stdout == local.stdout, "{pass:?}");
    }
}

#[cfg(unix)]
#[test]
fn records_are_printed_while_the_pipe_is_open() {
    let bytes = lcm_log((0..10).map(|time| ("A", time, &b"payload"[..])));
    let (first, rest) = bytes.split_at(bytes.len() / 2 + 10);
    let mut child = command(&["cat", "-"]).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    pipe.write_all(first).unwrap();
    assert_eq!(lines.by_ref().take(5).count(), 5);
    pipe.write_all(rest).unwrap();
    drop(pipe);
    assert_eq!(lines.count(), 5);
    assert!(child.wait().unwrap().success());
}
