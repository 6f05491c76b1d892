//! What the entries of both engines are made of.

use maplog_core::Engine;

use super::super::Fields;
use super::super::fit::Fit;
use crate::input::Input;
use crate::{DecodeError, DecodeErrorKind, Result, Value};

/// An entry is read whole before its unwanted parts are dropped. Its lists may always have so many items.
const ITEMS_IN_ENTRY: usize = 100_000;
/// No item is made of fewer values.
const VALUES_IN_ITEM: usize = 3;

pub(super) enum Entry<'a> {
    Single(&'static str, Value<'a>),
    /// One item of a list.
    Repeated(&'static str, Fields<'a>),
}

pub(super) struct Reader {
    pub(super) engine: Engine,
    /// Of all that has been read.
    pub(super) fit: Fit,
    most_items: usize,
    items: usize,
}

impl Reader {
    pub(super) fn new(engine: Engine, most_values: usize) -> Self {
        let most_items = (most_values / VALUES_IN_ITEM).max(ITEMS_IN_ENTRY);
        Self { engine, fit: Fit::Common, most_items, items: 0 }
    }

    pub(super) fn start_entry(&mut self) {
        self.items = 0;
    }

    /// Adds an item to one of an entry's own lists.
    pub(super) fn push<'a>(
        &mut self,
        fields: &mut Fields<'a>,
        name: &'static str,
        item: Fields<'a>,
    ) -> Result<()> {
        self.items += 1;
        if self.items > self.most_items {
            let message = "one of its entries passes the limit on values (--max-values)";
            return Err(DecodeError::new(DecodeErrorKind::OverLimit, message));
        }
        push(fields, name, Value::Struct(item));
        Ok(())
    }

    pub(super) fn push_unknown<'a>(
        &mut self,
        fields: &mut Fields<'a>,
        tag: u64,
        bytes: &'a [u8],
    ) -> Result<()> {
        self.fit.lower_to(Fit::Odd);
        self.push(fields, "unknown", unknown(tag, bytes))
    }
}

pub(super) fn field<'f, 'a>(fields: &'f mut Fields<'a>, name: &'static str) -> &'f mut Value<'a> {
    match fields.iter().position(|(known, _)| *known == name) {
        Some(place) => &mut fields[place].1,
        None => &mut fields.push_mut((name, Value::Null)).1,
    }
}

pub(super) fn push<'a>(fields: &mut Fields<'a>, name: &'static str, item: Value<'a>) {
    match field(fields, name) {
        Value::List(items) => items.push(item),
        unset => *unset = Value::List(vec![item]),
    }
}

pub(super) fn unknown(tag: u64, bytes: &[u8]) -> Fields<'_> {
    vec![("tag", Value::number(tag)), ("bytes", Value::bytes(bytes))]
}

/// A user's key, followed by its sequence number and kind.
pub(super) fn key(bytes: &[u8]) -> Result<Value<'_>> {
    let short = || DecodeError::malformed("an internal key is shorter than 8 bytes");
    let (key, trailer) = bytes.split_last_chunk().ok_or_else(short)?;
    let sequence = Value::number(u64::from_le_bytes(*trailer) >> 8);
    let kind = Value::number(trailer[0]);
    Ok(Value::Struct(vec![("key", Value::bytes(key)), ("sequence", sequence), ("kind", kind)]))
}

pub(super) fn key_in<'a>(input: &mut Input<'a>) -> Result<Value<'a>> {
    key(input.counted()?)
}

/// The varint that `bytes` start with.
pub(super) fn number(bytes: &[u8]) -> Result<Value<'static>> {
    number_in(&mut Input(bytes))
}

pub(super) fn number_in(input: &mut Input<'_>) -> Result<Value<'static>> {
    input.varint().map(Value::number)
}

pub(super) fn numbers_in(input: &mut Input<'_>, names: &[&'static str]) -> Result<Fields<'static>> {
    names.iter().map(|name| Ok((*name, number_in(input)?))).collect()
}

/// The tag of the next of some optional fields, which end with a 1.
pub(super) fn next_field(input: &mut Input<'_>) -> Result<Option<u64>> {
    Ok(Some(input.varint()?).filter(|&tag| tag != 1))
}
