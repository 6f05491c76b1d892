//! What a broker finds in a stream that was recovered or filtered. `cargo xtask interop` asks a
//! real one.

use std::fs;
use std::path::Path;

use maplog::format::osiris::{Reader, Tracked, TrackingState};
use maplog::{Log, Query};
use maplog_testkit::contents;

use super::{copy_folder, fault, write};

const LAST: &str = "00000000000000000181";

/// The next offset and the tracked values, which a broker takes from the last segment alone.
fn start_up(log: &Log) -> (u64, Vec<(String, u64)>) {
    let (mut next, mut tracking) = (0, TrackingState::default());
    for chunk in Reader::new(log.files().last().unwrap().bytes()).map(Result::unwrap) {
        next = chunk.header().offset.get() + u64::from(chunk.header().records.get());
        tracking.apply(&chunk);
    }
    let values = tracking.entries().map(|entry| match entry.value {
        Tracked::Sequence { publishing_id: value, .. } | Tracked::Offset(value) => {
            (String::from_utf8_lossy(entry.id).into_owned(), value)
        }
        other => panic!("{other:?}"),
    });
    (next, values.collect())
}

fn expected(next: u64, sequence: u64) -> (u64, Vec<(String, u64)>) {
    let values = [("app", sequence), ("audit", 7), ("billing", 42)];
    (next, values.map(|(id, value)| (id.to_owned(), value)).into())
}

fn edit(path: &Path, change: impl FnOnce(&mut Vec<u8>)) {
    let mut bytes = fs::read(path).unwrap();
    change(&mut bytes);
    fs::write(path, bytes).unwrap();
}

/// Recovers the stream after `harm`, which gets the path of the last segment.
fn recovered(harm: impl FnOnce(&Path)) -> ((u64, Vec<(String, u64)>), Log) {
    let root = tempfile::tempdir().unwrap();
    copy_folder(&fault("osiris/intact/stream"), &root.path().join("in"));
    harm(&root.path().join(format!("in/{LAST}.segment")));
    let log = Log::open(root.path().join("in")).unwrap();
    let (_, new) = write(&log, &log.query(), &root.path().join("out"));
    assert!(new.verify().is_clean() && contents(&new) == contents(&log));
    let (_, again) = write(&new, &new.query(), &root.path().join("again"));
    assert_eq!(start_up(&again), start_up(&new));
    (start_up(&new), log)
}

#[test]
fn a_lost_snapshot_is_made_again_at_its_own_offset() {
    assert_eq!(recovered(|_| {}).0, expected(197, 190));
    assert_eq!(recovered(|last| edit(last, |it| it[70] ^= 1)).0, expected(197, 190));
    assert_eq!(recovered(|last| edit(last, |it| it[..300].fill(0x55))).0, expected(197, 190));
}

#[test]
fn offsets_lost_at_the_end_are_claimed() {
    let cut = |last: &Path| edit(last, |it| it.truncate(it.len() - 40));
    assert_eq!(recovered(cut).0, expected(197, 185));
    let cut_without_index = |last: &Path| {
        cut(last);
        fs::remove_file(last.with_extension("index")).unwrap();
    };
    assert_eq!(recovered(cut_without_index).0, expected(197, 185));
}

#[test]
fn an_index_tells_how_far_a_lost_segment_went() {
    let harms: [fn(&Path); 4] = [
        |last| {
            edit(last, Vec::clear);
            fs::remove_file(last.with_file_name("00000000000000000073.segment")).unwrap();
        },
        |last| fs::remove_file(last).unwrap(),
        |last| edit(last, |it| it.truncate(8)),
        |last| edit(last, |it| it.fill(0)),
    ];
    for harm in harms {
        let (found, log) = recovered(harm);
        assert_eq!(found, expected(197, 175));
        assert!(log.notices().iter().any(|it| it.message().ends_with("next offset is 197")));
    }
}

#[test]
fn any_selection_keeps_the_next_offset_and_the_tracking() {
    let root = tempfile::tempdir().unwrap();
    copy_folder(&fault("osiris/intact/stream"), &root.path().join("in"));
    for harmed in [false, true] {
        if harmed {
            edit(&root.path().join(format!("in/{LAST}.segment")), |it| it[70] ^= 1);
        }
        let log = Log::open(root.path().join("in")).unwrap();
        let ranges = [0..1, 100..150, 182..183, 188..189, 196..197, 500..600];
        let queries = ranges.map(|range| log.query().sequence(range));
        for query in queries.into_iter().chain([Query::tail(log.query(), 1), log.query().head(9)]) {
            let output = tempfile::tempdir().unwrap();
            let (_, filtered) = write(&log, &query, output.path());
            assert!(filtered.verify().is_clean());
            assert_eq!(start_up(&filtered), expected(197, 190));
        }
    }
}

#[test]
fn a_stream_without_tracking_keeps_its_next_offset_too() {
    let log = crate::support::Case::named("osiris/subbatch_only_lz4").open();
    for range in [0..1, 1 << 40..1 << 41] {
        let output = tempfile::tempdir().unwrap();
        let (_, filtered) = write(&log, &log.query().sequence(range), output.path());
        assert_eq!(start_up(&filtered), start_up(&log));
    }
}
