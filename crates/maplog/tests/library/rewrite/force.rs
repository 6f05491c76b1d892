//! What `replace` may and may not touch.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use maplog::write::{Output, Written};
use maplog::{Error, ErrorKind, Log};
use maplog_testkit::contents;

use super::{copy_folder, fault};
use crate::support::{Case, lcm_log};

/// Every file, folder and link under `folder`, with what it holds.
fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut all = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        if entry.file_type().unwrap().is_dir() {
            all.extend(tree(&entry.path()));
        }
        all.insert(entry.path(), fs::read(entry.path()).unwrap_or_default());
    }
    all
}

fn put(path: &Path, bytes: &[u8]) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

fn force(input: &Path, offsets: Option<Range<i64>>, path: &Path) -> Result<Written, Error> {
    let (log, mut output) = (Log::open(input).unwrap(), Output::new(path));
    output.replace = true;
    log.write(&offsets.into_iter().fold(log.query(), maplog::Query::sequence), &output, drop)
}

#[track_caller]
fn assert_refused(input: &Path, output: &Path, root: &Path) {
    let before = tree(root);
    let error = force(input, None, output).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::WouldReplace(_)), "{error}");
    assert!(tree(root) == before, "{error}");
}

fn lcm_set(root: &Path) -> PathBuf {
    put(&root.join("set/run.00"), &lcm_log(&[(1, b"one")]));
    put(&root.join("set/run.01"), &lcm_log(&[(2, b"two")]));
    root.join("set")
}

#[test]
fn files_that_are_no_logs_stay_beside_the_new_one() {
    let root = tempfile::tempdir().unwrap();
    let (input, output) = (lcm_set(root.path()), root.path().join("out"));
    let others = ["notes.txt", "book.index", "2023/results.parquet", "old/run.00"];
    others.iter().chain(&["run.00"]).for_each(|name| put(&output.join(name), b"mine\n"));
    force(&input, None, &output).unwrap();
    assert!(others.iter().all(|name| fs::read(output.join(name)).unwrap() == b"mine\n"));
    assert_eq!(contents(&Log::open(&output).unwrap()), contents(&Log::open(&input).unwrap()));
    assert_eq!(tree(&output).len(), 8);
}

#[test]
fn a_file_that_would_join_the_log_stops_the_write() {
    let event = lcm_log(&[(3, b"other")]);
    let segment = fs::read(fault("osiris/intact/stream/00000000000000000035.segment")).unwrap();
    let intruders: [(&str, &[u8]); 6] = [
        ("yesterday", &event),
        ("yesterday.gz", &crate::support::gzip(&event)),
        ("run.02", b""),
        ("run.03", &[0x55; 100]),
        ("00000000000000000035.segment", &segment),
        ("orders/00000000000000000035.segment", &segment),
    ];
    for (name, bytes) in intruders {
        let root = tempfile::tempdir().unwrap();
        put(&root.path().join("out").join(name), bytes);
        assert_refused(&lcm_set(root.path()), &root.path().join("out"), root.path());
    }
}

#[test]
fn segments_of_an_earlier_selection_go() {
    let root = tempfile::tempdir().unwrap();
    let (broker, output) = (root.path().join("broker"), root.path().join("out"));
    copy_folder(&fault("osiris/intact/stream"), &broker.join("tracked"));
    copy_folder(&Case::named("osiris/subbatch_only_lz4").path(), &broker.join("plain"));
    for input in [broker.clone(), broker.join("tracked"), broker.join("plain")] {
        put(&output.join("notes.txt"), b"mine");
        let selections = [Some(100..150), None, Some(3..4), Some(900..901), Some(20..30), None];
        for offsets in selections {
            let fresh = tempfile::tempdir().unwrap();
            put(&fresh.path().join("notes.txt"), b"mine");
            force(&input, offsets.clone(), fresh.path()).unwrap();
            force(&input, offsets, &output).unwrap();
            assert!(tree(&output).into_values().eq(tree(fresh.path()).into_values()));
        }
        fs::remove_dir_all(&output).unwrap();
    }
}

