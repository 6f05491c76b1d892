//! Decoded values, against what each format's own code makes of the same logs.

mod bare;
mod owned;
mod parts;
mod with_serde;

use maplog::decode::{LcmTypes, Number, Value};
use maplog::{Format, Log, Record};
use serde_json::{Value as Json, json};

use crate::support::Case;

/// Calls `check` on each case of `format` that has the file `name`, with that file's lines.
fn for_cases(format: Format, name: &str, check: impl Fn(&Case, &Log, Vec<Json>)) {
    let cases =
        Case::having(name).into_iter().filter(|(case, _)| case.about["format"] == format.name());
    let checked = cases.map(|(case, lines)| {
        eprintln!("{}", case.folder.display());
        check(&case, &case.open(), lines.iter().map(|line| line.parse().unwrap()).collect());
    });
    assert!(checked.count() > 0);
}

/// Calls `check` on the first records of every case, with their values. Each encoding is among them.
fn for_values(check: impl Fn(&Case, &Record<'_>, &Value<'_>)) {
    let mut checked = 0;
    for case in Case::all() {
        let (Ok(log), mut decoder) = (Log::open(case.path()), case.decoder()) else { continue };
        for record in log.records().flatten().take(100) {
            if let Ok(value) = decoder.decode(&record) {
                check(&case, &record, &value);
                checked += 1;
            }
        }
    }
    assert!(checked > 1000, "{checked}");
}

fn json_of(value: &Value<'_>) -> Json {
    value.to_string().parse().unwrap()
}

fn decoded(case: &Case, record: &Record<'_>) -> Json {
    case.decoder().decode(record).map_or(Json::Null, |value| json_of(&value))
}

fn hex(value: Option<&Value<'_>>) -> Json {
    value.and_then(Value::as_bytes).map(const_hex::encode).into()
}

fn items<'v, 'a>(value: Option<&'v Value<'a>>) -> &'v [Value<'a>] {
    if let Some(Value::List(items)) = value { items } else { &[] }
}

#[test]
fn lcm_and_typelib_values_are_upstreams() {
    for format in [Format::Lcm, Format::Pocolog] {
        for_cases(format, "decoded.jsonl", |case, log, rows| {
            for (line, row) in (0..).zip(rows) {
                let record =
                    log.index().unwrap().get(row["index"].as_u64().unwrap_or(line)).unwrap();
                assert_eq!(decoded(case, &record), row["value"], "{record:?}");
            }
        });
    }
}

#[test]
fn fingerprints_are_lcm_gens() {
    for (case, lines) in Case::having("fingerprints.tsv") {
        let types = LcmTypes::load([case.folder.join("types")]).unwrap();
        for (name, fingerprint) in lines.iter().map(|line| line.split_once('\t').unwrap()) {
            let names = types.names(u64::from_str_radix(fingerprint, 16).unwrap());
            assert!(names.iter().any(|it| it == name), "{name}");
        }
    }
}

#[test]
fn every_sample_of_an_undamaged_pocolog_decodes() {
    let is_wanted =
        |case: &Case| case.about["format"] == "pocolog" && case.about["damaged"] == false;
    for case in Case::all().into_iter().filter(is_wanted) {
        let (log, mut decoder) = (case.open(), case.decoder());
        for record in log.records().flatten() {
            assert_eq!(decoder.decode(&record).err(), None, "{record:?}");
        }
    }
}

/// Whether `ours` is the value that Qpid Proton gives as `{type: content}`.
fn is_typed(ours: &Value<'_>, theirs: &Json) -> bool {
    let (kind, content) = theirs.as_object().unwrap().iter().next().unwrap();
    let all = |ours: &[&Value<'_>], theirs: &Json| {
        let theirs = theirs.as_array().unwrap();
        ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| is_typed(a, b))
    };
    match (kind.as_str(), ours) {
        ("list" | "array", Value::List(items)) => all(&Vec::from_iter(items), content),
        ("described", Value::Struct(_)) => {
            all(&["descriptor", "value"].map(|it| ours.get(it).unwrap()), content)
        }
        ("map", Value::Map(entries)) => {
            let pairs = content.as_array().unwrap();
            pairs.len() == entries.len()
                && entries.iter().zip(pairs).all(|((key, value), pair)| all(&[key, value], pair))
        }
        ("binary", _) => hex(Some(ours)) == *content,
        ("null", Value::Null)
        | ("bool", Value::Bool(_))
        | ("string" | "symbol" | "char", Value::Text(_))
        | ("timestamp", Value::Timestamp(_))
        | ("uuid", Value::Uuid(_))
        | ("ubyte", Value::Number(Number::U8(_)))
        | ("ushort", Value::Number(Number::U16(_)))
        | ("uint", Value::Number(Number::U32(_)))
        | ("ulong", Value::Number(Number::U64(_)))
        | ("byte", Value::Number(Number::I8(_)))
        | ("short", Value::Number(Number::I16(_)))
        | ("int", Value::Number(Number::I32(_)))
        | ("long", Value::Number(Number::I64(_)))
        | ("float", Value::Number(Number::F32(_)))
        | ("double", Value::Number(Number::F64(_))) => json_of(ours) == *content,
        _ => false,
    }
}

