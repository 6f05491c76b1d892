use crate::support::{LCM, command, finish, lcm_log, maplog, piped};

#[test]
fn damage_is_reported_and_the_rest_delivered() {
    let log = lcm_log([("A", 1, &b"one"[..]), ("A", 2, b"two")]);
    for name in ["cat", "info", "verify"] {
        let ran = piped(&[name, "-"], &log[..log.len() - 1]);
        assert_eq!(ran.code, 3);
        assert_eq!(
            ran.stderr,
            "damage: -: torn_tail at bytes 32..63: the file ends inside an event\n"
        );
        assert!(!ran.stdout.is_empty());
    }
}

#[test]
fn losses_past_the_limit_are_counted() {
    let log = [lcm_log([("A", 1, &b""[..]); 2]), b"?".to_vec()].concat().repeat(5);
    for name in ["cat", "verify"] {
        let ran = piped(&[name, "-", "--max-damage", "2"], &log);
        assert_eq!((ran.code, ran.stderr.lines().count()), (3, 3));
        assert!(ran.stderr.contains("3 more losses; --max-damage"));
    }
}

#[test]
fn an_empty_file_is_clean() {
    let ran = maplog(&["verify", "-"]);
    assert_eq!((ran.code, ran.text()), (0, "ok: 0 records (0 B)\n"));
}

#[test]
fn a_failure_names_the_file_the_cause_and_the_remedy() {
    let cases = [
        ("no\x1bsuch.log", ["no\\x1bsuch.log", "check the path"]),
        (
            "Cargo.toml",
            ["Cargo.toml: not a log that maplog reads: it seems to be text", "--format"],
        ),
        (env!("CARGO_BIN_EXE_maplog"), ["a program", "--format"]),
        ("examples/data", ["several formats", "pick one with --format"]),
        ("crates", ["no log in this folder: it holds maplog/", "name a log file"]),
    ];
    for (path, parts) in cases {
        let ran = maplog(&["info", path]);
        assert_eq!((ran.code, ran.text()), (1, ""));
        assert!(parts.iter().all(|part| ran.stderr.contains(part)), "{}", ran.stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = std::fs::File::create("/dev/full").unwrap();
    let ran = finish(command(&["cat", LCM]).stdout(full), b"");
    assert_eq!(ran.code, 1);
    assert!(ran.stderr.contains("cannot write to standard output"));
}

#[test]
fn wrong_usage_is_exit_2() {
    let cases: [&[&str]; 6] = [
        &[],
        &["cat"],
        &["cat", LCM, "--threads", "0"],
        &["cat", LCM, "--split-size", "0"],
        &["cat", LCM, "--format", "csv"],
        &["cat", LCM, "--output", "raw", "--payload", "hex"],
    ];
    for args in cases {
        assert_eq!(maplog(args).code, 2, "{args:?}");
    }
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    for name in ["info", "verify", "cat", "completions"] {
        assert!(maplog(&[name, "--help"]).text().contains(&format!("maplog {name} ")));
    }
    assert!(maplog(&["completions", "bash"]).text().contains("--split-size"));
}

#[test]
fn colour_is_off_for_pipes_and_under_no_color() {
    let coloured = |variables: &[(&str, &str)]| {
        finish(command(&["info", LCM]).envs(variables.iter().copied()), b"").stdout.contains(&0x1b)
    };
    assert!(coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!coloured(&[]) && !coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}
