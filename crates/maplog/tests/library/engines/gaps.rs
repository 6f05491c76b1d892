//! Sequence numbers that write-ahead logs skip.

use std::path::Path;

use maplog::decode::Decoder;
use maplog::{DamageKind, Format, Limits, Log, Query, Report};
use maplog_testkit::block_log_of;

use super::{PUT, batch, folder_of, puts, recyclable};
use crate::support::{Case, fault, open};

fn gaps_in(report: &Report) -> Vec<String> {
    let skipped = report.warnings.iter().filter_map(|it| it.reason().split_once(" skipped"));
    let numbers = skipped.map(|(text, _)| text.trim_matches(|it: char| !it.is_ascii_digit()));
    numbers.map(str::to_owned).collect()
}

fn gaps_of(log: &Log, query: &Query<'_>) -> Vec<String> {
    gaps_in(&log.verify_deep(query, &Decoder::new()))
}

fn gaps_at(path: &Path) -> Vec<String> {
    let log = Log::open(path).unwrap();
    gaps_of(&log, &log.query())
}

fn gaps(batches: &[Vec<u8>]) -> Vec<String> {
    let log = open("000003.log", block_log_of(false, batches));
    gaps_of(&log, &log.query())
}

const NONE: [&str; 0] = [];

#[test]
fn a_gap_is_a_warning_of_a_deep_check_and_counts_as_damage() {
    let bytes = block_log_of(false, &puts((1..3000).chain(3002..5000).chain([5001])));
    for split_size in [1, 1 << 20] {
        let log = Log::options().split_size(split_size).open_bytes("000003.log", bytes.clone());
        let log = log.unwrap();
        assert_eq!(log.verify().warnings, []);
        let report = log.verify_deep(&log.query(), &Decoder::new());
        assert_eq!(gaps_in(&report), ["3000 to 3001", "5000"]);
        assert_eq!((&report.damage, report.damage_count), (&report.warnings, 2));
        let (gap, at) = (&report.damage[0], log.index().unwrap().get(2999).unwrap().position());
        assert_eq!((gap.kind(), gap.range()), (DamageKind::Missing, at..at));
    }
    let mut limits = Limits::default();
    limits.damage_entries = 1;
    let log = Log::options().limits(limits).open_bytes("000003.log", bytes).unwrap();
    let report = log.verify_deep(&log.query(), &Decoder::new());
    assert_eq!((report.damage.len(), report.damage_count), (1, 2));
}

#[test]
fn the_manifest_accounts_for_an_ingested_table_but_not_for_unlogged_writes() {
    let database = fault("leveldb/rocksdb-families");
    assert_eq!(gaps_at(&database), ["9 to 10"]);
    let alone = folder_of(&[("000014.log", &std::fs::read(database.join("000014.log")).unwrap())]);
    assert_eq!(gaps_at(alone.path()), ["7", "9 to 10"]);
}

#[test]
fn the_logs_of_real_writers_have_no_gap() {
    for case in Case::all() {
        let log = case.open();
        if log.format() == Some(Format::LevelDb) {
            assert_eq!(gaps_of(&log, &log.query()), NONE, "{}", case.folder.display());
        }
    }
    for name in ["rocksdb-prepared", "pebble-own-operations", "pebble-failover-duplicates/db"] {
        assert_eq!(gaps_at(&fault("leveldb").join(name)), NONE, "{name}");
    }
}

#[test]
fn a_transaction_takes_its_numbers_when_it_commits() {
    let prepare = |policy: &[u8]| batch(2, 2, &[policy, PUT, PUT, b"\x0a\x01t"].concat());
    let around = |middle: &[Vec<u8>], last| gaps(&[&puts([1]), middle, &puts([last])].concat());
    let [commit, rollback] = [b"\x0b\x01t", b"\x0c\x01t"].map(|it| batch(2, 0, it));
    assert_eq!(around(&[prepare(b"\x09"), commit.clone()], 4), NONE);
    assert_eq!(around(&[prepare(b"\x09"), commit.clone()], 5), ["4"]);
    assert_eq!(around(&[prepare(b"\x09"), rollback.clone()], 2), NONE);
    assert_eq!(around(&[prepare(b"\x09"), rollback], 4), ["2 to 3"]);
    assert_eq!(around(&[batch(2, 0, b""), batch(2, 0, b"\x03\x02hi")], 2), NONE);
    // Its prepare section is in a log that is gone, or it follows another policy.
    assert_eq!(around(std::slice::from_ref(&commit), 9), NONE);
    assert_eq!(around(&[prepare(b"\x12"), commit], 9), NONE);
    // A transaction's batch starts with a noop, and under the other policies ends with one too.
    assert_eq!(around(&[batch(2, 1, &[b"\x0d", PUT].concat())], 4), ["3"]);
    assert_eq!(around(&[batch(2, 1, &[b"\x0d", PUT, b"\x0d"].concat())], 4), NONE);
}

#[test]
fn a_batch_out_of_turn_skips_nothing_and_hides_nothing() {
    assert_eq!(gaps(&puts([1, 2, 4, 3, 5])), NONE);
    assert_eq!(gaps(&puts([1, 2, 3, 2, 4])), NONE);
    assert_eq!(gaps(&puts([1, 1000, 2, 4])), ["3"]);
}

#[test]
fn what_damage_or_a_selection_leaves_out_is_no_gap() {
    let mut bytes = block_log_of(false, &puts(1..10));
    bytes[3 * 24 + 20] ^= 1;
    let log = open("000003.log", bytes);
    assert_eq!(log.verify_deep(&log.query(), &Decoder::new()).damage_count, 1);

    let log = open("000003.log", block_log_of(false, &puts((1..10).chain(11..14))));
    let selected = |text: &str| {
        gaps_of(&log, &text.parse::<maplog::Selection>().unwrap().query(&log).unwrap())
    };
    assert_eq!([selected("every=2"), selected("head=9"), selected("tail=3")], [NONE; 3]);
    assert_eq!(selected("tail=4"), ["10"]);
}

#[test]
fn between_files_only_logs_that_are_still_needed_must_join() {
    let [third, fifth, seventh] =
        [(3, 1..4), (5, 6..8), (7, 8..9)].map(|(number, it)| recyclable(number, &puts(it)));
    let flushed_before = |number: u8| {
        let manifest = block_log_of(false, &[[2, number, 3, 9, 4, 0]]);
        folder_of(&[
            ("000003.log", &third),
            ("000005.log", &fifth),
            ("000007.log", &seventh),
            ("MANIFEST-000002", &manifest),
            ("CURRENT", b"MANIFEST-000002\n"),
        ])
    };
    assert_eq!(gaps_at(flushed_before(5).path()), NONE);
    let folder = flushed_before(3);
    assert_eq!(gaps_at(folder.path()), ["4 to 5"]);
    let some = ["000003.log", "000007.log"].map(|it| folder.path().join(it));
    let log = Log::options().open_all(some).unwrap();
    assert_eq!(gaps_of(&log, &log.query()), NONE);

    let segments = |name| folder_of(&[("000005.log", &fifth), (name, &recyclable(5, &puts([9])))]);
    assert_eq!(gaps_at(segments("000005-001.log").path()), ["8"]);
    assert_eq!(gaps_at(segments("000005-002.log").path()), NONE);
}