#[test]
fn amqp_sections_are_protons() {
    const SECTIONS: &str = "header delivery_annotations message_annotations properties application_properties body sequences value footer";
    for_cases(Format::Osiris, "sections.jsonl", |case, log, rows| {
        for (record, row) in log.records().flatten().zip(rows) {
            let mut decoder = case.decoder();
            let message = decoder.decode(&record).unwrap();
            for (code, name) in (0x70..).zip(SECTIONS.split(' ')) {
                let sections =
                    row["sections"].as_array().unwrap().iter().filter(|it| it["code"] == code);
                let theirs: Vec<&Json> = sections.map(|it| &it["value"]).collect();
                assert_eq!(message.get(name).is_some(), !theirs.is_empty(), "{name} of {row}");
                let Some(ours) = message.get(name) else { continue };
                let is_same = match name {
                    "body" => {
                        hex(Some(ours))
                            == theirs
                                .iter()
                                .map(|it| it["binary"].as_str().unwrap())
                                .collect::<String>()
                    }
                    "sequences" => is_typed(ours, &json!({ "list": theirs })),
                    "header" | "properties" => {
                        let present = theirs[0]["list"]
                            .as_array()
                            .unwrap()
                            .iter()
                            .filter(|it| it.get("null").is_none());
                        let values = Value::List(ours.fields().map(|(_, it)| it.clone()).collect());
                        is_typed(&values, &json!({ "list": Vec::from_iter(present) }))
                    }
                    _ => is_typed(ours, theirs[0]),
                };
                assert!(is_same, "{name} is {ours:?} in {row}");
            }
        }
    });
}

#[test]
fn amqp_messages_are_rstreams() {
    /// rstream marks a UUID, and shows a described value without its descriptor.
    fn plain(json: &Json) -> Json {
        match json {
            Json::Object(it) if it.len() == 1 && it.contains_key("uuid") => it["uuid"].clone(),
            Json::Object(it) if it.contains_key("descriptor") => plain(&it["value"]),
            Json::Object(it) => {
                let present = it.iter().filter(|(_, it)| !it.is_null() && **it != json!({}));
                present.map(|(key, it)| (key.replace("sequences", "sequence"), plain(it))).collect()
            }
            other => other.clone(),
        }
    }
    for_cases(Format::Osiris, "decoded.jsonl", |case, log, rows| {
        for mut row in rows {
            let offset = row.as_object_mut().unwrap().remove("offset").unwrap();
            let record = log.index().unwrap().by_sequence(offset.as_i64().unwrap()).next().unwrap();
            assert_eq!(plain(&decoded(case, &record)), plain(&row), "{record:?}");
        }
    });
}

#[test]
fn block_log_records_are_upstreams() {
    for_cases(Format::LevelDb, "decoded.jsonl", |case, log, rows| {
        let last = rows.last().unwrap()["record"].as_u64().unwrap();
        for record in log.records().flatten().take_while(|record| record.index() <= last) {
            let theirs: Vec<_> =
                rows.iter().filter(|row| row["record"] == record.index()).collect();
            let mut decoder = case.decoder();
            let ours = decoder.decode(&record).unwrap();
            match record.type_name().unwrap() {
                b"WriteBatch" => check_batch(record.index(), &ours, &theirs),
                b"VersionEdit" => check_edit(&ours, &theirs[0]["fields"]),
                _ => check_message(&json_of(&ours), &theirs[0]["message"]),
            }
        }
    });
}

