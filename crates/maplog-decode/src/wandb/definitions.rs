//! What `define_metric` asks the summary to keep of a metric, in place of its last value.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::items::DEEPEST;
use super::tree::Tree;
use crate::{Number, Value};

/// No metric is tried against globs whose fixed start is longer.
const LONGEST_GLOB: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Definitions {
    /// By name, in which a dot within a part has a backslash before it.
    named: HashMap<String, Wish>,
    /// By what comes before the star.
    globs: HashMap<String, Wish>,
    glob_lengths: BTreeSet<usize>,
    figures: HashMap<Vec<String>, Figures>,
}

#[derive(Debug, Clone, Default)]
struct Wish {
    /// The names of the figures, and `none` or `copy`.
    kinds: Vec<&'static str>,
    is_more_better: bool,
}

const KINDS: [&str; 8] = ["first", "last", "min", "max", "best", "mean", "none", "copy"];

#[derive(Debug)]
struct Figures {
    first: Number,
    last: Number,
    min: Number,
    max: Number,
    total: f64,
    count: f64,
}

impl Definitions {
    pub(super) fn is_empty(&self) -> bool {
        self.named.is_empty() && self.globs.is_empty()
    }

    /// Takes in a decoded `metric` message.
    pub(super) fn define(&mut self, metric: &Value<'_>) {
        let text = |name| metric.get(name).and_then(Value::as_str);
        let is_set =
            |group, name| metric.get(group).and_then(|it| it.get(name)) == Some(&Value::Bool(true));
        let wish = if let Some(name) = text("name") {
            self.named.entry(name.to_owned()).or_default()
        } else if let Some(glob) = text("glob_name").filter(|it| it.len() <= LONGEST_GLOB) {
            let start = glob.trim_end_matches('*');
            self.glob_lengths.insert(start.len());
            self.globs.entry(start.to_owned()).or_default()
        } else {
            return;
        };
        if is_set("_control", "overwrite") {
            *wish = Wish::default();
        }
        let kinds = KINDS.into_iter().filter(|it| wish.kinds.contains(it) || is_set("summary", it));
        wish.kinds = kinds.collect();
        if let Some(goal) = text("goal") {
            wish.is_more_better = goal == "GOAL_MAXIMIZE";
        }
    }

    /// Counts a step's `value`, and puts what follows from it into the `summary`, if one is given.
    pub(super) fn add(
        &mut self,
        path: Vec<String>,
        value: Value<'static>,
        summary: &mut Option<&mut Tree>,
    ) {
        self.add_within(path, value, None, summary);
    }

    /// The members of an object go by the `outer` wish unless they have their own.
    fn add_within(
        &mut self,
        path: Vec<String>,
        value: Value<'static>,
        outer: Option<&Wish>,
        summary: &mut Option<&mut Tree>,
    ) {
        let wish = self.wish_for(&path).or(outer).cloned();
        let is_media = value.get("_type").is_some();
        let is_small = path.len() < DEEPEST && path.iter().all(|it| it.len() <= LONGEST_GLOB);
        let kinds = wish.as_ref().map_or(&[][..], |it| &it.kinds);
        let value = match value {
            Value::Map(members) if !is_media && is_small && !members.is_empty() => {
                for (name, member) in members {
                    let path = path.iter().cloned().chain([name.to_text().into()]).collect();
                    self.add_within(path, member, wish.as_ref(), summary);
                }
                return;
            }
            _ if kinds.contains(&"none") => return,
            value if kinds.is_empty() || kinds.contains(&"copy") => value,
            Value::Number(number) if !number.as_f64().is_nan() => {
                let figures = self.figures.entry(path.clone()).or_insert(Figures::before(number));
                figures.add(number);
                figures.to_value(kinds, wish.as_ref().is_some_and(|it| it.is_more_better))
            }
            _ => return,
        };
        if let Some(summary) = summary {
            summary.set(path, value);
        }
    }

    /// Its own, or else that of the longest glob. No glob takes W&B's own metrics.
    fn wish_for(&self, path: &[String]) -> Option<&Wish> {
        let name = Vec::from_iter(path.iter().map(|it| it.replace('.', "\\."))).join(".");
        let plain = path.join(".");
        let lengths = self.glob_lengths.iter().rev().filter(|_| !plain.starts_with('_'));
        let mut globs = lengths.filter_map(|&length| self.globs.get(plain.get(..length)?));
        self.named.get(&name).or_else(|| globs.next())
    }
}

impl Figures {
    fn before(first: Number) -> Self {
        Self { first, last: first, min: first, max: first, total: 0.0, count: 0.0 }
    }

    fn add(&mut self, number: Number) {
        let float = number.as_f64();
        if float < self.min.as_f64() {
            self.min = number;
        }
        if float > self.max.as_f64() {
            self.max = number;
        }
        (self.last, self.total, self.count) = (number, self.total + float, self.count + 1.0);
    }

    fn to_value(&self, kinds: &[&'static str], is_more_better: bool) -> Value<'static> {
        let figure = |kind| match kind {
            "first" => self.first,
            "last" => self.last,
            "mean" => Number::F64(self.total / self.count),
            "max" => self.max,
            "best" if is_more_better => self.max,
            _ => self.min,
        };
        let members = kinds.iter().map(|&it| (Value::Text(it.into()), Value::Number(figure(it))));
        Value::Map(members.collect())
    }
}
