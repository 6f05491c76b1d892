//! The segments of a write-ahead log that Pebble moved to another disk.

use std::fs;

use maplog::Log;
use maplog::arrow::Layout;
use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::UInt64Type;
use maplog::decode::{Decoder, Projection};
use maplog_testkit::batches;

use super::{batch, brief, folder_of, json_of, puts, recyclable};
use crate::support::{append, fault};

/// The column `sequence` of the decoded table, with 0 for null.
fn table(query: &maplog::Query<'_>) -> Vec<u64> {
    let layout = Layout::decoded(query, &Decoder::new(), &Projection::default()).unwrap();
    let (batches, _) = batches(&layout, query);
    let columns = batches.iter().map(|it| it["sequence"].as_primitive::<UInt64Type>());
    columns.flatten().map(Option::unwrap_or_default).collect()
}

fn notes(log: &Log) -> String {
    Vec::from_iter(log.notices().iter().map(|it| it.message().to_owned())).join("\n")
}

#[test]
fn a_repeated_batch_is_two_records_and_one_row() {
    let log = Log::open(fault("leveldb/pebble-failover-duplicates/db")).unwrap();
    assert_eq!(table(&log.query()), Vec::from_iter(10..=17));
    assert!(notes(&log).contains("log 7 failed over, and is read from 2 segments"));
    let values = Vec::from_iter(log.records().map(|it| json_of(&it.unwrap()).unwrap()));
    assert_eq!(brief(&values, "sequence repeated")[3..8], ["13", "14", "13 true", "14 true", "15"]);
}

#[test]
fn segments_in_several_folders_give_one_table_however_they_are_read() {
    let segments = [10..3000, 2000..2500, 2400..6000].map(|it| recyclable(7, &puts(it)));
    let folder = folder_of(&[
        ("main/000007.log", &segments[0]),
        ("spare/000007-001.log", &segments[1]),
        ("main/000007-002.log", &segments[2]),
    ]);
    let paths = ["main", "spare"].map(|it| folder.path().join(it));
    for split_size in [1, 1 << 20] {
        let log = Log::options().split_size(split_size).open_all(&paths).unwrap();
        assert_eq!(table(&log.query()), Vec::from_iter(10..6000));
        assert_eq!(table(&log.index().unwrap().query().tail(4100)), Vec::from_iter(3000..6000));
        assert!(!notes(&log).contains("another folder"));
    }
    let main = Log::open(&paths[0]).unwrap();
    assert_eq!(table(&main.query()), Vec::from_iter(10..6000));
    assert!(notes(&main).contains("000007-001.log comes before it and is not read"));
}

#[test]
fn nothing_is_dropped_that_the_log_has_not_shown() {
    let database = fault("leveldb/pebble-failover-duplicates/db");
    let alone = Log::open(database.join("000007-001.log")).unwrap();
    assert_eq!(table(&alone.query()), Vec::from_iter(13..=17));
    assert!(notes(&alone).contains("000007.log comes before it and is not read"));

    // Log data has the number of the batch after it.
    let (data, put) = (batch(11, 0, b"\x03\x02hi"), puts([10, 11]));
    let first = recyclable(7, &[put[0].clone(), data.clone()]);
    let second = recyclable(7, &[data, put[1].clone()]);
    let folder = folder_of(&[
        ("one/000007.log", &first),
        ("one/000007-001.log", &second),
        ("two/000007.log", &first),
        ("two/000007-001.log", &second),
    ]);
    let both = Log::options().open_all(["one", "two"].map(|it| folder.path().join(it))).unwrap();
    assert_eq!(table(&both.query()), [10, 0, 11, 10, 0, 11]);
}

#[test]
fn a_follower_knows_the_repeats_of_a_new_segment() {
    let folder = folder_of(&[("000007.log", &recyclable(7, &puts(10..13)))]);
    let mut follower = Log::open(folder.path()).unwrap().query().follow().unwrap();
    let mut poll = || {
        let values = follower.poll().unwrap().map(|it| json_of(&it.unwrap()).unwrap());
        brief(&Vec::from_iter(values), "sequence repeated")
    };
    assert_eq!(poll(), ["10", "11", "12"]);
    let segment = folder.path().join("000007-001.log");
    fs::write(&segment, recyclable(7, &puts([11]))).unwrap();
    assert_eq!(poll(), ["11 true"]);
    append(&segment, &recyclable(7, &puts([12, 13])));
    assert_eq!(poll(), ["12 true", "13"]);
}
