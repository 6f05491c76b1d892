//! A source that is scanned while it arrives gives what the local file does, in bounded room.

use std::fs;

use maplog::internal::open_once;
use maplog::{ErrorKind, Limits, Log, OpenOptions, QueryError, Selection};
use maplog_testkit::{Harm, Payloads, Specimen, block_log_of, check_flow, lcm_log_of, pocolog_of};
use maplog_write::{osiris, pocolog};

use crate::properties::for_each_format;
use crate::support::{Case, gzip};

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn with_room(bytes: u64) -> OpenOptions {
    let mut limits = Limits::default();
    limits.spooled_bytes = bytes;
    Log::options().limits(limits)
}

/// Reads the file `stored` whole and then as it arrives. Returns whether it was scanned in rounds.
fn compare(name: &str, stored: &[u8], options: &OpenOptions, selection: &Selection) -> bool {
    check_flow(name, stored, [&options.clone().limits(Limits::default()), options], selection)
}

#[test]
fn real_logs_are_the_same_in_rounds_of_any_length() {
    let mut flows = 0;
    for case in Case::all() {
        for file in case.open().files().iter().take(2) {
            let name = file.path().file_name().unwrap().to_str().unwrap();
            let start = zstd(&file.bytes()[..file.bytes().len().min(1 << 20)]);
            for split_size in [300, 20_000] {
                let options = Log::options().split_size(split_size);
                flows += u32::from(compare(name, &start, &options, &Selection::new()));
            }
        }
    }
    assert!(flows > 40, "{flows}");
}

#[test]
fn damage_is_the_same_wherever_the_rounds_end() {
    let flows = std::cell::Cell::new(0);
    for_each_format(150, |format, dice| {
        let records = dice.pick(&[20, 150]);
        let mut specimen = Specimen::with_records(format, Payloads::Deceptive, records, dice);
        specimen.harm(6, dice);
        let largest = dice.pick(&[16, 300, 10_000]);
        let options = Log::options().split_size(dice.within(8..largest)).salvage(dice.one_in(4));
        let mut stored = zstd(&specimen.bytes);
        if dice.one_in(8) {
            Harm::in_place(dice, stored.len(), &[]).apply(&mut stored, dice);
        }
        let every = Selection::new().with("every", "3").unwrap();
        let selection = if dice.one_in(4) { every } else { Selection::new() };
        flows.set(flows.get() + u32::from(compare(&specimen.name, &stored, &options, &selection)));
    });
    assert!(flows.get() > 0);
}

/// Logs of 3 MB in each format.
fn long_logs() -> [(&'static str, Vec<u8>); 5] {
    let payloads = Vec::from_iter((0..3000).map(|it| format!("{it:1000}")));
    let mut segment = osiris::Writer::new(Vec::new(), Vec::new(), 0).unwrap();
    for payload in &payloads {
        let mut chunk = osiris::ChunkBuilder::new();
        chunk.add_message(payload.as_bytes()).unwrap();
        segment.write_chunk(1, &chunk).unwrap();
    }
    [
        ("a.lcmlog", lcm_log_of(&payloads)),
        ("a.0.log", pocolog_of(b"/t", b"", false, &payloads)),
        ("000003.log", block_log_of(false, &payloads)),
        ("a.wandb", block_log_of(true, &payloads)),
        ("stream", segment.into_inner().0),
    ]
}

#[test]
fn a_log_larger_than_the_room_is_read_from_each_source() {
    for (name, bytes) in long_logs() {
        for stored in [gzip(&bytes), zstd(&bytes), bytes] {
            assert!(compare(name, &stored, &with_room(600_000), &Selection::new()));
        }
    }
}

#[test]
fn room_is_given_back_after_damage() {
    for (name, mut bytes) in long_logs() {
        // In a segment, only damage that spares the headers is settled before the end.
        let length = if name == "stream" { 1 } else { 5000 };
        for start in [700_500, 1_500_500] {
            bytes[start..start + length].fill(0xA5);
        }
        assert!(compare(name, &bytes, &with_room(600_000), &Selection::new()));
    }
}

#[test]
fn damage_that_outlasts_the_room_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    for (name, mut bytes) in long_logs() {
        bytes[700_000..2_000_000].fill(0xA5);
        let path = folder.path().join(name);
        fs::write(&path, zstd(&bytes)).unwrap();
        let log = open_once(&Selection::new(), &with_room(600_000), [&path], false).unwrap();
        log.verify();
        assert!(matches!(log.check_unchanged().unwrap_err().kind(), ErrorKind::SpoolLimit(_)));
    }
}

