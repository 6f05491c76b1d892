//! The parallel iterator as rayon's users expect it to behave.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex};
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
        assert_eq!(records().find_first(|it| it.index() >= 20).unwrap().index(), 20);
        assert!(visited.load(Ordering::Relaxed) < 1000);
        assert_eq!(records().find_first(|it| it.index() >= 9000).unwrap().index(), 9000);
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
