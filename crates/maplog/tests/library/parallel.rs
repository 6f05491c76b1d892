//! The parallel iterator as rayon's users expect it to behave.

mod cancelling;
mod ownership;

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, Condvar, Mutex};
use std::time::Duration;

use maplog::prelude::*;
use maplog::{Format, Log};
use maplog_testkit::{Dice, Payloads, Specimen};
use rayon::iter::IntoParallelIterator;

use crate::support::lcm_log;

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn many_pieces() -> Log {
    Log::options()
        .split_size(300)
        .open_bytes("log", lcm_log(&[(1, &b"payload"[..]); 10_000]))
        .unwrap()
}

#[test]
fn one_file_of_any_format_is_read_by_several_threads_at_once() {
    for &format in Format::ALL {
        let specimen = Specimen::with_records(format, Payloads::Opaque, 2000, &mut Dice::seeded(1));
        let log =
            Log::options().split_size(4096).open_bytes(&specimen.name, specimen.bytes).unwrap();
        let (threads, arrived) = (Mutex::new(HashSet::new()), Condvar::new());
        on_threads(2, || {
            log.par_records().for_each(|_| {
                let mut seen = threads.lock().unwrap();
                seen.insert(rayon::current_thread_index());
                arrived.notify_all();
                // The first thread goes on only once a second is in here too.
                let patience = Duration::from_secs(60);
                assert!(
                    !arrived
                        .wait_timeout_while(seen, patience, |it| it.len() < 2)
                        .unwrap()
                        .1
                        .timed_out()
                );
            });
        });
    }
}

#[test]
fn searches_respect_log_order_and_stop_early() {
    let (log, visited) = (many_pieces(), AtomicUsize::new(0));
    let records =
        || log.par_records().flatten().inspect(|_| _ = visited.fetch_add(1, Ordering::Relaxed));
    on_threads(3, || {
        for wanted in [20, 600, 3000, 9000] {
            let stops_early = |found: Option<u64>| {
                assert_eq!(found, Some(wanted));
                assert!((visited.swap(0, Ordering::Relaxed) as u64) < wanted + 300);
            };
            let numbers = || records().map(|it| it.index());
            stops_early(numbers().find_first(|&it| it >= wanted));
            stops_early(numbers().find_map_first(|it| (it >= wanted).then_some(it)));
            stops_early(numbers().find_any(|&it| it == wanted));
            stops_early(
                numbers().try_for_each(|it| if it == wanted { Err(it) } else { Ok(()) }).err(),
            );
        }
        assert_eq!(records().find_last(|it| it.index() < 5000).unwrap().index(), 4999);
    });
}

#[test]
fn closures_may_use_rayon_themselves() {
    let log = many_pieces();
    for threads in [1, 4] {
        let inner = |_| (0..10u64).into_par_iter().sum::<u64>();
        assert_eq!(on_threads(threads, || log.par_records().map(inner).sum::<u64>()), 450_000);
    }
}

#[test]
fn a_panic_in_a_closure_reaches_the_caller() {
    let log = many_pieces();
    let scan = || log.par_records().flatten().for_each(|it| assert_ne!(it.index(), 500));
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(scan)).is_err());
}

#[test]
fn batches_finish_in_order_with_few_under_way() {
    let (log, mapped) = (many_pieces(), AtomicUsize::new(0));
    let (mut finished, mut next) = (0, 0);
    let outcome = on_threads(3, || {
        log.query().for_each_batch(
            |_| mapped.fetch_add(1, Ordering::Relaxed),
            |_, batch| {
                batch.records().flatten().for_each(|it| {
                    assert_eq!(it.index(), std::mem::replace(&mut next, it.index() + 1));
                });
                finished += 1;
                assert!(mapped.load(Ordering::Relaxed) <= finished + 12);
                if finished == 500 { Err("enough") } else { Ok(()) }
            },
        )
    });
    assert_eq!((outcome, finished), (Err("enough"), 500));
}

/// A log that counts the scans that reach its end, and shows `listener` each report of progress.
fn counting_scans(listener: impl Fn() + Send + Sync + 'static) -> (Log, Arc<AtomicUsize>) {
    let scans = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&scans);
    let options = Log::options().split_size(300).on_progress(move |it| {
        listener();
        counter.fetch_add((Some(it.done) == it.total).into(), Ordering::Relaxed);
    });
    (options.open_bytes("log", lcm_log(&[(1, &b"payload"[..]); 10_000])).unwrap(), scans)
}

#[test]
fn threads_that_ask_for_the_index_at_once_share_one() {
    let ((log, scans), together) = (counting_scans(|| ()), Barrier::new(32));
    std::thread::scope(|scope| {
        for _ in 0..32 {
            scope.spawn(|| {
                together.wait();
                assert_eq!(log.index().unwrap().len(), 10_000);
            });
        }
    });
    assert_eq!(scans.load(Ordering::Relaxed), 1);
}

#[test]
fn rayon_s_own_threads_may_ask_for_the_index() {
    for threads in [1, 2, 8] {
        let (log, scans) = counting_scans(|| ());
        let get = |number| log.index().unwrap().get(number).unwrap().index();
        let sum = on_threads(threads, || (0..1000u64).into_par_iter().map(get).sum::<u64>());
        assert_eq!((sum, scans.load(Ordering::Relaxed)), (499_500, 1));

        let (log, scans) = counting_scans(|| ());
        let is_indexed = |it: maplog::Record<'_>| log.index().unwrap().get(it.index()).is_ok();
        assert!(on_threads(threads, || log.par_records().flatten().all(is_indexed)));
        assert_eq!(scans.load(Ordering::Relaxed), 2);
    }
}

#[test]
fn when_a_build_unwinds_a_waiting_thread_takes_over() {
    let reports = AtomicUsize::new(0);
    let (log, scans) =
        counting_scans(move || assert_ne!(reports.fetch_add(1, Ordering::Relaxed), 100));
    let lengths = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| log.index().unwrap().len())).map(|it| it.join().ok())
    });
    assert_eq!(lengths.iter().flatten().collect::<Vec<_>>(), [&10_000; 3]);
    assert_eq!(scans.load(Ordering::Relaxed), 1);
}
