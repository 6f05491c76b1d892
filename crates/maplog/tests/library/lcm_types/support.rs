//! What the tests of type files share.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use maplog::Log;
use maplog::decode::{Decoder, LcmTypes};
use maplog::table::Table;
use maplog_testkit::{batches, check_decoded_table, lcm_log_of};
use serde_json::Value as Json;
use tempfile::TempDir;

use crate::support::open;

pub(super) fn folder_of(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

pub(super) fn notes(types: &LcmTypes) -> Vec<String> {
    types.notes().iter().map(ToString::to_string).collect()
}

pub(super) fn fingerprint(types: &LcmTypes, name: &str) -> u64 {
    types.fingerprints().filter(|&it| types.names(it).iter().any(|it| it == name)).min().unwrap()
}

pub(super) fn names(types: &LcmTypes) -> BTreeSet<&str> {
    types.fingerprints().flat_map(|it| types.names(it)).map(String::as_str).collect()
}

pub(super) fn check_values(case: &Path, types: LcmTypes) {
    let (log, mut decoder) = (Log::open(case.join("run.log")).unwrap(), Decoder::with_types(types));
    check_decoded_table(&log.query(), &decoder);
    let value = |record| decoder.decode(&record).unwrap().to_string().parse::<Json>().unwrap();
    let expected = fs::read_to_string(case.join("expected.jsonl")).unwrap();
    let expected = expected.lines().map(|line| line.parse::<Json>().unwrap());
    assert_eq!(
        Vec::from_iter(log.records().flatten().map(value)),
        Vec::from_iter(expected.map(|row| row.get("value").unwrap_or(&row).clone()))
    );
}

/// A payload of the type called `name`, with a fingerprint that no other type has.
pub(super) fn message(types: &LcmTypes, name: &str, members: &[u8]) -> Vec<u8> {
    let fingerprint = types.fingerprints().filter(|&it| types.names(it) == [name]).min().unwrap();
    [&fingerprint.to_be_bytes(), members].concat()
}

/// The payload's value on the channel `C` as JSON, or its error. Tables must agree with it, also
/// where they read many rows together.
pub(super) fn value_of(types: &LcmTypes, payload: &[u8]) -> Result<String, String> {
    let log = open("a.lcmlog", lcm_log_of(&[payload; 8]));
    let mut decoder = Decoder::with_types(types.clone());
    check_decoded_table(&log.query(), &decoder);
    let tidy = Table::decoded(decoder.clone().tidy()).layout(&log.query()).unwrap();
    let (tidy, _) = batches(&tidy, &log.query());
    let value = decoder.decode(&log.records().next().unwrap().unwrap());
    assert_eq!(tidy[0]["error"].null_count(), if value.is_ok() { 8 } else { 0 });
    value.map(|it| it.to_string()).map_err(|it| it.to_string())
}
