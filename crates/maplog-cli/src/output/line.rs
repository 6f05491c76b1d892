//! One record as a line of text or of JSON.

use maplog::Record;
use maplog::arrow::Column;
use maplog::decode::{DecodeError, Value};
use maplog::table::PayloadEncoding;
use maplog::text::push_escaped;
use unicode_width::UnicodeWidthStr;

use super::escape::{push_json_text, push_json_value};
use super::glance;
use super::units::push_time;

/// How much of a payload text output shows unless `--payload` asks for all of it.
const PREVIEW_LEN: usize = 24;
pub(super) const GAP: &[u8] = b"  ";

/// A record, with as much of its payload as is to be shown.
pub(super) struct Line<'l> {
    pub(super) record: &'l Record<'l>,
    /// `None` for the usual ones.
    pub(super) columns: Option<&'l [Column]>,
    /// Whether the usual ones start with the run.
    pub(super) has_run: bool,
    pub(super) length: usize,
    pub(super) payload: Option<&'l [u8]>,
    pub(super) encoding: Option<PayloadEncoding>,
    pub(super) value: Option<&'l Result<Value<'l>, DecodeError>>,
    pub(super) is_tidy: bool,
}

impl Line<'_> {
    /// For a terminal of this `width`. A message's `body` is shown in place of its payload.
    pub(super) fn push_glance(&self, output: &mut Vec<u8>, body: &[u8], width: usize) {
        let (mut head, mut rest) = (Vec::new(), Vec::new());
        self.push_head(&mut head);
        match self.value {
            Some(Ok(value)) => glance::push_value(&mut rest, value, self.is_tidy, width),
            Some(Err(error)) => push_escaped(&mut rest, format!("error: {error}").as_bytes()),
            None if glance::push_if_text(&mut rest, body) => {}
            None => {
                let room = width.saturating_sub(String::from_utf8_lossy(&head).width() + 2);
                let payload = self.payload.unwrap_or_default();
                glance::push_hex(&mut rest, payload, room.clamp(PREVIEW_LEN / 2, PREVIEW_LEN * 4));
            }
        }
        glance::push_fitted(output, &head, &rest, width);
    }

    #[inline(always)]
    fn push_head(&self, output: &mut Vec<u8>) {
        let start = output.len();
        match self.columns {
            Some(columns) => columns.iter().for_each(|&it| self.push_text_column(output, it)),
            // One by one, so that each call is compiled for its column.
            None => {
                if self.has_run {
                    self.push_text_column(output, Column::Run);
                }
                self.push_text_column(output, Column::Index);
                self.push_text_column(output, Column::Time);
                self.push_text_column(output, Column::Stream);
                self.push_text_column(output, Column::Sequence);
                self.push_text_column(output, Column::Length);
            }
        }
        output.truncate(output.len().saturating_sub(GAP.len()).max(start));
    }

    /// Appends a column and a gap, unless the record has no such field. The payload comes last.
    #[inline(always)]
    pub(super) fn push_text_column(&self, output: &mut Vec<u8>, column: Column) {
        let record = self.record;
        match column {
            Column::Index => push_number(output, record.index()),
            Column::Time if let Some(time) = record.time_ns() => push_time(output, time),
            Column::Stream if let Some(stream) = record.stream() => push_escaped(output, stream),
            Column::Sequence if let Some(sequence) = record.sequence() => {
                output.push(b'#');
                push_number(output, sequence);
            }
            Column::Length => {
                push_number(output, self.length);
                output.extend_from_slice(b" B");
            }
            Column::File => push_escaped(output, self.file()),
            Column::Run if let Some(run) = self.run() => push_escaped(output, run),
            Column::Position => {
                output.push(b'@');
                push_number(output, record.position());
            }
            _ => return,
        }
        output.extend_from_slice(GAP);
    }

    fn file(&self) -> &[u8] {
        self.record.file().path().as_os_str().as_encoded_bytes()
    }

    fn run(&self) -> Option<&[u8]> {
        Some(self.record.file().run()?.as_os_str().as_encoded_bytes())
    }

    pub(super) fn push_text(&self, output: &mut Vec<u8>) {
        let start = output.len();
        let push_gap = |output: &mut Vec<u8>| {
            if output.len() > start {
                output.extend_from_slice(GAP);
            }
        };
        self.push_head(output);
        let is_replaced = self.encoding.is_none() && matches!(self.value, Some(Ok(_)));
        if let Some(payload) = self.payload.filter(|payload| !payload.is_empty() && !is_replaced) {
            push_gap(output);
            match self.encoding {
                None => push_preview(output, payload),
                Some(encoding) => encoding.push(output, payload),
            }
        }
        match self.value {
            Some(Ok(value)) => {
                push_gap(output);
                push_json_value(output, value, self.is_tidy);
            }
            Some(Err(error)) => {
                push_gap(output);
                output.extend_from_slice(b"error: ");
                push_escaped(output, error.to_string().as_bytes());
            }
            None => {}
        }
        output.push(b'\n');
    }

    pub(super) fn push_json(&self, output: &mut Vec<u8>) {
        output.push(b'{');
        match self.columns {
            Some(columns) => columns.iter().for_each(|&it| self.push_json_column(output, it)),
            None => {
                if self.has_run {
                    self.push_json_column(output, Column::Run);
                }
                // Putting the keys together for each record would slow the whole command.
                self.push_json_member(output, br#""index":"#, Column::Index);
                self.push_json_member(output, br#""stream":"#, Column::Stream);
                self.push_json_member(output, br#""sequence":"#, Column::Sequence);
                self.push_json_member(output, br#""time_ns":"#, Column::Time);
                self.push_json_member(output, br#""length":"#, Column::Length);
                if self.payload.is_some() {
                    self.push_json_member(output, br#""payload":"#, Column::Payload);
                }
            }
        }
        match self.value {
            Some(Ok(value)) => {
                output.extend_from_slice(br#""value":"#);
                push_json_value(output, value, self.is_tidy);
            }
            Some(Err(error)) => {
                output.extend_from_slice(br#""value":null,"error":"#);
                push_json_text(output, error.to_string().as_bytes());
            }
            None => _ = output.pop_if(|last| *last == b','),
        }
        output.extend_from_slice(b"}\n");
    }

    /// Appends a key, its value and a comma.
    fn push_json_column(&self, output: &mut Vec<u8>, column: Column) {
        if column == Column::Payload && self.payload.is_none() {
            return;
        }
        output.push(b'"');
        let key = if column == Column::Time { "time_ns" } else { column.name() };
        output.extend_from_slice(key.as_bytes());
        output.extend_from_slice(b"\":");
        self.push_json_cell(output, column);
    }

    #[inline(always)]
    fn push_json_member(&self, output: &mut Vec<u8>, key: &[u8], column: Column) {
        output.extend_from_slice(key);
        self.push_json_cell(output, column);
    }

    /// Appends a column's value and a comma.
    #[inline(always)]
    pub(super) fn push_json_cell(&self, output: &mut Vec<u8>, column: Column) {
        let record = self.record;
        match column {
            Column::Index => push_number(output, record.index()),
            Column::Stream if let Some(stream) = record.stream() => push_json_text(output, stream),
            Column::Sequence if let Some(number) = record.sequence() => push_number(output, number),
            Column::Time if let Some(time) = record.time_ns() => push_number(output, time),
            Column::Length => push_number(output, self.length),
            Column::Payload if let Some(payload) = self.payload => {
                if self.encoding == Some(PayloadEncoding::Text) {
                    push_json_text(output, payload);
                } else {
                    output.push(b'"');
                    self.encoding.unwrap_or(PayloadEncoding::Base64).push(output, payload);
                    output.push(b'"');
                }
            }
            Column::File => push_json_text(output, self.file()),
            Column::Run if let Some(run) = self.run() => push_json_text(output, run),
            Column::Position => push_number(output, record.position()),
            _ => output.extend_from_slice(b"null"),
        }
        output.push(b',');
    }
}

fn push_number(output: &mut Vec<u8>, number: impl itoa::Integer) {
    output.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

/// The start of a payload: quoted if it reads as text, else in hex.
fn push_preview(output: &mut Vec<u8>, payload: &[u8]) {
    let is_text =
        |bytes: &[u8]| bytes.iter().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace());
    let mut shown = &payload[..payload.len().min(PREVIEW_LEN * 2)];
    if is_text(shown) {
        output.push(b'"');
        push_escaped(output, shown);
        output.push(b'"');
    } else {
        shown = &shown[..shown.len().min(PREVIEW_LEN)];
        PayloadEncoding::Hex.push(output, shown);
    }
    if shown.len() < payload.len() {
        output.extend_from_slice(b"...");
    }
}
