//! Telling which engine wrote a file.

use maplog::decode::{DecodeErrorKind, Decoder, Encoding};
use maplog::{Engine, Log, OpenOptions};
use maplog_testkit::block_log_of;

use super::{PUT, bare, batch, folder_of, json_of, puts, recyclable};

const MARKER: (&str, &[u8]) = ("marker.format-version.000001.013", b"");
const CLOSING: &[u8] = b"\0\0\0\0\0\0\x05\x04\0\0\0";

/// An excise to Pebble, and a timed put to RocksDB.
fn disputed() -> Vec<u8> {
    batch(10, 1, b"\x18\x01a\x09long-name")
}

/// The first operation of the first file.
fn told_with(options: &OpenOptions, files: &[(&str, &[u8])]) -> String {
    let folder = folder_of(files);
    let log = options.open(folder.path().join(files[0].0)).unwrap();
    match json_of(&log.records().next().unwrap().unwrap()) {
        Ok(batch) => batch[0]["op"].as_str().unwrap().to_owned(),
        Err(error) => {
            assert_eq!(*error.kind(), DecodeErrorKind::UnknownType);
            assert!(error.to_string().contains("--engine"), "{error}");
            "in doubt".to_owned()
        }
    }
}

fn told(files: &[(&str, &[u8])]) -> String {
    told_with(&Log::options(), files)
}

#[test]
fn the_folder_tells() {
    let wal = recyclable(3, &[disputed()]);
    let beside = |name, bytes| told(&[("000003.log", &wal), (name, bytes)]);
    assert_eq!(beside("notes.txt", b""), "in doubt");
    assert_eq!(beside(MARKER.0, b""), "excise");
    assert_eq!(beside("OPTIONS-000003", b"[Version]\n  pebble_version=0.1\n"), "excise");
    assert_eq!(beside("OPTIONS-000007", b"[Version]\n  rocksdb_version=9.8.4\n"), "timed_put");
    assert_eq!(beside("IDENTITY", b"id"), "timed_put");
    let (pebbles, rocksdbs) =
        (block_log_of(false, &[b"\x6a\x08"]), block_log_of(false, &[b"\xcb\x01\x02"]));
    assert_eq!(beside("MANIFEST-000001", &pebbles), "excise");
    assert_eq!(beside("MANIFEST-000001", &rocksdbs), "timed_put");
    assert_eq!(told(&[("000003.log", &wal), ("IDENTITY", b"id"), MARKER]), "excise");
    assert_eq!(told(&[("archive/000003.log", &wal), MARKER]), "excise");
}

#[test]
fn the_closing_record_tells_even_before_a_stale_tail() {
    let wal = recyclable(3, &[vec![disputed()], puts(11..2000)].concat());
    let closed = [&wal[..], CLOSING].concat();
    assert_eq!(told(&[("000003.log", &closed), ("IDENTITY", b"id")]), "excise");
    let mut recycled = recyclable(1, &puts(1..6000));
    recycled[..closed.len()].copy_from_slice(&closed);
    assert_eq!(told(&[("000003.log", &recycled)]), "excise");
    recycled[wal.len()] = 1;
    assert_eq!(told(&[("000003.log", &recycled)]), "in doubt");
}

#[test]
fn the_tags_of_other_records_tell() {
    let before = |name, later: &[&[u8]]| {
        let later = later.iter().map(|operation| batch(11, 1, operation));
        told(&[(name, &recyclable(3, &Vec::from_iter([disputed()].into_iter().chain(later))))])
    };
    let (range_key, family_put) = (b"\x13\x01a\x01b", b"\x05\x01\x01k\x01v");
    for name in ["000003.log", "copy"] {
        assert_eq!(before(name, &[PUT]), "in doubt");
        assert_eq!(before(name, &[PUT, range_key]), "excise");
        assert_eq!(before(name, &[family_put]), "timed_put");
        assert_eq!(before(name, &[range_key, family_put]), "in doubt");
    }
}

#[test]
fn the_user_has_the_last_word() {
    let closed = [&recyclable(3, &[disputed()])[..], CLOSING].concat();
    let [rocksdb, pebble] = [Engine::RocksDb, Engine::Pebble].map(|it| Log::options().engine(it));
    assert_eq!(told_with(&rocksdb, &[("000003.log", &closed), MARKER]), "timed_put");
    let plain = block_log_of(false, &[disputed()]);
    assert_eq!(told_with(&pebble, &[("000003.log", &plain), ("IDENTITY", b"id")]), "excise");

    let borrowed = pebble.open_slice("000003.log", &plain).unwrap();
    let kept = borrowed.records().next().unwrap().unwrap().into_owned();
    assert_eq!(json_of(&kept.as_record().unwrap()).unwrap()[0]["op"], "excise");
    assert_eq!(bare(Encoding::WriteBatch, &disputed()).unwrap()[0]["op"], "timed_put");
    assert_eq!(bare(Encoding::PebbleWriteBatch, &disputed()).unwrap()[0]["op"], "excise");
}

#[test]
fn an_edit_that_reads_both_ways_is_in_doubt_and_no_damage() {
    // An excise, or else the oldest log to keep, a log number and a comparator.
    let manifest = block_log_of(false, &[b"\x0a\x01\x02\x00\x01\x00"]);
    let edit = |beside: (&str, &[u8])| {
        let folder = folder_of(&[("MANIFEST-000001", &manifest), beside]);
        let log = Log::open(folder.path().join("MANIFEST-000001")).unwrap();
        assert!(log.verify_deep(&log.query(), &Decoder::new()).is_clean());
        let edit = json_of(&log.records().next().unwrap().unwrap());
        assert_eq!(log.notices().iter().any(|it| it.message().contains("--engine")), edit.is_err());
        edit
    };
    assert_eq!(*edit(("LOCK", b"")).unwrap_err().kind(), DecodeErrorKind::UnknownType);
    assert_eq!(edit(MARKER).unwrap()["excises"][0]["includes_end"], true);
    assert_eq!(edit(("IDENTITY", b"id")).unwrap()["oldest_log_to_keep"], 1);
}

#[test]
fn the_variant_names_pebble() {
    let wal = recyclable(3, &puts([10]));
    let variant = |beside| {
        let folder = folder_of(&[("000003.log", &wal), beside]);
        Log::open(folder.path()).unwrap().files()[0].variant()
    };
    assert_eq!(variant(MARKER), "write-ahead log, recyclable, Pebble");
    assert_eq!(variant(("IDENTITY", b"id")), "write-ahead log, recyclable");
}

#[test]
fn pebble_needs_no_log_number_before_its_first_flush() {
    let manifest = block_log_of(false, &[b"\x03\x02\x04\x00"]);
    let losses = |pointer: (&str, &[u8])| {
        let wal = recyclable(2, &puts([10]));
        let folder = folder_of(&[("000002.log", &wal), ("MANIFEST-000001", &manifest), pointer]);
        let log = Log::open(folder.path()).unwrap();
        log.verify_deep(&log.query(), &Decoder::new()).damage_count
    };
    assert_eq!(losses(("marker.manifest.000001.MANIFEST-000001", b"")), 0);
    assert_eq!(losses(("CURRENT", b"MANIFEST-000001\n")), 1);
}
