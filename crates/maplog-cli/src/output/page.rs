//! Turning a run of records into text.

use std::sync::{Mutex, PoisonError};

use maplog::decode::{Decoder, FoundPaths};
use maplog::table::{Csv, CsvPage, CsvRows, Note, PayloadEncoding, Table, Undecoded};
use maplog::{Damage, Page, PayloadBuffer, Record};

use super::line::Line;

/// A buffer that held a huge record is dropped, to give its memory back.
const LARGEST_KEPT: usize = 16 << 20;

pub(crate) enum Form {
    Text,
    Jsonl,
    Csv(Box<Csv>),
    Raw,
}

/// What all the pages of one output share.
pub(crate) struct Formatter<'t> {
    form: Form,
    table: &'t Table,
    spare: Mutex<Vec<Vec<u8>>>,
    /// They keep their decompressors from one page to the next.
    buffers: Mutex<Vec<PayloadBuffer>>,
}

/// Formatted records.
#[derive(Default)]
pub(crate) struct Text {
    pub(crate) bytes: Vec<u8>,
    pub(crate) undecoded: Undecoded,
    pub(crate) found: FoundPaths,
}

pub(crate) enum TextPage<'f> {
    Csv(CsvPage<'f>),
    Lines(Lines<'f>),
}

/// A page in any form but CSV.
pub(crate) struct Lines<'f> {
    formatter: &'f Formatter<'f>,
    text: Text,
    buffer: PayloadBuffer,
    decoder: Option<Decoder>,
}

fn take<T: Default>(spare: &Mutex<Vec<T>>) -> T {
    spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
}

impl<'t> Formatter<'t> {
    pub(crate) fn new(form: Form, table: &'t Table) -> Self {
        Self { form, table, spare: Mutex::default(), buffers: Mutex::default() }
    }

    /// What comes before the first record.
    pub(crate) fn header(&self) -> &[u8] {
        if let Form::Csv(csv) = &self.form { csv.header() } else { &[] }
    }

    pub(crate) fn page(&self) -> TextPage<'_> {
        let bytes = take(&self.spare);
        if let Form::Csv(csv) = &self.form {
            return TextPage::Csv(csv.page(bytes));
        }
        TextPage::Lines(Lines {
            formatter: self,
            text: Text { bytes, ..Text::default() },
            buffer: take(&self.buffers),
            decoder: self.table.decoder().cloned(),
        })
    }

    pub(crate) fn recycle(&self, mut bytes: Vec<u8>) {
        if bytes.capacity() <= LARGEST_KEPT {
            bytes.clear();
            self.spare.lock().unwrap_or_else(PoisonError::into_inner).push(bytes);
        }
    }

    /// The first wanted field that is not among those `found`.
    pub(crate) fn missing_field(&self, found: &FoundPaths) -> Option<&str> {
        found.missing(self.table.fields()).first().copied()
    }

    /// What has had to be left null or escaped so far.
    pub(crate) fn notes(&self) -> Vec<Note> {
        let notes = self.table.decoder().map(Decoder::notes).unwrap_or_default();
        let of_csv = if let Form::Csv(csv) = &self.form { csv.note() } else { None };
        notes.into_iter().map(Note::Decoder).chain(of_csv).collect()
    }
}

impl Lines<'_> {
    #[inline(never)]
    fn push(&mut self, record: &Record<'_>) -> Result<(), Damage> {
        let Formatter { form, table, .. } = self.formatter;
        if let Form::Raw = form {
            self.text.bytes.extend_from_slice(record.payload_in(&mut self.buffer)?);
            return Ok(());
        }
        let encoding = table.payload();
        let (payload, length) = if encoding == Some(PayloadEncoding::None) {
            (None, record.try_len()?)
        } else {
            let payload = record.payload_in(&mut self.buffer)?;
            (Some(payload), payload.len())
        };
        let value = (self.decoder.as_mut())
            .map(|decoder| decoder.decode_projected(record, table.fields(), &mut self.text.found));
        if let Some(Err(error)) = &value {
            self.text.undecoded.add(record, error)?;
        }
        let is_tidy = table.decoder().is_some_and(Decoder::is_tidy);
        let line = Line { record, length, payload, encoding, value: value.as_ref(), is_tidy };
        match form {
            Form::Jsonl => line.push_json(&mut self.text.bytes),
            _ => line.push_text(&mut self.text.bytes),
        }
        Ok(())
    }
}

impl<'a> Page<'a> for TextPage<'_> {
    type Contents = Text;

    #[inline]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        match self {
            Self::Csv(page) => page.push(record),
            Self::Lines(page) => page.push(record),
        }
    }

    #[inline]
    fn size(&self) -> usize {
        match self {
            Self::Csv(page) => page.size(),
            Self::Lines(page) => page.text.bytes.len(),
        }
    }

    fn finish(self) -> Text {
        match self {
            Self::Csv(page) => {
                let CsvRows { bytes, undecoded, .. } = page.finish();
                Text { bytes, undecoded, ..Text::default() }
            }
            Self::Lines(Lines { formatter, text, buffer, .. }) => {
                if text.bytes.capacity() <= LARGEST_KEPT {
                    formatter.buffers.lock().unwrap_or_else(PoisonError::into_inner).push(buffer);
                }
                text
            }
        }
    }
}
