//! Physical units.

use std::fs;

use maplog::decode::Value;
use maplog::dump::{Unit, UnitKind};
use maplog::{CancelFlag, DamageKind, Log};
use maplog_testkit::{Dice, Payloads, Specimen, check_dump};
use serde_json::json;

use crate::properties::for_each_format;
use crate::support::{Case, fault, gzip, open};

fn fields(unit: &Unit<'_>) -> serde_json::Value {
    serde_json::from_str(&unit.fields().to_string()).unwrap()
}

fn of_kind(log: &Log, kind: UnitKind) -> Vec<serde_json::Value> {
    log.dump(..).filter(|unit| unit.kind() == kind).map(|unit| fields(&unit)).collect()
}

#[test]
fn units_cover_every_byte_of_real_logs() {
    for case in Case::all() {
        check_dump(&case.open(), &mut Dice::seeded(1));
    }
}

#[test]
fn units_cover_every_byte_whatever_the_damage() {
    for_each_format(150, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        specimen.harm(dice.within(0..6), dice);
        let options = Log::options().format(format).salvage(dice.pick(&[false, true]));
        check_dump(&crate::properties::open(&specimen, &options), dice);
    });
}

#[test]
fn only_a_recycled_file_has_padding_that_is_not_zeros() {
    for case in Case::all() {
        let log = case.open();
        for unit in log.dump(..).filter(|unit| unit.kind() == UnitKind::Padding) {
            let is_zeros = unit.bytes().iter().all(|&byte| byte == 0);
            assert_eq!(fields(&unit)["zeros"], is_zeros);
            assert!(is_zeros || unit.file().variant().contains("recyclable"), "{unit:?}");
        }
    }
    let stale = Case::named("leveldb/rocksdb-recycled-stale-only").open();
    assert!(of_kind(&stale, UnitKind::Padding)[0]["stale_log_number"].is_u64());
}

#[test]
fn chunks_are_as_osiris_reads_them() {
    for (case, expected) in Case::having("chunks.tsv") {
        let log = case.open();
        if !log.verify().is_clean() {
            continue;
        }
        let chunks: Vec<_> = log.dump(..).filter(|unit| unit.kind() == UnitKind::Chunk).collect();
        let expected: Vec<_> = expected.iter().filter(|line| line.contains(".segment")).collect();
        assert_eq!(chunks.len(), expected.len(), "{:?}", case.folder);
        for (unit, line) in chunks.iter().zip(expected) {
            let (it, words) = (fields(unit), Vec::from_iter(line.split('\t')));
            let numbers = ["offset", "entries", "records", "timestamp", "epoch"];
            assert_eq!(numbers.map(|name| it[name].to_string()), words[3..8]);
            assert_eq!(unit.range().start.to_string(), words[1]);
            assert_eq!(
                it["type"],
                ["user", "delta", "snapshot"][words[2].parse::<usize>().unwrap()]
            );
            assert_eq!(format!("{:08x}", it["checksum"].as_u64().unwrap()), words[8]);
            assert_eq!(it["filter"].as_str().unwrap_or("-"), words[11]);
        }
    }
}

#[test]
fn a_chunk_has_its_codec_its_tracking_and_its_index_record() {
    let lz4 = of_kind(&Case::named("osiris/subbatch_only_lz4").open(), UnitKind::Chunk);
    assert_eq!(lz4[0]["sub_batches"][0]["codec"], "lz4");

    let chunks = of_kind(&Log::open(fault("osiris/intact/stream")).unwrap(), UnitKind::Chunk);
    assert_eq!(
        chunks[0]["tracking"],
        json!([{"kind": "sequence", "id": "app", "value": 5, "chunk": 0}])
    );
    let billing = json!({"kind": "offset", "id": "billing", "value": 42});
    assert!(chunks.iter().any(|it| it["tracking"].as_array().unwrap().contains(&billing)));
    assert!(chunks.iter().all(|it| it["index_records"][0]["agrees"] == true));

    let short = of_kind(&Log::open(fault("osiris/index-short/stream")).unwrap(), UnitKind::Chunk);
    assert_eq!(short.iter().filter(|it| it["index_records"] == json!([])).count(), 3);
}

