//! Getting one thing out of a record.

use std::borrow::Cow;

use maplog_core::{LogFileExt, Native, PayloadBuffer, Record};

use super::{Decoder, Rows};
use crate::projection::values::take_at;
use crate::{Projection, Result, Value, amqp};

/// The exact body of a stream's message, inflated. Any other record's body is its payload.
pub fn body_of<'a>(record: &Record<'a>, buffer: &'a mut PayloadBuffer) -> Result<Cow<'a, [u8]>> {
    let payload = record.payload_in(buffer)?;
    match record.native() {
        Native::Osiris(_) => amqp::body::bytes(payload, record.file().limits()),
        _ => Ok(payload.into()),
    }
}

/// For each of `record`'s rows, what is at the end of the first path of `field`.
pub fn field_of<'a>(
    decoder: &'a mut Decoder,
    record: &Record<'a>,
    field: &Projection,
) -> Result<Vec<Option<Value<'a>>>> {
    let path = field.inline_paths().first().copied().unwrap_or_default();
    let rows = Rows::of_fields(decoder, record, field)?.values_of(field)?;
    Ok(rows.into_iter().map(|row| take_at(path, row)).collect())
}