fn check_batch(number: u64, ours: &Value<'_>, theirs: &[&Json]) {
    let row = |operation: &Value<'_>| {
        let mut row = json_of(operation);
        // Upstream's iterator does not take an entity apart.
        row.as_object_mut().unwrap().remove("columns");
        (row["record"], row["key"], row["value"]) =
            (number.into(), hex(operation.get("key")), hex(operation.get("value")));
        row
    };
    assert_eq!(Vec::from_iter(&Vec::from_iter(items(Some(ours)).iter().map(row))), theirs);
}

/// Upstream's debug text has a line for each entry, in which our values must appear in order.
fn check_edit(ours: &Value<'_>, theirs: &Json) {
    const ENTRIES: [(&str, &str, &str); 18] = [
        ("Comparator", "comparator", ""),
        ("LogNumber", "log_number", ""),
        ("PrevLogNumber", "previous_log_number", ""),
        ("NextFile NextFileNumber", "next_file_number", ""),
        ("LastSeq", "last_sequence", ""),
        ("MinLogNumberToKeep", "oldest_log_to_keep", ""),
        ("MaxColumnFamily", "highest_column_family", ""),
        ("ColumnFamilyAdd", "column_family_added", ""),
        ("ColumnFamily", "column_family", ""),
        ("AtomicGroup", "atomic_edits_left", ""),
        ("DB_ID", "database_id", ""),
        ("WalDeletion", "logs_deleted_before", ""),
        ("WalAddition", "new_logs", "number synced_size"),
        ("CompactPointer", "compaction_pointers", "level key.sequence key.kind"),
        ("RemoveFile DeleteFile", "deleted_files", "level number"),
        (
            "AddFile",
            "new_files",
            "level number size smallest.sequence smallest.kind largest.sequence largest.kind oldest_blob_file creation_time",
        ),
        ("BlobFileAddition", "new_blob_files", "number blobs bytes"),
        ("BlobFileGarbage", "blob_garbage", "number blobs bytes"),
    ];
    let lines = theirs.as_array().unwrap().iter().map(|it| it.as_str().unwrap());
    assert_eq!(
        ours.get("column_family_dropped").is_some(),
        lines.clone().any(|it| it == "ColumnFamilyDrop")
    );
    for (labels, name, paths) in ENTRIES {
        let is_labelled = |label: &str| labels.split(' ').any(|it| it == label.replace(' ', "_"));
        let lines = lines
            .clone()
            .filter_map(|line| line.split_once(": "))
            .filter(|(it, _)| is_labelled(it));
        // The text gives the default column family, which the record leaves out.
        let lines: Vec<_> =
            lines.filter(|&it| it != ("ColumnFamily", "0")).map(|(_, rest)| rest).collect();
        let entries = if paths.is_empty() {
            ours.get(name).map(std::slice::from_ref).unwrap_or_default()
        } else {
            items(ours.get(name))
        };
        assert_eq!(entries.len(), lines.len(), "{name} of {ours}");
        for (entry, line) in entries.iter().zip(lines) {
            let at = |path: &str| path.split_terminator('.').try_fold(entry, Value::get);
            let mut words = line.split([' ', ':', ',']);
            let is_there = |value: &Value<'_>| words.any(|word| word == value.to_text());
            assert!(paths.split(' ').filter_map(at).all(is_there), "{entry} is not {line}");
        }
    }
}

/// Protobuf's JSON has 64-bit integers as strings, and pads the fractions of times.
fn check_message(ours: &Json, theirs: &Json) {
    let time = |json: &Json| json.as_str()?.parse::<jiff::Timestamp>().ok();
    match (ours, theirs) {
        (Json::Object(ours), Json::Object(theirs)) => {
            assert_eq!(ours.len(), theirs.len(), "{ours:?}");
            theirs.iter().for_each(|(name, theirs)| check_message(&ours[name], theirs));
        }
        (Json::Array(ours), Json::Array(theirs)) if ours.len() == theirs.len() => {
            ours.iter().zip(theirs).for_each(|(ours, theirs)| check_message(ours, theirs));
        }
        (Json::Number(ours), Json::String(theirs)) => assert_eq!(ours.to_string(), *theirs),
        _ if time(theirs).is_some() => assert_eq!(time(ours), time(theirs)),
        _ => assert_eq!(ours, theirs),
    }
}
