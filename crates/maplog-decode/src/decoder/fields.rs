//! Decoding only the wanted fields, where a value is not shaped like its row in a table.

use maplog_core::Record;

use super::{Decoded, Decoder};
use crate::projection::{cut_value, reaches};
use crate::{Projection, Result, Type, Value, wandb};

impl Decoder {
    /// The value of `record`'s payload, cut to `fields`. A path may also be spelled as in a table:
    /// `value` for what is no struct, and a run's metrics by name. `found` gets, for each path,
    /// whether it has led anywhere so far.
    #[doc(hidden)]
    pub fn decode_fields<'a>(
        &'a mut self,
        record: &Record<'a>,
        fields: &Projection,
        found: &mut Vec<bool>,
    ) -> Result<Value<'a>> {
        let mut paths = fields.paths();
        if paths.is_empty() {
            return self.decode(record);
        }
        let (mut value, metrics) = match self.start(record)? {
            Decoded::Planned(planned) => {
                let of = planned.plan.value_type();
                if !matches!(of, Type::Struct(_)) {
                    paths.iter_mut().for_each(|path| *path = within_value(path, of));
                }
                (planned.value()?, None)
            }
            Decoded::Run(record) => {
                let metrics = wandb::metrics(&record);
                (record, metrics)
            }
            other => (other.value()?, None),
        };
        found.resize(paths.len(), false);
        cut(&paths, &mut value, found);
        let Some(mut metrics) = metrics else { return Ok(value) };
        cut(&paths, &mut metrics, found);
        Ok(joined(value, wandb::nested(metrics)))
    }
}

/// The path that stands for all of a value.
const WHOLE: &str = "";

/// `path` without the `value` that a table puts before it, unless the type has that field itself.
fn within_value<'p>(path: &'p str, of: &Type) -> &'p str {
    match path {
        _ if reaches(path, of) => path,
        "value" => WHOLE,
        _ => path.strip_prefix("value.").unwrap_or(path),
    }
}

fn cut(paths: &[&str], value: &mut Value<'_>, found: &mut [bool]) {
    if !paths.contains(&WHOLE) {
        cut_value(paths, value);
    }
    for (path, found) in paths.iter().zip(found) {
        *found = *found || *path == WHOLE || cut_value(&[path], &mut value.clone());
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
