//! Pebble beside RocksDB.

use maplog_testkit::block_log_of;

use crate::support::{maplog, piped};

const FAULTS: &str = "crates/maplog/tests/faults/leveldb";

#[test]
fn a_record_in_doubt_names_the_flag_that_settles_it() {
    let log = block_log_of(false, &[b"\x0a\0\0\0\0\0\0\0\x01\0\0\0\x18\x01a\x09long-name"]);
    let cat =
        |more: &[&str]| piped(&[&["cat", "-", "--decode", "--output=jsonl"], more].concat(), &log);
    assert!(cat(&[]).json()["error"].as_str().unwrap().contains("--engine"));
    assert_eq!(cat(&["--engine=pebble"]).json()["value"][0]["op"], "excise");
    assert_eq!(cat(&["--engine=RocksDB"]).json()["value"][0]["op"], "timed_put");
    assert_eq!(cat(&["--engine=badger"]).code, 2);
}

#[test]
fn a_table_has_the_columns_that_its_operations_need() {
    let folder = format!("{FAULTS}/pebble-own-operations");
    let ran = maplog(&["cat", &folder, "--decode", "--output=csv", "--where=op <> 'put'"]);
    let lines = Vec::from_iter(ran.text().lines());
    assert_eq!(
        lines[..3],
        [
            "index,sequence,op,column_family,key,value,deleted_size,table_number,error",
            "0,11,delete,0,old,,103,,",
            "1,13,ingest,0,,,,12,"
        ]
    );
    assert!(maplog(&["info", &folder]).text().contains("Pebble"));
}

#[test]
fn a_column_family_is_selected_by_name() {
    let folder = format!("{FAULTS}/rocksdb-families");
    let condition = "--where=column_family_name = 'users'";
    let ran = maplog(&["cat", &folder, condition, "--fields=key", "--output=csv"]);
    assert_eq!(ran.text(), "index,key,error\n1,ada,\n3,bob,\n");
}

#[test]
fn an_entitys_columns_are_in_a_table_that_is_tidy_or_asks_for_them() {
    let folder = format!("{FAULTS}/rocksdb-families");
    let has_columns = |flag| {
        let ran = maplog(&["cat", &folder, flag, "--output=csv"]);
        ran.text().contains(",columns,") && ran.text().contains(r#"[{""name"":"#)
    };
    assert_eq!(["--decode", "--tidy", "--fields=columns"].map(has_columns), [false, true, true]);
}

#[test]
fn failover_gives_a_note_and_each_batch_once() {
    let folder = format!("{FAULTS}/pebble-failover-duplicates/db");
    let ran = maplog(&["cat", &folder, "--fields=sequence", "--output=csv"]);
    let sequences = ran.text().lines().skip(1).map(|it| it.split(',').nth(1).unwrap());
    assert_eq!(Vec::from_iter(sequences).join(" "), "10 11 12 13 14 15 16 17");
    assert!(ran.code == 0 && ran.stderr.contains("failed over"), "{}", ran.stderr);
    assert_eq!(maplog(&["cat", &folder, "--output=jsonl"]).json_lines().len(), 10);
}

#[test]
fn a_deep_check_warns_of_skipped_sequence_numbers() {
    let folder = format!("{FAULTS}/rocksdb-families");
    assert_eq!(maplog(&["verify", &folder]).code, 0);
    let ran = maplog(&["verify", &folder, "--deep", "--json"]);
    assert_eq!(ran.code, 3);
    let warnings = ran.json()["warnings"].to_string();
    assert!(warnings.contains("sequence numbers 9 to 10 are skipped"), "{warnings}");
}
