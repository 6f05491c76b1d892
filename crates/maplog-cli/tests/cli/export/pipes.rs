//! Standard output, pipes and signals, for all three commands that write.

use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use super::listing;
use crate::support::{LCM, LEVELDB, OSIRIS, POCOLOG, command, finish, lcm_log, maplog};

const JOBS: [&[&str]; 8] = [
    &["export", LCM, "--as", "csv"],
    &["export", LCM, "--as", "parquet"],
    &["export", LCM, "--as", "parquet", "--head", "1"],
    &["export", OSIRIS, "--decode", "--as", "arrow"],
    &["recover", LEVELDB],
    &["recover", "examples/data/meters/00000000000000000071.segment"],
    &["filter", LCM, "--stream", "POSE"],
    &["filter", POCOLOG, "--order", "time"],
];

fn to(job: &[&str], output: impl AsRef<Path>) -> Command {
    let mut command = command(job);
    command.arg("-o").arg(output.as_ref());
    command
}

fn as_a_file(job: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(finish(&mut to(job, folder.path().join("out")), b"").code, 0);
    fs::read(folder.path().join("out")).unwrap()
}

#[test]
fn standard_output_gets_the_file_and_nothing_else() {
    for job in JOBS {
        let ran = finish(&mut to(job, "-"), b"");
        assert!(ran.code == 0 && ran.stdout == as_a_file(job), "{job:?}: {}", ran.stderr);
    }
    assert!(!Path::new(env!("CARGO_MANIFEST_DIR")).join("../../-").exists());
}

#[test]
fn a_named_pipe_is_written_to_and_stays() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    for job in JOBS {
        let child = to(job, &pipe).arg("--force").spawn().unwrap();
        assert!(fs::read(&pipe).unwrap() == as_a_file(job), "{job:?}");
        assert!(child.wait_with_output().unwrap().stdout.starts_with(b"wrote "));
        assert!(fs::metadata(&pipe).unwrap().file_type().is_fifo());
        assert_eq!(listing(folder.path()), ["pipe"]);
    }
}

#[test]
fn a_link_to_a_redirected_descriptor_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let (link, file) = (folder.path().join("stdout"), folder.path().join("file"));
    symlink("/dev/fd/1", &link).unwrap();
    for job in [JOBS[0], JOBS[4]] {
        fs::write(&file, "before").unwrap();
        let appending = File::options().append(true).open(&file).unwrap();
        assert_eq!(finish(to(job, &link).arg("--force").stdout(appending), b"").code, 0);
        assert!(link.is_symlink());
        assert!(fs::read(&file).unwrap() == [&b"before"[..], &as_a_file(job)].concat());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_redirected_input_is_never_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let (path, bytes) = (folder.path().join("log"), lcm_log([("A", 1, &b"x"[..])]));
    fs::write(&path, &bytes).unwrap();
    let mut appends = to(&["recover", path.to_str().unwrap()], "-");
    appends.stdout(File::options().append(true).open(&path).unwrap());
    let mut replaces = to(&["filter", "-", "--force", "--sequence", "5"], &path);
    replaces.stdin(File::open(&path).unwrap());
    for mut command in [appends, replaces] {
        assert_eq!(command.output().unwrap().status.code(), Some(1));
        assert_eq!(fs::read(&path).unwrap(), bytes);
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    for job in JOBS {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ran = finish(to(job, "-").stdout(writer), b"");
        assert_eq!((ran.code, ran.stderr.as_str()), (0, ""), "{job:?}");
    }
}

#[test]
fn what_a_pipe_cannot_take_is_refused_before_anything_is_written() {
    let refused: [(&[&str], _, _); 4] = [
        (&["export", LCM], 2, "--as"),
        (&["export", POCOLOG, "--decode", "--as", "csv"], 1, "--stream"),
        (&["export", LCM, "--stream", "POSSE", "--as", "csv"], 1, "POSE"),
        (&["recover", OSIRIS], 1, "takes one file"),
    ];
    for (job, code, words) in refused {
        let ran = maplog(&[job, &["-o", "-"]].concat());
        assert_eq!((ran.code, ran.text()), (code, ""), "{job:?}");
        assert!(ran.stderr.contains(words), "{}", ran.stderr);
    }
}

/// Starts `name` through `shell` on a log with so much damage that it waits, half way through its
/// output, for its standard error to be read.
fn stuck(name: &str, shell: &str, folder: &Path) -> Child {
    let event = lcm_log([("A", 1, &b"x"[..]), ("A", 2, b"y")]);
    fs::write(folder.join("log"), [&event[..], &[0x55; 40]].concat().repeat(10_000)).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", shell, "sh", env!("CARGO_BIN_EXE_maplog"), name, "log", "-o", "out.csv"]);
    command.current_dir(folder).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0; 1000]).unwrap();
    assert!(listing(folder)[0].starts_with(".maplog"));
    child
}

fn send(signal: i32, child: &Child) {
    let kill = format!("kill -{signal} {}", child.id());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
}

/// Whether this test was started to ignore `signal`, as under `nohup`. Its children then do too.
fn is_ignored(signal: i32) -> bool {
    Command::new("sh").args(["-c", &format!("kill -{signal} $$")]).status().unwrap().success()
}

#[test]
#[cfg(target_os = "linux")]
fn a_signal_leaves_nothing_behind_and_is_the_cause_of_death() {
    for signal in [1, 2, 15].into_iter().filter(|&signal| !is_ignored(signal)) {
        for name in ["export", "recover"] {
            let folder = tempfile::tempdir().unwrap();
            let mut child = stuck(name, r#"exec "$@""#, folder.path());
            send(signal, &child);
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!(listing(folder.path()), ["log"]);
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let child = stuck("recover", r#"trap "" HUP; exec "$@""#, folder.path());
    send(1, &child);
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(3));
    assert_eq!(listing(folder.path()), ["log", "out.csv"]);
}
