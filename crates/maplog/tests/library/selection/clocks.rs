//! The setting `clock`, where it names a field.

use maplog::{IndexFile, Log, Query, QueryError, Selection};

use super::messages::{bytes_of, decoder, flat, log_of, notes, select, text};
use super::{SECOND, WAL, numbers, open};
use crate::support::{append, lcm_log};

fn times(query: &Query<'_>) -> Vec<Option<i64>> {
    query.records().map(|item| item.unwrap().time_ns()).collect()
}

/// The fields' times go against the headers', and one record has none.
fn events() -> Vec<(&'static str, Vec<u8>)> {
    vec![flat(30, 0.0, 1.25), flat(20, 0.0, f64::NAN), text(0, "", b""), flat(10, 0.0, -0.5)]
}

#[test]
fn a_field_gives_the_time_for_ranges_order_and_totals() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    std::fs::write(&path, bytes_of(&events())).unwrap();
    for _ in ["scanned", "stored"] {
        let options = Log::options().index_file(IndexFile::At(folder.path().join("index")));
        let log = options.split_size(50).open(&path).unwrap();
        let by = |more: &[(&str, &str)]| {
            select(&log, &[&[("clock", "utime:s")], more].concat()).unwrap()
        };
        assert_eq!(numbers(&by(&[("stream", "FLAT"), ("start", "15s"), ("end", "+1s")])), [0, 1]);
        assert!(!notes(&log).contains("no usable"));
        assert_eq!(numbers(&by(&[("start", "-10s")])), [0, 1]);
        assert!(notes(&log).contains("no usable \"utime\""));
        assert_eq!(numbers(&by(&[("where", "time < '1970-01-01 00:00:25'")])), [1, 3]);
        let sorted = [Some(10 * SECOND), Some(20 * SECOND), Some(30 * SECOND), None];
        assert_eq!(times(&by(&[("order", "time")])), sorted);
        assert_eq!(times(&by(&[("order", "time"), ("tail", "2")])), sorted[2..]);
        assert_eq!(by(&[]).summary().unwrap().span_ns(), Some(10 * SECOND..=30 * SECOND));
        log.index().unwrap().store().unwrap();
    }
}

#[test]
fn fractions_count_and_what_is_no_time_gives_none() {
    let log = log_of(&events());
    let query = select(&log, &[("clock", "d[1]:ms")]).unwrap();
    assert_eq!(times(&query), [Some(1_250_000), None, None, Some(-500_000)]);
    let too_late = log_of(&[flat(i64::MAX, 0.0, 0.0)]);
    assert_eq!(times(&select(&too_late, &[("clock", "utime:ns")]).unwrap()), [None]);
}

#[test]
fn a_header_in_nanoseconds_is_read_without_complaint() {
    let nanos = [1_700_000_001 * SECOND, 1_700_000_000 * SECOND];
    let log = crate::support::open("log", lcm_log(&nanos.map(|time| (time, &b""[..]))));
    let query = select(&log, &[("clock", "log:ns"), ("order", "time"), ("end", "+1s")]).unwrap();
    assert_eq!(times(&query), [Some(nanos[1]), Some(nanos[0])]);
    assert!(!notes(&log).contains("1678"), "{}", notes(&log));
}

#[test]
fn a_clock_gives_times_to_a_format_without_any() {
    let log = open(WAL);
    let query =
        select(&log, &[("clock", "sequence:s"), ("start", "3s"), ("every", "100s")]).unwrap();
    let intervals = Vec::from_iter(times(&query).iter().map(|it| it.unwrap() / (100 * SECOND)));
    assert_eq!(intervals[..3], [0, 1, 2]);
}

#[test]
fn what_a_log_cannot_give_is_refused() {
    let (lcm, wal) = (log_of(&events()), open(WAL));
    for (log, setting, message) in [
        (&lcm, ("clock", "real"), "only pocolog"),
        (&lcm, ("clock", "utime"), "as in utime:us"),
        (&lcm, ("clock", "utim:us"), "the nearest are utime"),
        (&wal, ("clock", "log:ns"), "have no times"),
        (&wal, ("every", "1s"), "have no times"),
    ] {
        let error = select(log, &[setting]).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
    let thinned = select(&lcm, &[("every", "2")]).unwrap();
    assert_eq!(thinned.splits(100), Err(QueryError::CannotSplit));
}

#[test]
fn relative_times_are_resolved_by_the_clock() {
    let selection: Selection = "clock=utime:s&start=+1s".parse().unwrap();
    let resolved = selection.resolve_with(&log_of(&events()), &decoder()).unwrap();
    assert_eq!(resolved.get("start"), Some(&b"@31000000000ns"[..]));
}

#[test]
fn a_follower_tells_of_records_without_the_time_once() {
    let (folder, all) = (tempfile::tempdir().unwrap(), bytes_of(&events()));
    let (path, first) = (folder.path().join("log"), bytes_of(&events()[..2]));
    std::fs::write(&path, &first).unwrap();
    let log = Log::open(&path).unwrap();
    let mut follower = select(&log, &[("clock", "utime:s")]).unwrap().follow().unwrap();
    assert_eq!((follower.poll().unwrap().count(), follower.take_notices().len()), (2, 0));
    append(&path, &all[first.len()..]);
    let later = Vec::from_iter(follower.poll().unwrap().map(|it| it.unwrap().time_ns()));
    assert_eq!(later, [None, Some(10 * SECOND)]);
    assert_eq!([follower.take_notices().len(), follower.take_notices().len()], [1, 0]);
}
