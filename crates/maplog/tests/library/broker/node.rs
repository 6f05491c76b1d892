use std::fs;

use maplog::Log;
use maplog_testkit::contents;

use super::{NODE, copy, home, notes, streams};

#[test]
fn a_node_opens_from_its_folder_and_from_those_above() {
    let expected = contents(&Log::open(streams()).unwrap());
    assert_eq!(expected.len(), 27);
    for folder in [NODE, "mnesia", ""] {
        let log = Log::open(home().join(folder)).unwrap();
        assert_eq!(contents(&log), expected, "{folder}");
        assert_eq!(notes(&log), "left out: 1 classic queue; only the node's streams are read\n");
    }
}

#[test]
fn a_node_without_streams_says_what_it_has() {
    let folder = tempfile::tempdir().unwrap();
    copy(&home(), folder.path());
    let node = folder.path().join(NODE);
    fs::remove_dir_all(node.join("stream")).unwrap();
    fs::create_dir(node.join("quorum/rabbit@localhost/2F_PAYU2OJDFUJVERU")).unwrap();
    let error = Log::open(folder.path()).unwrap_err().to_string();
    assert!(error.contains("no stream, only 1 classic queue and 1 quorum queue"), "{error}");
}

#[test]
fn several_nodes_with_streams_are_runs() {
    let folder = tempfile::tempdir().unwrap();
    for node in ["rabbit@a", "rabbit@b"] {
        copy(&home().join(NODE), &folder.path().join(node));
    }
    let log = Log::open(folder.path()).unwrap();
    let runs = log.summary().unwrap().runs.into_iter().map(|it| (it.name.to_str(), it.records));
    assert!(runs.eq([(Some("rabbit@a/stream"), 27), (Some("rabbit@b/stream"), 27)]));
    fs::remove_dir_all(folder.path().join("rabbit@a/stream")).unwrap();
    assert_eq!(Log::open(folder.path()).unwrap().verify().records, 27);
}

#[test]
fn a_log_beside_a_node_is_still_the_folders_log() {
    let folder = tempfile::tempdir().unwrap();
    copy(&home(), folder.path());
    fs::write(folder.path().join("run.log"), crate::support::lcm_log(&[(1, b"a")])).unwrap();
    assert_eq!(Log::open(folder.path()).unwrap().format(), Some(maplog::Format::Lcm));
}
