use std::fs;

use compat::{Facts, Snapshots};

#[test]
fn a_release_adds_lines_and_refuses_to_drop_any() {
    let folder = tempfile::tempdir().unwrap();
    let snapshots = Snapshots(folder.path().to_owned());
    let facts = |text| Facts::parse(text).unwrap();
    fs::write(folder.path().join("a.txt"), "f: takes x\n").unwrap();
    fs::write(folder.path().join("b.txt"), "g: takes x\n").unwrap();

    let more = "f: takes x\nf: takes y\n";
    let error = snapshots.release(&[("a", facts(more)), ("b", facts("g: takes y"))]).unwrap_err();
    assert!(error.to_string().contains("no longer  g: takes x"));
    assert_eq!(snapshots.read("a").unwrap(), facts("f: takes x"));

    snapshots.check(&[("a", facts(more))]).unwrap();
    assert_eq!(snapshots.read("a").unwrap(), facts("f: takes x"));
    snapshots.release(&[("a", facts(more))]).unwrap();
    assert_eq!(snapshots.read("a").unwrap(), facts(more));
    assert!(snapshots.check(&[("missing", facts(more))]).is_err());
}
