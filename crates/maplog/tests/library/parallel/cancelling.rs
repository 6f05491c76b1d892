//! Work that is cancelled stops, says so, and leaves the log as good as it was.

use std::sync::{Arc, Barrier, Once};
use std::time::Duration;
use std::{fs, thread};

use maplog::decode::{Decoder, LcmTypes, channel_types};
use maplog::prelude::*;
use maplog::{
    CancelFlag, Damage, DamageKind, Error, ErrorKind, IndexFile, IndexOrigin, Limits, Log,
    OpenOptions, Order, Page, Query, QueryError, Record, Stage,
};

use crate::support::{append, gzip, lcm_log};

const RECORDS: usize = 20_000;

fn long_log() -> Vec<u8> {
    lcm_log(&Vec::from_iter((1..).take(RECORDS).map(|time| (time, &[7; 50][..]))))
}

fn options() -> OpenOptions {
    Log::options().split_size(1000)
}

/// Options whose flag is set by the first report of `stage`, when the work is under way.
fn cancelled_during(stage: Stage) -> OpenOptions {
    let flag = CancelFlag::new();
    options().cancel_flag(flag.clone()).on_progress(move |progress| {
        if progress.stage == stage {
            flag.cancel();
        }
    })
}

fn cancelled_in_its_scan() -> Log {
    cancelled_during(Stage::Scanning).open_bytes("log", long_log()).unwrap()
}

fn is_cancelled<T>(outcome: Result<T, Error>) -> bool {
    outcome.is_err_and(|error| matches!(error.kind(), ErrorKind::Cancelled))
}

#[track_caller]
fn assert_cut_short<'a>(items: impl IntoIterator<Item = Result<Record<'a>, Damage>>) {
    let mut items: Vec<_> = items.into_iter().collect();
    assert_eq!(items.pop().unwrap().unwrap_err().kind(), DamageKind::Cancelled);
    assert!(items.len() < RECORDS / 2 && items.iter().all(Result::is_ok));
}

/// A query for each way of answering one. Each selects nearly all records.
fn queries(log: &Log) -> Vec<Query<'_>> {
    let (all, most) = (log.query(), RECORDS as u64 - 1);
    vec![
        all.clone().stream("C"),
        all.clone().head(most),
        all.clone().tail(most),
        all.clone().reverse(),
        all.clone().order(Order::Time),
        all.clone().order(Order::Time).tail(most),
        all,
    ]
}

struct Blank;

impl Page<'_> for Blank {
    type Contents = ();

    fn push(&mut self, _: &Record<'_>) -> Result<(), Damage> {
        Ok(())
    }

    fn size(&self) -> usize {
        0
    }

    fn finish(self) {}
}

#[test]
fn every_query_ends_with_one_loss_that_says_so() {
    let log = options().open_bytes("log", long_log()).unwrap();
    for is_indexed in [false, true] {
        for number in 0..queries(&log).len() {
            let log = options().open_bytes("log", long_log()).unwrap();
            if is_indexed {
                log.index().unwrap();
            }
            let flag = CancelFlag::new();
            let job = log.with_cancel_flag(flag.clone());
            let query = &queries(&job)[number];
            assert_cut_short(query.records().inspect(|_| flag.cancel()));
            assert_cut_short(query.records());
            assert_cut_short(query.par_records().collect::<Vec<_>>());
            assert!(is_cancelled(maplog::fill_pages(query.records(), || Blank, |_| Ok(()))));
        }
    }
    let flag = CancelFlag::new();
    assert_cut_short(log.with_cancel_flag(flag.clone()).records().inspect(|_| flag.cancel()));
    assert_eq!(log.records().flatten().count(), RECORDS);
}

#[test]
fn parallel_work_stops_midway() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let log = cancelled_in_its_scan;
    pool.install(|| {
        assert_cut_short(log().par_records().collect::<Vec<_>>());
        assert!(is_cancelled(log().summary()) && is_cancelled(log().index()));
        assert!(is_cancelled(log().query().for_each_page(|| Blank, |_| Ok(()))));
        assert_eq!(log().query().splits(1000), Err(QueryError::Cancelled));
        assert_eq!(log().query().stream("D").check_streams(), Err(QueryError::Cancelled));
    });
}

