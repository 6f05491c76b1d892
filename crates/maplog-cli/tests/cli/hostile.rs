//! Files that attack the reader, and files that change under it.

#![cfg(unix)]

use std::fs::{self, File};
use std::io::Read;
use std::process::Command;

use maplog_testkit::HOSTILE;
use maplog_write::{leveldb, pocolog};

use crate::support::{command, lcm_log, piped};

/// The caps are there to stop a quadratic search, which would take days, and are not speed targets.
fn assert_under_caps(subcommand: &str, size: usize) {
    let file = tempfile::NamedTempFile::new().unwrap();
    for kind in HOSTILE {
        fs::write(file.path(), (kind.make)(size)).unwrap();
        let capped = r#"ulimit -t 120 && ulimit -d 262144 && exec "$@" >/dev/null"#;
        let mut command = Command::new("sh");
        command.args(["-c", capped, "sh", env!("CARGO_BIN_EXE_maplog"), subcommand]);
        command.args(["--threads=2", "--max-damage=3", "--format", kind.format.name()]);
        let output = command.arg(file.path()).output().unwrap();
        assert_eq!(output.status.code(), Some(3), "{kind:?}: {output:?}");
    }
}

#[test]
fn resynchronising_in_100_mb_stays_under_caps_on_memory_and_processor_time() {
    assert_under_caps("verify", 100_000_000);
}

#[test]
fn so_does_a_dump_of_10_mb() {
    assert_under_caps("dump", 10_000_000);
}

#[test]
fn each_limit_names_itself_and_its_flag() {
    let mut fragmented = leveldb::Writer::new(Vec::new(), Default::default()).unwrap();
    fragmented.write_record(&[7; 40_000]).unwrap();
    let mut compressed = pocolog::Writer::new(Vec::new(), false).unwrap();
    let (stream, times) = (
        compressed.declare(b"a", b"/a", b"", b"").unwrap(),
        pocolog::Times { real_us: 0, logical_us: 0 },
    );
    compressed.write_sample(stream, times, &[7; 40_000], Some(maplog::Codec::Zlib)).unwrap();
    let channels = lcm_log([("A", 0, &b""[..]), ("B", 0, b""), ("C", 0, b"")]);
    let cases = [
        ("--max-joined", fragmented.into_inner(), 3, "limit of 2 joined bytes"),
        ("--max-inflated", compressed.into_inner(), 3, "limit of 2 inflated bytes"),
        ("--max-spooled", channels.clone(), 1, "limit of 2 spooled bytes"),
        ("--max-streams", channels, 1, "limit of 2 streams"),
    ];
    for (flag, log, code, message) in cases {
        let ran = piped(&["info", "-", flag, "2"], &log);
        assert!(
            ran.code == code && ran.stderr.contains(message) && ran.stderr.contains(flag),
            "{}",
            ran.stderr
        );
        assert_eq!(piped(&["info", "-"], &log).code, 0);
    }
}

#[test]
fn a_log_cut_while_it_is_printed_gives_an_error_and_only_true_bytes() {
    let log = lcm_log((0..40_000).map(|time| ("A", time, &[b'x'; 1000][..])));
    for (flags, code) in [(&[][..], 1), (&["--head=999999"], 1), (&["--no-mmap"], 0)] {
        for size in [0, 20_000_000, log.len() as u64 - 10] {
            let file = tempfile::NamedTempFile::new().unwrap();
            fs::write(file.path(), &log).unwrap();
            let mut child = command(&["cat", "--output=raw", "--threads=2"])
                .args(flags)
                .arg(file.path())
                .spawn()
                .unwrap();
            // The full pipe holds the command back until this is read.
            child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
            File::options().write(true).open(file.path()).unwrap().set_len(size).unwrap();
            let output = child.wait_with_output().unwrap();
            let said = String::from_utf8(output.stderr).unwrap();
            assert!(
                output.status.code() == Some(code)
                    && output.stdout.iter().all(|&byte| byte == b'x'),
                "{said}"
            );
            assert_eq!(
                said.contains(&format!("error: {}: changed while", file.path().display())),
                code == 1
            );
        }
    }
}

#[test]
fn a_log_cut_while_it_is_dumped_gives_an_error_and_only_true_units() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), lcm_log((0..9000).map(|time| ("A", time, &[b'x'; 100][..])))).unwrap();
    let dump = || command(&["dump", "--hex"]).arg(file.path()).spawn().unwrap();
    let (whole, mut child) = (dump().wait_with_output().unwrap().stdout, dump());
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    File::options().write(true).open(file.path()).unwrap().set_len(100_000).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.code() == Some(1) && whole[1..].starts_with(&output.stdout));
    assert!(String::from_utf8(output.stderr).unwrap().contains("changed while"));
}
