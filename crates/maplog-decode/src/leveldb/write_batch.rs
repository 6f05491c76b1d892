//! A write-ahead log's record: a list of operations.

use crate::budget::Budget;
use crate::input::Input;
use crate::{DecodeError, DecodeErrorKind, NumberType, Result, Type, Value};

/// From this tag up, Pebble's operations differ from RocksDB's.
const FIRST_DISPUTED_TAG: u8 = 0x11;

#[derive(Clone, Copy)]
enum Strings {
    None,
    Key,
    Value,
    KeyValue,
    ValueKey,
}

pub(crate) fn row_type() -> Type {
    let [wide, narrow] = [NumberType::U64, NumberType::U32].map(Type::Number);
    Type::structure(NAMES.into_iter().zip([wide, Type::Text, narrow, Type::Bytes, Type::Bytes]))
}

const NAMES: [&str; 5] = ["sequence", "op", "column_family", "key", "value"];

/// An operation that changes a key, and so takes a sequence number. Each has two tags, of which the
/// second is followed by a column family.
fn change(tag: u8) -> Option<(&'static str, Strings, bool)> {
    let (name, strings, with_family) = match tag {
        0x00 | 0x04 => ("delete", Strings::Key, 0x04),
        0x01 | 0x05 => ("put", Strings::KeyValue, 0x05),
        0x02 | 0x06 => ("merge", Strings::KeyValue, 0x06),
        0x07 | 0x08 => ("single_delete", Strings::Key, 0x08),
        0x0F | 0x0E => ("delete_range", Strings::KeyValue, 0x0E),
        0x11 | 0x10 => ("blob_index", Strings::KeyValue, 0x10),
        0x16 | 0x17 => ("put_entity", Strings::KeyValue, 0x17),
        0x18 | 0x19 => ("timed_put", Strings::KeyValue, 0x19),
        _ => return None,
    };
    Some((name, strings, tag == with_family))
}

fn marker(tag: u8) -> Option<(&'static str, Strings)> {
    Some(match tag {
        0x03 => ("log_data", Strings::Value),
        0x09 | 0x12 | 0x13 => ("begin_prepare", Strings::None),
        0x0A => ("end_prepare", Strings::Key),
        0x0B => ("commit", Strings::Key),
        0x0C => ("rollback", Strings::Key),
        0x0D => ("noop", Strings::None),
        0x15 => ("commit", Strings::ValueKey),
        _ => return None,
    })
}

/// Hands out the sequence numbers that a record by itself can vouch for.
struct Sequences {
    /// `None` after a commit, which takes a number for each change of a transaction that lies in an
    /// earlier record.
    next: Option<u64>,
    /// Prepared changes are numbered only when they are committed.
    is_preparing: bool,
}

impl Sequences {
    fn take(&mut self) -> Option<u64> {
        let next = self.next.as_mut().filter(|_| !self.is_preparing)?;
        Some(std::mem::replace(next, next.wrapping_add(1)))
    }

    fn pass(&mut self, marker: &str) {
        match marker {
            "begin_prepare" => self.is_preparing = true,
            "end_prepare" => self.is_preparing = false,
            "commit" => self.next = None,
            _ => {}
        }
    }
}

/// A struct for each operation.
pub(crate) fn decode<'a>(
    payload: &'a [u8],
    mut budget: Budget<'_>,
    is_pebble: impl Fn() -> bool,
) -> Result<Vec<Value<'a>>> {
    let mut input = Input(payload);
    let (first, claimed) = (u64::from_le_bytes(input.array()?), u32::from_le_bytes(input.array()?));
    let (mut operations, mut changes) = (Vec::new(), 0);
    let mut sequences = Sequences { next: Some(first), is_preparing: false };
    while !input.is_empty() {
        budget.spend(1 + NAMES.len())?;
        let tag = input.byte()?;
        let unknown = || DecodeError::malformed(format!("{tag:#04x} is no known operation"));
        if tag >= FIRST_DISPUTED_TAG && is_pebble() {
            let message =
                format!("{tag:#04x} is one of Pebble's operations, which are not decoded");
            return Err(DecodeError::new(DecodeErrorKind::UnknownType, message));
        }
        let (mut sequence, mut family) = (Value::Null, Value::Null);
        let (name, strings) = if let Some((name, strings, has_family)) = change(tag) {
            let id = u32::try_from(if has_family { input.varint()? } else { 0 });
            family = Value::number(
                id.map_err(|_| DecodeError::malformed("a column family is too high"))?,
            );
            sequence = sequences.take().map_or(Value::Null, Value::number);
            changes += 1;
            (name, strings)
        } else {
            let (name, strings) = marker(tag).ok_or_else(unknown)?;
            sequences.pass(name);
            (name, strings)
        };
        let mut string = || input.counted().map(Value::bytes);
        let (key, value) = match strings {
            Strings::None => (Value::Null, Value::Null),
            Strings::Key => (string()?, Value::Null),
            Strings::Value => (Value::Null, string()?),
            Strings::KeyValue => (string()?, string()?),
            Strings::ValueKey => string().and_then(|value| Ok((string()?, value)))?,
        };
        let fields = [sequence, Value::Text(name.into()), family, key, value];
        operations.push(Value::Struct(NAMES.into_iter().zip(fields).collect()));
    }
    if changes == u64::from(claimed) {
        Ok(operations)
    } else {
        Err(DecodeError::malformed(format!("it claims {claimed} changes and holds {changes}")))
    }
}
