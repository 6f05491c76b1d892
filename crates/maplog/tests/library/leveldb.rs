use maplog::DamageKind::{BadChecksum, BadHeader, Incomplete, TornTail, UnknownType, Zeroed};
use maplog::format::leveldb::layout::BLOCK_SIZE;
use maplog::format::leveldb::{Checksum, Dialect, Entry, HeaderKind, Reader, Role};
use maplog::{Codec, Native};
use maplog_write::leveldb::Writer;

use crate::support::{Case, fault, kinds, losses, open, payloads};

fn write(dialect: Dialect, records: &[impl AsRef<[u8]>]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), dialect).unwrap();
    records.iter().for_each(|record| writer.write_record(record.as_ref()).unwrap());
    writer.into_inner()
}

fn plain(records: &[impl AsRef<[u8]>]) -> Vec<u8> {
    write(Dialect::default(), records)
}

fn numbered(header: HeaderKind, number: u32) -> Dialect {
    let mut dialect = Dialect::default();
    (dialect.header, dialect.log_number) = (header, Some(number));
    dialect
}

fn fragments(parts: &[(u8, &str)]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), Dialect::default()).unwrap();
    parts.iter().for_each(|(code, data)| writer.write_fragment(*code, data.as_bytes()).unwrap());
    writer.into_inner()
}

#[test]
fn the_published_example_has_the_published_layout() {
    let log = open("000003.log", plain(&[vec![b'A'; 1000], vec![b'B'; 97_270], vec![b'C'; 8000]]));
    let layout: Vec<_> = log
        .records()
        .flat_map(|record| match record.unwrap().native() {
            Native::LevelDb(record) => record.fragments(),
            other => panic!("{other:?}"),
        })
        .map(|it| (it.position(), it.role().unwrap(), it.data().len()))
        .collect();
    let expected = [
        (0, Role::Full, 1000),
        (1007, Role::First, 31_754),
        (32_768, Role::Middle, 32_761),
        (65_536, Role::Last, 32_755),
        (98_304, Role::Full, 8000),
    ];
    assert_eq!(layout, expected);
}

#[test]
fn seven_bytes_left_hold_an_empty_first_or_an_empty_record() {
    let filler = "x".repeat(BLOCK_SIZE - 14);
    for (second, header) in
        [("foo", b"\x64\x51\xd0\xe9\0\0\x02"), ("", b"\x05\x2b\x28\x43\0\0\x01")]
    {
        let bytes = plain(&[&filler, second]);
        assert_eq!(&bytes[BLOCK_SIZE - 7..BLOCK_SIZE], header);
        assert_eq!(payloads(&open("000003.log", bytes)), [&filler, second]);
    }
}

#[test]
fn reading_can_start_at_any_block() {
    let bytes = plain(&[
        vec![1; 100],
        vec![2; 3 * BLOCK_SIZE],
        vec![3; 200],
        vec![4; BLOCK_SIZE],
        vec![5; 300],
    ]);
    let lengths = |block| -> Vec<usize> {
        let length = |entry| match entry {
            Ok(Entry::Record(record)) => record.stored_len(),
            other => panic!("{other:?}"),
        };
        Reader::from_block(&bytes, Dialect::default(), block).map(length).collect()
    };
    assert_eq!(lengths(0).len(), 5);
    assert_eq!([lengths(1), lengths(3)], [[200, BLOCK_SIZE, 300]; 2]);
    assert_eq!(lengths(4), [300]);
    assert_eq!([lengths(5), lengths(usize::MAX)], [[0usize; 0]; 2]);
}

#[test]
fn unknown_types_are_reported_unless_marked_ignorable() {
    let log = open("000003.log", fragments(&[(1, "a"), (101, "foo"), (200, "bar"), (1, "b")]));
    assert_eq!(payloads(&log), ["a", "b"]);
    assert_eq!(losses(&log), [(UnknownType, 8..18)]);
}

#[test]
fn halves_of_records_are_never_joined() {
    let log =
        open("000003.log", fragments(&[(4, "end"), (1, "a"), (2, "start"), (2, "b"), (4, "c")]));
    assert_eq!(payloads(&log), ["a", "bc"]);
    assert_eq!(losses(&log), [(Incomplete, 0..10), (Incomplete, 18..30)]);
    assert_eq!(kinds(&open("000003.log", fragments(&[(2, ""), (1, "a")]))), []);
}

#[test]
fn a_wrong_length_does_not_lead_into_an_embedded_log() {
    let mut bytes = plain(&[b"before".to_vec(), plain(&["inner"; 50])]);
    bytes[13 + 4] ^= 0x40;
    let log = open("000003.log", bytes);
    assert_eq!(payloads(&log), ["before"]);
    assert_eq!(kinds(&log).len(), 1);
}

#[test]
fn zeros_are_damage_only_if_data_follows() {
    let block = plain(&[vec![7; BLOCK_SIZE - 7]]);
    let zeros = vec![0; BLOCK_SIZE];
    assert_eq!(kinds(&open("000003.log", [&block[..], &zeros].concat())), []);
    let log = open("000003.log", [&block[..], &zeros, &block].concat());
    assert_eq!(losses(&log), [(Zeroed, 32_768..65_536)]);
}

#[test]
fn one_checksum_holds_for_the_whole_file() {
    let mut unmasked = Dialect::default();
    unmasked.checksum = Checksum::Crc32c;
    let log =
        open("log", [write(unmasked, &["a"]), plain(&["b"]), write(unmasked, &["c"])].concat());
    assert_eq!(payloads(&log), ["a", "c"]);
    assert_eq!(losses(&log), [(BadChecksum, 8..16)]);
}

