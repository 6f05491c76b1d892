//! Values as the JSON that their schema describes.

use std::io::Write;

use super::form::{Form, Object};
use crate::decode::{Number, Value};

#[derive(Default)]
pub(super) struct MessageWriter {
    pub(super) json: Vec<u8>,
    pub(super) nans: u64,
    pub(super) infinities: u64,
}

impl MessageWriter {
    pub(super) fn object(&mut self, object: &Object, value: &Value<'_>) {
        self.json.push(b'{');
        // A bit for each of the filled members that has a value.
        let (mut present, mut next) = (0_u32, 0);
        for (key, value) in value.fields() {
            let is_next = object.members.get(next).is_some_and(|it| it.key == key);
            let Some(place) = is_next.then_some(next).or_else(|| object.places.get(key).copied())
            else {
                continue;
            };
            let member = &object.members[place];
            next = place + 1;
            if self.is_missing(value) {
                continue;
            }
            present |= object.filled.iter().position(|it| it.0 == place).map_or(0, |bit| 1 << bit);
            self.json.extend_from_slice(member.prefix.as_bytes());
            self.value(&member.form, value);
            self.json.push(b',');
        }
        for (bit, (place, empty)) in object.filled.iter().enumerate() {
            if present & 1 << bit == 0 {
                _ = write!(self.json, "{}{empty},", object.members[*place].prefix);
            }
        }
        self.close(b'}');
    }

    /// Whether `value` is null or NaN.
    fn is_missing(&mut self, value: &Value<'_>) -> bool {
        let is_nan = value.as_f64().is_some_and(f64::is_nan);
        self.nans += u64::from(is_nan);
        is_nan || matches!(value, Value::Null)
    }

    fn value(&mut self, form: &Form, value: &Value<'_>) {
        match (form, value) {
            (Form::Object(object), _) => self.object(object, value),
            (Form::Array(item), Value::List(items)) => {
                self.json.push(b'[');
                items.iter().for_each(|it| self.item(item, it));
                self.close(b']');
            }
            (Form::Array(item), _) if let Some(numbers) = value.as_numbers() => {
                self.json.push(b'[');
                numbers.iter().for_each(|it| self.item(item, &Value::Number(it)));
                self.close(b']');
            }
            (Form::Float, Value::Number(number)) if number.as_f64().is_infinite() => {
                self.infinities += 1;
                let nearest = f64::MAX.copysign(number.as_f64());
                Value::Number(Number::F64(nearest)).write_json(&mut self.json);
            }
            (Form::Time, Value::Timestamp(time)) => self.time(*time, 1_000),
            (Form::Time, Value::TimestampMicros(time)) => self.time(*time, 1_000_000),
            (Form::Bytes, Value::Text(text)) => {
                Value::Bytes(text.as_bytes().into()).write_tidy_json(&mut self.json);
            }
            _ => value.write_tidy_json(&mut self.json),
        }
    }

    fn item(&mut self, form: &Form, value: &Value<'_>) {
        if self.is_missing(value) {
            self.json.extend_from_slice(form.empty().as_deref().unwrap_or("null").as_bytes());
        } else {
            self.value(form, value);
        }
        self.json.push(b',');
    }

    fn time(&mut self, count: i64, per_second: i64) {
        let nanos = count.rem_euclid(per_second) * (1_000_000_000 / per_second);
        _ = write!(self.json, r#"{{"sec":{},"nsec":{nanos}}}"#, count.div_euclid(per_second));
    }

    fn close(&mut self, bracket: u8) {
        self.json.pop_if(|last| *last == b',');
        self.json.push(bracket);
    }
}
