//! A column that takes values as they are read, and can give back a row that failed halfway.

use std::sync::Arc;

use arrow_array::{
    ArrayRef, BinaryArray, BooleanArray, ListArray, StringArray, StructArray, make_array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};
use maplog_decode::{
    DecodeError, DecodeErrorKind, Names, Number, NumberType, Numbers, Sink, Type, Value,
};

use super::numbers::NumberBuffer;

type Result<T = ()> = std::result::Result<T, DecodeError>;

pub(crate) struct ValueColumn<'t> {
    len: usize,
    /// Whether each row has a value, up to the last that has none.
    valid: Vec<bool>,
    data: Data<'t>,
}

#[repr(u8)] // A plain tag is quicker to test than one packed into a field.
enum Data<'t> {
    /// For a field that is not wanted. It keeps nothing.
    Unwanted,
    Bool(Vec<bool>),
    Number(NumberBuffer),
    Strings(Encoding, Vec<i32>, Vec<u8>),
    List(Vec<i32>, Box<ValueColumn<'t>>),
    Struct(Children<'t>),
}

#[derive(Clone, Copy)]
enum Encoding {
    Text,
    Bytes,
    Json,
}

struct Children<'t> {
    places: foldhash::HashMap<&'t str, usize>,
    /// One for each field, and then one for all that are not wanted.
    columns: Vec<ValueColumn<'t>>,
    /// The last struct that was read into them, and the column for each of its fields.
    source: Option<u64>,
    route: Vec<usize>,
    /// Whether that struct leaves some column without a value.
    has_holes: bool,
}

impl<'t> ValueColumn<'t> {
    /// With room for `rows`, or for lists, that many elements too.
pub(crate) fn new(of: &'t Type, rows: usize) -> Self {
let offsets = || { let mut offsets = Vec::with_capacity(rows + 1); offsets.push(0); offsets };
        let strings = |encoding| Data::Strings(encoding, offsets(), Vec::new());
        Self::holding(match of {
            Type::Bool => Data::Bool(Vec::new()),
            Type::Number(number) => Data::Number(NumberBuffer::new(*number, rows)),
            Type::Timestamp => Data::Number(NumberBuffer::new(NumberType::I64, rows)),
            Type::Text => strings(Encoding::Text),
            Type::Bytes => strings(Encoding::Bytes),
            Type::List(element, _) => Data::List(offsets(), Box::new(Self::new(element, rows))),
            Type::Struct(fields) if fields.iter().len() > 0 => {
                return Self::of_fields(fields.iter(), rows);
            }
            _ => strings(Encoding::Json),
        })
    }

    pub(crate) fn of_fields(fields: impl Iterator<Item = (&'t str, &'t Type)>, rows: usize) -> Self {
        let (places, mut columns): (_, Vec<_>) =
            fields.enumerate().map(|(place, (name, of))| ((name, place), Self::new(of, rows))).unzip();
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
    ) -> std::result::Result<ArrayRef, ArrowError> {
        let nulls = self.valid.contains(&false).then(|| {
            self.valid.resize(self.len, true);
            NullBuffer::from(self.valid)
        });
        let offsets = |offsets: Vec<i32>| OffsetBuffer::new(offsets.into());
        Ok(match (self.data, data_type) {
            (Data::Bool(flags), _) => Arc::new(BooleanArray::new(flags.into(), nulls)),
            (Data::Number(numbers), _) => {
                let data = ArrayData::builder(data_type.clone()).len(self.len).nulls(nulls);
                make_array(data.add_buffer(numbers.finish()).build()?)
            }
            (Data::Strings(Encoding::Bytes, ends, bytes), _) => {
                Arc::new(BinaryArray::try_new(offsets(ends), bytes.into(), nulls)?)
            }
            (Data::Strings(_, ends, bytes), _) => {
                Arc::new(StringArray::try_new(offsets(ends), bytes.into(), nulls)?)
            }
            (Data::List(ends, element), DataType::List(item)) => {
                let values = element.finish(item.data_type())?;
                Arc::new(ListArray::try_new(Arc::clone(item), offsets(ends), values, nulls)?)
            }
            (Data::Struct(children), DataType::Struct(fields)) => {
                let arrays = children
                    .columns
                    .into_iter()
                    .zip(fields)
                    .map(|(it, field)| it.finish(field.data_type()));
                Arc::new(StructArray::try_new(
                    fields.clone(),
                    arrays.collect::<std::result::Result<_, _>>()?,
                    nulls,
                )?)
            }
            _ => return Err(ArrowError::SchemaError(format!("a column is no {data_type}"))),
        })
    }

    #[cold]
    fn put_each(&mut self, numbers: Numbers<'_>) -> Result {
        numbers.iter().try_for_each(|number| self.put(Value::Number(number)))
    }

    #[inline(always)]
    fn count_row(&mut self) -> Result {
        self.len += 1;
        Ok(())
    }
}

