//! Damage that is followed by intact records.

use maplog::DamageKind::{BadLength, Incomplete, Skipped, TornTail, Zeroed};
use maplog::format::leveldb::layout::BLOCK_SIZE;
use maplog::format::leveldb::{Checksum, Dialect, HeaderKind};
use maplog::{Format, Log};
use maplog_testkit::{
    Dice, Harm, Payloads, Specimen, check_lookups, check_order, check_parallel, contents, damage,
};
use maplog_write::{leveldb, pocolog};

use crate::osiris::Segment;
use crate::support::{fault, kinds, lcm_log, losses, open, payloads};

fn both_ways(name: &str, bytes: &[u8]) -> [Log; 2] {
    let options = Log::options().format(Format::LevelDb).split_size(1);
    [false, true].map(|it| options.clone().salvage(it).open_bytes(name, bytes.to_vec()).unwrap())
}

fn advises_salvage(log: &Log) -> bool {
    damage(log).iter().any(|loss| loss.reason().contains("--salvage"))
}

fn write(dialect: Dialect, records: &[Vec<u8>]) -> (Vec<u8>, Vec<usize>) {
    let mut writer = leveldb::Writer::new(Vec::new(), dialect).unwrap();
    let mut starts = Vec::new();
    for record in records {
        starts.push(writer.position() as usize);
        writer.write_record(record).unwrap();
    }
    (writer.into_inner(), starts)
}

#[test]
fn records_appended_after_a_tear_are_no_tail() {
    let bytes = std::fs::read(fault("leveldb/appended-after-tear/000003.log")).unwrap();
    let [plain, salvaged] = both_ways("000003.log", &bytes);
    assert_eq!((payloads(&plain).len(), losses(&plain)), (10, vec![(BadLength, 790..9100)]));
    assert!(
        damage(&plain)[0]
            .reason()
            .ends_with("--salvage would read the intact records from byte 1200")
    );
    assert_eq!((payloads(&salvaged).len(), losses(&salvaged)), (110, vec![(BadLength, 790..1200)]));
    assert!(!advises_salvage(&salvaged));
}

#[test]
fn only_zeros_are_called_zeros() {
    let bytes = std::fs::read(fault("leveldb/zeroed-record/000003.log")).unwrap();
    let [plain, salvaged] = both_ways("000003.log", &bytes);
    assert_eq!(losses(&plain), [(Zeroed, 1580..1659), (Skipped, 1659..32_792)]);
    assert!(damage(&plain)[0].reason().starts_with("79 bytes") && advises_salvage(&plain));
    assert_eq!(losses(&salvaged), [(Zeroed, 1580..1659)]);
    assert_eq!([payloads(&plain).len(), payloads(&salvaged).len()], [505, 899]);
}

#[test]
fn every_dialect_loses_only_the_record_that_was_hit() {
    let records: Vec<_> = (0..60).map(|n| vec![1 + n as u8 % 4; 10 + n * n]).collect();
    let dialects = [
        (Checksum::MaskedCrc32c, HeaderKind::Plain, false),
        (Checksum::Crc32c, HeaderKind::Plain, false),
        (Checksum::MaskedCrc32c, HeaderKind::Recyclable, false),
        (Checksum::MaskedCrc32c, HeaderKind::Synced, false),
        (Checksum::Crc32, HeaderKind::Plain, false),
        (Checksum::Crc32, HeaderKind::Plain, true),
    ];
    for (checksum, header, shifted) in dialects {
        let mut dialect = Dialect::default();
        (dialect.checksum, dialect.header, dialect.shifted_blocks) = (checksum, header, shifted);
        dialect.log_number = Some(3);
        for (victim, filler) in [(2, 0), (30, 0xAB), (50, 0), (58, 0xAB)] {
            let (mut bytes, starts) = write(dialect, &records);
            bytes[starts[victim]..][..12].fill(filler);
            let [plain, salvaged] = both_ways("000003.log", &bytes);
            let got: Vec<_> = contents(&salvaged).into_iter().map(|it| it.payload).collect();
            assert!(got == [&records[..victim], &records[victim + 1..]].concat(), "{dialect:?}");
            assert_eq!(advises_salvage(&plain), payloads(&plain).len() < got.len());
            assert!(!kinds(&plain).contains(&TornTail));
        }
    }
}

