//! JSON as values.

use serde_json::Value as Json;

use crate::Value;

pub(crate) fn convert(json: Json) -> Value<'static> {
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
