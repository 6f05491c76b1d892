//! A history record as a row of metrics.

use std::vec::IntoIter;

use indexmap::IndexMap;

use super::items::{DEEPEST, STEP};
use super::metric_name;
use crate::Value;
use crate::from_json::convert;

/// A map from each metric's [key](metric_name) to its value, `_step` first. `None` for any other kind of record.
pub(crate) fn metrics(record: &Value<'_>) -> Option<Value<'static>> {
    let history = record.get("history")?;
    let step = history.get("step").map(|step| step.get("num").and_then(Value::as_i64).unwrap_or(0));
    let mut metrics = vec![(Value::Text(STEP.into()), step.map_or(Value::Null, Value::number))];
    for item in items(history.get("item")) {
        let parts = item.get("key").into_iter().chain(items(item.get("nested_key")));
        let name = metric_name::key(parts.filter_map(Value::as_str));
        if name == STEP {
            metrics[0].1 = metric(item);
        } else {
            metrics.push((Value::Text(name.into()), metric(item)));
        }
    }
    Some(Value::Map(metrics))
}

fn items<'v, 'a>(list: Option<&'v Value<'a>>) -> &'v [Value<'a>] {
    if let Some(Value::List(items)) = list { items } else { &[] }
}

fn metric(item: &Value<'_>) -> Value<'static> {
    let mut values = item.fields().filter_map(|field| match field {
        ("value_json" | "json", Value::Text(json)) => Some(parse(json)),
        ("boolean", Value::Bool(flag)) => Some(Value::Bool(*flag)),
        ("integer" | "number", Value::Number(number)) => Some(Value::Number(*number)),
        ("text", Value::Text(text)) => Some(Value::Text(text.to_string().into())),
        _ => None,
    });
    values.next().unwrap_or_default()
}

/// What is not JSON stays text.
fn parse(json: &str) -> Value<'static> {
    if let Ok(whole) = json.parse::<i64>() {
        Value::number(whole)
    } else if let Ok(float) = json.parse::<f64>() {
        // Unlike JSON, this takes the `NaN` and `Infinity` that runs hold.
        Value::number(float)
    } else {
        serde_json::from_str(json).map_or_else(|_| Value::Text(json.to_owned().into()), convert)
    }
}

/// The entries of [`metrics`] in the nesting that they were logged in.
pub(crate) fn nested(metrics: Value<'_>) -> Vec<(String, Value<'_>)> {
    let Value::Map(entries) = metrics else { return Vec::new() };
    let split = |(key, value): (Value<'_>, _)| {
        let mut parts = metric_name::parts(&key.to_text());
        if parts.len() > DEEPEST {
            parts = vec![key.to_text().into_owned()];
        }
        (parts.into_iter(), value)
    };
    nest(entries.into_iter().map(split).collect())
}

fn nest(metrics: Vec<(IntoIter<String>, Value<'_>)>) -> Vec<(String, Value<'_>)> {
    let (mut entries, mut groups) = (Vec::new(), IndexMap::<_, Vec<_>>::new());
    for (mut parts, value) in metrics {
        let first = parts.next().unwrap_or_default();
        if parts.len() == 0 {
            entries.push((first, value));
        } else {
            groups.entry(first).or_default().push((parts, value));
        }
    }
    entries.extend(groups.into_iter().map(|(name, group)| {
        let inner = nest(group).into_iter().map(|(name, it)| (Value::Text(name.into()), it));
        (name, Value::Map(inner.collect()))
    }));
    entries
}
