//! One thing from each record, without a table around it.

use maplog_decode::{body_of, field_of};
use maplog_index::{QueryExt, RowFilter};

use super::{Table, Undecoded};
use crate::decode::{Decoder, Projection, Value};
use crate::{Damage, Native, PayloadBuffer, Query, Record};

/// Takes from each record its body, or the one field that a [`Table`] keeps.
///
/// The body of a stream's message is exactly what was sent, inflated if its `content_encoding` is gzip;
/// that is also what the field `body` gives. Any other record's body is its payload.
///
/// Give each thread its own clone.
#[derive(Debug)]
pub struct Extractor {
    decoder: Decoder,
    field: Projection,
    filter: RowFilter,
    buffer: PayloadBuffer,
}

impl Table {
    /// For the records of `query`, whose `where` also chooses among their rows. `None` if the table keeps
    /// more than one field.
    pub fn extractor(&self, query: &Query<'_>) -> Option<Extractor> {
        self.has_one_part().then(|| Extractor {
            decoder: self.decoder.clone().unwrap_or_default(),
            field: self.fields.clone(),
            filter: query.row_filter(),
            buffer: PayloadBuffer::new(),
        })
    }

    pub(crate) fn has_one_part(&self) -> bool {
        self.fields.paths().len() <= 1
    }
}

impl Clone for Extractor {
    fn clone(&self) -> Self {
        let (decoder, field, filter) =
            (self.decoder.clone(), self.field.clone(), self.filter.clone());
        Self { decoder, field, filter, buffer: PayloadBuffer::new() }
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
            [] => true,
            [path] => path == "body" && matches!(record.native(), Native::Osiris(_)),
            _ => false,
        };
        let outcome = if wants_body {
            body_of(record, &mut self.buffer).map(|body| take(Some(Value::Bytes(body))))
        } else {
            field_of(&mut self.decoder, record, &self.field).map(|mut rows| {
                self.filter.retain(record, &mut rows);
                rows.into_iter().for_each(&mut take);
            })
        };
        outcome.or_else(|error| undecoded.add(record, &error).map(|()| take(None)))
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