#[test]
fn every_record_of_a_damaged_index_is_shown_once() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "00000000000000000000");
    let [segment, index] = ["segment", "index"].map(|it| format!("{name}.{it}"));
    let stream = fault("osiris/intact/stream");
    fs::copy(stream.join(&segment), folder.path().join(&segment)).unwrap();
    let mut listed = fs::read(stream.join(&index)).unwrap();
    // The first record's position, and the second's epoch.
    (listed[8 + 24], listed[8 + 29 + 23]) = (0x7F, 9);
    fs::write(folder.path().join(index), &listed).unwrap();

    let chunks = of_kind(&Log::open(folder.path()).unwrap(), UnitKind::Chunk);
    let agrees = |it: &serde_json::Value| -> Vec<bool> {
        it["index_records"].as_array().unwrap().iter().map(|it| it["agrees"] == true).collect()
    };
    let shown: Vec<_> = chunks.iter().map(agrees).collect();
    assert_eq!(shown[..3], [vec![], vec![false], vec![true]]);
    assert_eq!(shown.last().unwrap(), &[true, false]);
    assert_eq!(shown.concat().len(), (listed.len() - 8) / 29);
}

#[test]
fn damage_shows_the_checksum_that_is_stored_and_the_one_computed() {
    let mut writer = maplog_write::leveldb::Writer::new(Vec::new(), Default::default()).unwrap();
    for record in [&[1; 70_000][..], b"after"] {
        writer.write_record(record).unwrap();
    }
    let mut bytes = writer.into_inner();
    let stored = u32::from_le_bytes(*bytes[32_768..].first_chunk().unwrap());
    bytes[40_000] ^= 1;
    let computed = maplog::format::leveldb::Checksum::MaskedCrc32c.of(&bytes[32_774..65_536]);

    let lost = &of_kind(&open("log", bytes), UnitKind::Damage)[0];
    assert_eq!((&lost["header_start"], &lost["type"]), (&json!(32_768), &json!("middle")));
    assert_eq!((&lost["checksum"], &lost["computed_checksum"]), (&json!(stored), &json!(computed)));
    let intact = lost["fragments"].as_array().unwrap().iter().map(|it| it["type"].clone());
    assert_eq!(Vec::from_iter(intact), ["first", "last"]);
}

#[test]
fn rocksdbs_notes_and_a_runs_header_are_units() {
    let types = |name| -> Vec<_> {
        let fragments = of_kind(&Case::named(name).open(), UnitKind::Fragment);
        fragments.into_iter().filter(|it| it.get("index").is_none()).collect()
    };
    assert_eq!(types("leveldb/rocksdb-zstd-recycled-stale")[0]["codec"], "zstd");
    assert!(types("leveldb/rocksdb-predecessor-recyclable")[0]["predecessor_log_number"].is_u64());
    let padded = Case::named("leveldb/rocksdb-predecessor-long-padding").open();
    assert!(
        padded.dump(..).any(|it| it.kind() == UnitKind::Padding && it.range().end % 32_768 == 0)
    );

    let run = Case::named("leveldb/wandb-header-only").open();
    assert_eq!(
        of_kind(&run, UnitKind::FileHeader),
        [json!({"ident": ":W&B", "magic": 0xBEE1, "version": 0})]
    );
}

#[test]
fn a_batch_shows_its_header_and_its_keys_even_if_it_does_not_decode() {
    let batches = of_kind(&Log::open(fault("leveldb/invalid-batch")).unwrap(), UnitKind::Fragment);
    assert_eq!(batches[0]["operations"][0]["op"], "put");
    assert!(batches[0]["operations"][0]["value_length"].is_u64());
    assert!(batches[1]["sequence"].is_u64() && batches[1]["error"].is_string());
}

#[test]
fn a_cut_gzip_file_ends_with_its_loss() {
    let bytes = gzip(&fs::read(fault("leveldb/zeroed-record/000003.log")).unwrap());
    let log = open("000003.log.gz", bytes[..bytes.len() / 2].to_vec());
    check_dump(&log, &mut Dice::seeded(1));
    assert!(log.dump(..).last().unwrap().damage()[0].reason().contains("gzip"));
}

#[test]
fn a_cancelled_dump_says_so() {
    let flag = CancelFlag::new();
    let log = Log::open(fault("osiris/intact/stream")).unwrap().with_cancel_flag(flag.clone());
    let mut units = log.dump(..);
    assert_eq!(units.next().unwrap().fields().get("magic").and_then(Value::as_str), Some("OSIL"));
    flag.cancel();
    let rest: Vec<_> = units.map(|unit| unit.damage()[0].kind()).collect();
    assert_eq!(rest, [DamageKind::Cancelled]);
}

#[cfg(unix)]
#[test]
fn a_file_that_is_cut_under_a_dump_ends_with_that_loss() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), crate::support::lcm_log(&[(1, &[7; 1000][..]); 500])).unwrap();
    let log = Log::options().guard(true).open(file.path()).unwrap();
    file.as_file().set_len(65_536).unwrap();
    let last = log.dump(..).last().unwrap();
    assert_eq!((last.damage()[0].kind(), last.range().end), (DamageKind::Changed, log.size()));
    assert!(last.range().start <= 65_536);
}
