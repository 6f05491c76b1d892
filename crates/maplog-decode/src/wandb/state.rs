//! A run's config and summary, as its records leave them.

use super::definitions::Definitions;
use super::items::{self, REMOVALS, STEP, VALUES};
use super::parts::Entry;
use super::tree::Tree;
use super::wire::{Body, nested};
use crate::{Result, Value};

/// The fields of a `run` message that hold changes.
const RUN_CONFIG: u64 = 4;
const RUN_SUMMARY: u64 = 5;

#[derive(Default)]
pub(super) struct Config(Tree);

impl Config {
    pub(super) fn add(&mut self, entry: &Entry<'_>) -> Result<()> {
        match entry.body {
            Body::Config(changes) => apply(changes, &mut self.0, Tree::set),
            Body::Run(run) => {
                apply(nested(run, RUN_CONFIG).unwrap_or_default(), &mut self.0, Tree::set)
            }
            _ => Ok(()),
        }
    }

    /// W&B keeps notes of its own in the config, and shows them nowhere.
    pub(super) fn into_values(mut self) -> Vec<(String, Value<'static>)> {
        self.0.remove(&["_wandb".to_owned()]);
        self.0.into_values()
    }
}

/// Some writers state what each step does to the summary, before the step or after it. Others state
/// the summary only at the end, or never. So a step counts unless its effect has just been stated.
#[derive(Default)]
pub(super) struct Summary {
    tree: Tree,
    definitions: Definitions,
    /// The step whose effect was stated since the last step.
    stated: Option<i64>,
    /// The writer in Go takes an object that was assigned for one value. The one in Python stores no
    /// changes, but the whole summary after the exit.
    is_by_go: bool,
    has_exited: bool,
}

impl Summary {
    pub(super) fn add(&mut self, entry: &Entry<'_>) -> Result<()> {
        let set = if self.is_by_go { Tree::set_whole } else { Tree::set };
        match entry.body {
            Body::Summary(changes) => {
                if self.has_exited && !self.is_by_go {
                    self.tree = Tree::default();
                }
                self.stated = items::find(changes, STEP).and_then(|it| it.as_i64()).or(self.stated);
                apply(changes, &mut self.tree, set)?;
            }
            Body::Run(run) => {
                apply(nested(run, RUN_SUMMARY).unwrap_or_default(), &mut self.tree, set)?;
            }
            Body::History(history) => {
                let is_stated = self.stated.take().is_some_and(|it| Some(it) == entry.body.step());
                self.add_step(history, is_stated)?;
                if let Some(step) = entry.body.step().filter(|_| !is_stated) {
                    self.tree.set(vec![STEP.to_owned()], Value::number(step));
                }
            }
            Body::Metric => {
                entry
                    .decode()?
                    .get("metric")
                    .into_iter()
                    .for_each(|it| self.definitions.define(it));
            }
            Body::Exit => self.has_exited = true,
            Body::Header => {
                self.has_exited = false;
                // Only that writer puts its commit after its version.
                self.is_by_go = entry.producer()?.is_some_and(|it| it.contains('+'));
            }
            _ => {}
        }
        Ok(())
    }

    fn add_step(&mut self, history: &[u8], is_stated: bool) -> Result<()> {
        if is_stated && self.definitions.is_empty() {
            return Ok(());
        }
        for item in items::of(history, VALUES) {
            let item = item?;
            if self.definitions.is_empty() {
                self.tree.set(item.path(), item.value());
            } else {
                let mut summary = (!is_stated).then_some(&mut self.tree);
                self.definitions.add(item.path(), item.value(), &mut summary);
            }
        }
        Ok(())
    }

    pub(super) fn into_values(self) -> Vec<(String, Value<'static>)> {
        self.tree.into_values()
    }
}

fn apply(
    changes: &[u8],
    tree: &mut Tree,
    set: fn(&mut Tree, Vec<String>, Value<'static>),
) -> Result<()> {
    for item in items::of(changes, VALUES) {
        let item = item?;
        set(tree, item.path(), item.value());
    }
    items::of(changes, REMOVALS).try_for_each(|item| item.map(|it| tree.remove(&it.path())))
}
