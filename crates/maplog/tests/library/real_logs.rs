//! Logs from the real writers, against what the real readers make of them.

use std::collections::BTreeSet;

use maplog::format::osiris::bloom::{FilterQuery, FilterValue};
use maplog::format::osiris::{self, Chunk, ChunkType, SegmentIndex, Tracked, TrackingEntry};
use maplog::{Log, LogFile};
use maplog_testkit::{Content, Dice, check_parallel, contents};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::Case;

fn listing(content: &Content) -> String {
    let or_dash = |field: Option<String>| field.unwrap_or_else(|| "-".to_owned());
    [
        or_dash(content.stream.as_deref().map(|it| String::from_utf8_lossy(it).into_owned())),
        or_dash(content.sequence.map(|it| it.to_string())),
        or_dash(content.time_ns.map(|it| it.to_string())),
        content.payload.len().to_string(),
        const_hex::encode(&Sha256::digest(&content.payload)[..8]),
    ]
    .join("\t")
}

#[test]
fn records_and_damage_are_as_expected_at_any_split() {
    for (case, expected) in Case::having("expected.tsv") {
        let log = case.open();
        assert_eq!(
            contents(&log).iter().map(listing).collect::<Vec<_>>(),
            expected,
            "{:?}",
            case.folder
        );
        assert_eq!(!log.verify().is_clean(), case.about["damaged"], "{:?}", case.folder);
        assert_eq!(log.format().unwrap().name(), case.about["format"]);
        for split_size in [97, 4096] {
            let split = Log::options().split_size(split_size).open(case.path()).unwrap();
            check_parallel(&split, &mut Dice::seeded(split_size as u64));
            assert_eq!(split.summary().unwrap(), log.summary().unwrap(), "{:?}", case.folder);
        }
    }
}

fn chunks(log: &Log) -> impl Iterator<Item = (&LogFile, Chunk<'_>)> {
    log.files()
        .iter()
        .flat_map(|file| osiris::Reader::new(file.bytes()).flatten().map(move |it| (file, it)))
}

#[test]
fn every_chunk_field_is_read() {
    for (case, expected) in Case::having("chunks.tsv") {
        let log = case.open();
        let line = |(file, chunk): (&LogFile, Chunk<'_>)| {
            let (name, it) = (file.path().file_name().unwrap().display(), chunk.header());
            let filter = if chunk.filter().is_empty() {
                "-".into()
            } else {
                const_hex::encode(chunk.filter())
            };
            let fields = format!(
                "{name} {} {} {} {} {} {} {} {:08x} {} {} {filter}",
                chunk.position(),
                it.chunk_type,
                it.offset,
                it.entries,
                it.records,
                it.timestamp,
                it.epoch,
                it.crc.get(),
                it.data_length,
                it.trailer_length,
            );
            fields.replace(' ', "\t")
        };
        assert_eq!(chunks(&log).map(line).collect::<Vec<_>>(), expected, "{:?}", case.folder);
    }
}

fn tracked(entry: TrackingEntry<'_>, with_chunk: bool) -> Value {
    let mut json =
        json!({ "kind": entry.value.kind().name(), "id": String::from_utf8_lossy(entry.id) });
    json["value"] = match entry.value {
        Tracked::Sequence { publishing_id, chunk } => {
            if with_chunk {
                json["chunk"] = chunk.into();
            }
            publishing_id.into()
        }
        Tracked::Offset(offset) => offset.into(),
        Tracked::Timestamp(ms) => ms.into(),
        other => panic!("{other:?}"),
    };
    json
}

fn parsed(lines: &[String]) -> Vec<Value> {
    lines.iter().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn trailers_deltas_and_snapshots_are_read() {
    for (case, expected) in Case::having("tracking.jsonl") {
        let (log, mut found) = (case.open(), Vec::new());
        for (_, chunk) in chunks(&log) {
            let mut entries: Vec<_> = chunk.tracking().collect();
            entries.sort_by_key(|entry| (entry.value.kind(), entry.id));
            found.extend(entries.into_iter().map(|entry| {
                let mut json = tracked(entry, chunk.chunk_type() == ChunkType::Snapshot);
                json["offset"] = chunk.header().offset.get().into();
                json["source"] =
                    ["trailer", "delta", "snapshot"][usize::from(chunk.header().chunk_type)].into();
                json
            }));
        }
        assert_eq!(found, parsed(&expected), "{:?}", case.folder);
    }
}

#[test]
fn the_tracking_state_is_replayed() {
    for (case, expected) in Case::having("tracking_state.jsonl") {
        let log = case.open();
        let state: Vec<_> = log.summary().unwrap().streams[0]
            .tracking
            .entries()
            .map(|it| tracked(it, true))
            .collect();
        assert_eq!(state, parsed(&expected), "{:?}", case.folder);
    }
}

#[test]
fn bloom_filters_pick_the_chunks_that_the_broker_does() {
    for (case, queries) in Case::having("filters.jsonl") {
        let log = case.open();
        for asked in parsed(&queries) {
            let values = asked["values"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
            let query = FilterQuery::new(values, asked["match_unfiltered"].as_bool().unwrap());
            let picked = chunks(&log)
                .filter(|(_, it)| it.chunk_type() == ChunkType::User && query.matches(it.filter()))
                .map(|(_, chunk)| chunk.header().offset.get());
            assert_eq!(picked.collect::<Value>(), asked["chunks"], "{asked}");
        }
    }
}

#[test]
fn filter_values_hash_as_in_erlang() {
    let vectors = [
        ("a", [0x5eb9_3a8f, 0xd333_45de], [101, 94]),
        ("12345678901", [0x61f3_758e, 0xc0f1_4fd1], [93, 74]),
        ("123456789012", [0xb266_d50a, 0x412a_cbe5], [110, 54]),
        ("customer-0000000000012345", [0x3c94_cd6a, 0x3dc1_be9e], [65, 21]),
    ];
    for (value, hashes, bits) in vectors {
        let value = FilterValue::new(value.as_bytes()).unwrap();
        assert_eq!((value.hashes(), value.bits(16)), (hashes, bits));
    }
    assert_eq!(FilterValue::new(b""), None);
}

#[test]
fn the_index_lists_every_chunk_with_or_without_its_header() {
    let log = Case::named("osiris/filters_sizes_tracking").open();
    let mut kinds = BTreeSet::new();
    for file in log.files() {
        let bytes = std::fs::read(file.path().with_extension("index")).unwrap();
        let padded = [&bytes[..], &[0; 40]].concat();
        let chunks: Vec<_> = osiris::Reader::new(file.bytes()).map(Result::unwrap).collect();
        for index in [&bytes[..], &bytes[8..], &padded].map(SegmentIndex::new) {
            assert_eq!(index.records().len(), chunks.len());
            for (record, chunk) in index.records().iter().zip(&chunks) {
                assert!(record.describes(chunk.header()));
                assert_eq!(u64::from(record.position.get()), chunk.position());
                kinds.insert(record.chunk_type);
            }
        }
    }
    assert_eq!(kinds.len(), 3);
}
