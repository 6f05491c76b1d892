//! Arrow's columns hold what the records and their values do.

use maplog::arrow::arrow_array::cast::AsArray;
use maplog::arrow::arrow_array::types::{
    Float32Type, Float64Type, Int64Type, TimestampMillisecondType, TimestampNanosecondType,
};
use maplog::arrow::arrow_array::{Array, RecordBatch, downcast_integer_array};
use maplog::arrow::arrow_schema::DataType;
use maplog::arrow::{Column, Layout};
use maplog::decode::{Decoder, Projection, Type, Value};
use maplog::{Damage, Query};
use maplog_arrow::Shape;
use maplog_decode::Rows;

/// The batches of `query`, each fully validated, and its losses.
pub fn batches(layout: &Layout, query: &Query<'_>) -> (Vec<RecordBatch>, Vec<Damage>) {
    let (mut batches, mut damage) = (Vec::new(), Vec::new());
    let outcome = layout.for_each(query, |rows| {
        rows.batch
            .columns()
            .iter()
            .for_each(|it| it.to_data().validate_full().expect("a valid array"));
        batches.push(rows.batch);
        damage.extend(rows.damage);
        Ok::<_, maplog::Error>(())
    });
    outcome.expect("an unchanged log");
    (batches, damage)
}

fn each_row(batches: &[RecordBatch]) -> impl Iterator<Item = (&RecordBatch, usize)> {
    batches.iter().flat_map(|batch| (0..batch.num_rows()).map(move |row| (batch, row)))
}

/// The raw table, with views and without, has the records that can be delivered.
pub fn check_raw_table(query: &Query<'_>) {
    for plain_binary in [false, true] {
        let (batches, damage) = batches(&Layout::of(Column::ALL).plain_binary(plain_binary), query);
        let mut rows = each_row(&batches);
        for record in query.records().flatten() {
            let Ok(payload) = record.payload() else { continue };
            let (batch, row) = rows.next().expect("a row for each record");
            let cell = |name: &str| Some(&batch[name]).filter(|column| column.is_valid(row));
            let number = |name| cell(name).map(|it| it.as_primitive::<Int64Type>().value(row));
            let text = |name| cell(name).map(|it| it.as_string::<i32>().value(row));
            let unsigned = [record.index(), payload.len() as u64, record.position()];
            assert_eq!(
                ["index", "length", "position"].map(number),
                unsigned.map(|it| Some(it.cast_signed()))
            );
            assert_eq!(number("sequence"), record.sequence());
            assert_eq!(
                cell("time").map(|it| it.as_primitive::<TimestampNanosecondType>().value(row)),
                record.time_ns()
            );
            assert_eq!(text("stream"), record.stream_lossy().as_deref());
            assert_eq!(text("file"), record.file().path().to_str());
            let held = match batch["payload"].as_binary_view_opt() {
                Some(views) => views.value(row),
                None => batch["payload"].as_binary::<i32>().value(row),
            };
            assert!(held == &*payload, "the payload of record {}", record.index());
        }
        assert!(rows.next().is_none(), "more rows than records");
        assert_eq!(damage.is_empty(), query.verify().is_clean());
    }
}

/// The decoded table has each record's rows, or else its error.
pub fn check_decoded_table(query: &Query<'_>, decoder: &Decoder) {
    let layout = Layout::decoded(query, decoder, &Projection::default()).expect("a layout");
    let shape = Shape::of_query(query, decoder, &Projection::default()).expect("a survey");
    let (batches, _) = batches(&layout, query);
    let (mut rows, mut decoder) = (each_row(&batches), decoder.clone());
    let first_field = shape.columns().len();
    for record in query.records().flatten().filter(|record| record.try_len().is_ok()) {
        let decoded = Rows::of(&mut decoder, &record).and_then(Rows::values);
        let error = decoded.as_ref().err().map(ToString::to_string);
        for value in decoded.unwrap_or_else(|_| vec![Value::Null]) {
            let (batch, row) = rows.next().expect("a row for each value");
            assert_eq!(
                batch["index"].as_primitive::<Int64Type>().value(row),
                record.index().cast_signed()
            );
            assert_eq!(
                batch["error"].as_string::<i32>().iter().nth(row).flatten(),
                error.as_deref()
            );
            check_fields(&batch.columns()[first_field..], row, &shape.row_type, &value);
        }
    }
    assert!(rows.next().is_none(), "more rows than values");
}

fn check_fields(columns: &[std::sync::Arc<dyn Array>], row: usize, of: &Type, value: &Value<'_>) {
    let Type::Struct(fields) = of else { return };
    assert!(
        value.fields().all(|(name, _)| fields.get(name).is_some()),
        "{value} has a field with no column"
    );
    for ((name, of), column) in fields.iter().zip(columns) {
        check_cell(column, row, of, value.get(name).unwrap_or(&Value::Null));
    }
}

fn check_cell(column: &dyn Array, row: usize, of: &Type, value: &Value<'_>) {
    assert_eq!(column.is_null(row), *value == Value::Null, "{value}");
    let same_float =
        |held: f64| value.as_f64().is_some_and(|it| it == held || it.is_nan() && held.is_nan());
    let is_same = match (column.data_type(), of, value) {
        (.., Value::Null) => true,
        (DataType::Struct(_), ..) => {
            return check_fields(column.as_struct().columns(), row, of, value);
        }
        (_, Type::List(element, _), _) => {
            let items = match value {
                Value::Numbers(numbers) => numbers.iter().map(Value::Number).collect(),
                Value::List(items) => items.clone(),
                _ => panic!("{value} is no list"),
            };
            let held = column.as_list::<i32>().value(row);
            items
                .iter()
                .enumerate()
                .for_each(|(place, item)| check_cell(&held, place, element, item));
            held.len() == items.len()
        }
        (_, Type::Text, _) => column.as_string::<i32>().value(row) == value.to_text(),
        (DataType::Utf8, ..) => column.as_string::<i32>().value(row) == value.to_string(),
        (DataType::Binary, ..) => Some(column.as_binary::<i32>().value(row)) == value.as_bytes(),
        (DataType::Boolean, ..) => Value::Bool(column.as_boolean().value(row)) == *value,
        (DataType::Float32, ..) => {
            same_float(column.as_primitive::<Float32Type>().value(row).into())
        }
        (DataType::Float64, ..) => same_float(column.as_primitive::<Float64Type>().value(row)),
        (.., Value::Timestamp(ms)) => {
            column.as_primitive::<TimestampMillisecondType>().value(row) == *ms
        }
        _ => {
            downcast_integer_array!(column => column.value(row).to_string() == value.to_string(), _ => false)
        }
    };
    assert!(is_same, "{value} is not in {:?}", column.slice(row, 1));
}
