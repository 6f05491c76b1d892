//! Each engine's operations.

use std::path::PathBuf;

use maplog::decode::{DecodeErrorKind, Decoder, Encoding, FoundPaths, Projection};
use maplog::{Limits, Log};
use maplog_testkit::{block_log_of, check_decoded_table, check_tidy_table};
use serde_json::json;

use super::{PUT, bare, batch, brief, folder_of, string, values};
use crate::support::{fault, open};

const ALL: &str = "sequence op key value suffix range_value deleted_size table_number blob_files";

#[test]
fn pebbles_own_operations_are_not_taken_for_rocksdbs() {
    assert_eq!(
        brief(&values(fault("leveldb/pebble-own-operations")), ALL),
        [
            "10 put a 1",
            "11 delete old 103",
            "12 put b 2",
            "13 ingest 12",
            "14 delete \u{1}k\u{4}id 25",
            "15 excise a m"
        ]
    );
}

#[test]
fn a_range_key_has_a_row_for_each_suffix() {
    let operations = [
        &b"\x15\x01a\x0c\x01z\x02@3\x01x\x02@2\x01y"[..],
        b"\x14\x01a\x05\x01m\x02@4",
        b"\x13\x01a\x01b",
        b"\x03\x02hi",
        b"\x1a\x02\x81\x01\x03\x02\x07\x09",
    ];
    let payload = batch(20, 4, &operations.concat());
    assert_eq!(
        brief(&[bare(Encoding::PebbleWriteBatch, &payload).unwrap()], ALL),
        [
            "20 range_key_set a z @3 x",
            "20 range_key_set a z @2 y",
            "21 range_key_unset a m @4",
            "22 range_key_delete a b",
            "log_data hi",
            "23 ingest 129 [7,9]"
        ]
    );
    let log = open("000002.log", block_log_of(false, &[batch(19, 1, PUT), payload]));
    check_decoded_table(&log.query(), &Decoder::new());
    check_tidy_table(&log.query(), &Decoder::new(), &Projection::default());
}

#[test]
fn what_pebble_would_not_write_is_malformed() {
    let wrong: [&[u8]; 5] = [
        b"\x05\x01\x01k\x01v",
        b"\x15\x01a\x05\x01z\x02@3",
        b"\x16\x02\x01\x01",
        b"\x17\x01k\x01\x80",
        b"\x1a\x01\x05\x0a\xff\xff\xff\xff\xff\xff\xff\xff\x7f\x01",
    ];
    for operation in wrong {
        let error = bare(Encoding::PebbleWriteBatch, &batch(10, 1, operation)).unwrap_err();
        assert_eq!(*error.kind(), DecodeErrorKind::Malformed, "{operation:?}");
    }
}

#[test]
fn column_families_have_the_names_that_the_manifest_gives() {
    let database = fault("leveldb/rocksdb-families");
    let expected =
        ["0 default", "1 users", "2 gone", "1 users", "3 événements", "0 default", "0 default"];
    let named = |path: PathBuf| brief(&values(path), "column_family column_family_name");
    assert_eq!(named(database.clone()), expected);
    assert_eq!(named(database.join("000014.log")), expected);

    let [wal, manifest] =
        ["000014.log", "MANIFEST-000005"].map(|it| std::fs::read(database.join(it)).unwrap());
    let archived = folder_of(&[("archive/000014.log", &wal), ("MANIFEST-000005", &manifest)]);
    assert_eq!(named(archived.path().join("archive")), expected);
    let alone = folder_of(&[("000014.log", &wal)]);
    assert_eq!(named(alone.path().into()), ["0", "1", "2", "1", "3", "0", "0"]);

    let dropped = values(database.join("MANIFEST-000005")).pop().unwrap();
    assert_eq!(dropped["column_family_name"], "gone");
    check_decoded_table(&Log::open(database).unwrap().query(), &Decoder::new());
}

#[test]
fn an_entity_has_its_columns_and_a_timed_put_its_time() {
    let entity = &values(fault("leveldb/rocksdb-families"))[3][0];
    assert_eq!(
        entity["columns"],
        json!([{"name": "age", "value": "41"}, {"name": "city", "value": "Oslo"}])
    );
    let decode = |tag: &[u8], value: &[u8]| {
        bare(Encoding::WriteBatch, &batch(1, 1, &[tag, b"\x01k", &string(value)].concat()))
    };
    let second_version = decode(b"\x16", b"\x02\x02\x02\x02\x03\x01\x11\x01\x02\x01\x03abcxref");
    assert_eq!(
        second_version.unwrap()[0]["columns"],
        json!([{"name": "a", "value": "x"}, {"name": "bc", "value": "ref", "is_blob_index": true}])
    );
    let later_version = &decode(b"\x16", b"\x03new").unwrap()[0];
    assert_eq!((&later_version["op"], later_version.get("columns")), (&json!("put_entity"), None));
    assert!(decode(b"\x16", b"\x01\x02\x01a\x01").is_err());
    assert_eq!(decode(b"\x19\x02", b"v\x01\x01\0\0\0\0\0\0").unwrap()[0]["write_time"], 257);
}

#[test]
fn fields_that_are_not_selected_do_not_count_against_the_limit() {
    let mut limits = Limits::default();
    limits.values = 3;
    let database = fault("leveldb/rocksdb-families");
    for (file, field) in [("000014.log", "key"), ("MANIFEST-000005", "new_files.size")] {
        let log = Log::options().limits(limits).open(database.join(file)).unwrap();
        let (mut decoder, fields) = (Decoder::new(), Projection::new([field]));
        let (mut found, mut over) = (FoundPaths::default(), 0);
        for record in log.records().flatten() {
            decoder.decode_projected(&record, &fields, &mut found).unwrap();
            over += usize::from(decoder.decode(&record).is_err());
        }
        assert!(found.missing(&fields).is_empty() && over > 1, "{file}");
    }
}

/// Other people's files, with what `pebble wal dump` and `pebble manifest dump` show of them.
#[test]
fn files_of_pebbles_own_tests_are_read_as_it_reads_them() {
    let Some(corpus) = std::env::var_os("MAPLOG_CORPUS").map(PathBuf::from) else { return };
    let faults = corpus.with_file_name("faults").join("leveldb");
    if !faults.is_dir() {
        return;
    }
    assert_eq!(
        brief(&values(faults.join("public-pebble-range-keys")), "sequence op key suffix"),
        ["39 put a@2", "40 range_key_set a @3", "41 range_key_unset a @4", "42 range_key_delete a"]
    );
    let listed = |case: &str, list: &str, fields| {
        let edits = values(faults.join(case).join("MANIFEST-000001"));
        brief(&Vec::from_iter(edits.iter().filter_map(|it| it.get(list).cloned())), fields)
    };
    let (tables, blobs) = ("level number size", "public-pebble-manifest-blobs");
    assert_eq!(listed("public-pebble-manifest-range-keys", "new_files", tables), ["0 5 1056"]);
    assert_eq!(listed(blobs, "new_files", tables), ["0 5 966", "0 8 847", "0 11 2584"]);
    assert_eq!(listed(blobs, "new_blob_files", "number"), ["6", "9", "12"]);
}
