//! Lookups and queries equal filtering a sequential scan.

use maplog::format::osiris::{ChunkType, Reader};
use maplog::prelude::*;
use maplog::{Field, Format, IndexFile, IndexOrigin, Log, Order, QueryError, StreamPattern};
use maplog_testkit::{Dice, Payloads, Specimen, check_lookups, check_query, for_seeds};
use maplog_write::osiris::{ChunkBuilder, Writer};
use serde_json::Value;

use crate::properties::{for_each_format, open, options};
use crate::support::{Case, lcm_log};

/// Queries without an index, then everything with one.
fn check_all(open: impl Fn() -> Log, dice: &mut Dice<'_>) {
    for _ in 0..3 {
        let log = open();
        check_query(&log, log.query(), dice);
    }
    let log = open();
    let index = log.index().unwrap();
    check_lookups(&log, &index, dice);
    (0..6).for_each(|_| check_query(&log, index.query(), dice));
}

#[test]
fn on_clean_and_damaged_logs() {
    for_each_format(80, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        specimen.harm(dice.pick(&[0, 4]), dice);
        let options = options(dice).format(format);
        check_all(|| open(&specimen, &options), dice);
    });
}

#[test]
fn across_files_of_different_formats() {
    for_seeds(30, |dice| {
        let folder = tempfile::tempdir().unwrap();
        let paths: Vec<_> = (0..4)
            .map(|number| {
                let specimen =
                    Specimen::with_records(dice.pick(Format::ALL), Payloads::Opaque, 300, dice);
                specimen.save(&folder.path().join(number.to_string()))
            })
            .collect();
        let options = options(dice);
        check_all(|| options.open_all(&paths).unwrap(), dice);
    });
}

#[test]
fn on_real_logs_with_a_stored_index() {
    let folder = tempfile::tempdir().unwrap();
    for (number, case) in (0..).zip(Case::all()) {
        let index_file = IndexFile::At(folder.path().join(number.to_string()));
        let options = Log::options().split_size(10_000).index_file(index_file);
        let (open, dice) = (|| options.open(case.path()).unwrap(), &mut Dice::seeded(number));
        check_all(open, dice);
        open().index().unwrap().store().unwrap();
        assert_eq!(open().index().unwrap().origin(), IndexOrigin::Loaded, "{:?}", case.folder);
        check_all(open, dice);
    }
}

#[test]
fn a_sub_batch_may_straddle_shards() {
    let mut chunk = ChunkBuilder::new();
    let payloads: Vec<_> = (0..50_000u32).map(u32::to_le_bytes).collect();
    for codec in [Some(maplog::Codec::Zstd), Some(maplog::Codec::Lz4), None] {
        chunk.add_sub_batch(&payloads, codec).unwrap();
    }
    let mut writer = Writer::new(Vec::new(), std::io::sink(), 7).unwrap();
    writer.write_chunk(0, &chunk).unwrap();
    let log = crate::support::open("segment", writer.into_inner().0);
    check_lookups(&log, &log.index().unwrap(), &mut Dice::seeded(0));
}

#[test]
fn filter_values_select_the_chunks_that_the_broker_sends() {
    for (case, queries) in Case::having("filters.jsonl") {
        let (scanned, indexed) = (case.open(), case.open());
        for asked in queries.iter().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            let chunks =
                scanned.files().iter().flat_map(|file| Reader::new(file.bytes()).flatten());
            let sent = chunks.filter(|it| it.chunk_type() == ChunkType::User).filter(|chunk| {
                asked["chunks"].as_array().unwrap().contains(&chunk.header().offset.get().into())
            });
            let expected: Vec<u64> =
                sent.flat_map(|chunk| chunk.messages()).map(|it| it.offset()).collect();
            for query in [scanned.query(), indexed.index().unwrap().query()] {
                let values =
                    asked["values"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
                let query =
                    query.filter_values(values, asked["match_unfiltered"].as_bool().unwrap());
                let offsets =
                    query.records().map(|it| it.unwrap().sequence().unwrap().cast_unsigned());
                assert_eq!(offsets.collect::<Vec<_>>(), expected, "{asked}");
            }
        }
    }
}

