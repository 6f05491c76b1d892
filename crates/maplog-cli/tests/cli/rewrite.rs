//! `recover` and `filter`.

use std::fs;

use crate::support::{LCM, OSIRIS, maplog};

#[test]
fn recover_says_what_was_lost_and_leaves_a_clean_stream() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] =
        ["in", "out"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    assert_eq!(maplog(&["recover", OSIRIS, "-o", &input]).code, 0);
    fs::remove_file(format!("{input}/00000000000000000071.segment")).unwrap();
    let ran = maplog(&["recover", &input, "-o", &output]);
    assert!(ran.code == 3 && ran.stderr.contains("leave gaps: 75 offsets"), "{}", ran.stderr);
    let recovered = maplog(&["cat", &output]);
    assert_eq!((recovered.code, recovered.stdout), (0, maplog(&["cat", &input]).stdout));

    let ran = maplog(&["recover", &input, "-o", &output]);
    assert!(ran.code == 1 && ran.stderr.contains("--force"));
    assert_eq!(maplog(&["recover", &input, "-o", &output, "--force"]).code, 3);
}

#[test]
fn filter_writes_the_selection_or_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let output = folder.path().join("out").to_str().unwrap().to_owned();
    assert_eq!(maplog(&["filter", LCM, "--stream", "POS", "-o", &output]).code, 1);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    assert!(
        maplog(&["filter", LCM, "--stream", "POSE", "-o", &output])
            .text()
            .starts_with("wrote 882 records")
    );
    let raw = |args: &[&str]| maplog(&[&["cat", "--output=raw"], args].concat()).stdout;
    assert!(raw(&[&output]) == raw(&[LCM, "--stream", "POSE"]));
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_half_way_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = std::process::Command::new("sh");
    command.args([
        "-c",
        r#"trap "" XFSZ; ulimit -f 8; exec "$@""#,
        "sh",
        env!("CARGO_BIN_EXE_maplog"),
        "recover",
    ]);
    command
        .arg(format!("{}/../../{LCM}", env!("CARGO_MANIFEST_DIR")))
        .arg("-o")
        .arg(folder.path().join("out"));
    let output = command.output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8(output.stderr).unwrap().contains("out: cannot write it")
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_url_is_refused_as_the_output_and_its_query_is_not_shown() {
    let url = "http://127.0.0.1:9/out?signature=secret";
    let ran = maplog(&["recover", crate::support::LCM, "-o", url]);
    assert!(ran.code == 1 && ran.stderr.contains("only to a local path"), "{}", ran.stderr);
    assert!(!ran.stderr.contains("secret"), "{}", ran.stderr);
}
