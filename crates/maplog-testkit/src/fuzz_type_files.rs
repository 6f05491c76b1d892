//! What the fuzz target of the type-file parsers asserts.

use std::collections::BTreeSet;

use maplog::decode::{Decoder, LcmTypes, Projection, stream_types};
use maplog::{IndexFile, Limits, Log};

use crate::{check_decoded_table, check_tidy_table, lcm_log_of};

/// Ends the file's text in an input, where a payload follows.
const SEPARATOR: u8 = 1;
/// Enough alike for a table to read them together.
const COPIES: usize = 8;

/// A type file, which is read in each language, and a payload that is read as each of its types.
pub fn type_files(input: &[u8]) {
    let mut parts = input.splitn(2, |&byte| byte == SEPARATOR);
    let (text, body) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    for name in ["fuzz.lcm", "fuzz.zcm", "fuzz.py"] {
        match LcmTypes::parse(name, text) {
            Ok(types) => check(&types, body),
            Err(error) => assert!(error.to_string().starts_with(name), "{error}"),
        }
    }
}

fn check(types: &LcmTypes, body: &[u8]) {
    let fingerprints =
        Vec::from_iter(BTreeSet::from_iter(types.fingerprints()).into_iter().take(8));
    let messages = fingerprints.iter().flat_map(|fingerprint| {
        let head = fingerprint.to_be_bytes();
        // A fingerprint in front of the body lets a field hold a message.
        [vec![[&head, body].concat(); COPIES], vec![[&head, &head, body].concat()]].concat()
    });
    let mut limits = Limits::default();
    (limits.value_depth, limits.values, limits.empty_values) = (30, 5000, 100);
    let options = Log::options().limits(limits).index_file(IndexFile::None);
    let log =
        options.open_bytes("fuzz.lcmlog", lcm_log_of(&Vec::from_iter(messages))).expect("a log");
    for stream in stream_types(&log.query(), types).expect("not cancelled").values() {
        let described = BTreeSet::from_iter(stream.types.iter().filter_map(|it| it.fingerprint));
        assert_eq!(Vec::from_iter(described), fingerprints, "each type has a definition");
    }
    let first = fingerprints.first().and_then(|it| types.names(*it).first());
    let embedding = first.and_then(|name| types.clone().with_field_type("C", "data", name).ok());
    for types in embedding.into_iter().chain([types.clone()]) {
        let mut decoder = Decoder::with_types(types);
        for record in log.records().flatten() {
            if let Ok(value) = decoder.decode(&record) {
                serde_json::from_str::<serde_json::Value>(&value.to_string()).expect("JSON");
            }
        }
        check_decoded_table(&log.query(), &decoder);
        check_tidy_table(&log.query(), &decoder, &Projection::default());
    }
}
