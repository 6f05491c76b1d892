//! How values get into a column.

use maplog_decode::{
    ColumnSink, DecodeError, DecodeErrorKind, Names, Number, NumberType, Numbers, Sink, Value,
    numbers_in, sink_error,
};

use super::column::{Data, Encoding, ValueColumn};

pub(super) type Result<T = ()> = std::result::Result<T, DecodeError>;

impl ValueColumn<'_> {
    #[cold]
    fn put_each(&mut self, numbers: Numbers<'_>) -> Result {
        numbers.iter().try_for_each(|number| self.put(Value::Number(number)))
    }

    #[inline]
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
            (Data::Struct(_), Value::List(items)) if items.is_empty() => {
                return self.put(Value::Null);
            }
            (Data::Bool(flags), Value::Bool(flag)) => flags.push(flag),
            (Data::Number(numbers), Value::Number(number)) => numbers.push(number),
            (Data::Number(numbers), Value::Timestamp(time) | Value::TimestampMicros(time)) => {
                numbers.push(Number::I64(time));
            }
            (Data::Strings(encoding, offsets, bytes), value) => {
                match (encoding, &value) {
                    (Encoding::Json, _) => value.write_json(bytes),
                    (Encoding::TidyText, _) => value.write_tidy_text(bytes),
                    (_, Value::Bytes(raw)) => bytes.extend_from_slice(raw),
                    _ => bytes.extend_from_slice(value.to_text().as_bytes()),
                }
                offsets.push(offset(bytes.len())?);
            }
            (Data::List(..), Value::Numbers(numbers)) => return self.put_numbers(numbers),
            (Data::List(offsets, element, _), Value::List(items)) => {
                items.into_iter().try_for_each(|item| element.put(item))?;
                offsets.push(offset(element.len)?);
            }
            (Data::Spread(spread), Value::Numbers(numbers)) => spread.put_numbers(numbers)?,
            (Data::Spread(spread), Value::List(items)) => {
                let (length, mut items) = (items.len() as u64, items.into_iter());
                spread.list(length, |column| column.put(items.next().unwrap_or_default()))?;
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

    #[inline]
    fn put_number(&mut self, one: Numbers<'a>) -> Result {
        match &mut self.data {
            Data::Number(numbers) => numbers.push_stored(one),
            Data::Unwanted => {}
            _ => return self.put_each(one),
        }
        self.count_row()
    }

    #[inline]
    fn put_numbers(&mut self, numbers: Numbers<'a>) -> Result {
        let Data::List(offsets, element, _) = &mut self.data else {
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
    fn put_text(&mut self, text: &'a [u8]) -> Result {
        match &mut self.data {
            Data::Strings(Encoding::Text, offsets, bytes) => {
                let start = bytes.len();
                bytes.extend_from_slice(text);
                if str::from_utf8(&bytes[start..]).is_err() {
                    let copy = bytes.split_off(start);
                    bytes.extend_from_slice(String::from_utf8_lossy(&copy).as_bytes());
                }
                offsets.push(offset(bytes.len())?);
            }
            Data::Unwanted => {}
            _ => {
                let mut value = Value::Null;
                return value.put_text(text).and_then(|()| self.put(value));
            }
        }
        self.count_row()
    }

    #[inline]
    fn takes_parts(&self) -> bool {
        !matches!(self.data, Data::Strings(..))
    }

    #[inline]
    fn is_unwanted(&self) -> bool {
        matches!(self.data, Data::Unwanted)
    }

    #[inline]
    fn list(&mut self, length: u64, mut fill: impl FnMut(&mut Self) -> Result) -> Result {
        let element = match &mut self.data {
            Data::List(_, element, _) => element,
            Data::Spread(spread) => {
                return spread.list(length, fill).and_then(|()| self.count_row());
            }
            _ => return Err(mismatch()),
        };
        (0..length).try_for_each(|_| fill(element))?;
        if let Data::List(offsets, element, _) = &mut self.data {
            offsets.push(offset(element.len)?);
        }
        self.count_row()
    }

    #[inline]
    fn structure(
        &mut self,
        names: &'a Names,
        fill: impl FnMut(usize, &mut Self) -> Result,
    ) -> Result {
        self.structures(names, 1, fill)
    }
}

impl<'a> ColumnSink<'a> for ValueColumn<'_> {
    fn put_number_each(&mut self, of: NumberType, big_endian: bool, parts: &[&'a [u8]]) -> Result {
        match &mut self.data {
            Data::Number(numbers) => numbers.push_each(of, big_endian, parts),
            Data::Unwanted => {}
            _ => {
                return parts
                    .iter()
                    .try_for_each(|it| self.put_each(numbers_in(of, big_endian, it)));
            }
        }
        self.len += parts.len();
        Ok(())
    }

    fn put_numbers_each(&mut self, of: NumberType, big_endian: bool, parts: &[&'a [u8]]) -> Result {
        if let Data::List(offsets, element, _) = &mut self.data
            && let Data::Number(numbers) = &mut element.data
        {
            let shift = of.size().trailing_zeros();
            element.len =
                add_lists(offsets, element.len, parts.iter().map(|it| it.len() >> shift))?;
            numbers.extend_each(of, big_endian, parts);
            self.len += parts.len();
        } else if let Data::Spread(spread) = &mut self.data
            && let Some(outcome) = spread.put_numbers_each(of, big_endian, parts)
        {
            outcome?;
            self.len += parts.len();
        } else if !matches!(self.data, Data::Unwanted) {
            parts.iter().try_for_each(|it| self.put_numbers(numbers_in(of, big_endian, it)))?;
        }
        Ok(())
    }

    fn takes_lists(&self) -> bool {
        matches!(self.data, Data::List(..) | Data::Unwanted)
    }

    fn lists(&mut self, lengths: &[usize], fill: impl FnOnce(&mut Self) -> Result) -> Result {
        match &mut self.data {
            Data::List(offsets, element, _) => {
                add_lists(offsets, element.len, lengths.iter().copied())?;
                fill(element)?;
            }
            _ => return Err(mismatch()),
        }
        self.len += lengths.len();
        Ok(())
    }

    #[inline]
    fn structures(
        &mut self,
        names: &'a Names,
        count: usize,
        mut fill: impl FnMut(usize, &mut Self) -> Result,
    ) -> Result {
        let children = match &mut self.data {
            Data::Struct(children) => children,
            Data::Unwanted => return read_past(names, self, &mut fill),
            Data::Strings(Encoding::Json | Encoding::TidyText, offsets, bytes)
                if names.iter().next().is_none() =>
            {
                add_lists(offsets, bytes.len(), std::iter::repeat_n(2, count))?;
                bytes.extend(b"{}".repeat(count));
                self.len += count;
                return Ok(());
            }
            _ => return Err(mismatch()),
        };
        if children.source != Some(names.id()) {
            children.reroute(names);
        }
        for (field, &column) in children.route.iter().enumerate() {
            fill(field, &mut children.columns[column])?;
        }
        if children.has_holes {
            children.fill_holes(self.len + count);
        }
        self.len += count;
        Ok(())
    }
}

/// Adds the ends of lists that follow `end`, and returns the last.
#[inline]
fn add_lists(
    offsets: &mut Vec<i32>,
    mut end: usize,
    lengths: impl Iterator<Item = usize>,
) -> Result<usize> {
    offsets.extend(lengths.map(|length| {
        end += length;
        (end as u32).cast_signed()
    }));
    offset(end).map(|_| end)
}

#[inline(never)]
fn read_past<'t>(
    names: &Names,
    unwanted: &mut ValueColumn<'t>,
    fill: &mut dyn FnMut(usize, &mut ValueColumn<'t>) -> Result,
) -> Result {
    names.iter().enumerate().try_for_each(|(field, _)| fill(field, unwanted))
}

#[inline]
fn offset(end: usize) -> Result<i32> {
    end.try_into().map_err(|_| sink_error(DecodeErrorKind::OverLimit, "it is too large for Arrow"))
}

pub(super) fn mismatch() -> DecodeError {
    sink_error(DecodeErrorKind::BadType, "its type is not among those that the table was made for")
}