#[test]
fn a_report_says_so_even_with_no_room_for_damage() {
    let mut limits = Limits::default();
    limits.damage_entries = 0;
    let log = cancelled_during(Stage::Scanning).limits(limits).open_bytes("log", long_log());
    let report = log.unwrap().verify();
    assert_eq!(Vec::from_iter(report.damage.iter().map(Damage::kind)), [DamageKind::Cancelled]);
    assert!(!report.is_clean());
}

#[test]
fn spooling_stops() {
    let options = cancelled_during(Stage::Spooling);
    assert!(is_cancelled(options.open_bytes("log.gz", gzip(&long_log()))));
}

#[test]
fn nothing_half_made_is_kept() {
    let job = cancelled_in_its_scan();
    assert!(is_cancelled(job.index()));
    assert_eq!(job.with_cancel_flag(CancelFlag::new()).index().unwrap().len(), RECORDS as u64);

    // A bound this far out takes a scan for the latest time, which the notice gives.
    let notices = |log: &Log| {
        log.query().time(1_000_000_000_000_000_000..).records().for_each(drop);
        log.notices()
    };
    let job = cancelled_in_its_scan();
    assert_eq!(notices(&job), []);
    let expected = notices(&options().open_bytes("log", long_log()).unwrap());
    assert_eq!((expected.len(), notices(&job.with_cancel_flag(CancelFlag::new()))), (1, expected));
}

#[test]
fn a_stored_index_whose_extension_was_cancelled_is_still_used() {
    let folder = tempfile::tempdir().unwrap();
    let (path, file) = (folder.path().join("log"), IndexFile::At(folder.path().join("index")));
    fs::write(&path, long_log()).unwrap();
    options().index_file(file.clone()).open(&path).unwrap().index().unwrap().store().unwrap();
    append(&path, &long_log());
    let job = cancelled_during(Stage::Scanning).index_file(file).open(&path).unwrap();
    assert!(is_cancelled(job.index()));
    let index = job.stored_index().unwrap();
    assert_eq!((index.origin(), index.len()), (IndexOrigin::Extended, 2 * RECORDS as u64));
    assert_eq!(index.at_or_after(5000).unwrap().index(), 4, "a lookup heeds no flag");
}

#[test]
fn a_waiter_can_be_cancelled_and_outlasts_a_builder_that_is() {
    let (gate, first_report) = (Arc::new(Barrier::new(2)), Once::new());
    let builders_gate = Arc::clone(&gate);
    let hold_up_the_build = move |_| {
        first_report.call_once(|| {
            builders_gate.wait();
            builders_gate.wait();
        });
    };
    let log = options().on_progress(hold_up_the_build).open_bytes("log", long_log()).unwrap();
    let flags = [CancelFlag::new(), CancelFlag::new()];
    let len = |log: Log| thread::spawn(move || log.index().map(|index| index.len()));
    let builder = len(log.with_cancel_flag(flags[0].clone()));
    gate.wait();
    let (patient, impatient) = (len(log.clone()), len(log.with_cancel_flag(flags[1].clone())));
    flags[1].cancel();
    assert!(is_cancelled(impatient.join().unwrap()));
    flags[0].cancel();
    gate.wait();
    assert!(is_cancelled(builder.join().unwrap()));
    assert_eq!(patient.join().unwrap().unwrap(), RECORDS as u64);
}

#[test]
fn a_follower_stops_in_a_backlog_and_in_its_wait() {
    let folder = tempfile::tempdir().unwrap();
    let (path, flag) = (folder.path().join("log"), CancelFlag::new());
    fs::write(&path, long_log()).unwrap();
    let log = options().cancel_flag(flag.clone()).open(&path).unwrap();
    let mut follower = log.query().follow().unwrap();
    assert_cut_short(follower.poll().unwrap().inspect(|_| flag.cancel()));
    follower.wait(Duration::MAX);
    assert!(is_cancelled(follower.poll()));
}

#[test]
fn types_and_counts_that_were_cut_short_are_not_given() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/drive.lcmlog");
    let flag = CancelFlag::new();
    let cancel = flag.clone();
    let options = Log::options().split_size(1000).cancel_flag(flag);
    let log = options.on_progress(move |_| cancel.cancel()).open(path).unwrap();
    let report = log.verify_deep(&log.query(), &Decoder::new());
    assert!((1..1500).contains(&report.records) && !report.is_clean());
    assert_eq!(log.notices(), []);
    let error = channel_types(&log.query(), &LcmTypes::default()).map(drop).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Cancelled));
}
