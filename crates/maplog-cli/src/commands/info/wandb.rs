//! What `info` says of Weights & Biases runs.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use maplog::decode::WandbRun;
use serde_json::{Value, json};

use crate::output::escape::Escaped;
use crate::output::units::{self, grouped};
use crate::output::{style, terminal};

const LABEL_WIDTH: usize = 8;
/// `--json` lists them all.
const METRICS_LISTED: usize = 50;

/// Adds the key `wandb_runs`, if there are any.
pub(super) fn add_json(description: &mut Value, runs: &[WandbRun]) {
    if !runs.is_empty() {
        description["wandb_runs"] = runs.iter().map(describe).collect();
    }
}

fn describe(run: &WandbRun) -> Value {
    json!({
        "id": run.id,
        "name": run.name,
        "project": run.project,
        "entity": run.entity,
        "tags": run.tags,
        "state": run.state.name(),
        "exit_code": run.exit_code,
        "start_ns": run.start_ns,
        "steps": run.steps,
        "first_step": run.step_range.as_ref().map(RangeInclusive::start),
        "last_step": run.step_range.as_ref().map(RangeInclusive::end),
        "metrics": run.metrics,
        "files": run.files.iter().map(|it| it.to_string_lossy()).collect::<Value>(),
    })
}

pub(super) fn write(output: &mut impl Write, runs: &[WandbRun]) -> io::Result<()> {
    let width = terminal::width();
    for run in runs {
        writeln!(output)?;
        for (mut label, value) in facts(run) {
            let value = Escaped(value.as_bytes()).to_string();
            let wrapped = width.map(|width| terminal::wrap(&value, width - LABEL_WIDTH - 1));
            for line in wrapped.unwrap_or(vec![value]) {
                let label = std::mem::take(&mut label);
                writeln!(output, "{0}{label:<LABEL_WIDTH$}{0:#} {line}", style::HEADING)?;
            }
        }
    }
    Ok(())
}

fn facts(run: &WandbRun) -> impl Iterator<Item = (&'static str, String)> {
    let name = match (&run.name, &run.id) {
        (Some(name), Some(id)) => format!("{name} (id {id})"),
        (name, id) => name.as_deref().or(id.as_deref()).unwrap_or("unnamed").to_owned(),
    };
    let project = match (&run.entity, &run.project) {
        (Some(entity), Some(project)) => Some(format!("{entity}/{project}")),
        (_, project) => project.clone(),
    };
    let state = match run.exit_code {
        None => format!("{} (no exit is recorded)", run.state.name()),
        Some(0) => run.state.name().to_owned(),
        Some(code) => format!("{} (exit code {code})", run.state.name()),
    };
    let steps = match &run.step_range {
        Some(range) => format!("{}, from {} to {}", grouped(run.steps), range.start(), range.end()),
        None => grouped(run.steps),
    };
    let facts = [
        ("Run", Some(name)),
        ("Project", project),
        ("Tags", (!run.tags.is_empty()).then(|| run.tags.join(", "))),
        ("Started", run.start_ns.map(units::time)),
        ("Resumed", (run.files.len() > 1).then(|| format!("in {} files", run.files.len()))),
        ("State", Some(state)),
        ("Steps", Some(steps)),
        ("Metrics", Some(metrics(&run.metrics))),
    ];
    facts.into_iter().filter_map(|(label, value)| Some((label, value?)))
}

fn metrics(names: &[String]) -> String {
    match names.split_at_checked(METRICS_LISTED) {
        _ if names.is_empty() => "none".to_owned(),
        Some((listed, more @ [_, ..])) => {
            let more = grouped(more.len() as u64);
            format!("{} and {more} more, which --json lists", listed.join(", "))
        }
        _ => names.join(", "),
    }
}
