#![cfg(unix)]

use std::fs;
use std::path::Path;

use compat::command::Program;
use compat::{Facts, Result, index};

/// Lists fixtures of the `stored` versions, for a command that writes one version and reads some.
fn list(stored: &[u8], writes: u8, reads: &str) -> Result<Facts> {
    let folder = tempfile::tempdir()?;
    let case = folder.path().join("lcm/case");
    fs::create_dir_all(&case)?;
    fs::write(case.join("case.json"), r#"{"open": "log"}"#)?;
    fs::write(case.join("log"), format!("{writes} {reads}\n"))?;
    for &version in stored {
        let header = [b"MAPLOGIX".as_slice(), &[version, 0, 0, 0]].concat();
        fs::write(case.join(format!("version-{version}.mlix")), header)?;
    }
    let command = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/checks/index-command");
    index::list(&Program::new(&command)?, folder.path())
}

#[test]
fn a_new_version_needs_a_fixture_and_a_reader_for_the_old() {
    let released = list(&[1], 1, "1").unwrap();
    let error = |result: Result<Facts>| result.unwrap_err().to_string();
    assert!(error(list(&[1], 2, "1 2")).ends_with("has a stored version-2.mlix"));
    assert!(error(list(&[1, 2], 2, "2")).contains("does not use the index lcm/case/version-1"));
    assert_eq!(list(&[2], 2, "2").unwrap().breaks(&released).len(), 1);
    assert_eq!(list(&[1, 2], 2, "1 2").unwrap().breaks(&released), [""; 0]);
}
