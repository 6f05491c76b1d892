use maplog::DamageKind::{BadLength, Garbage, TornTail};
use maplog::format::lcm::Reader;

use crate::support::{kinds, lcm_log, losses, open, payloads};

#[test]
fn the_writer_gives_the_bytes_that_liblcm_does() {
    let mut writer = maplog_write::lcm::Writer::new(Vec::new());
    writer.write_event(0, 1_700_000_000_000_000, b"POSE", b"hi").unwrap();
    assert!(writer.write_event(1, 0, b"", b"").is_err());
    let expected = "eda1da01000000000000000000060a24181e40000000000400000002504f53456869";
    assert_eq!(const_hex::encode(writer.into_inner()), expected);
}

#[test]
fn a_time_that_overflows_is_none() {
    let log = open("log", lcm_log(&[(i64::MAX, b""), (-5, b"")]));
    assert_eq!(
        log.records().map(|it| it.unwrap().time_ns()).collect::<Vec<_>>(),
        [None, Some(-5000)]
    );
}

#[test]
fn an_event_before_garbage_is_kept_but_unconfirmed() {
    let bytes = [&lcm_log(&[(1, b"a")])[..], b"junk", &lcm_log(&[(2, b"b")])].concat();
    let confirmed: Vec<_> = Reader::new(&bytes).flatten().map(|it| it.is_confirmed()).collect();
    assert_eq!(confirmed, [false, true]);
    assert_eq!(losses(&open("log", bytes)), [(Garbage, 30..34)]);
}

#[test]
fn a_log_inside_an_event_before_garbage_stays_a_payload() {
    let inner = lcm_log(&[(1, &b"inner"[..]); 100]);
    let log =
        open("log", [&lcm_log(&[(50, &inner)])[..], b"junk", &lcm_log(&[(60, b"b")])].concat());
    assert_eq!(payloads(&log).len(), 2);
    assert_eq!(kinds(&log), [Garbage]);
}

#[test]
fn an_older_run_appended_to_a_torn_event_is_found_by_its_chain() {
    let torn = &lcm_log(&[(50, &[7; 100])])[..40];
    let log = open("log", [torn, &lcm_log(&[(1, &b"appended"[..]); 5])].concat());
    assert_eq!(payloads(&log), ["appended"; 5]);
    assert_eq!(losses(&log), [(BadLength, 0..40)]);
}

#[test]
fn zeros_are_padding_after_an_event_but_damage_inside_one() {
    let mut bytes = lcm_log(&[(1, b"a"), (2, &[7; 1000])]);
    bytes.resize(4096, 0);
    assert_eq!(kinds(&open("log", bytes.clone())), []);
    bytes[1024..].fill(0);
    assert_eq!(losses(&open("log", bytes)), [(TornTail, 30..4096)]);
}

#[test]
fn a_streams_text_stays_valid_when_its_file_is_written_over() {
    use std::io::{Seek, SeekFrom, Write};

    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&lcm_log(&[(1, b"a")])).unwrap();
    let log = maplog::Log::open(file.path()).unwrap();
    let name = log.records().next().unwrap().unwrap().stream_lossy().unwrap();
    file.seek(SeekFrom::Start(28)).and_then(|_| file.write_all(b"\xF0")).unwrap();
    assert_eq!(name.as_bytes(), b"C");
}