#[test]
fn segments_and_indexes_of_another_stream_stop_the_write() {
    let stream = fault("osiris/intact/stream");
    let mut other = fs::read(stream.join("00000000000000000035.segment")).unwrap();
    // Offset 5 starts a chunk of the input too, but not one of this time.
    other[32..40].copy_from_slice(&5_u64.to_be_bytes());
    other[16..24].copy_from_slice(&1_u64.to_be_bytes());
    for name in ["00000000000000000005.segment", "00000000000000000900.index"] {
        let root = tempfile::tempdir().unwrap();
        put(&root.path().join(name), &other);
        assert_refused(&stream, root.path(), root.path());
    }
    let root = tempfile::tempdir().unwrap();
    copy_folder(&stream, &root.path().join("broker/orders"));
    copy_folder(&stream, &root.path().join("out/invoices"));
    assert_refused(&root.path().join("broker"), &root.path().join("out"), root.path());
}

#[test]
fn a_file_and_a_folder_never_take_each_others_place() {
    let root = tempfile::tempdir().unwrap();
    put(&root.path().join("a/run.01/notes.txt"), b"mine");
    put(&root.path().join("a/run.00"), b"old");
    assert_refused(&lcm_set(root.path()), &root.path().join("a"), root.path());
    copy_folder(&fault("osiris/intact/stream"), &root.path().join("broker/orders"));
    put(&root.path().join("b/orders"), b"mine");
    assert_refused(&root.path().join("broker"), &root.path().join("b"), root.path());
}

#[test]
#[cfg(unix)]
fn links_lead_no_write_out_of_the_output() {
    use std::os::unix::fs::symlink;
    let root = tempfile::tempdir().unwrap();
    let (input, path) = (lcm_set(root.path()), |name: &str| root.path().join(name));
    put(&path("elsewhere/precious"), b"mine");
    fs::create_dir(path("out")).unwrap();
    symlink(path("elsewhere/precious"), path("out/run.00")).unwrap();
    symlink(path("out"), path("latest")).unwrap();
    force(&input, None, &path("latest")).unwrap();
    assert!(path("latest").is_symlink() && !path("out/run.00").is_symlink());
    assert_eq!(fs::read(path("elsewhere/precious")).unwrap(), b"mine");

    copy_folder(&fault("osiris/intact/stream"), &path("broker/orders"));
    fs::create_dir(path("copy")).unwrap();
    symlink(path("elsewhere"), path("copy/orders")).unwrap();
    assert_refused(&path("broker"), &path("copy"), root.path());

    symlink(&input, path("alias")).unwrap();
    assert_refused(&input, &path("alias"), root.path());
    fs::create_dir(path("linked")).unwrap();
    symlink(path("out/run.00"), path("linked/run.00")).unwrap();
    assert_refused(&path("linked"), &path("out"), root.path());
}

#[test]
fn another_tools_index_of_a_replaced_file_is_pointed_out() {
    let root = tempfile::tempdir().unwrap();
    put(&root.path().join("l.0.id2"), b"IndexV2\0");
    let log = Log::open(fault("pocolog/first-declaration-lost/in/l.0.log")).unwrap();
    log.write(&log.query(), &Output::new(root.path().join("l.0.log")), drop).unwrap();
    assert!(log.notices().iter().any(|it| it.path().ends_with("l.0.id2") && it.path().exists()));
}

#[test]
fn a_querys_own_log_is_not_replaced_whichever_log_is_asked_to_write() {
    let folder = tempfile::tempdir().unwrap();
    let (path, bytes) = (folder.path().join("input"), lcm_log(&[(1, b"a"), (2, b"b")]));
    put(&path, &bytes);
    let other = Log::options().open_bytes("other", bytes.clone()).unwrap();
    let (input, mut output) = (Log::open(&path).unwrap(), Output::new(&path));
    output.replace = true;
    let error = other.write(&input.query().head(1), &output, drop).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::WouldReplace(_)));
    assert_eq!(fs::read(&path).unwrap(), bytes);
}
