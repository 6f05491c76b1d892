//! The fields that have been read of one record.

use crate::{Number, Type, Value};

/// One field of one row.
#[derive(Debug, Clone, Copy)]
pub enum Cell<'a> {
    /// The row, or its type, has no such field.
    Absent,
    /// It has the field, but no value for it.
    Null,
    /// True or false.
    Bool(bool),
    /// A number.
    Number(Number),
    /// UTF-8.
    Text(&'a [u8]),
    /// Bytes.
    Bytes(&'a [u8]),
    /// Nanoseconds since 1970 UTC.
    Time(i128),
    /// A list or a struct.
    Nested,
}

/// What a field holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Its type does not say.
    Unknown,
    /// Numbers.
    Number,
    /// Text.
    Text,
    /// Timestamps.
    Time,
    /// Other single values, or null.
    Other,
    /// Lists or structs.
    Nested,
}

impl Kind {
    pub(super) fn of(of: &Type) -> Self {
        match of {
            Type::Any => Self::Unknown,
            Type::Number(_) => Self::Number,
            Type::Text => Self::Text,
            Type::Timestamp | Type::TimestampMicros => Self::Time,
            Type::List(..) | Type::Struct(_) => Self::Nested,
            _ => Self::Other,
        }
    }

    pub(super) fn of_value(value: &Value<'_>) -> Self {
        Type::of_scalar(value).map_or(Self::Nested, |of| Self::of(&of))
    }
}

/// A cell that borrows nothing. Text and bytes are ranges of one buffer, which is used again.
#[derive(Debug, Clone, Copy)]
pub(super) enum Stored {
    Absent,
    Null,
    Bool(bool),
    Number(Number),
    Text(usize, usize),
    Bytes(usize, usize),
    /// A count, and the nanoseconds in each.
    Time(i64, i32),
    Nested,
}

#[derive(Debug)]
pub(super) struct Cells {
    /// Row after row. There is always one, and it is the last that is written to.
    stored: Vec<Stored>,
    width: usize,
    rows: usize,
    buffer: Vec<u8>,
}

impl Cells {
    pub(super) fn new(width: usize) -> Self {
        Self { stored: vec![Stored::Absent; width], width, rows: 1, buffer: Vec::new() }
    }

    #[inline]
    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    /// Leaves one row, in which all is absent.
    pub(super) fn restart(&mut self) {
        self.restart_with(std::iter::repeat(Stored::Absent));
    }

    /// Leaves just this row.
    #[inline(always)]
    pub(super) fn restart_with(&mut self, row: impl Iterator<Item = Stored>) {
        self.rows = 1;
        self.buffer.clear();
        self.stored.truncate(self.width);
        self.stored.iter_mut().zip(row).for_each(|(cell, stored)| *cell = stored);
    }

    pub(super) fn add_row(&mut self) {
        self.rows += 1;
        self.stored.resize(self.stored.len() + self.width, Stored::Absent);
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize, field: usize) -> Cell<'_> {
        match self.stored[row * self.width + field] {
            Stored::Absent => Cell::Absent,
            Stored::Null => Cell::Null,
            Stored::Bool(flag) => Cell::Bool(flag),
            Stored::Number(number) => Cell::Number(number),
            Stored::Text(start, end) => Cell::Text(&self.buffer[start..end]),
            Stored::Bytes(start, end) => Cell::Bytes(&self.buffer[start..end]),
            Stored::Time(count, nanos) => Cell::Time(i128::from(count) * i128::from(nanos)),
            Stored::Nested => Cell::Nested,
        }
    }

    #[inline]
    pub(super) fn set(&mut self, field: usize, stored: Stored) {
        self.stored[(self.rows - 1) * self.width + field] = stored;
    }

    /// Text that is not UTF-8 gets U+FFFD, as in a table. It is checked only once it is out of the map.
    pub(super) fn set_text(&mut self, field: usize, text: &[u8]) {
        let (start, mut end) = self.keep(text);
        if let std::borrow::Cow::Owned(mended) = String::from_utf8_lossy(&self.buffer[start..]) {
            self.buffer.truncate(start);
            end = self.keep(mended.as_bytes()).1;
        }
        self.set(field, Stored::Text(start, end));
    }

    pub(super) fn set_value(&mut self, field: usize, value: &Value<'_>) {
        let stored = match value {
            Value::Null => Stored::Null,
            Value::Bool(flag) => Stored::Bool(*flag),
            Value::Number(number) => Stored::Number(*number),
            Value::Text(_) | Value::Uuid(_) => {
                return self.set_text(field, value.to_text().as_bytes());
            }
            Value::Bytes(bytes) => {
                let (start, end) = self.keep(bytes);
                Stored::Bytes(start, end)
            }
            Value::Timestamp(millis) => Stored::Time(*millis, 1_000_000),
            Value::TimestampMicros(micros) => Stored::Time(*micros, 1_000),
            _ => Stored::Nested,
        };
        self.set(field, stored);
    }

    fn keep(&mut self, bytes: &[u8]) -> (usize, usize) {
        let start = self.buffer.len();
        self.buffer.extend_from_slice(bytes);
        (start, self.buffer.len())
    }
}
