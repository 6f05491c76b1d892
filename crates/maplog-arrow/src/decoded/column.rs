//! A column that takes values as they are read, and can give back a row that failed halfway.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, ListArray, StringArray, StructArray, make_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};
use maplog_decode::{NumberType, Type};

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
    List(Vec<i32>, Box<ValueColumn<'t>>),
    Struct(Children<'t>),
}

#[derive(Clone, Copy)]
pub(super) enum Encoding {
    Text,
    Bytes,
    Json,
}

pub(super) struct Children<'t> {
    pub(super) places: foldhash::HashMap<&'t str, usize>,
    /// One for each field, and then one for all that are not wanted.
    pub(super) columns: Vec<ValueColumn<'t>>,
    /// The last struct that was read into them, and the column for each of its fields.
    pub(super) source: Option<u64>,
    pub(super) route: Vec<usize>,
    /// Whether that struct leaves some column without a value.
    pub(super) has_holes: bool,
}

impl<'t> ValueColumn<'t> {
    pub(crate) fn new(of: &'t Type, pool: &BufferPool) -> Self {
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
            Type::Timestamp => Data::Number(NumberBuffer::new(NumberType::I64, key, pool)),
            Type::Text => strings(Encoding::Text),
            Type::Bytes => strings(Encoding::Bytes),
            Type::List(element, _) => Data::List(offsets(), Box::new(Self::new(element, pool))),
            Type::Struct(fields) if fields.iter().len() > 0 => {
                return Self::of_fields(fields.iter(), pool);
            }
            _ => strings(Encoding::Json),
        })
    }

    pub(crate) fn of_fields(
        fields: impl Iterator<Item = (&'t str, &'t Type)>,
        pool: &BufferPool,
    ) -> Self {
        let (places, mut columns): (_, Vec<_>) = fields
            .enumerate()
            .map(|(place, (name, of))| ((name, place), Self::new(of, pool)))
            .unzip();
        columns.push(Self::holding(Data::Unwanted));
        Self::holding(Data::Struct(Children {
            places,
            columns,
            source: None,
            route: Vec::new(),
            has_holes: false,
        }))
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
            Data::List(offsets, element) => element.resize(end_at(offsets)),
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
                Data::List(_, element) => element.size(),
                Data::Struct(children) => children.columns.iter().map(Self::size).sum(),
                Data::Bool(_) | Data::Number(_) => 0,
            }
    }

    /// A struct's columns, or else this one.
    pub(crate) fn into_fields(self) -> Vec<Self> {
        if let Data::Struct(children) = self.data { children.columns } else { vec![self] }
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
            (Data::List(ends, element), DataType::List(item)) => {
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