/// Three segments of 12 MiB, with tracking chunks and a clock that steps back.
fn large_stream() -> tempfile::TempDir {
    let (folder, mut offset) = (tempfile::tempdir().unwrap(), 500);
    let mut messages = ChunkBuilder::new();
    (0..3).for_each(|_| messages.add_message(&[7; 40_000]).unwrap());
    for segment in 0..3 {
        let path = folder.path().join(maplog_write::osiris::file_stem(offset));
        let create = |ending| std::fs::File::create(path.with_extension(ending)).unwrap();
        let mut writer = Writer::new(create("segment"), create("index"), offset).unwrap();
        for number in segment * 100..segment * 100 + 100 {
            writer
                .write_chunk(if number % 50 == 49 { number - 20 } else { number }, &messages)
                .unwrap();
            if number % 7 == 0 {
                writer.write_chunk(number, &ChunkBuilder::delta(&[]).unwrap()).unwrap();
            }
        }
        offset = writer.next_offset();
    }
    folder
}

#[test]
fn a_seek_by_the_streams_own_index_gives_the_same_records_and_numbers() {
    let folder = large_stream();
    let second_index = Log::open(folder.path()).unwrap().files()[1].path().with_extension("index");
    let whole = std::fs::read(&second_index).unwrap();
    let mut wrong_time = whole.clone();
    wrong_time[8 + 29 * 34 + 8] ^= 0x40;
    for index in [&whole[..], &whole[..8 + 29 * 20], &wrong_time, &[]] {
        std::fs::write(&second_index, index).unwrap();
        let (seeking, checking) = (
            Log::open(folder.path()).unwrap(),
            Log::options().seek(false).open(folder.path()).unwrap(),
        );
        for start in (0..1000).step_by(37) {
            let listed = |log: &Log| {
                let millis = start / 3 * 1_000_000;
                [
                    log.query().sequence(start + 480..start + 490),
                    log.query().time(millis..millis + 9_000_000),
                ]
                .map(|query| {
                    query
                        .records()
                        .map(|it| it.map(|it| (it.index(), it.sequence())))
                        .collect::<Vec<_>>()
                })
            };
            assert_eq!(listed(&seeking), listed(&checking));
        }
        assert!(
            seeking.notices()[0].message().starts_with("skipped") && checking.notices().is_empty()
        );
    }
}

#[test]
fn one_record_out_of_time_order_is_noticed_wherever_the_splits_fall() {
    for early in 0..=40 {
        let time = |number| if number == early { number * 5 - 7 } else { number * 5 };
        let events = Vec::from_iter((0..40).map(|number| (time(number), &b"payload"[..])));
        let mut sorted = Vec::from_iter(0..40u64);
        sorted.sort_by_key(|&number| time(number.cast_signed()));
        for split_size in [100, 333, 10_000] {
            let log = Log::options().split_size(split_size).open_bytes("log", lcm_log(&events));
            let log = log.unwrap();
            let records = log.query().order(Order::Time).par_records();
            let numbers = records.map(|record| record.unwrap().index());
            assert_eq!(numbers.collect::<Vec<_>>(), sorted);
        }
    }
}

#[test]
fn a_head_never_reads_the_rest() {
    let bytes = [lcm_log(&[(1, &[0; 1000][..]); 1000]), b"garbage".to_vec()].concat();
    let report = crate::support::open("log", bytes).query().head(999).verify();
    assert_eq!((report.records, report.is_clean()), (999, true));
}

#[test]
fn a_query_that_cannot_match_says_why() {
    let log = Case::named("pocolog/logger-late-and-empty-streams").open();
    let empty = log.index().unwrap().streams().find(maplog::StreamIndex::is_empty).unwrap().name();
    assert_eq!(log.query().stream(empty).check_streams(), Ok(()));
    let typo = format!("{}x", String::from_utf8_lossy(empty).to_uppercase());
    let Err(QueryError::NoSuchStream { nearest, .. }) = log.query().stream(typo).check_streams()
    else {
        panic!()
    };
    assert_eq!(nearest[0].as_bytes(), empty);

    let log = Case::named("leveldb/leveldb-manifest").open();
    for query in [log.query().time(0..), log.query().order(Order::Time)] {
        assert_eq!(
            query.check_fields(),
            Err(QueryError::NoSuchField { format: Format::LevelDb, field: Field::Time })
        );
    }
}

#[test]
fn patterns_match_names_globs_and_regexes() {
    let glob = |pattern, name: &str| StreamPattern::glob(pattern).unwrap().matches(name.as_bytes());
    assert!(
        glob("/sensor/*", "/sensor/imu/raw") && glob("CAM_{L,R}", "CAM_R") && glob("a[1]", "a[1]")
    );
    assert!(!glob("CAM", "CAM_R") && !glob("a.c*", "abc"));
    assert!(StreamPattern::regex("^I.U$|pose").unwrap().matches(b"nav.pose_2"));
    assert!(StreamPattern::regex("(").is_err());
}