#[test]
fn the_stale_tail_of_a_recycled_file_is_not_damage() {
    for header in [HeaderKind::Recyclable, HeaderKind::Synced] {
        for new_length in [1, 20, 40_000] {
            let mut bytes = write(numbered(header, 4), &vec!["an old record, 20 B."; 5000]);
            let new = write(numbered(header, 9), &["n".repeat(new_length)]);
            bytes[..new.len()].copy_from_slice(&new);
            for name in ["000009.log", "000009-001.log", "no number"] {
                let log = open(name, bytes.clone());
                assert_eq!((payloads(&log).len(), kinds(&log)), (1, vec![]));
            }
        }
    }
}

#[test]
fn damage_in_a_recyclable_file_is_not_taken_for_a_stale_tail() {
    let clean = write(numbered(HeaderKind::Recyclable, 9), &["first", "second", "third"]);
    let mut torn = [&clean[..clean.len() - 2], b"old bytes of another log"].concat();
    assert_eq!(kinds(&open("000009.log", torn.clone())), [TornTail]);
    torn.truncate(16 + 5);
    assert_eq!(kinds(&open("000009.log", torn)), [TornTail]);

    // The third record cannot be reached safely, but it shows that the log goes on.
    let mut overwritten = clean.clone();
    overwritten[16..27].fill(0xAB);
    let log = open("000009.log", overwritten);
    assert_eq!((payloads(&log), kinds(&log).len()), (vec!["first".to_owned()], 1));

    for at in 16..clean.len() {
        let mut flipped = clean.clone();
        flipped[at] ^= 0x10;
        assert_eq!(kinds(&open("000009.log", flipped)).len(), 1, "byte {at}");
    }
}

#[test]
fn pebble_closes_a_log_with_a_marker() {
    let marker = b"\0\0\0\0\0\0\x05\x0a\0\0\0";
    for header in [HeaderKind::Recyclable, HeaderKind::Synced] {
        let log =
            open("000009.log", [&write(numbered(header, 9), &["a", "b"])[..], marker].concat());
        assert_eq!((payloads(&log).concat(), kinds(&log)), ("ab".to_owned(), vec![]));
    }
    assert!(open("closed", marker.to_vec()).verify().is_clean());
}

#[test]
fn a_renamed_recyclable_file_gets_a_notice() {
    let log = Case::named("leveldb/rocksdb-recycled-stale-only").open();
    assert!(log.notices()[0].message().contains("000004.log"));
}

#[test]
fn compression_is_known_even_if_its_fragment_is_lost() {
    let mut dialect = Dialect::default();
    dialect.compression = Some(Codec::Zstd);
    let mut bytes = write(dialect, &["one", "", "three"]);
    bytes[8] ^= 1;
    let log = open("000003.log", bytes);
    assert_eq!(payloads(&log), ["one", "", "three"]);
    assert_eq!(losses(&log), [(BadChecksum, 0..11)]);
}

#[test]
fn a_damaged_wandb_header_loses_no_record() {
    let mut dialect = Dialect::default();
    dialect.checksum = Checksum::Crc32;
    let mut bytes = write(dialect, &["one", "two"]);
    bytes[..4].fill(b'?');
    let log = open("renamed", bytes);
    assert_eq!(payloads(&log), ["one", "two"]);
    assert_eq!(losses(&log), [(BadHeader, 0..7)]);
}

#[test]
fn rocksdb_notes_are_reachable() {
    let bytes =
        std::fs::read(Case::named("leveldb/rocksdb-predecessor-recyclable").path()).unwrap();
    let entries: Vec<_> =
        Reader::new(&bytes, Dialect::detect(&bytes, Some(12))).map(Result::unwrap).collect();
    assert!(matches!(entries[0], Entry::Predecessor(it) if it.log_number < 12));
    assert!(matches!(entries[31], Entry::TimestampSizes([it, ..]) if it.size == 8));
}

#[test]
fn a_swanlab_run_is_healthy_and_keeps_its_header() {
    let bytes = std::fs::read(fault("leveldb/swanlab/run.swanlab")).unwrap();
    let log = open("renamed", bytes.clone());
    assert_eq!((payloads(&log).len(), kinds(&log)), (17, vec![]));
    assert_eq!(log.files()[0].variant(), "SwanLab run");
    let records: Vec<_> = log.records().map(|it| it.unwrap().payload().unwrap()).collect();
    assert_eq!(write(Dialect::detect(&bytes, None), &records), bytes);
}

#[test]
fn a_damaged_swanlab_header_is_not_taken_for_another_writers() {
    for (version, record) in [(1, "{}"), (2, "\x08\x01")] {
        let mut dialect = Dialect::default();
        (dialect.checksum, dialect.swanlab_version) = (Checksum::Crc32, Some(version));
        for (name, harmed) in [("renamed", 0..2), ("renamed", 5..7), ("backup.swanlab", 0..7)] {
            let mut bytes = write(dialect, &[record]);
            bytes[harmed].fill(b'?');
            let log = open(name, bytes);
            let maplog::NativeReader::LevelDb(reader) = log.files()[0].reader() else { panic!() };
            assert_eq!(reader.dialect(), dialect);
            assert_eq!(
                (payloads(&log).concat(), losses(&log)),
                (record.into(), vec![(BadHeader, 0..7)])
            );
        }
    }
}
