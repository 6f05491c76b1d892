//! The named values that steps, system metrics, the config and the summary are made of.

use jiter::JsonValue;
use maplog_core::text::copy_text;
use smallvec::SmallVec;

use super::metric_name;
use super::names::Keys;
use crate::from_json::convert;
use crate::protobuf::{Wire, fields};
use crate::{Result, Value};

pub(super) const STEP: &str = "_step";
pub(super) const TIMESTAMP: &str = "_timestamp";
/// What W&B adds to each step.
pub(super) const OF_EVERY_STEP: [&str; 3] = [STEP, TIMESTAMP, "_runtime"];

/// The fields that hold items: a step's values or updates, removals, and system metrics.
pub(super) const VALUES: u64 = 1;
pub(super) const REMOVALS: u64 = 2;
pub(super) const STATS: u64 = 3;

/// Values are walked by recursion, so a name of more parts counts as one.
pub(super) const DEEPEST: usize = 32;
/// Each member of an object repeats the object's name, so one with a longer name is not spread.
const LONGEST_SPREAD_NAME: usize = 1024;

pub(super) struct Item<'a> {
    parts: SmallVec<[&'a [u8]; 2]>,
    /// The field that holds the value, whose number says of which kind it is.
    value: Option<(u64, Wire<'a>)>,
}

/// The items in the `field` of `message`.
pub(super) fn of(message: &[u8], field: u64) -> impl Iterator<Item = Result<Item<'_>>> {
    fields(message).filter_map(move |it| match it {
        Ok((number, Wire::Bytes(item))) if number == field => Some(Item::read(item)),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    })
}

/// The value called `name` in a step or an update.
pub(super) fn find(message: &[u8], name: &str) -> Option<Value<'static>> {
    let named = of(message, VALUES).flatten().filter(|it| it.parts[..] == [name.as_bytes()]);
    named.last().map(|it| it.value())
}

impl<'a> Item<'a> {
    fn read(bytes: &'a [u8]) -> Result<Self> {
        let mut item = Self { parts: SmallVec::new(), value: None };
        for field in fields(bytes) {
            match field? {
                (1 | 2, Wire::Bytes(part)) => item.parts.push(part),
                value @ (3..=8 | 16, _) => item.value = Some(value),
                _ => {}
            }
        }
        Ok(item)
    }

    /// The parts of its name, of which there is at least one.
    pub(super) fn path(&self) -> Vec<String> {
        let parts = Vec::from_iter(self.parts.iter().copied().map(copy_text));
        if (1..=DEEPEST).contains(&parts.len()) { parts } else { vec![parts.join(".")] }
    }

    pub(super) fn key(&self) -> String {
        if let [name] = self.parts[..]
            && let name = copy_text(name)
            && !metric_name::needs_quotes(&name)
        {
            return name;
        }
        metric_name::key(self.path().iter().map(String::as_str))
    }

    pub(super) fn value(&self) -> Value<'static> {
        match self.value {
            Some((4, Wire::Varint(flag))) => Value::Bool(flag != 0),
            Some((5, Wire::Varint(zigzag))) => {
                Value::number((zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed())
            }
            Some((6, Wire::Fixed(bits))) => Value::number(f64::from_bits(bits)),
            Some((7, Wire::Bytes(text))) => Value::Text(copy_text(text).into()),
            Some((8 | 16, Wire::Bytes(json))) => parse(copy_text(json)),
            _ => Value::Null,
        }
    }

    fn is_object(&self) -> bool {
        matches!(self.value, Some((8 | 16, Wire::Bytes(it))) if it.trim_ascii_start().starts_with(b"{"))
    }
}

/// Adds the keys that [`spread`] gives for the items in the `field` of `message`. It parses only objects.
pub(super) fn gather_keys(message: &[u8], field: u64, keys: &mut Keys) -> Result<()> {
    for item in of(message, field) {
        let item = item?;
        let value = if item.is_object() { item.value() } else { Value::Null };
        spread(item.key(), value, &mut |key, _| _ = keys.insert(key));
    }
    Ok(())
}

/// Gives `take` each value within objects, under its [key](metric_name). Newer writers do that
/// themselves, so this makes all alike.
pub(super) fn spread(
    key: String,
    value: Value<'static>,
    take: &mut impl FnMut(String, Value<'static>),
) {
    match value {
        Value::Map(members) if !members.is_empty() && key.len() <= LONGEST_SPREAD_NAME => {
            for (name, member) in members {
                spread(metric_name::within(&key, &name.to_text()), member, take);
            }
        }
        value => take(key, value),
    }
}

/// JSON, with the `NaN` and `Infinity` that runs hold. What is not that stays text.
fn parse(json: String) -> Value<'static> {
    if let Ok(whole) = json.parse::<i64>() {
        Value::number(whole)
    } else if let Ok(whole) = json.parse::<u64>() {
        Value::number(whole)
    } else if let Ok(float) = json.parse::<f64>() {
        Value::number(float)
    } else if let Ok(value) = JsonValue::parse(json.as_bytes(), true) {
        value_of(&value)
    } else {
        // This one takes integers of more than 64 bits.
        serde_json::from_str(&json).map_or_else(|_| Value::Text(json.into()), convert)
    }
}

fn value_of(json: &JsonValue<'_>) -> Value<'static> {
    let text = |text: &str| Value::Text(text.to_owned().into());
    match json {
        JsonValue::Bool(flag) => Value::Bool(*flag),
        JsonValue::Int(whole) => Value::number(*whole),
        JsonValue::Float(float) => Value::number(*float),
        JsonValue::Str(it) => text(it),
        JsonValue::Array(items) => Value::List(items.iter().map(value_of).collect()),
        JsonValue::Object(members) => {
            Value::Map(members.iter().map(|(name, it)| (text(name), value_of(it))).collect())
        }
        _ => Value::Null,
    }
}
