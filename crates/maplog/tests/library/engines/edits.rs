//! Each engine's MANIFEST tags.

use maplog::decode::Encoding::{PebbleVersionEdit, VersionEdit};
use serde_json::{Value as Json, json};

use super::{bare, string, values};
use crate::support::fault;

fn key(name: &str, sequence: u64, kind: u8) -> Vec<u8> {
    string(&[name.as_bytes(), &(sequence << 8 | u64::from(kind)).to_le_bytes()].concat())
}

/// Table 5 of 100 bytes at level 2, with these optional `fields`.
fn new_file(fields: &[u8]) -> Vec<u8> {
    [&b"\x67\x02\x05\x64"[..], &key("a", 1, 1), &key("z", 2, 1), b"\x01\x02", fields, b"\x01"]
        .concat()
}

/// What a [`new_file`] has after the fields that all have.
fn optional(mut edit: Json) -> Json {
    let mut file = edit["new_files"][0].take();
    let usual = "level number size smallest largest smallest_sequence largest_sequence";
    usual.split(' ').for_each(|name| _ = file.as_object_mut().unwrap().remove(name).unwrap());
    file
}

#[test]
fn pebbles_tags_have_names() {
    let edit = [
        &b"\x0a\x01a\x01m\x00\x0f\x0b\x03\x09"[..],
        b"\x69\x07\x64\x6a\x08\x6b\x06\x0c\x6d\x12\x21\x6c\x06\x04",
    ];
    let expected = json!({
        "excises": [{"start": "a", "end": "m", "includes_end": false, "sequence": 15}],
        "files_marked_for_compaction": [{"level": 3, "number": 9}],
        "new_backing_files": [{"number": 7, "size": 100}],
        "deleted_backing_files": [{"number": 8}],
        "new_blob_files": [{"id": 6, "number": 12, "size": 109, "value_size": 18, "creation_time": 33}],
        "deleted_blob_files": [{"id": 6, "number": 4}],
    });
    for encoding in [PebbleVersionEdit, VersionEdit] {
        assert_eq!(bare(encoding, &edit.concat()).unwrap(), expected);
    }
}

#[test]
fn some_of_pebbles_fields_have_no_length() {
    let fields = b"\x42\x07\x43\x01p\x44\x02@5\x47\x04\x01l\x01u\x46\x02\x01\x06\x12\x20";
    assert_eq!(
        optional(bare(VersionEdit, &new_file(fields)).unwrap()),
        json!({
            "backing_file": 7,
            "synthetic_prefix": "p",
            "synthetic_suffix": "@5",
            "suffix_mask": {"lower": "l", "upper": "u"},
            "blob_reference_depth": 2,
            "blob_references": [{"id": 6, "value_size": 18, "backing_value_size": 32}],
        })
    );
    assert_eq!(
        optional(bare(VersionEdit, &new_file(b"\x45\x01\x02\x06\x12\x09\x0d")).unwrap()),
        json!({
            "blob_reference_depth": 1,
            "blob_references": [{"id": 6, "value_size": 18}, {"id": 9, "value_size": 13}],
        })
    );
    assert!(bare(PebbleVersionEdit, &new_file(b"\x48\x00")).is_err());
}

#[test]
fn a_table_with_range_keys_reaches_as_far_as_either_kind() {
    let (points, ranges) =
        ([key("b", 1, 1), key("z", 2, 1)].concat(), [key("a", 3, 20), key("m", 4, 20)].concat());
    let file = |marker: u8, points: &[u8]| {
        let edit = [&b"\x68\x00\x05\x64"[..], &[marker], points, &ranges, b"\x01\x04\x07\x00\x01"];
        bare(VersionEdit, &edit.concat()).map(|mut it| it["new_files"][0].take())
    };
    let ends = |file: &Json| json!([file["smallest"]["key"], file["largest"]["key"]]);
    let mixed = file(0b101, &points).unwrap();
    assert_eq!(ends(&mixed), json!(["a", "z"]));
    assert_eq!(mixed["smallest_point_key"]["key"], "b");
    assert_eq!(mixed["largest_range_key"], json!({"key": "m", "sequence": 4, "kind": 20}));
    assert_eq!(mixed["no_range_key_sets"], true);
    assert_eq!(ends(&file(0, b"").unwrap()), json!(["a", "m"]));
    assert!(file(0b010, b"").is_err());
}

#[test]
fn rocksdbs_fields_have_names() {
    let fields = [
        &b"\x02\x01\x01\x03\x08\x04\0\0\0\0\0\0\0\x07\x00\x09\x01\x0c\x0a\x01s\x0b\x01l"[..],
        b"\x0e\x01\x05\x0f\x01\x06\x10\x01\x00\x11\x01m",
    ];
    assert_eq!(
        optional(bare(VersionEdit, &new_file(&fields.concat())).unwrap()),
        json!({
            "needs_compaction": true,
            "oldest_log_to_keep": 4,
            "checksum": "",
            "temperature": 12,
            "smallest_timestamp": "s",
            "largest_timestamp": "l",
            "compensated_range_deletion_size": 5,
            "tail_size": 6,
            "persists_timestamps": false,
            "open_metadata": "m",
        })
    );
    let real = values(fault("leveldb/rocksdb-families/MANIFEST-000005"));
    assert_eq!(real[8]["new_files"][0]["tail_size"], 1036);
    assert!(real.iter().all(|edit| !edit.to_string().contains("unknown")));
}

#[test]
fn rocksdbs_newest_and_obsolete_tags_have_names() {
    let files = [&b"\x01"[..], &string(&new_file(b""))].concat();
    let level = [&b"\x02"[..], &string(&files), b"\x03\x01\x09\x01"].concat();
    let blobs = b"\x06\x08\x0c\x00\x01\x04\x0b\x02\x30\x00";
    let progress =
        [&b"\x02"[..], &key("n", 7, 1), b"\x03\x01\x14\x04", &string(&level), blobs, b"\x01"];
    let edit = [
        &b"\x8a\x40"[..],
        &string(&progress.concat()),
        b"\x8b\x40\x01\x63\x8c\x40\x01\x07",
        b"\x84\x40\x04\x02\x21\x01\x85\x40\x03\x83\x40\x0b\x02\x30\x00",
    ];
    let mut edit = bare(VersionEdit, &edit.concat()).unwrap();
    let output = edit["subcompaction_progress"]["output_level"]["new_files"].take();
    assert_eq!(output[0]["number"], 5);
    let garbage = json!([{"number": 11, "blobs": 2, "bytes": 48}]);
    assert_eq!(
        edit,
        json!({
            "subcompaction_progress": {
                "next_key": {"key": "n", "sequence": 7, "kind": 1},
                "input_records": 20,
                "output_level": {"new_files": null, "output_records": 9},
                "blobs": {"next_file_number": 12, "blob_garbage": garbage},
            },
            "compacted_manifest_size": 99,
            "options_file_number": 7,
            "new_logs": [{"number": 4, "synced_size": 33}],
            "logs_deleted_before": 3,
            "blob_garbage": garbage,
        })
    );
}
