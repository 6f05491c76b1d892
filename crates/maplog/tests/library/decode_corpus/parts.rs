//! Asking for less than whole values: some fields, or just the types.

use maplog::decode::{FoundPaths, LcmTypes, Projection, channel_types};

use crate::support::{Case, lcm_log, open};

#[test]
fn found_paths_tell_a_misspelt_field_from_a_rare_one() {
    let case = Case::named("pocolog/logger-all-types");
    let (log, mut decoder) = (case.open(), case.decoder());
    let fields = Projection::new(["last.flag", "lats", "mode"]);
    let mut all = FoundPaths::default();
    assert!(all.missing(&fields).is_empty());
    for (number, json, missing) in [
        (3, r#"{"last":{"flag":53}}"#, ["lats", "mode"]),
        (4, r#"{"mode":"GO"}"#, ["last.flag", "lats"]),
    ] {
        let (record, mut found) =
            (log.index().unwrap().get(number).unwrap(), FoundPaths::default());
        assert_eq!(
            decoder.decode_projected(&record, &fields, &mut found).unwrap().to_string(),
            json
        );
        assert_eq!(found.missing(&fields), missing);
        all.merge(&found);
    }
    assert_eq!(all.missing(&fields), ["lats"]);
}

#[test]
fn a_channel_has_its_known_types_and_its_lowest_unknown_fingerprints() {
    let types =
        LcmTypes::parse("t.lcm", "struct a_t { int8_t n; } struct b_t { int8_t n; }").unwrap();
    let payloads = Vec::from_iter((1..=6).rev().chain(types.fingerprints()).map(u64::to_be_bytes));
    let log = open("run.log", lcm_log(&Vec::from_iter(payloads.iter().map(|it| (1, &it[..])))));
    let channels = channel_types(&log.query(), &types).unwrap();
    let channel = &channels[&b"C"[..]];
    assert_eq!(Vec::from_iter(channel.names()), [["a_t", "b_t"]]);
    assert_eq!(channel.type_name().unwrap(), "a_t|b_t");
    assert_eq!(Vec::from_iter(channel.unknown_fingerprints()), [1, 2, 3, 4]);
}
