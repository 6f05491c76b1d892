//! `--head` reads no more of a source than it needs.

use std::fs;
use std::io::Write;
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
    assert!(maplog(&cat).stderr.contains("limit"));
}
