//! What `info` says of each of a log's several runs.

use std::collections::HashMap;
use std::ops::RangeInclusive;
use std::path::Path;

use maplog::decode::WandbRun;
use maplog::{Log, RunSummary};
use serde_json::{Value, json};

use crate::output::escape::Escaped;
use crate::output::table::Column;
use crate::output::units::{self, grouped};

pub(super) fn describe(run: &RunSummary<'_>) -> Value {
    json!({
        "name": run.name.to_string_lossy(),
        "records": run.records,
        "bytes": run.bytes,
        "start_ns": run.span_ns.as_ref().map(RangeInclusive::start),
        "end_ns": run.span_ns.as_ref().map(RangeInclusive::end),
        "losses": run.losses,
    })
}

/// A line for each run. One of Weights & Biases has its name, state and steps there too.
pub(super) fn columns(log: &Log, runs: &[RunSummary<'_>], wandb: &[WandbRun]) -> Vec<Column> {
    let by_file: HashMap<&Path, &WandbRun> =
        wandb.iter().flat_map(|run| run.files.iter().map(move |it| (&**it, run))).collect();
    let by_run: HashMap<&Path, &WandbRun> =
        log.files().iter().filter_map(|it| Some((it.run()?, *by_file.get(it.path())?))).collect();
    let each = |cell: &dyn Fn(&RunSummary<'_>) -> Option<String>| {
        Vec::from_iter(runs.iter().map(|run| cell(run).unwrap_or_default())).into_iter()
    };
    let of_wandb = |cell: fn(&WandbRun) -> Option<String>| each(&|it| cell(by_run.get(it.name)?));
    let start = |run: &RunSummary<'_>| match &run.span_ns {
        Some(span) => Some(*span.start()),
        None => by_run.get(run.name)?.start_ns,
    };
    let length = |span: &RangeInclusive<i64>| units::duration(span.end().abs_diff(*span.start()));
    vec![
        Column::text("RUN", each(&|it| Some(text(it.name.as_os_str().as_encoded_bytes())))),
        Column::numbers("RECORDS", each(&|it| Some(grouped(it.records)))),
        Column::numbers("BYTES", each(&|it| Some(units::size(it.bytes)))),
        Column::text("START", each(&|it| start(it).map(units::time))),
        Column::numbers("LENGTH", each(&|it| it.span_ns.as_ref().map(length))),
        Column::numbers("LOSSES", each(&|it| (it.losses > 0).then(|| grouped(it.losses)))),
        Column::text("NAME", of_wandb(|it| it.name.as_ref().map(|name| text(name.as_bytes())))),
        Column::text("STATE", of_wandb(|it| Some(it.state.name().to_owned()))),
        Column::numbers("STEPS", of_wandb(|it| Some(grouped(it.steps)))),
    ]
}

fn text(bytes: &[u8]) -> String {
    Escaped(bytes).to_string()
}
