//! Values that outlive their log.

use maplog::decode::{Number, Projection, Value};
use maplog::prelude::*;

use super::for_values;
use crate::support::Case;

fn assert_same_answers(borrowed: &Value<'_>, owned: &Value<'_>) {
    let answers = |it: &Value<'_>| {
        let scalars = (it.as_str(), it.as_bytes(), it.as_i64(), it.as_f64().map(f64::to_bits));
        let numbers =
            it.as_numbers().map(|it| (it.number_type(), it.is_big_endian(), it.as_bytes()));
        let names = Vec::from_iter(it.fields().map(|(name, _)| name));
        format!("{scalars:?} {numbers:?} {names:?} {} {}", it.has_only_fields(), it.to_text())
    };
    assert_eq!(answers(borrowed), answers(owned));
    for (name, _) in borrowed.fields() {
        assert_same_answers(borrowed.get(name).unwrap(), owned.get(name).unwrap());
    }
    if let (Value::List(ours), Value::List(theirs)) = (borrowed, owned) {
        for (borrowed, owned) in ours.iter().zip(theirs) {
            assert_same_answers(borrowed, owned);
        }
    }
}

#[test]
fn an_owned_value_is_the_borrowed_one() {
    for_values(|_, record, borrowed| {
        let mut owned = borrowed.clone().into_owned();
        assert_same_answers(borrowed, &owned);
        let has_no_nan = *borrowed == borrowed.clone();
        assert_eq!(
            (*borrowed == owned, owned == *borrowed),
            (has_no_nan, has_no_nan),
            "{record:?}"
        );
        assert!(has_no_nan || owned.to_string().contains("\"NaN\""));

        let (last, mut borrowed) = (borrowed.fields().last().map(|it| it.0), borrowed.clone());
        let fields = Projection::new(last);
        assert_eq!(fields.cut_value(&mut borrowed), fields.cut_value(&mut owned));
        assert_eq!(borrowed.to_string(), owned.to_string());
    });
}

#[test]
fn values_are_collected_in_parallel_and_outlive_their_log() {
    let case = Case::named("pocolog/logger-all-types");
    let values: Vec<Value<'static>> = (case.open().par_records().flatten())
        .map_with(case.decoder(), |decoder, record| decoder.decode(&record).unwrap().into_owned())
        .collect();

    let (log, mut decoder) = (case.open(), case.decoder());
    assert_eq!(values.len(), 48);
    for record in log.records().flatten() {
        let value = decoder.decode(&record).unwrap();
        for (place, owned) in (0..).zip(&values) {
            let is_same = value.to_string() == owned.to_string();
            assert!(is_same || place != record.index());
            assert_eq!(value == *owned, is_same && !value.to_string().contains("NaN"));
        }
    }
}

#[test]
fn a_struct_equals_only_a_map_of_just_its_fields() {
    let (one, text) =
        (|| Value::Number(Number::U8(1)), |text: &'static str| Value::Text(text.into()));
    let fields = Value::Struct(vec![("a", one()), ("b", Value::Null)]);
    let (a, b) = ((text("a"), one()), (text("b"), Value::Null));
    assert_eq!(fields, Value::Map(vec![a.clone(), b.clone()]));
    assert_ne!(fields, Value::Map(vec![b.clone(), a.clone()]));
    assert_ne!(fields, Value::Map(vec![a.clone()]));
    assert_ne!(fields, Value::Map(vec![a, b, (one(), one())]));
}

#[test]
fn the_owned_form_does_not_make_every_value_larger() {
    assert!(size_of::<Value<'_>>() <= 32);
}
