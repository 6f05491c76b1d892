//! AMQP's type system.

use super::decimal;
use crate::budget::Budget;
use crate::input::Input;
use crate::projection::paths::field_paths;
use crate::{DecodeError, Result, Value};

pub(super) struct Reader<'a, 'l> {
    pub(super) input: Input<'a>,
    budget: Budget<'l>,
    /// Whether the items of lists and maps are dropped as they are read.
    is_skipping: bool,
}

impl<'a, 'l> Reader<'a, 'l> {
    pub(super) fn new(payload: &'a [u8], budget: Budget<'l>) -> Self {
        Self { input: Input(payload), budget, is_skipping: false }
    }

    pub(super) fn value(&mut self) -> Result<Value<'a>> {
        self.entries(&[])
    }

    /// A value. If that is a map, it has only the entries that `paths` want.
    pub(super) fn entries(&mut self, paths: &[&str]) -> Result<Value<'a>> {
        let code = self.input.byte()?;
        self.value_of(code, paths)
    }

    /// Checks a value, but keeps nothing, and so spends none of the values allowed.
    pub(super) fn skip(&mut self) -> Result<()> {
        let (values, was_skipping) = (self.budget.waive_values(), self.is_skipping);
        self.is_skipping = true;
        self.value()?;
        self.is_skipping = was_skipping;
        self.budget.restore_values(values);
        Ok(())
    }

    fn gather<T>(
        &mut self,
        count: u64,
        mut read: impl FnMut(&mut Self) -> Result<Option<T>>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..count {
            items.extend(read(self)?.filter(|_| !self.is_skipping));
        }
        Ok(items)
    }

    fn entry(&mut self, paths: &[&str]) -> Result<Option<(Value<'a>, Value<'a>)>> {
        let values = self.budget.values_left();
        let key = self.value()?;
        if paths.is_empty() || key.as_str().is_some_and(|key| field_paths(paths, key).is_some()) {
            return Ok(Some((key, self.value()?)));
        }
        self.budget.restore_values(values);
        self.skip().map(|()| None)
    }

    /// Reads what follows a type's code.
    fn value_of(&mut self, code: u8, paths: &[&str]) -> Result<Value<'a>> {
        self.budget.spend(1)?;
        if !matches!(code, 0 | 0xC0 | 0xC1 | 0xD0 | 0xD1 | 0xE0 | 0xF0) {
            return scalar(code, &mut self.input);
        }
        self.budget.descend()?;
        let value = if code == 0 {
            described(self.value()?, self.value()?)
        } else {
            self.compound(code, paths)?
        };
        self.budget.ascend();
        Ok(value)
    }

    /// A list, a map or an array. Some clients miscount its size, so all go by its count of items.
    fn compound(&mut self, code: u8, paths: &[&str]) -> Result<Value<'a>> {
        let (size, before) = (length(code, &mut self.input)?, self.input.0.len());
        let count = length(code, &mut self.input)?;
        let has_more = size > (before - self.input.0.len()) as u64;
        match code {
            // Some writers give an empty array no code for its items.
            0xE0 | 0xF0 if count > 0 || has_more => self.array(count),
            0xC1 | 0xD1 => {
                let entries = self.gather(count.div_ceil(2), |it| it.entry(paths))?;
                if count % 2 == 1 && size != (before - self.input.0.len()) as u64 {
                    return Err(DecodeError::malformed("a map has a key without a value"));
                }
                Ok(Value::Map(entries))
            }
            _ => self.gather(count, |it| it.value().map(Some)).map(Value::List),
        }
    }

    /// The items share one code, and perhaps a descriptor, which then describes the whole list.
    fn array(&mut self, count: u64) -> Result<Value<'a>> {
        let code = self.input.byte()?;
        if code == 0 {
            self.budget.descend()?;
            let value = described(self.value()?, self.array(count)?);
            self.budget.ascend();
            return Ok(value);
        }
        let item = |reader: &mut Self| {
            if (0x40..0x50).contains(&code) {
                reader.budget.spend_empty()?;
            }
            reader.value_of(code, &[]).map(Some)
        };
        self.gather(count, item).map(Value::List)
    }
}

fn described<'a>(descriptor: Value<'a>, value: Value<'a>) -> Value<'a> {
    Value::Struct(vec![("descriptor", descriptor), ("value", value)])
}

/// A size or a count, whose width the code gives.
fn length(code: u8, input: &mut Input<'_>) -> Result<u64> {
    Ok(if code & 0x10 == 0 {
        input.byte()?.into()
    } else {
        u32::from_be_bytes(input.array()?).into()
    })
}

fn scalar<'a>(code: u8, input: &mut Input<'a>) -> Result<Value<'a>> {
    Ok(match code {
        0x40 => Value::Null,
        0x41 | 0x42 => Value::Bool(code == 0x41),
        0x43 => Value::number(0_u32),
        0x44 => Value::number(0_u64),
        0x45 => Value::List(Vec::new()),
        0x50 => Value::number(input.byte()?),
        0x51 => Value::number(input.byte()?.cast_signed()),
        0x52 => Value::number(u32::from(input.byte()?)),
        0x53 => Value::number(u64::from(input.byte()?)),
        0x54 => Value::number(i32::from(input.byte()?.cast_signed())),
        0x55 => Value::number(i64::from(input.byte()?.cast_signed())),
        0x56 => Value::Bool(input.byte()? != 0),
        0x60 => Value::number(u16::from_be_bytes(input.array()?)),
        0x61 => Value::number(i16::from_be_bytes(input.array()?)),
        0x70 => Value::number(u32::from_be_bytes(input.array()?)),
        0x71 => Value::number(i32::from_be_bytes(input.array()?)),
        0x72 => Value::number(f32::from_be_bytes(input.array()?)),
        0x73 => {
            let character = char::from_u32(u32::from_be_bytes(input.array()?));
            Value::Text(character.unwrap_or(char::REPLACEMENT_CHARACTER).to_string().into())
        }
        0x74 => decimal::text(u32::from_be_bytes(input.array()?).into(), 32),
        0x80 => Value::number(u64::from_be_bytes(input.array()?)),
        0x81 => Value::number(i64::from_be_bytes(input.array()?)),
        0x82 => Value::number(f64::from_be_bytes(input.array()?)),
        0x83 => Value::Timestamp(i64::from_be_bytes(input.array()?)),
        0x84 => decimal::text(u64::from_be_bytes(input.array()?).into(), 64),
        0x94 => decimal::text(u128::from_be_bytes(input.array()?), 128),
        0x98 => Value::Uuid(input.array()?),
        0xA0 | 0xB0 => Value::bytes(length(code, input).and_then(|it| input.take(it))?),
        0xA1 | 0xB1 | 0xA3 | 0xB3 => {
            Value::text(length(code, input).and_then(|it| input.take(it))?)
        }
        _ => return Err(DecodeError::malformed(format!("{code:#04x} is no AMQP type"))),
    })
}