#[test]
fn salvage_is_advised_exactly_where_it_gets_more() {
    for seed in 0..150 {
        let dice = &mut Dice::seeded(seed);
        let mut specimen = Specimen::with_records(Format::LevelDb, Payloads::Opaque, 40, dice);
        for _ in 0..dice.within(1..4) {
            Harm::in_place(dice, specimen.bytes.len(), &specimen.landmarks())
                .apply(&mut specimen.bytes, dice);
        }
        let [plain, salvaged] = both_ways(&specimen.name, &specimen.bytes);
        let positions =
            |log: &Log| log.records().flatten().map(|it| it.position()).collect::<Vec<_>>();
        let (few, all) = (positions(&plain), positions(&salvaged));
        assert!(few.iter().all(|position| all.contains(position)), "seed {seed}");
        assert_eq!(advises_salvage(&plain), all.len() > few.len(), "seed {seed}");
        check_order(&salvaged);
        check_parallel(&salvaged, dice);
        check_lookups(&salvaged, &salvaged.index().unwrap(), dice);
    }
}

#[test]
fn a_stale_tail_is_not_salvaged() {
    let mut dialect = Dialect::default();
    (dialect.header, dialect.log_number) = (HeaderKind::Recyclable, Some(4));
    let (mut bytes, _) = write(dialect, &vec![b"old".to_vec(); BLOCK_SIZE / 7]);
    dialect.log_number = Some(9);
    let (new, _) = write(dialect, &[b"newer".to_vec()]);
    bytes[..new.len()].copy_from_slice(&new);
    let [_, salvaged] = both_ways("000009.log", &bytes);
    assert_eq!((payloads(&salvaged), kinds(&salvaged)), (vec!["newer".to_owned()], vec![]));
}

#[test]
fn a_torn_lcm_event_before_a_run_with_an_earlier_clock_is_no_tail() {
    let torn = lcm_log(&[(100, b"a"), (101, &[7; 5000])]);
    let log = open("log", [&torn[..100], &lcm_log(&[(1, b"b"), (2, b"c")])].concat());
    assert_eq!((payloads(&log).concat(), kinds(&log)), ("a".to_owned(), vec![BadLength]));
}

#[test]
fn a_torn_sample_before_intact_ones_is_no_tail() {
    let mut writer = pocolog::Writer::new(Vec::new(), false).unwrap();
    let stream = writer.declare(b"task.port", b"/std/string", b"", b"").unwrap();
    for data in [&b"a"[..], &[7; 5000], b"b", b"c"] {
        writer
            .write_sample(stream, pocolog::Times { real_us: 1, logical_us: 1 }, data, None)
            .unwrap();
    }
    let mut bytes = writer.into_inner();
    bytes.drain(1000..3000);
    assert_eq!(kinds(&open("log", bytes)), [BadLength]);
}

#[test]
fn a_segment_cut_in_the_middle_of_a_stream_is_no_tail() {
    let folder = tempfile::tempdir().unwrap();
    Segment::of(0, &[b"a", b"b", b"c"]).save(folder.path());
    Segment::of(3, &[b"d"]).save(folder.path());
    let first = folder.path().join("00000000000000000000.segment");
    std::fs::File::options().write(true).open(first).unwrap().set_len(70).unwrap();
    let log = Log::open(folder.path()).unwrap();
    assert_eq!((payloads(&log).concat(), kinds(&log)), ("ad".to_owned(), vec![Incomplete]));
    assert!(damage(&log)[0].reason().ends_with("offsets 1 to 2 are lost"));
}

#[test]
fn a_torn_chunk_before_older_ones_is_no_tail() {
    let folder = tempfile::tempdir().unwrap();
    let saved = |segment: Segment, name| {
        segment.save(folder.path());
        std::fs::read(folder.path().join(name)).unwrap()
    };
    let torn = saved(Segment::of(5, &[b"a", &[7; 5000]]), "00000000000000000005.segment");
    let older = saved(Segment::of(0, &[b"b"]), "00000000000000000000.segment");
    assert_eq!(kinds(&open("log", torn[..200].to_vec())), [TornTail]);
    assert_eq!(kinds(&open("log", [&torn[..200], &older[8..]].concat())), [BadLength]);
}
