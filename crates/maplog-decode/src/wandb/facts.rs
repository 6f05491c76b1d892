//! What there is to say of a run as a whole.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use maplog_core::LogFile;

use super::items::{self, VALUES};
use super::names::{Keys, Names};
use super::parts::{Entry, Walker};
use super::wire::Body;
use crate::{Result, Value};

/// A Weights & Biases run. What its records do not say is `None`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// Its files, of which there are several if it was resumed.
    pub files: Vec<PathBuf>,
    /// Its id.
    pub id: Option<String>,
    /// Its name. An offline run has one only if its program gave it.
    pub name: Option<String>,
    /// Its project.
    pub project: Option<String>,
    /// The user or team that it is for.
    pub entity: Option<String>,
    /// Its tags.
    pub tags: Vec<String>,
    /// How it ended.
    pub state: RunState,
    /// What its program exited with.
    pub exit_code: Option<i64>,
    /// When it started, in nanoseconds since 1970 UTC.
    pub start_ns: Option<i64>,
    /// How many rows its history has.
    pub steps: u64,
    /// The lowest and the highest `_step`.
    pub step_range: Option<RangeInclusive<i64>>,
    /// The columns of its history, but for `_step`, `_timestamp` and `_runtime`.
    pub metrics: Vec<String>,
}

/// How a [`Run`] ended.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RunState {
    /// No exit is recorded. The file cannot say whether its program is still alive.
    #[default]
    RunningOrCrashed,
    /// Its program exited with 0.
    Finished,
    /// Its program exited with another code.
    Failed,
    /// It said that it was about to be preempted, and did not finish.
    Preempted,
}

impl RunState {
    /// Such as `finished` or `running or crashed`.
    pub fn name(self) -> &'static str {
        match self {
            Self::RunningOrCrashed => "running or crashed",
            Self::Finished => "finished",
            Self::Failed => "failed",
            Self::Preempted => "preempted",
        }
    }
}

/// The runs among `files`. It reads them whole, unless it `is_cancelled`.
pub fn describe_runs(files: &[LogFile], is_cancelled: &dyn Fn() -> bool) -> Vec<Run> {
    let mut walker = Walker::new(is_cancelled);
    let describe = |parts: Vec<&LogFile>| {
        let (mut run, mut keys) = (Run::default(), Keys::default());
        for file in parts {
            run.files.push(file.path().to_owned());
            (run.state, run.exit_code) = Default::default();
            walker.walk(file, |entry| run.add(entry, &mut keys));
        }
        let labels = Names::sorted(keys).labels.into_iter();
        run.metrics = labels.filter(|it| !items::OF_EVERY_STEP.contains(&it.as_str())).collect();
        run
    };
    Walker::new(is_cancelled).runs(files).into_iter().map(describe).collect()
}

impl Run {
    /// Takes in what a `run` message says. A later one repeats or changes it.
    pub(super) fn identify(&mut self, entry: &Entry<'_>) -> Result<()> {
        let Body::Run(_) = entry.body else { return Ok(()) };
        let record = entry.decode()?;
        let field = |name| record.get("run")?.get(name);
        let text = |value: &Value<'_>| value.as_str().map(str::to_owned);
        for (name, known) in [
            ("run_id", &mut self.id),
            ("display_name", &mut self.name),
            ("project", &mut self.project),
            ("entity", &mut self.entity),
        ] {
            *known = field(name).and_then(text).or(known.take());
        }
        self.tags.clear();
        if let Some(Value::List(tags)) = field("tags") {
            self.tags.extend(tags.iter().filter_map(text));
        }
        self.start_ns = self.start_ns.or(entry.body.time_ns());
        Ok(())
    }

    fn add(&mut self, entry: &Entry<'_>, keys: &mut Keys) -> Result<()> {
        match entry.body {
            Body::History(history) => {
                self.steps += 1;
                if let Some(step) = entry.body.step() {
                    let known = self.step_range.take().unwrap_or(step..=step);
                    self.step_range = Some(step.min(*known.start())..=step.max(*known.end()));
                }
                items::gather_keys(history, VALUES, keys)?;
            }
            Body::Preempting if self.state != RunState::Finished => {
                self.state = RunState::Preempted;
            }
            Body::Exit => {
                let record = entry.decode()?;
                let code = record.get("exit").and_then(|it| it.get("exit_code")?.as_i64());
                self.state = match *self.exit_code.insert(code.unwrap_or(0)) {
                    0 => RunState::Finished,
                    _ if self.state == RunState::Preempted => RunState::Preempted,
                    _ => RunState::Failed,
                };
            }
            _ => self.identify(entry)?,
        }
        Ok(())
    }
}
