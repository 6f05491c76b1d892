//! Times that are unset, do not fit, or jump.

use maplog::{IndexFile, Log, Order};
use maplog_write::lcm;

use crate::support::{fault, open};

/// In microseconds, as LCM counts.
const SECOND: i64 = 1_000_000;
const HOUR: i64 = 3600 * SECOND;
const JUNE_2024: i64 = 1_718_000_000 * SECOND;

fn events(events: impl IntoIterator<Item = (&'static str, i64)>) -> Vec<u8> {
    let mut writer = lcm::Writer::new(Vec::new());
    for (number, (channel, time)) in (0..).zip(events) {
        writer.write_event(number, time, channel.as_bytes(), b"").unwrap();
    }
    writer.into_inner()
}

/// Two channels at 10 Hz each, for ten seconds from each of `starts`.
fn stretches(starts: &[i64]) -> Vec<u8> {
    let ticks = |&start: &i64| {
        (0..200).map(move |n| (if n % 2 == 0 { "A" } else { "B" }, start + n * 50_000))
    };
    events(starts.iter().flat_map(ticks))
}

fn notes(log: &Log) -> String {
    log.notices().iter().map(|notice| format!("{}\n", notice.message())).collect()
}

#[test]
fn a_zero_years_from_the_rest_is_unset() {
    let log = Log::open(fault("pocolog/first-time-zero/run")).unwrap();
    assert_eq!(log.start_ns(), Some(JUNE_2024 * 1000), "the sample's real time");
    assert!(notes(&log).contains("counts as unset"));

    let log = open("log", events([("A", 0), ("B", 0), ("A", JUNE_2024)]));
    assert_eq!(log.start_ns(), Some(JUNE_2024 * 1000));
}

#[test]
fn a_file_of_zeros_is_unset_beside_a_later_file() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.lcmlog"), events([("A", 0)])).unwrap();
    std::fs::write(folder.path().join("b.lcmlog"), stretches(&[JUNE_2024])).unwrap();
    assert_eq!(Log::open(folder.path()).unwrap().start_ns(), Some(JUNE_2024 * 1000));
}

#[test]
fn a_simulation_starts_at_zero() {
    let log = open("log", stretches(&[0]));
    assert_eq!(log.query().time(0..2_000_000_000).records().count(), 40);
    assert_eq!(
        (log.start_ns(), log.summary().unwrap().jumps, notes(&log)),
        (Some(0), vec![], "".into())
    );
}

#[test]
fn a_jump_is_listed_once_and_left_out_of_rates_whatever_the_split() {
    for starts in
        [[5 * SECOND, JUNE_2024], [JUNE_2024, JUNE_2024 - HOUR], [JUNE_2024, JUNE_2024 + HOUR]]
    {
        for split_size in [29, 1000, 1 << 20] {
            let log = Log::options()
                .split_size(split_size)
                .open_bytes("log", stretches(&starts))
                .unwrap();
            let summary = log.summary().unwrap();
            let jumps: Vec<_> =
                summary.jumps.iter().map(|it| (it.index, it.from_ns, it.to_ns)).collect();
            assert_eq!(jumps, [(200, (starts[0] + 199 * 50_000) * 1000, starts[1] * 1000)]);
            assert!(summary.streams.iter().all(|stream| stream.rate() == Some(10.0)));
            assert!(notes(&log).contains("its clock jumps"));
        }
    }
}

#[test]
fn jitter_sparse_streams_and_pauses_of_one_stream_are_no_jumps() {
    let jitter = (0..100).map(|n| ("A", JUNE_2024 + n * 1000 - n % 3 * 200_000));
    let hourly = (0..30).map(|n| ("A", JUNE_2024 + n * HOUR));
    let burst = |start| (0..100).map(move |n| ("A", start + n));
    let steady = (1..60).map(|n| ("B", JUNE_2024 + n * 60 * SECOND));
    let paused = burst(JUNE_2024).chain(steady).chain(burst(JUNE_2024 + HOUR));
    let two_clocks =
        (0..50).flat_map(|n| [("A", JUNE_2024 + n), ("B", JUNE_2024 + n - 9 * SECOND)]);
    for bytes in [events(two_clocks), events(jitter), events(hourly), events(paused)] {
        let log = open("log", bytes);
        assert_eq!(log.summary().unwrap().jumps, []);
        assert_eq!(log.query().reverse().summary().unwrap().jumps, []);
        assert!(log.query().time(JUNE_2024 * 1000..).records().count() > 0);
        assert_eq!(notes(&log), "");
    }
}

