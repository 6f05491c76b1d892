//! Runs, as the fields of Python's `Run` and `WandbRun`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use maplog::RunSummary;
use maplog::decode::WandbRun;
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub(crate) struct RunFields {
    name: String,
    records: u64,
    bytes: u64,
    start_ns: Option<i64>,
    end_ns: Option<i64>,
    losses: u64,
}

impl From<RunSummary<'_>> for RunFields {
    fn from(run: RunSummary<'_>) -> Self {
        let RunSummary { name, records, bytes, span_ns, losses, .. } = run;
        let (start_ns, end_ns) = span_ns.map(RangeInclusive::into_inner).unzip();
        Self { name: name.to_string_lossy().into_owned(), records, bytes, start_ns, end_ns, losses }
    }
}

#[derive(IntoPyObject)]
pub(crate) struct WandbRunFields {
    id: Option<String>,
    name: Option<String>,
    project: Option<String>,
    entity: Option<String>,
    tags: Vec<String>,
    state: &'static str,
    exit_code: Option<i64>,
    start_ns: Option<i64>,
    steps: u64,
    first_step: Option<i64>,
    last_step: Option<i64>,
    metrics: Vec<String>,
    files: Vec<PathBuf>,
}

impl From<WandbRun> for WandbRunFields {
    fn from(run: WandbRun) -> Self {
        let (first_step, last_step) = run.step_range.map(RangeInclusive::into_inner).unzip();
        Self {
            id: run.id,
            name: run.name,
            project: run.project,
            entity: run.entity,
            tags: run.tags,
            state: run.state.name(),
            exit_code: run.exit_code,
            start_ns: run.start_ns,
            steps: run.steps,
            first_step,
            last_step,
            metrics: run.metrics,
            files: run.files,
        }
    }
}
