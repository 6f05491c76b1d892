//! One thing from each record, without a table around it.

use maplog_decode::{OwnColumn, RunTable, body_of, field_of};
use maplog_index::{QueryExt, RowFilter};

use super::{Table, Undecoded};
use crate::decode::{Decoder, Number, Projection, Value};
use crate::selection::table_of;
use crate::{Damage, Native, PayloadBuffer, Query, Record};

/// Takes from each record its body, or the one field that a [`Table`] keeps.
///
/// The body of a stream's message is exactly what was sent, inflated if its `content_encoding` is gzip;
/// that is also what the field `body` gives. Any other record's body is its payload. In a run's table a
/// row stands in for the body, and in the console its line.
///
/// To a tidy decoder, `index`, `stream`, `sequence` and `time` are the record's own where a row has no such
/// field. The time is in nanoseconds.
///
/// Give each thread its own clone.
#[derive(Debug)]
pub struct Extractor {
    decoder: Decoder,
    field: Projection,
    /// The record's own column that has the field's name.
    own: Option<OwnColumn>,
    filter: RowFilter,
    buffer: PayloadBuffer,
}

impl Table {
    /// For the records of `query`, whose `where` also chooses among their rows. `None` if the table keeps
    /// more than one field.
    pub fn extractor(&self, query: &Query<'_>) -> Option<Extractor> {
        let (decoder, field) = match table_of(query) {
            Some(table) if self.fields.paths().is_empty() => {
                (table.decoder(), Projection::new(table.main_field()))
            }
            Some(table) => (table.decoder(), self.fields.clone()),
            None => (self.decoder.clone().unwrap_or_default(), self.fields.clone()),
        };
        let is_named = |own: &OwnColumn| match table_of(query) {
            Some(table) => field.paths() == [table.own_name(own.name())],
            None => decoder.is_tidy() && field.paths() == [own.name()],
        };
        let own = OwnColumn::ALL.into_iter().find(is_named);
        let (filter, buffer) = (query.row_filter(), PayloadBuffer::new());
        self.has_one_part().then_some(Extractor { decoder, field, own, filter, buffer })
    }

    pub(crate) fn has_one_part(&self) -> bool {
        self.fields.paths().len() <= 1
    }
}

impl Clone for Extractor {
    fn clone(&self) -> Self {
        let (decoder, field, filter) =
            (self.decoder.clone(), self.field.clone(), self.filter.clone());
        Self { decoder, field, own: self.own, filter, buffer: PayloadBuffer::new() }
    }
}

impl Extractor {
    /// Gives `take` what each of `record`'s rows has, and `None` for a row that lacks the field. A payload
    /// that will not decode is one such row, and is counted in `undecoded`.
    ///
    /// # Errors
    ///
    /// If the payload will not inflate.
    pub fn extract(
        &mut self,
        record: &Record<'_>,
        undecoded: &mut Undecoded,
        mut take: impl FnMut(Option<Value<'_>>),
    ) -> Result<(), Damage> {
        let wants_body = match self.field.paths()[..] {
            [] => RunTable::of(&self.decoder).is_none(),
            [path] => path == "body" && matches!(record.native(), Native::Osiris(_)),
            _ => false,
        };
        let outcome = if wants_body {
            body_of(record, &mut self.buffer).map(|body| take(Some(Value::Bytes(body))))
        } else {
            let own = self.own_value(record);
            field_of(&mut self.decoder, record, &self.field).map(|mut rows| {
                self.filter.retain(record, &mut rows);
                rows.into_iter().for_each(|it| take(it.or_else(|| own.clone())));
            })
        };
        outcome.or_else(|error| undecoded.add(record, &error).map(|()| take(None)))
    }

    /// What `record` has in the own column that the field names, if it names one.
    fn own_value(&self, record: &Record<'_>) -> Option<Value<'static>> {
        match self.own? {
            OwnColumn::Index => Some(Value::Number(Number::U64(record.index()))),
            OwnColumn::Stream => Some(Value::Text(record.stream_lossy()?.into_owned().into())),
            OwnColumn::Sequence => Some(Value::Number(Number::I64(record.sequence()?))),
            OwnColumn::Time => Some(Value::Number(Number::I64(record.time_ns()?))),
            OwnColumn::Run => {
                Some(Value::Text(record.file().run()?.to_string_lossy().into_owned().into()))
            }
            _ => None,
        }
    }

    /// Appends the bytes of `value`: text as UTF-8, arrays of numbers as they are stored, and a list of
    /// those end to end. For anything else but null, such as a struct, it appends nothing and says `false`.
    pub fn push_bytes(output: &mut Vec<u8>, value: &Value<'_>) -> bool {
        let start = output.len();
        match value {
            Value::Null => {}
            Value::Bytes(bytes) => output.extend_from_slice(bytes),
            Value::Text(text) => output.extend_from_slice(text.as_bytes()),
            Value::List(items) if items.iter().all(|item| Self::push_bytes(output, item)) => {}
            _ if let Some(numbers) = value.as_numbers() => output.extend(numbers.as_bytes()),
            _ => {
                output.truncate(start);
                return false;
            }
        }
        true
    }
}
