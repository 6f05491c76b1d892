//! A column that takes values as they are read, and can give back a row that failed halfway.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, FixedSizeListArray, ListArray, StringArray, StructArray,
    make_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};
use maplog_decode::{NumberType, Type};

use super::children::Children;
use super::numbers::NumberBuffer;
use crate::BufferPool;

pub(crate) struct ValueColumn<'t> {
    pub(super) len: usize,
    /// Whether each row has a value, up to the last that has none.
    valid: Vec<bool>,
    pub(super) data: Data<'t>,
}

#[repr(u8)] // A plain tag is quicker to test than one packed into a field.
pub(super) enum Data<'t> {
    /// For a field that is not wanted. It keeps nothing.
    Unwanted,
    Bool(Vec<bool>),
    Number(NumberBuffer),
    Strings(Encoding, Vec<i32>, Vec<u8>),
    /// The last is the length that each list has, even a null one, in a column of fixed size.
    List(Vec<i32>, Box<ValueColumn<'t>>, Option<usize>),
    Struct(Children<'t>),
    Spread(Spread<'t>),
}

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Text,
    Bytes,
    Json,
    TidyText,
}

/// A list with a column for each item that is wanted.
pub(super) struct Spread<'t> {
    /// No list may be longer.
    pub(super) length: Option<usize>,
    /// Each index and its column, in order.
    pub(super) items: Vec<(usize, ValueColumn<'t>)>,
}

impl<'t> ValueColumn<'t> {
    pub(crate) fn new(of: &'t Type, is_tidy: bool, pool: &BufferPool) -> Self {
        let key = std::ptr::from_ref(of).addr();
        let offsets = || {
            let mut offsets = pool.take(1);
            offsets.push(0);
            offsets
        };
        let strings = |encoding| Data::Strings(encoding, offsets(), Vec::new());
        Self::holding(match of {
            Type::Bool => Data::Bool(Vec::new()),
            Type::Number(number) => Data::Number(NumberBuffer::new(*number, key, pool)),
            Type::Timestamp | Type::TimestampMicros => {
                Data::Number(NumberBuffer::new(NumberType::I64, key, pool))
            }
            Type::Text => strings(Encoding::Text),
            Type::Bytes => strings(Encoding::Bytes),
            Type::List(element, length) => {
                let fixed = length.filter(|_| is_tidy).map(|it| it as usize);
                Data::List(offsets(), Box::new(Self::new(element, is_tidy, pool)), fixed)
            }
            Type::Struct(fields) if fields.iter().len() > 0 => {
                return Self::of_fields(fields.iter(), is_tidy, pool);
            }
            _ if is_tidy => strings(Encoding::TidyText),
            _ => strings(Encoding::Json),
        })
    }

    pub(super) fn of_fields(
        fields: impl Iterator<Item = (&'t str, &'t Type)>,
        is_tidy: bool,
        pool: &BufferPool,
    ) -> Self {
        let mut children = Children::new();
        for (name, of) in fields {
            *children.entry(name) = Self::new(of, is_tidy, pool);
        }
        Self::holding(Data::Struct(children))
    }

    pub(super) fn unwanted() -> Self {
        Self::holding(Data::Unwanted)
    }

    fn holding(data: Data<'t>) -> Self {
        Self { len: 0, valid: Vec::new(), data }
    }

    /// Drops rows from `len` on, finished or not, or adds nulls up to there.
    pub(crate) fn resize(&mut self, len: usize) {
        let end_at = |offsets: &mut Vec<i32>| {
            let last = offsets.get(len).or(offsets.last()).copied().unwrap_or(0);
            offsets.resize(len + 1, last);
            last.cast_unsigned() as usize
        };
        match &mut self.data {
            Data::Unwanted => return,
            Data::Bool(flags) => flags.resize(len, false),
            Data::Number(numbers) => numbers.resize(len),
            Data::Strings(_, offsets, bytes) => bytes.truncate(end_at(offsets)),
            Data::List(offsets, element, fixed) => {
                if let Some(fixed) = *fixed {
                    element.resize(offsets.last().map_or(0, |it| it.cast_unsigned() as usize));
                    let ends = (offsets.len()..=len).map(|rows| (rows * fixed) as u32);
                    offsets.extend(ends.map(u32::cast_signed));
                }
                element.resize(end_at(offsets));
            }
            Data::Spread(spread) => spread.items.iter_mut().for_each(|(_, it)| it.resize(len)),
            Data::Struct(children) => children.columns.iter_mut().for_each(|it| it.resize(len)),
        }
        if len > self.len {
            self.valid.resize(self.len, true);
            self.valid.resize(len, false);
        }
        self.valid.truncate(len);
        self.len = len;
    }

    /// Roughly the bytes that it holds.
    pub(crate) fn size(&self) -> usize {
        self.len * 8
            + match &self.data {
                Data::Unwanted => return 0,
                Data::Strings(.., bytes) => bytes.len(),
                Data::List(_, element, _) => element.size(),
                Data::Spread(spread) => spread.items.iter().map(|(_, it)| it.size()).sum(),
                Data::Struct(children) => children.columns.iter().map(Self::size).sum(),
                Data::Bool(_) | Data::Number(_) => 0,
            }
    }

    pub(crate) fn finish(
        mut self,
        data_type: &DataType,
        pool: &BufferPool,
    ) -> Result<ArrayRef, ArrowError> {
        let nulls = self.valid.contains(&false).then(|| {
            self.valid.resize(self.len, true);
            NullBuffer::from(self.valid)
        });
        let offsets = |offsets: Vec<i32>| OffsetBuffer::new(pool.lend(offsets));
        Ok(match (self.data, data_type) {
            (Data::Bool(flags), _) => Arc::new(BooleanArray::new(flags.into(), nulls)),
            (Data::Number(numbers), _) => {
                let data = ArrayData::builder(data_type.clone()).len(self.len).nulls(nulls);
                make_array(data.add_buffer(numbers.finish(pool)).build()?)
            }
            (Data::Strings(Encoding::Bytes, ends, bytes), _) => {
                Arc::new(BinaryArray::try_new(offsets(ends), bytes.into(), nulls)?)
            }
            (Data::Strings(_, ends, bytes), _) => {
                Arc::new(StringArray::try_new(offsets(ends), bytes.into(), nulls)?)
            }
            (Data::List(ends, element, Some(fixed)), DataType::FixedSizeList(item, length)) => {
                if !ends
                    .iter()
                    .map(|it| it.cast_unsigned() as usize)
                    .eq((0..=self.len).map(|it| it * fixed))
                {
                    let message = format!("an array has another length than its column's {fixed}");
                    return Err(ArrowError::SchemaError(message));
                }
                let values = element.finish(item.data_type(), pool)?;
                Arc::new(FixedSizeListArray::try_new(Arc::clone(item), *length, values, nulls)?)
            }
            (Data::List(ends, element, _), DataType::List(item)) => {
                let values = element.finish(item.data_type(), pool)?;
                Arc::new(ListArray::try_new(Arc::clone(item), offsets(ends), values, nulls)?)
            }
            (Data::Struct(children), DataType::Struct(fields)) => {
                let arrays = children
                    .columns
                    .into_iter()
                    .zip(fields)
                    .map(|(it, field)| it.finish(field.data_type(), pool));
                Arc::new(StructArray::try_new(
                    fields.clone(),
                    arrays.collect::<Result<_, _>>()?,
                    nulls,
                )?)
            }
            _ => return Err(ArrowError::SchemaError(format!("a column is no {data_type}"))),
        })
    }
}
