//! Turning a run of records into text.

use std::sync::{Mutex, PoisonError};

use maplog::decode::{DecodeError, DecodeErrorKind, Decoder, Value};
use maplog::{Damage, PayloadBuffer, Record};

use super::csv::Table;
use super::encoding::Encoding;
use super::line::Line;
use crate::decoding::{Decoding, Undecoded};

/// A buffer that held a huge record is dropped, to give its memory back.
const LARGEST_KEPT: usize = 16 << 20;

pub(crate) enum Shape {
    Text(Option<Encoding>),
    Jsonl(Option<Encoding>),
    Csv(Table),
    Raw,
}

/// What all the pages of one output share.
pub(crate) struct Formatter<'d> {
    shape: Shape,
    decoding: Option<&'d Decoding>,
    spare: Mutex<Vec<Vec<u8>>>,
    /// They keep their decompressors from one page to the next.
    buffers: Mutex<Vec<PayloadBuffer>>,
}

/// Formatted records.
#[derive(Default)]
pub(crate) struct Text {
    pub(crate) bytes: Vec<u8>,
    pub(crate) rows: u64,
    pub(crate) undecoded: Undecoded,
    /// For each wanted field, whether some value has it. Empty if there is no value.
    pub(crate) found: Vec<bool>,
}

pub(crate) struct Page<'f> {
    formatter: &'f Formatter<'f>,
    text: Text,
    buffer: PayloadBuffer,
    decoder: Option<Decoder>,
}

impl<'d> Formatter<'d> {
    pub(crate) fn new(shape: Shape, decoding: Option<&'d Decoding>) -> Self {
        Self { shape, decoding, spare: Mutex::default(), buffers: Mutex::default() }
    }

    /// What comes before the first record.
    pub(crate) fn header(&self) -> Vec<u8> {
        if let Shape::Csv(table) = &self.shape { table.header() } else { Vec::new() }
    }

    pub(crate) fn page(&self) -> Page<'_> {
        let bytes =
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default();
        let decoder = self.decoding.map(|decoding| decoding.decoder.clone());
        Page {
            formatter: self,
            text: Text { bytes, ..Text::default() },
            buffer: self
                .buffers
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .pop()
                .unwrap_or_default(),
            decoder,
        }
    }

    pub(crate) fn recycle(&self, mut bytes: Vec<u8>) {
        if bytes.capacity() <= LARGEST_KEPT {
            bytes.clear();
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(bytes);
        }
    }

    /// The first wanted field that is not among those `found`.
    pub(crate) fn missing_field(&self, found: &[bool]) -> Option<&str> {
        let paths = self.decoding?.fields.paths();
        paths.into_iter().zip(found).find(|(_, found)| !**found).map(|(path, _)| path)
    }

    /// Whether any text so far was changed to fit into CSV.
    pub(crate) fn has_escapes(&self) -> bool {
        matches!(&self.shape, Shape::Csv(table) if table.has_escapes())
    }

    /// What the decoders have had to leave null so far.
    pub(crate) fn notes(&self) -> Vec<String> {
        self.decoding.map(|it| it.decoder.notes()).unwrap_or_default()
    }
}

impl Text {
    /// Counts a payload that would not decode.
    fn note(&mut self, record: &Record<'_>, error: &DecodeError) -> Result<(), Damage> {
        if let DecodeErrorKind::Damaged(loss) = error.kind() {
            return Err(loss.clone());
        }
        self.undecoded.count += 1;
        self.undecoded.first.get_or_insert_with(|| (record.index(), error.clone()));
        Ok(())
    }
}

impl Page<'_> {
    fn push_line(&mut self, record: &Record<'_>, encoding: Option<Encoding>) -> Result<(), Damage> {
        let is_shown = encoding != Some(Encoding::None);
        let payload = is_shown.then(|| record.payload_in(&mut self.buffer)).transpose()?;
        let length = payload.map_or_else(|| record.try_len(), |payload| Ok(payload.len()))?;
        let value = self.decoder.as_mut().zip(self.formatter.decoding).map(|(decoder, asked)| {
            decoder.decode_fields(record, &asked.fields, &mut self.text.found)
        });
        if let Some(Err(error)) = &value {
            self.text.note(record, error)?;
        }
        let line = Line { record, length, payload, encoding, value: value.as_ref() };
        match self.formatter.shape {
            Shape::Jsonl(_) => line.push_json(&mut self.text.bytes),
            _ => line.push_text(&mut self.text.bytes),
        }
        Ok(())
    }

    fn push_rows(&mut self, record: &Record<'_>, table: &Table) -> Result<(), Damage> {
        let (source, text) = ((record, record.payload_in(&mut self.buffer)?), &mut self.text);
        let rows = self.decoder.as_mut().zip(self.formatter.decoding).map(|(decoder, asked)| {
            let mut rows = decoder.rows(record)?.values()?;
            // A list is JSON in one cell, which would show all of its elements' fields.
            rows.iter_mut().for_each(|row| _ = asked.fields.cut_value(row));
            Ok(rows)
        });
        match &rows {
            None => table.push_row(&mut text.bytes, source, Ok(&Value::Null)),
            Some(Ok(rows)) => {
                rows.iter().for_each(|row| table.push_row(&mut text.bytes, source, Ok(row)));
            }
            Some(Err(error)) => {
                text.note(record, error)?;
                table.push_row(&mut text.bytes, source, Err(error));
            }
        }
        text.rows += if let Some(Ok(rows)) = rows { rows.len() as u64 } else { 1 };
        Ok(())
    }
}

impl<'a> maplog::internal::Page<'a> for Page<'_> {
    type Contents = Text;

    #[inline(never)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        match &self.formatter.shape {
            Shape::Text(encoding) | Shape::Jsonl(encoding) => self.push_line(record, *encoding),
            Shape::Csv(table) => self.push_rows(record, table),
            Shape::Raw => {
                record.payload_in(&mut self.buffer).map(|it| self.text.bytes.extend_from_slice(it))
            }
        }
    }

    fn size(&self) -> usize {
        self.text.bytes.len()
    }

    fn finish(self) -> Text {
        if self.text.bytes.capacity() <= LARGEST_KEPT {
            self.formatter.buffers.lock().unwrap_or_else(PoisonError::into_inner).push(self.buffer);
        }
        self.text
    }
}
