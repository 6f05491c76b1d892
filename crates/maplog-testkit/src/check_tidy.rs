//! Tidy values hold what nested ones do, and a tidy table holds those.

use maplog::arrow::Layout;
use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::{
    Float32Type, Float64Type, TimestampMicrosecondType, TimestampMillisecondType,
};
use maplog::arrow::arrow_array::{Array, RecordBatch, downcast_integer_array};
use maplog::arrow::arrow_schema::DataType;
use maplog::decode::{DecodeErrorKind, Decoder, NumberType, Projection, Type, Value};
use maplog::{Native, Query};
use maplog_arrow::{Origin, origins};
use maplog_decode::{Rows, Step};
use serde_json::Value as Json;

use crate::batches;

/// Each record's tidy value has the same contents as its nested one.
pub fn check_tidy_values(query: &Query<'_>, decoder: &Decoder) {
    let (mut nested, mut tidy) = (decoder.clone(), decoder.clone().tidy());
    for record in query.records().flatten() {
        let is_message = matches!(record.native(), Native::Osiris(_));
        match (nested.decode(&record), tidy.decode(&record)) {
            (Ok(nested), Ok(tidy)) if is_message => check_message(&nested, &tidy),
            (Ok(nested), Ok(tidy)) => assert!(is_same(&nested, &tidy), "{nested} is not {tidy}"),
            // The two shapes have different numbers of values.
            (Err(error), _) | (_, Err(error)) if *error.kind() == DecodeErrorKind::OverLimit => {}
            (Err(_), Ok(tidy)) if is_message => {
                let payload = record.payload().expect("a payload that decoded");
                assert!(is_body(&payload, tidy.get("body").expect("a bare payload as the body")));
            }
            // Its body may not inflate.
            (Ok(_), Err(_)) if is_message => {}
            (nested, tidy) => assert_eq!(nested.err(), tidy.err()),
        }
    }
}

fn check_message(nested: &Value<'_>, tidy: &Value<'_>) {
    assert_eq!(nested.fields().count(), tidy.fields().count());
    let is_encoded = nested.get("properties").and_then(|it| it.get("content_encoding")).is_some();
    for ((name, ours), (tidy_name, theirs)) in nested.fields().zip(tidy.fields()) {
        if tidy_name == "body" {
            let bytes = ours.as_bytes().or(ours.as_str().map(str::as_bytes));
            assert!(
                is_encoded || is_body(bytes.expect("a body"), theirs),
                "{ours} is not {theirs}"
            );
        } else {
            assert_eq!((name, ours.to_string()), (tidy_name, theirs.to_string()));
        }
    }
}

fn is_body(bytes: &[u8], tidy: &Value<'_>) -> bool {
    match serde_json::from_slice(bytes) {
        Ok(json @ (Json::Object(_) | Json::Array(_))) => {
            serde_json::from_str::<Json>(&tidy.to_string()).is_ok_and(|it| it == json)
        }
        _ if str::from_utf8(bytes).is_ok() => tidy.as_str().map(str::as_bytes) == Some(bytes),
        _ => tidy.as_bytes() == Some(bytes),
    }
}

fn is_same(nested: &Value<'_>, tidy: &Value<'_>) -> bool {
    match (nested, tidy) {
        (Value::Numbers(numbers), Value::Bytes(bytes)) => {
            numbers.number_type() == NumberType::U8 && numbers.as_bytes() == &**bytes
        }
        (Value::List(ours), Value::List(theirs)) => {
            ours.len() == theirs.len() && ours.iter().zip(theirs).all(|(a, b)| is_same(a, b))
        }
        (Value::Struct(ours), _)
            if let [("data", it)] = &ours[..]
                && is_same(it, tidy) =>
        {
            true
        }
        (Value::Struct(ours), Value::TimestampMicros(us)) => {
            matches!(&ours[..], [("microseconds", it)] if it.as_i64() == Some(*us))
        }
        (Value::Struct(ours), Value::Struct(theirs)) => {
            let mut pairs = ours.iter().zip(theirs);
            ours.len() == theirs.len() && pairs.all(|(a, b)| a.0 == b.0 && is_same(&a.1, &b.1))
        }
        _ => nested.to_string() == tidy.to_string(),
    }
}

