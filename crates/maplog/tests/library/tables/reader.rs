//! Pulling batches.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};

use maplog::arrow::Layout;
use maplog::arrow::arrow_array::{RecordBatch, RecordBatchReader};
use maplog::arrow::arrow_schema::ArrowError;
use maplog::table::Table;
use maplog::{CancelFlag, Damage, DamageKind, ErrorKind, Log, Order};
use maplog_testkit::{batches, lcm_log_of};
use rayon::ThreadPoolBuilder;

use crate::support::Case;

const RECORDS: usize = 5000;

fn long_log() -> Vec<u8> {
    lcm_log_of(&[[7; 100]; RECORDS])
}

fn in_small_splits(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Log {
    Log::options().split_size(1000).open_bytes("log", bytes).unwrap()
}

fn cause<E: std::error::Error + 'static>(error: &ArrowError) -> &E {
    let ArrowError::ExternalError(cause) = error else { panic!("{error}") };
    cause.downcast_ref().unwrap()
}

#[test]
fn a_reader_gives_the_batches_and_damage_of_for_each_after_its_log_is_gone() {
    for case in Case::all() {
        let log = Log::options().split_size(5000).open(case.path()).unwrap();
        let query = log.query().order(Order::Time).tail(300);
        let layout = Table::decoded(case.decoder()).layout(&query).unwrap();
        let (mut expected, damage) = batches(&layout, &query);
        expected.retain(|batch| batch.num_rows() > 0);

        let (sender, losses) = mpsc::channel();
        let reader = layout.reader(&query).on_damage(move |loss| sender.send(loss).unwrap());
        drop(query);
        drop(log);
        assert_eq!(reader.schema(), layout.schema());
        let pulled = std::thread::spawn(|| reader.collect::<Result<Vec<_>, _>>());
        assert!(pulled.join().unwrap().unwrap() == expected, "{}", case.folder.display());
        assert_eq!(Vec::from_iter(losses), damage);
    }
}

#[test]
fn damage_that_nobody_asked_for_is_an_error_and_reading_can_go_on() {
    let log = in_small_splits([long_log(), vec![0x55; 40], long_log()].concat());
    let (mut rows, mut losses) = (0, Vec::new());
    for item in Layout::raw().reader(&log.query()) {
        match item {
            Ok(batch) => rows += batch.num_rows(),
            Err(error) => losses.push((rows <= RECORDS, cause::<Damage>(&error).clone())),
        }
    }
    let report = log.verify();
    assert_eq!((rows as u64, losses), (report.records, vec![(true, report.damage[0].clone())]));
}

/// Bytes whose channel closes when they are dropped.
struct Watched {
    bytes: Vec<u8>,
    _sender: Sender<()>,
}

impl AsRef<[u8]> for Watched {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

#[test]
fn a_scan_starts_at_the_first_pull_keeps_to_its_pool_and_ends_with_its_reader() {
    let ((sender, watch), reports) = (mpsc::channel(), Arc::new(Mutex::new(Vec::new())));
    let heard = Arc::clone(&reports);
    let options = Log::options().split_size(1000).on_progress(move |progress| {
        let thread = std::thread::current().name().map(str::to_owned);
        heard.lock().unwrap().push((thread, progress.done));
    });
    let log = options.open_bytes("log", Watched { bytes: long_log(), _sender: sender }).unwrap();
    let pool = ThreadPoolBuilder::new().num_threads(2).thread_name(|_| "mine".to_owned());
    let mut reader = Layout::raw().reader(&log.query()).thread_pool(pool.build().unwrap().into());
    let size = log.size();
    drop(log);
    assert!(reports.lock().unwrap().is_empty());

    reader.next().unwrap().unwrap();
    drop(reader);
    assert!(watch.recv().is_err());
    let reports = reports.lock().unwrap();
    assert!(!reports.is_empty());
    assert!(reports.iter().all(|(on, done)| on.as_deref() == Some("mine") && *done < size / 10));
}

#[test]
fn readers_that_wait_hold_up_no_other() {
    let log = in_small_splits(long_log());
    let count = rayon::current_num_threads() + 1;
    let mut readers = Vec::from_iter((0..count).map(|_| Layout::raw().reader(&log.query())));
    let mut rows = 0;
    while let Some(batches) = readers.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
        rows += batches.iter().flatten().map(RecordBatch::num_rows).sum::<usize>();
    }
    assert_eq!(rows, count * RECORDS);
}

#[test]
fn a_cancelled_scan_ends_in_an_error_and_not_in_damage() {
    let flag = CancelFlag::new();
    let log = in_small_splits(long_log()).with_cancel_flag(flag.clone());
    let reader = Layout::raw().reader(&log.query());
    let mut reader = reader.on_damage(|loss| assert_ne!(loss.kind(), DamageKind::Cancelled));
    reader.next().unwrap().unwrap();
    flag.cancel();
    let error = reader.find_map(Result::err).unwrap();
    assert!(matches!(cause::<maplog::Error>(&error).kind(), ErrorKind::Cancelled));
    assert!(reader.next().is_none());
}
