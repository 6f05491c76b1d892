//! How a list gets into a column for each of its items.

use maplog_decode::{ColumnSink, NumberType, Numbers, Sink, Value};

use super::column::{Spread, ValueColumn};
use super::sink::{Result, mismatch};

impl<'t> Spread<'t> {
    /// Takes a list, by having `fill` read each item into a column.
    pub(super) fn list(
        &mut self,
        length: u64,
        mut fill: impl FnMut(&mut ValueColumn<'t>) -> Result,
    ) -> Result {
        self.check(length)?;
        let (mut wanted, mut unwanted) =
            (self.items.iter_mut().peekable(), ValueColumn::unwanted());
        for index in 0..length {
            let column = wanted.next_if(|(at, _)| *at as u64 == index);
            fill(column.map_or(&mut unwanted, |(_, column)| column))?;
        }
        wanted.try_for_each(|(_, column)| column.put(Value::Null))
    }

    pub(super) fn put_numbers(&mut self, numbers: Numbers<'_>) -> Result {
        self.check(numbers.len() as u64)?;
        self.items.iter_mut().try_for_each(|(index, column)| {
            column.put(numbers.get(*index).map_or(Value::Null, Value::Number))
        })
    }

    /// Takes an array from each of `parts`, a column at a time. `None` unless all have each item.
    pub(super) fn put_numbers_each(
        &mut self,
        of: NumberType,
        big_endian: bool,
        parts: &[&[u8]],
    ) -> Option<Result> {
        let (size, last) = (of.size(), self.items.last()?.0);
        let (least, most) = (last.checked_add(1)?, self.length.unwrap_or(usize::MAX));
        let bytes = least.checked_mul(size)?..=most.saturating_mul(size);
        if !parts.iter().all(|part| bytes.contains(&part.len())) {
            return None;
        }
        let mut items = Vec::with_capacity(parts.len());
        Some(self.items.iter_mut().try_for_each(|(index, column)| {
            items.clear();
            items.extend(parts.iter().map(|part| &part[*index * size..][..size]));
            column.put_number_each(of, big_endian, &items)
        }))
    }

    fn check(&self, length: u64) -> Result {
        if self.length.is_some_and(|most| length > most as u64) { Err(mismatch()) } else { Ok(()) }
    }
}