/// The tidy table is flat, and has all of each row's `fields` and nothing else. It is returned.
pub fn check_tidy_table(
    query: &Query<'_>,
    decoder: &Decoder,
    fields: &Projection,
) -> Vec<RecordBatch> {
    let mut decoder = decoder.clone().tidy();
    let layout = Layout::decoded(query, &decoder, fields).expect("a layout");
    let (batches, _) = batches(&layout, query);
    let mut rows = batches.iter().flat_map(|it| (0..it.num_rows()).map(move |row| (it, row)));
    let picks_items = fields.paths().iter().any(|path| path.contains('['));
    for record in query.records().flatten().filter(|record| record.try_len().is_ok()) {
        // All of it is read, so that passing over the other fields is put to the test.
        let decoded = Rows::of(&mut decoder, &record).and_then(Rows::values);
        let error = decoded.as_ref().err().map(ToString::to_string);
        for mut value in decoded.unwrap_or_else(|_| vec![Value::Null]) {
            let (batch, row) = rows.next().expect("a row for each value");
            assert_eq!(batch["error"].is_valid(row), error.is_some(), "{error:?}");
            if !picks_items {
                fields.cut_value(&mut value);
            }
            let mut held = 0;
            for (origin, column) in origins(&layout).zip(batch.columns()) {
                let (part, of) = match origin {
                    Origin::Field(leaf) => (
                        leaf.steps.iter().fold(value.clone(), |it, next| step(&it, next)),
                        &leaf.of,
                    ),
                    Origin::Row => (value.clone(), &Type::Any),
                    Origin::Record(_) | Origin::Error => continue,
                };
                assert!(!matches!(column.data_type(), DataType::Struct(_)));
                held += scalars(&part);
                if !picks_items || !matches!(of, Type::List(..) | Type::Any) {
                    check_cell(column, row, of, &part);
                }
            }
            assert!(picks_items || held == scalars(&value), "a part of {value} has no column");
        }
    }
    assert!(rows.next().is_none(), "more rows than values");
    batches
}

fn items<'a>(list: &Value<'a>) -> Vec<Value<'a>> {
    match list {
        Value::Numbers(numbers) => numbers.iter().map(Value::Number).collect(),
        Value::List(items) => items.clone(),
        _ => Vec::new(),
    }
}

fn step<'a>(value: &Value<'a>, step: &Step) -> Value<'a> {
    match step {
        Step::Field(name) => value.get(name).cloned(),
        Step::Item { index, .. } => items(value).into_iter().nth(*index),
    }
    .unwrap_or_default()
}

/// How many values without parts it holds. Of two entries with one key, the later counts.
fn scalars(value: &Value<'_>) -> usize {
    match value {
        Value::Null => 0,
        Value::Numbers(_) | Value::List(_) => items(value).iter().map(scalars).sum(),
        _ if value.has_only_fields() => {
            std::collections::HashMap::<_, _>::from_iter(value.fields())
                .into_values()
                .map(scalars)
                .sum()
        }
        _ => 1,
    }
}

fn check_cell(column: &dyn Array, row: usize, of: &Type, value: &Value<'_>) {
    if matches!((of, value), (Type::Struct(_), Value::List(items)) if items.is_empty()) {
        return assert!(column.is_null(row));
    }
    assert_eq!(column.is_null(row), matches!(value, Value::Null), "{value}");
    let same_float =
        |held: f64| value.as_f64().is_some_and(|it| it == held || it.is_nan() && held.is_nan());
    let is_same = match (column.data_type(), of, value) {
        (.., Value::Null) => true,
        (DataType::Struct(_), Type::Struct(fields), _) => {
            for ((name, of), column) in fields.iter().zip(column.as_struct().columns()) {
                check_cell(column, row, of, value.get(name).unwrap_or(&Value::Null));
            }
            true
        }
        (_, Type::List(element, _), _) => {
            let fixed = column.as_fixed_size_list_opt().map(|it| it.value(row));
            let (held, items) =
                (fixed.unwrap_or_else(|| column.as_list::<i32>().value(row)), items(value));
            items.iter().enumerate().for_each(|(place, it)| check_cell(&held, place, element, it));
            held.len() == items.len()
        }
        (_, Type::Text, _) => column.as_string::<i32>().value(row) == value.to_text(),
        (DataType::Utf8, ..) => {
            let mut json = Vec::new();
            value.write_tidy_text(&mut json);
            column.as_string::<i32>().value(row).as_bytes() == json
        }
        (DataType::Binary, ..) => {
            let bytes = value.as_bytes().or(value.as_str().map(str::as_bytes));
            Some(column.as_binary::<i32>().value(row)) == bytes
        }
        (DataType::Boolean, ..) => Value::Bool(column.as_boolean().value(row)) == *value,
        (DataType::Float32, ..) => {
            same_float(column.as_primitive::<Float32Type>().value(row).into())
        }
        (DataType::Float64, ..) => same_float(column.as_primitive::<Float64Type>().value(row)),
        (.., Value::Timestamp(ms)) => {
            column.as_primitive::<TimestampMillisecondType>().value(row) == *ms
        }
        (.., Value::TimestampMicros(us)) => {
            column.as_primitive::<TimestampMicrosecondType>().value(row) == *us
        }
        _ => {
            downcast_integer_array!(column => column.value(row).to_string() == value.to_string(), _ => false)
        }
    };
    assert!(is_same, "{value} is not in {:?}", column.slice(row, 1));
}
