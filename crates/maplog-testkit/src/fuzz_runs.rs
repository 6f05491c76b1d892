//! The fuzz target of whole Weights & Biases and SwanLab runs, whose tables join many records.

use std::path::Path;

use maplog::arrow::arrow_array::RecordBatch;
use maplog::decode::{Decoder, wandb_runs};
use maplog::table::Table;
use maplog::{Log, Selection};

use crate::fuzz_decoders::check_with;
use crate::{batches, run_of};

/// Stands between the records of an input. No field of protobuf starts with it.
const SEPARATOR: u8 = 0xFF;
/// An input's first byte picks one.
const HEADERS: [&[u8]; 3] = [b":W&B\xe1\xbe\0", b":SWL\xd6\xe1\x01", b":SWL\xd6\xe1\x02"];
const TABLES: [&str; 5] = ["history", "config", "summary", "system", "console"];

/// Each record decodes as in the other targets, and each table has as many rows as values.
pub fn whole_run(input: &[u8]) {
    let Some((&choice, rest)) = input.split_first() else { return };
    let kind = usize::from(choice) % HEADERS.len();
    let records = Vec::from_iter(records_of(rest).take(100));
    let log = check_with(Log::options(), "run", run_of(HEADERS[kind], &records), Decoder::new());
    if wandb_runs(&log).expect("not cancelled").is_empty() {
        return;
    }
    for name in TABLES {
        let selection = Selection::new().with("table", name).expect("a setting");
        let (query, table) = (selection.query(&log).expect("a query"), Table::raw());
        let layout = table.layout(&query).expect("a layout");
        let in_batches: usize = batches(&layout, &query).0.iter().map(RecordBatch::num_rows).sum();
        let mut rows = table.run_rows(&query).expect("rows").expect("a run's table");
        let counts = query.records().flatten().map(|it| rows.of(&it).map_or(1, |rows| rows.len()));
        assert_eq!(in_batches, counts.sum::<usize>(), "{name}");
    }
}

/// The separator comes four times over, so that a record can hold it too.
fn records_of(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let end = rest.windows(4).position(|it| it == [SEPARATOR; 4])?;
        let record = &rest[..end];
        rest = &rest[end + 4..];
        Some(record)
    })
}

/// The project's own runs, whole and a few records at a time. `tests` is the library's folder of them.
pub(crate) fn starting_inputs(tests: &Path) -> Vec<Vec<u8>> {
    let input = |kind: u8, records: &[Vec<u8>]| {
        let ended = records.iter().flat_map(|it| it.iter().copied().chain([SEPARATOR; 4]));
        Vec::from_iter([kind].into_iter().chain(ended))
    };
    let json = br#"{"model_type": "Scalar", "data": {"k": "\"a", "v": [NaN, -Infinity, 2.5, null, true]}}"#;
    let mut inputs = vec![input(1, &[json.to_vec()])];
    for (kind, name) in [
        (0, "runs/go-writer/run.wandb"),
        (0, "runs/python-writer/run.wandb"),
        (0, "runs/failed/run.wandb"),
        (2, "faults/leveldb/swanlab/run.swanlab"),
    ] {
        let log = Log::open(tests.join(name)).expect("a fixture");
        let payloads = log.records().flatten().flat_map(|it| it.payload().map(Vec::from));
        let records = Vec::from_iter(payloads);
        inputs.extend(records.chunks(8).chain([&records[..]]).map(|it| input(kind, it)));
    }
    inputs
}