impl<'a> Sink<'a> for ValueColumn<'_> {
    fn put(&mut self, value: Value<'a>) -> Result {
        match (&mut self.data, value) {
            (Data::Unwanted, _) => {}
            (_, Value::Null) => {
                self.resize(self.len + 1);
                return Ok(());
            }
            (Data::Bool(flags), Value::Bool(flag)) => flags.push(flag),
            (Data::Number(numbers), Value::Number(number)) => numbers.push(number),
            (Data::Number(numbers), Value::Timestamp(ms)) => numbers.push(Number::I64(ms)),
            (Data::Strings(encoding, offsets, bytes), value) => {
                match (encoding, &value) {
                    (Encoding::Json, _) => value.write_json(bytes),
                    (_, Value::Bytes(raw)) => bytes.extend_from_slice(raw),
                    _ => bytes.extend_from_slice(value.to_text().as_bytes()),
                }
                offsets.push(offset(bytes.len())?);
            }
            (Data::List(..), Value::Numbers(numbers)) => return self.put_numbers(numbers),
            (Data::List(offsets, element), Value::List(items)) => {
                items.into_iter().try_for_each(|item| element.put(item))?;
                offsets.push(offset(element.len)?);
            }
            (Data::Struct(children), Value::Struct(fields)) => {
                fields
                    .into_iter()
                    .try_for_each(|(name, value)| children.put(self.len, name, value))?;
                children.fill_holes(self.len + 1);
            }
            (Data::Struct(children), Value::Map(entries)) => {
                entries
                    .into_iter()
                    .try_for_each(|(key, it)| children.put(self.len, &key.to_text(), it))?;
                children.fill_holes(self.len + 1);
            }
            _ => return Err(mismatch()),
        }
        self.count_row()
    }

    #[inline(always)]
    fn put_number(&mut self, one: Numbers<'a>) -> Result {
        match &mut self.data {
            Data::Number(numbers) => numbers.push_stored(one),
            Data::Unwanted => {}
            _ => return self.put_each(one),
        }
        self.count_row()
    }

    #[inline(always)]
fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result {
        let Data::List(offsets, element) = &mut self.data else {
            return self.put(Value::Numbers(numbers));
        };
        if let Data::Number(buffer) = &mut element.data {
            buffer.extend(numbers);
            element.len += numbers.len();
        } else {
            element.put_each(numbers)?;
        }
        offsets.push(offset(element.len)?);
        self.count_row()
    }

    #[inline]
    fn takes_parts(&self) -> bool {
        !matches!(self.data, Data::Strings(..))
    }

    #[inline]
    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result) -> Result {
        let element = match &mut self.data {
            Data::List(_, element) => element,
            Data::Unwanted => &mut *self,
            _ => return Err(mismatch()),
        };
        (0..length).try_for_each(|_| fill(element))?;
        if let Data::List(offsets, element) = &mut self.data {
            offsets.push(offset(element.len)?);
        }
        self.count_row()
    }

    #[inline(always)]
fn structure(
        &mut self,
        names: &'a Names,
        mut fill: impl FnMut(usize, &mut Self) -> Result,
    ) -> Result {
        let children = match &mut self.data {
            Data::Struct(children) => children,
            Data::Unwanted => return read_past(names, self, &mut fill),
            _ => return Err(mismatch()),
        };
        if children.source != Some(names.id()) {
            children.reroute(names);
        }
        for (field, &column) in children.route.iter().enumerate() {
            fill(field, &mut children.columns[column])?;
        }
        if children.has_holes {
            children.fill_holes(self.len + 1);
        }
        self.count_row()
    }
}

#[inline(never)]
fn read_past<'t>(
    names: &Names,
    unwanted: &mut ValueColumn<'t>,
    fill: &mut dyn FnMut(usize, &mut ValueColumn<'t>) -> Result,
) -> Result {
    names.iter().enumerate().try_for_each(|(field, _)| fill(field, unwanted))
}

impl Children<'_> {
    fn place(&self, name: &str) -> usize {
        self.places.get(name).copied().unwrap_or(self.places.len())
    }

    /// Of two entries with one key, the later counts.
    fn put(&mut self, row: usize, name: &str, value: Value<'_>) -> Result {
        let place = self.place(name);
        let column = &mut self.columns[place];
        if column.len > row {
            column.resize(row);
        }
        column.put(value)
    }

    fn fill_holes(&mut self, len: usize) {
        self.columns
            .iter_mut()
            .filter(|column| column.len < len)
            .for_each(|column| column.resize(len));
    }

    #[cold]
    fn reroute(&mut self, names: &Names) {
        self.route = names.iter().map(|name| self.place(name)).collect();
        self.has_holes =
            self.route.iter().filter(|&&it| it < self.places.len()).count() < self.places.len();
        self.source = Some(names.id());
    }
}

#[inline]
fn offset(end: usize) -> Result<i32> {
    end.try_into()
        .map_err(|_| DecodeError::new(DecodeErrorKind::OverLimit, "it is too large for Arrow"))
}

fn mismatch() -> DecodeError {
    DecodeError::new(
        DecodeErrorKind::BadType,
        "its type is not among those that the table was made for",
    )
}
