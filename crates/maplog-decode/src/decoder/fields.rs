//! Decoding only the wanted fields, where a value is not shaped like its row in a table.

use maplog_core::Record;

use super::{Decoded, Decoder};
use crate::projection::reaches;
use crate::projection::values::{name_items, prune};
use crate::{OwnColumn, Projection, Result, Type, Value, wandb};

/// Which paths of one [`Projection`] have led to a field so far, so that a misspelt one can be told
/// from one that only some values have. [`Decoder::decode_projected`] fills it in.
#[derive(Debug, Clone, Default)]
pub struct FoundPaths(Vec<bool>);

impl FoundPaths {
    /// Adds those that `other` has found, as on another thread.
    pub fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), false);
        for (ours, theirs) in self.0.iter_mut().zip(&other.0) {
            *ours |= theirs;
        }
    }

    /// The paths of `fields` that no value has had. There are none before the first value.
    pub fn missing<'p>(&self, fields: &'p Projection) -> Vec<&'p str> {
        let paths = fields.paths().into_iter().zip(&self.0);
        paths.filter(|(_, is_found)| !**is_found).map(|(path, _)| path).collect()
    }
}

impl Decoder {
    /// The value of `record`'s payload with only `fields`, noting in `found` which of them it has.
    ///
    /// A path may also be spelled as in a table: `value` for what is no struct, and a run's metrics
    /// by name. What is not wanted takes no memory, and does not count against the limit on values.
    ///
    /// # Errors
    ///
    /// As [`decode`](Self::decode).
    pub fn decode_projected<'a>(
        &'a mut self,
        record: &Record<'a>,
        fields: &Projection,
        found: &mut FoundPaths,
    ) -> Result<Value<'a>> {
        let mut paths = fields.inline_paths();
        if paths.is_empty() {
            return self.decode(record);
        }
        let is_tidy = self.is_tidy;
        let (mut value, metrics) = match self.start(record, &paths)? {
            Decoded::Planned(planned) => {
                let of = planned.plan.value_type(planned.is_tidy);
                if !matches!(of, Type::Struct(_)) {
                    for path in &mut paths {
                        *path = within_value(path, of);
                    }
                }
                (planned.value(if paths.contains(&WHOLE) { &[] } else { &paths })?, None)
            }
            Decoded::Run(record) => {
                let metrics = wandb::metrics(&record);
                (record, metrics)
            }
            other => (other.value()?, None),
        };
        found.0.resize(paths.len(), false);
        for (path, found) in paths.iter().zip(&mut found.0).filter(|_| is_tidy) {
            *found |= is_own_column(path, record);
        }
        cut(&paths, &mut value, found);
        let Some(mut metrics) = metrics else { return Ok(value) };
        cut(&paths, &mut metrics, found);
        Ok(joined(value, wandb::nested(metrics)))
    }
}

/// A tidy table has these beside the fields, and takes their names among them.
fn is_own_column(path: &str, record: &Record<'_>) -> bool {
    match OwnColumn::named(path) {
        Some(OwnColumn::Index) => true,
        Some(OwnColumn::Stream) => record.stream().is_some(),
        Some(OwnColumn::Sequence) => record.sequence().is_some(),
        Some(OwnColumn::Time) => record.time_ns().is_some(),
        Some(OwnColumn::Run) => record.file().run().is_some(),
        _ => false,
    }
}

/// The path that stands for all of a value.
const WHOLE: &str = "";

/// `path` without the `value` that a table puts before it, unless the type has that field itself.
fn within_value<'p>(path: &'p str, of: &Type) -> &'p str {
    match path {
        _ if reaches(path, of) => path,
        "value" => WHOLE,
        _ if path.starts_with("value[") => &path["value".len()..],
        _ => path.strip_prefix("value.").unwrap_or(path),
    }
}

fn cut(paths: &[&str], value: &mut Value<'_>, found: &mut FoundPaths) {
    if !paths.contains(&WHOLE) {
        prune(paths, value);
    }
    for (path, found) in paths.iter().zip(&mut found.0) {
        *found = *found || *path == WHOLE || prune(&[path], &mut value.clone());
    }
    if !paths.contains(&WHOLE) {
        name_items(paths, value);
    }
}

/// A record's own fields, and then its metrics. A name that is taken gets a prefix, as in a table.
fn joined<'a>(record: Value<'a>, metrics: Vec<(String, Value<'a>)>) -> Value<'a> {
    let Value::Struct(own) = record else { return record };
    let is_taken = |name: &str| own.iter().any(|(it, _)| *it == name);
    let metrics = Vec::from_iter(metrics.into_iter().map(|(name, it)| {
        (Value::Text(if is_taken(&name) { format!("value_{name}") } else { name }.into()), it)
    }));
    let own = own.into_iter().map(|(name, it)| (Value::Text(name.into()), it));
    Value::Map(own.chain(metrics).collect())
}