#[test]
fn a_selection_by_time_tells_of_a_jump() {
    for (starts, indexed) in [
        ([JUNE_2024, JUNE_2024 - HOUR], false),
        ([SECOND, JUNE_2024], false),
        ([SECOND, JUNE_2024], true),
    ] {
        let log = open("log", stretches(&starts));
        let query = if indexed { log.index().unwrap().query() } else { log.query() };
        assert_eq!(query.time(starts[0] * 1000..(starts[0] + SECOND) * 1000).records().count(), 20);
        assert!(notes(&log).starts_with("its clock jumps"), "{}", notes(&log));
    }
}

#[test]
fn a_bound_years_outside_the_log_is_shown() {
    for indexed in [false, true] {
        let log = open("log", stretches(&[JUNE_2024]));
        let query = if indexed { log.index().unwrap().query() } else { log.query() };
        assert_eq!(query.clone().time((JUNE_2024 - HOUR) * 1000..).verify().records, 200);
        assert_eq!(notes(&log), "");
        assert_eq!(query.time(2_000_000_000..JUNE_2024 * 2000).verify().records, 200);
        let notes = notes(&log);
        assert!(notes.contains("1970-01-01T00:00:02Z, is 54 years before the log"), "{notes}");
        assert!(notes.contains("2078-11-18T12:26:40Z, is 54 years after the log"), "{notes}");
    }
}

#[test]
fn a_bound_is_judged_by_the_whole_log_and_not_by_its_start() {
    const YEAR: i64 = 365 * 24 * HOUR;
    let early = (0..2000).map(|n| ("A", JUNE_2024 - 20 * YEAR + n));
    let log = open("log", events(early.chain([("A", JUNE_2024 - 5 * YEAR)])));
    assert_eq!(log.query().time((JUNE_2024 - 10 * YEAR) * 1000..).verify().records, 1);
    assert!(!notes(&log).contains("years"), "{}", notes(&log));
    assert_eq!(log.query().time(JUNE_2024 * 1000..).verify().records, 0);
    assert!(notes(&log).contains("5 years after the log's end"), "{}", notes(&log));
}

#[test]
fn an_unset_zero_does_not_excuse_a_bound_in_1970_nor_an_empty_range_one_beyond_2262() {
    let log = open("log", events([("A", 0), ("A", JUNE_2024)]));
    for query in [log.query(), log.index().unwrap().query()] {
        assert_eq!(query.time(2_000_000_000..).verify().records, 1);
        assert!(notes(&log).contains("54 years before"), "{}", notes(&log));
    }
    assert_eq!(log.query().time(i64::MAX..i64::MAX).verify().records, 0);
    assert!(notes(&log).contains("or later"), "{}", notes(&log));
}

#[test]
fn a_slow_stream_is_spared_the_jump_that_a_fast_one_shows() {
    let run = |start: i64| {
        let fast = (0..=600).map(move |n| ("FAST", start + n * 100_000));
        let mut all: Vec<_> =
            fast.chain((0..=3).map(|n| ("SLOW", start + n * 20 * SECOND))).collect();
        all.sort_by_key(|&(_, time)| time);
        all
    };
    let log = open("log", events([run(JUNE_2024), run(JUNE_2024 + HOUR / 10)].concat()));
    for order in [Order::Log, Order::Time] {
        let summary = log.query().order(order).summary().unwrap();
        let rates: Vec<_> = summary.streams.iter().map(|stream| stream.rate().unwrap()).collect();
        assert_eq!((summary.jumps.len(), rates), (1, vec![10.0, 0.05]));
    }
}

#[test]
fn a_step_back_between_parts_is_a_jump_but_not_one_between_runs() {
    for (names, jumps) in [(["run.00", "run.01"], 1), (["left", "right"], 0)] {
        let folder = tempfile::tempdir().unwrap();
        for (name, start) in names.into_iter().zip([JUNE_2024, JUNE_2024 - HOUR]) {
            std::fs::write(folder.path().join(name), stretches(&[start])).unwrap();
        }
        assert_eq!(Log::open(folder.path()).unwrap().summary().unwrap().jumps.len(), jumps);
    }
}

#[test]
fn a_time_that_does_not_fit_is_told_of_with_or_without_an_index() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    std::fs::write(&path, events([("A", JUNE_2024), ("A", JUNE_2024 * 1000)])).unwrap();
    let open = || {
        Log::options().index_file(IndexFile::At(folder.path().join("index"))).open(&path).unwrap()
    };
    for _ in ["scanned", "stored"] {
        let log = open();
        assert_eq!(log.query().time(..JUNE_2024 * 1000).order(Order::Time).records().count(), 0);
        assert!(notes(&log).contains("outside the years 1678 to 2262"));
        log.index().unwrap().store().unwrap();
    }
}