/// A pocolog file whose streams are declared far apart, the last with no sample.
fn late_declarations() -> Vec<u8> {
    let mut writer = pocolog::Writer::new(Vec::new(), false).unwrap();
    let mut streams = Vec::new();
    for name in ["early", "middle", "late"] {
        streams.push(writer.declare(name.as_bytes(), b"/t", b"", b"").unwrap());
        for &stream in streams.iter().cycle().take(1000) {
            let times = pocolog::Times { real_us: 1, logical_us: 1 };
            writer.write_sample(stream, times, &[7; 1000], None).unwrap();
        }
    }
    writer.declare(b"silent", b"/t", b"", b"").unwrap();
    writer.into_inner()
}

#[test]
fn declarations_outlast_the_room_around_them() {
    let (bytes, middle) = (late_declarations(), Selection::new().with("stream", "middle").unwrap());
    for selection in [Selection::new(), middle, "start=+0s&end=+1s".parse().unwrap()] {
        assert!(compare("a.0.log", &bytes, &with_room(800_000), &selection));
    }
}

#[test]
fn names_of_streams_are_checked_without_a_second_pass() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.0.log.zst");
    fs::write(&path, zstd(&late_declarations())).unwrap();
    for (name, is_there) in [("late", true), ("silent", true), ("silnet", false)] {
        let selection = Selection::new().with("stream", name).unwrap();
        let check = |log: Log| -> Result<(), QueryError> {
            let query = selection.query(&log).unwrap();
            let outcome = query.check_streams_after(query.verify().records);
            log.check_unchanged().unwrap();
            outcome
        };
        let outcome = check(open_once(&selection, &with_room(800_000), [&path], false).unwrap());
        assert_eq!(outcome.is_ok(), is_there);
        assert_eq!(outcome, check(Log::open(&path).unwrap()));
    }
}

#[test]
fn a_copy_that_is_cut_meanwhile_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.lcmlog");
    // It is longer than the source may run ahead.
    fs::write(&path, lcm_log_of(&[[7; 1 << 16].as_slice(); 400])).unwrap();
    let log =
        open_once(&Selection::new(), &with_room(1 << 20).mmap(false), [&path], false).unwrap();
    fs::File::create(&path).unwrap();
    log.verify();
    assert!(matches!(log.check_unchanged().unwrap_err().kind(), ErrorKind::Changed(_)));
}

#[test]
fn what_needs_the_whole_file_gets_it() {
    let [(_, lcm), (_, rock), (_, wal), _, (_, segment)] = long_logs();
    let folder = tempfile::tempdir().unwrap();
    let is_whole = |name: &str, bytes: &[u8], selection: &str, to_decode| {
        let path = folder.path().join(name);
        fs::write(&path, bytes).unwrap();
        let options = with_room(1 << 20).mmap(false);
        let error = open_once(&selection.parse().unwrap(), &options, [&path], to_decode).err();
        error.inspect(|it| assert!(matches!(it.kind(), ErrorKind::SpoolLimit(_)))).is_some()
    };
    assert!(!is_whole("a.lcmlog", &lcm, "stream=C", true));
    assert!(is_whole("a.lcmlog", &lcm, "tail=1", false));
    assert!(!is_whole("a.0.log", &rock, "start=+1s", false));
    assert!(is_whole("a.0.log", &rock, "start=-1s", false));
    assert!(is_whole("a.0.log", &rock, "end=2020-01-01", false));
    // Its first time is zero.
    assert!(is_whole("a.lcmlog", &lcm, "start=+1s", false));
    assert!(is_whole("a.lcmlog", &lcm, "order=time", false));
    assert!(is_whole("a.lcmlog", &lcm[1..], "stream=C", false));
    assert!(is_whole("000003.log", &wal, "every=2", true));
    assert!(is_whole("00000000000000000000.segment", &segment, "every=2", false));
}
