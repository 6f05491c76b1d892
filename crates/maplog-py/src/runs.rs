//! Weights & Biases runs, as the fields of Python's `Run`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use maplog::decode::Run;
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub(crate) struct RunFields {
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

impl From<Run> for RunFields {
    fn from(run: Run) -> Self {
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
