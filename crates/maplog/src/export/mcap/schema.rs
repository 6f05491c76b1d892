//! JSON Schemas that are true of every message, and that a viewer's simple parser can take.
//!
//! Such a parser reads only `properties`, and wants one plain `type` for each. So an object leaves out
//! what is null, and what can't be put plainly goes under `allOf`, where only a validator looks.

use serde_json::{Map, Value, json};

use super::form::{Form, Object};

/// The draft in which `$ref` overrides the `type` beside it. That lets an array of numbers hold nulls.
const DRAFT: &str = "http://json-schema.org/draft-07/schema#";
const SCALARS: [&str; 4] = ["boolean", "integer", "number", "string"];

/// Of a stream's rows. `None` stands for rows that have no one shape.
pub(super) fn of_rows(object: Option<&Object>) -> Value {
    let mut schema = object.map_or_else(|| json!({"type": "object", "properties": {}}), of_object);
    let or_null = SCALARS.map(|it| (format!("{it}_or_null"), json!({"type": [it, "null"]})));
    schema["$schema"] = DRAFT.into();
    schema["definitions"] = Map::from_iter(or_null).into();
    schema
}

pub(super) fn of_undecoded() -> Value {
    let properties = json!({"payload": of(&Form::Bytes), "error": of(&Form::Text)});
    json!({"$schema": DRAFT, "type": "object", "properties": properties})
}

fn of(form: &Form) -> Value {
    match form {
        Form::Boolean => json!({"type": "boolean"}),
        Form::Integer => json!({"type": "integer"}),
        Form::Float => json!({"type": "number"}),
        Form::Text => json!({"type": "string"}),
        Form::Bytes => json!({"type": "string", "contentEncoding": "base64"}),
        Form::Time => {
            let properties = json!({"sec": of(&Form::Integer), "nsec": of(&Form::Integer)});
            json!({"type": "object", "title": "time", "properties": properties})
        }
        Form::Array(item) => json!({"type": "array", "items": of_item(item)}),
        Form::Object(object) => of_object(object),
        Form::Any => json!({}),
    }
}

/// An item has a place to keep, so it may be null. An object is empty instead.
fn of_item(form: &Form) -> Value {
    let mut schema = of(form);
    let name = schema["type"].as_str().unwrap_or_default().to_owned();
    match form {
        Form::Time | Form::Object(_) | Form::Any => {}
        Form::Bytes | Form::Array(_) => schema["type"] = json!([name, "null"]),
        _ => schema["$ref"] = format!("#/definitions/{name}_or_null").into(),
    }
    schema
}

fn of_object(object: &Object) -> Value {
    let (mut plain, mut others) = (Map::new(), Map::new());
    for member in &object.members {
        let properties = if is_plain(&member.form) { &mut plain } else { &mut others };
        properties.insert(member.name.clone(), of(&member.form));
    }
    let mut schema = json!({"type": "object", "properties": plain});
    if !others.is_empty() {
        schema["allOf"] = json!([{"properties": others}]);
    }
    schema
}

fn is_plain(form: &Form) -> bool {
    match form {
        Form::Array(item) => !matches!(**item, Form::Array(_) | Form::Bytes | Form::Any),
        other => !matches!(other, Form::Any),
    }
}
