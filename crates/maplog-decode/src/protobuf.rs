//! Protobuf messages, read by a table of their fields.

use crate::budget::Budget;
use crate::input::Input;
use crate::{DecodeError, Result, Value};

pub(crate) type Field = (u16, &'static str, Kind);
pub(crate) type Message = &'static [Field];

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Flag,
    Integer,
    ZigZag,
    Double,
    Text,
    Time,
    /// An enum whose values count from 0.
    Choice(&'static [&'static str]),
    Nested(Message),
    Repeated(&'static Self),
    /// A measurement. Writers leave out a zero, which must not pass for a missing value.
    OrZero(&'static Self),
}

const TIME: Message = &[(1, "seconds", Kind::Integer), (2, "nanos", Kind::Integer)];

/// A struct of the fields that are present. Those that have no known name are listed in `unknown`.
/// Any message may also have the `common` fields.
pub(crate) fn decode<'a>(
    layout: Message,
    common: Message,
    payload: &'a [u8],
    budget: Budget<'_>,
) -> Result<Value<'a>> {
    Reader { common, budget }.message(layout, payload)
}

struct Reader<'l> {
    common: Message,
    budget: Budget<'l>,
}

/// A field's value as the wire has it.
#[derive(Clone, Copy)]
pub(crate) enum Wire<'a> {
    Varint(u64),
    Fixed(u64),
    Bytes(&'a [u8]),
}

fn wire<'a>(input: &mut Input<'a>) -> Result<(u64, Wire<'a>)> {
    let key = input.varint()?;
    let value = match key & 7 {
        0 => Wire::Varint(input.varint()?),
        1 => Wire::Fixed(u64::from_le_bytes(input.array()?)),
        2 => Wire::Bytes(input.counted()?),
        5 => Wire::Fixed(u32::from_le_bytes(input.array()?).into()),
        other => return Err(DecodeError::malformed(format!("{other} is no protobuf wire type"))),
    };
    Ok((key >> 3, value))
}

/// A message's fields by number, for a reader that wants only a few. An error is the last.
pub(crate) fn fields(message: &[u8]) -> impl Iterator<Item = Result<(u64, Wire<'_>)>> {
    let mut input = Input(message);
    std::iter::from_fn(move || {
        (!input.is_empty()).then(|| wire(&mut input).inspect_err(|_| input = Input(&[])))
    })
}

impl Reader<'_> {
    fn message<'a>(&mut self, layout: Message, bytes: &'a [u8]) -> Result<Value<'a>> {
        let mut input = Input(bytes);
        let mut fields: Vec<(&str, Value<'a>)> = Vec::new();
        self.budget.descend()?;
        while !input.is_empty() {
            self.budget.spend(1)?;
            let (number, wire) = wire(&mut input)?;
            let known = layout.iter().chain(self.common).find(|(it, ..)| u64::from(*it) == number);
            let (name, is_repeated, value) = match known {
                Some(&(_, name, kind)) if let Some(value) = self.typed(kind, wire)? => {
                    (name, matches!(kind, Kind::Repeated(_)), value)
                }
                _ => ("unknown", true, unknown(number, wire)),
            };
            match fields.iter_mut().find(|(known, _)| *known == name) {
                Some((_, Value::List(items))) => items.push(value),
                Some((_, earlier)) => *earlier = value,
                None => {
                    fields.push((name, if is_repeated { Value::List(vec![value]) } else { value }));
                }
            }
        }
        for &(_, name, kind) in layout {
            if let Kind::OrZero(kind) = kind
                && fields.iter().all(|(known, _)| *known != name)
            {
                let zero = if let Kind::Double = kind { Wire::Fixed(0) } else { Wire::Varint(0) };
                if let Some(value) = self.typed(*kind, zero)? {
                    fields.push((name, value));
                }
            }
        }
        self.budget.ascend();
        Ok(Value::Struct(fields))
    }

    /// `None` if the wire does not have that kind of value.
    fn typed<'a>(&mut self, kind: Kind, wire: Wire<'a>) -> Result<Option<Value<'a>>> {
        Ok(Some(match (kind, wire) {
            (Kind::Repeated(item) | Kind::OrZero(item), _) => return self.typed(*item, wire),
            (Kind::Flag, Wire::Varint(number)) => Value::Bool(number != 0),
            (Kind::Integer, Wire::Varint(number)) => Value::number(number.cast_signed()),
            (Kind::ZigZag, Wire::Varint(number)) => {
                Value::number((number >> 1).cast_signed() ^ -(number & 1).cast_signed())
            }
            (Kind::Choice(names), Wire::Varint(number)) => {
                let name = usize::try_from(number).ok().and_then(|it| names.get(it));
                name.map_or(Value::number(number), |name| Value::Text((*name).into()))
            }
            (Kind::Double, Wire::Fixed(bits)) => Value::number(f64::from_bits(bits)),
            (Kind::Text, Wire::Bytes(bytes)) => Value::text(bytes),
            (Kind::Nested(layout), Wire::Bytes(bytes)) => self.message(layout, bytes)?,
            (Kind::Time, Wire::Bytes(bytes)) => time(self.message(TIME, bytes)?),
            _ => return Ok(None),
        }))
    }
}

/// RFC 3339 text, unless the time is out of range.
fn time(parts: Value<'_>) -> Value<'_> {
    let [seconds, nanos] =
        ["seconds", "nanos"].map(|it| parts.get(it).and_then(Value::as_i64).unwrap_or(0));
    let duration = jiff::SignedDuration::from_secs(seconds)
        .checked_add(jiff::SignedDuration::from_nanos(nanos));
    let time = duration.and_then(|it| jiff::Timestamp::UNIX_EPOCH.checked_add(it).ok());
    time.map_or(parts, |time| Value::Text(time.to_string().into()))
}

fn unknown(number: u64, wire: Wire<'_>) -> Value<'_> {
    let value = match wire {
        Wire::Varint(value) | Wire::Fixed(value) => Value::number(value),
        Wire::Bytes(bytes) => Value::bytes(bytes),
    };
    Value::Struct(vec![("field", Value::number(number)), ("value", value)])
}
