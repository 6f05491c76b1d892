//! The JSON fields, CSV columns and exit statuses of some runs on the samples.

use std::fs;

use serde_json::{Deserializer, Value};

use super::Program;
use crate::{Facts, Result};

/// The snapshot has these words, so a sample can move.
const SAMPLES: [(&str, &str); 11] = [
    ("LCM", "examples/data/drive.lcmlog"),
    ("TYPES", "examples/data/types"),
    ("POCOLOG", "examples/data/drive_Logger.0.log"),
    ("OSIRIS", "examples/data/meters"),
    ("LEVELDB", "examples/data/000008.log"),
    ("MANIFEST", "crates/maplog/tests/fixtures/leveldb/rocksdb-manifest/MANIFEST-000005"),
    ("AMQP", "crates/maplog/tests/fixtures/osiris/amqp10_types/__types_1797624498937983988"),
    ("UNINDEXED", "crates/maplog/tests/faults/osiris/index-short/stream"),
    ("NODE", "crates/maplog/tests/faults/osiris/node"),
    ("JUMPING", "crates/maplog/tests/faults/pocolog/first-time-zero/run"),
    ("DAMAGED", "crates/maplog/tests/fixtures/lcm/damaged-torn-then-appended/run.log"),
];

/// A word that starts with `OUT` is a new file.
const RUNS: [&str; 43] = [
    "info LCM --types TYPES --json",
    "info DAMAGED --types TYPES --json",
    "info POCOLOG --json",
    "info OSIRIS --json",
    "info NODE --json",
    "types LCM --types TYPES --json",
    "types DAMAGED --json",
    "types POCOLOG --json",
    "types LEVELDB --json",
    "verify LEVELDB --json",
    "verify DAMAGED --json",
    "verify UNINDEXED --json",
    "verify UNINDEXED --deep --json",
    "info JUMPING --json",
    "cat LCM --output jsonl",
    "cat LCM --output csv",
    "cat LEVELDB --output csv",
    "cat LCM --types TYPES --output jsonl",
    "cat LCM --types TYPES --stream POSE --fields utime,position --output csv",
    "cat LCM --decode --output jsonl",
    "cat POCOLOG --decode --output jsonl",
    "cat AMQP --decode --output jsonl",
    "cat OSIRIS --decode --output csv",
    "cat LEVELDB --decode --output jsonl",
    "cat LEVELDB --decode --output csv",
    "cat MANIFEST --decode --output jsonl",
    "cat LCM --columns file,position --output jsonl",
    "dump LCM --output jsonl",
    "dump POCOLOG --output jsonl",
    "dump OSIRIS --output jsonl",
    "dump LEVELDB --decode --output jsonl",
    "dump DAMAGED --hex --output jsonl",
    "get LCM 0 1499 --output jsonl",
    "get LCM 0 --output csv",
    "export LCM -o OUT.csv",
    "export LCM --columns file,position -o OUT.csv",
    "export LCM --types TYPES --stream POSE -o OUT.csv",
    "filter LCM --stream POSE -o OUT",
    "recover DAMAGED -o OUT",
    "cat DAMAGED",
    "cat LCM --stream NONE",
    "cat OUT",
    "cat LCM --no-such-flag",
];

pub(super) fn list(maplog: &Program, facts: &mut Facts) -> Result {
    for run in RUNS {
        let (folder, mut command) = (tempfile::tempdir()?, maplog.command());
        for word in run.split(' ') {
            match SAMPLES.iter().find(|(name, _)| *name == word) {
                Some((_, path)) => command.arg(path),
                None if word.starts_with("OUT") => command.arg(folder.path().join(word)),
                None => command.arg(word),
            };
        }
        let (subject, output) = (format!("$ maplog {run}"), command.output()?);
        facts.add(&subject, format!("exits with {}", output.status.code().unwrap_or(-1)));
        let printed = fs::read(folder.path().join("OUT.csv")).unwrap_or(output.stdout);
        if run.contains("json") {
            list_json(&subject, &printed, facts).map_err(|error| format!("{subject}: {error}"))?;
        } else if run.contains("csv") {
            list_csv(&subject, &printed, facts);
        }
    }
    Ok(())
}

/// Lists the fields of JSON or JSON Lines, and the kinds of value that they hold.
pub fn list_json(subject: &str, printed: &[u8], facts: &mut Facts) -> Result {
    for value in Deserializer::from_slice(printed).into_iter() {
        list_value(subject, "", &value?, facts);
    }
    Ok(())
}

/// Lists the columns with their places, since programs count them.
pub fn list_csv(subject: &str, printed: &[u8], facts: &mut Facts) {
    let printed = String::from_utf8_lossy(printed);
    for (place, name) in (1..).zip(printed.lines().take(1).flat_map(|header| header.split(','))) {
        facts.add(subject, format!("column {place} is {name}"));
    }
}

fn list_value(subject: &str, path: &str, value: &Value, facts: &mut Facts) {
    let kind = match value {
        Value::Null => None,
        Value::Bool(_) => Some("a boolean"),
        Value::Number(_) => Some("a number"),
        Value::String(_) => Some("text"),
        Value::Array(items) => {
            items.iter().for_each(|it| list_value(subject, &format!("{path}[]"), it, facts));
            Some("a list")
        }
        Value::Object(fields) => {
            for (name, field) in fields {
                let path = format!("{path}.{}", name.escape_debug());
                facts.add(subject, format!("has {path}"));
                list_value(subject, &path, field, facts);
            }
            None
        }
    };
    if let Some(kind) = kind {
        facts.add(subject, format!("has {path} as {kind}"));
    }
}
