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
        ("benches", ["no log in this folder: it holds Cargo.toml", "name a log file"]),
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

#[cfg(unix)]
#[test]
fn an_unreadable_file_is_named_alone_and_in_its_folder() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt};
    use std::os::unix::process::CommandExt;
    const NOBODY: u32 = 65_534;

    let folder = tempfile::tempdir().unwrap();
    let (logs, program) = (folder.path().join("logs"), folder.path().join("maplog"));
    fs::create_dir(&logs).unwrap();
    for (name, mode) in [("drive.00", 0o644), ("drive.01", 0)] {
        fs::write(logs.join(name), lcm_log([("A", 1, &b"one"[..])])).unwrap();
        fs::set_permissions(logs.join(name), Permissions::from_mode(mode)).unwrap();
    }
    // Root may read anything, so it runs a copy that another user can reach. A child makes the copy,
    // since a file that this process has open for writing cannot be run.
    let copied =
        std::process::Command::new("cp").arg(env!("CARGO_BIN_EXE_maplog")).arg(&program).status();
    assert!(copied.unwrap().success());
    fs::set_permissions(folder.path(), Permissions::from_mode(0o755)).unwrap();
    for path in [logs.join("drive.01"), logs.clone()] {
        let mut command = std::process::Command::new(&program);
        if fs::metadata(&logs).unwrap().uid() == 0 {
            command.uid(NOBODY);
        }
        let output = command.arg("verify").arg(path).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{said}");
        assert!(
            said.contains("drive.01: Permission denied") && said.contains("run as a user"),
            "{said}"
        );
    }
}
