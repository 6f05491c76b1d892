//! A history record as a row of metrics.

use crate::Value;

const STEP: &str = "_step";

/// A map from each metric's name to its value, `_step` first. `None` for any other kind of record.
/// The parts of a nested name are joined with dots.
pub(crate) fn metrics(record: &Value<'_>) -> Option<Value<'static>> {
    let history = record.get("history")?;
    let step = history.get("step").map(|step| step.get("num").and_then(Value::as_i64).unwrap_or(0));
    let mut metrics = vec![(Value::Text(STEP.into()), step.map_or(Value::Null, Value::number))];
    for item in items(history.get("item")) {
        let parts = item.get("key").into_iter().chain(items(item.get("nested_key")));
        let name = parts.filter_map(Value::as_str).collect::<Vec<_>>().join(".");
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

fn convert(json: serde_json::Value) -> Value<'static> {
    use serde_json::Value as Json;
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(flag),
        Json::Number(number) => {
            let float = || number.as_f64().map(Value::number);
            number.as_i64().map(Value::number).or_else(float).unwrap_or_default()
        }
        Json::String(text) => Value::Text(text.into()),
        Json::Array(items) => Value::List(items.into_iter().map(convert).collect()),
        Json::Object(entries) => Value::Map(
            entries.into_iter().map(|(key, it)| (Value::Text(key.into()), convert(it))).collect(),
        ),
    }
}
