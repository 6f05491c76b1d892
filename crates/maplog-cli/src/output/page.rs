//! Turning a run of records into text.

use std::sync::{Mutex, PoisonError};

use maplog::arrow::Column;
use maplog::decode::{Decoder, FoundPaths, Value};
use maplog::table::{
    Csv, CsvPage, CsvRows, Extractor, Note, PayloadEncoding, RunRows, Table, Undecoded,
};
use maplog::{Damage, Page, PayloadBuffer, Query, Record};

use super::line::Line;
use super::parts::{PartForm, Tally};
use super::run_rows::RowStyle;

/// A buffer that held a huge record is dropped, to give its memory back.
const LARGEST_KEPT: usize = 16 << 20;

pub(crate) enum Form {
    Text,
    /// Text for a terminal of this width.
    Glance(usize),
    Jsonl,
    Csv(Box<Csv>),
    Raw,
    Parts(PartForm),
    /// Those of a run's table.
    Rows(Box<RunRows>, RowStyle),
}

/// What all the pages of one output share.
pub(crate) struct Formatter<'t> {
    form: Form,
    table: &'t Table,
    /// The records' own columns, if they are not the usual ones.
    columns: Option<Vec<Column>>,
    has_run: bool,
    /// For the forms that show a body or one field.
    extractor: Option<Extractor>,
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
    pub(crate) tally: Tally,
}

pub(crate) enum TextPage<'f> {
    Csv(Box<CsvPage<'f>>),
    Lines(Box<Lines<'f>>),
}

/// A page in any form but CSV.
pub(crate) struct Lines<'f> {
    formatter: &'f Formatter<'f>,
    text: Text,
    buffer: PayloadBuffer,
    decoder: Option<Decoder>,
    extractor: Option<Extractor>,
    rows: Option<Box<RunRows>>,
}

fn take<T: Default>(spare: &Mutex<Vec<T>>) -> T {
    spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
}

impl<'t> Formatter<'t> {
    pub(crate) fn new(
        form: Form,
        table: &'t Table,
        columns: Option<Vec<Column>>,
        query: &Query<'_>,
    ) -> Self {
        let extractor =
            table.extractor(query).filter(|_| matches!(form, Form::Parts(_) | Form::Glance(_)));
        let has_run = table.has_run_column(query);
        Self {
            form,
            table,
            columns,
            has_run,
            extractor,
            spare: Mutex::default(),
            buffers: Mutex::default(),
        }
    }

    /// What comes before the first record.
    pub(crate) fn header(&self) -> &[u8] {
        if let Form::Csv(csv) = &self.form { csv.header() } else { &[] }
    }

    pub(crate) fn page(&self) -> TextPage<'_> {
        let bytes = take(&self.spare);
        if let Form::Csv(csv) = &self.form {
            return TextPage::Csv(Box::new(csv.page(bytes)));
        }
        TextPage::Lines(Box::new(Lines {
            formatter: self,
            text: Text { bytes, ..Text::default() },
            buffer: take(&self.buffers),
            decoder: self.table.decoder().cloned(),
            extractor: self.extractor.clone(),
            rows: if let Form::Rows(rows, _) = &self.form { Some(rows.clone()) } else { None },
        }))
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

    /// The one field that is printed alone, if that is so.
    pub(crate) fn lone_field(&self) -> Option<&str> {
        self.table.fields().paths().pop().filter(|_| matches!(self.form, Form::Parts(_)))
    }

    /// Whether a record that lacks the lone field leaves no trace in the output.
    pub(crate) fn is_raw(&self) -> bool {
        matches!(self.form, Form::Parts(PartForm::Raw))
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
        let Formatter { form, table, columns, has_run, .. } = self.formatter;
        if let Form::Raw = form {
            self.text.bytes.extend_from_slice(record.payload_in(&mut self.buffer)?);
            return Ok(());
        }
        if let (Form::Parts(form), Some(extractor)) = (form, &mut self.extractor) {
            let Text { bytes, tally, undecoded, .. } = &mut self.text;
            return form.push(bytes, extractor, record, (tally, undecoded));
        }
        let encoding = table.payload();
        if let (Form::Rows(names, style), Some(rows)) = (form, &mut self.rows) {
            let (payload, rows) = (record.payload_in(&mut self.buffer)?, rows.of(record));
            if let Err(error) = &rows {
                self.text.undecoded.add(record, error)?;
            }
            let (length, payload) = (payload.len(), Some(payload));
            let line = Line {
                record,
                columns: None,
                has_run: false,
                length,
                payload,
                encoding,
                value: None,
                is_tidy: true,
            };
            style.push(&mut self.text.bytes, &line, names, rows.as_deref());
            return Ok(());
        }
        let columns = columns.as_deref();
        let hides_payload = encoding == Some(PayloadEncoding::None)
            || columns.is_some_and(|it| !it.contains(&Column::Payload));
        let (payload, length) = if hides_payload {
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
        let line = Line {
            record,
            columns,
            has_run: *has_run,
            length,
            payload,
            encoding,
            value: value.as_ref(),
            is_tidy,
        };
        match form {
            Form::Jsonl => line.push_json(&mut self.text.bytes),
            Form::Glance(width) => {
                let (output, payload) = (&mut self.text.bytes, payload.unwrap_or_default());
                match self.extractor.as_mut().filter(|_| value.is_none() && !payload.is_empty()) {
                    Some(bodies) => bodies.extract(record, &mut Undecoded::default(), |body| {
                        let body = body.as_ref().and_then(Value::as_bytes);
                        line.push_glance(output, body.unwrap_or(payload), *width);
                    })?,
                    None => line.push_glance(output, payload, *width),
                }
            }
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
            Self::Lines(page) => {
                let Lines { formatter, text, buffer, .. } = *page;
                if text.bytes.capacity() <= LARGEST_KEPT {
                    formatter.buffers.lock().unwrap_or_else(PoisonError::into_inner).push(buffer);
                }
                text
            }
        }
    }
}
