//! One record as a line of text or of JSON.

use maplog::Record;
use maplog::decode::{DecodeError, Value};
use maplog::table::PayloadEncoding;
use maplog::text::push_escaped;
use unicode_width::UnicodeWidthStr;

use super::escape::{push_json_text, push_json_value};
use super::glance;
use super::units::push_time;

/// How much of a payload text output shows unless `--payload` asks for all of it.
const PREVIEW_LEN: usize = 24;

/// A record, with as much of its payload as is to be shown.
pub(super) struct Line<'l> {
    pub(super) record: &'l Record<'l>,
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
        push_number(output, self.record.index());
        if let Some(time) = self.record.time_ns() {
            output.extend_from_slice(b"  ");
            push_time(output, time);
        }
        if let Some(stream) = self.record.stream() {
            output.extend_from_slice(b"  ");
            push_escaped(output, stream);
        }
        if let Some(sequence) = self.record.sequence() {
            output.extend_from_slice(b"  #");
            push_number(output, sequence);
        }
        output.extend_from_slice(b"  ");
        push_number(output, self.length);
        output.extend_from_slice(b" B");
    }

    pub(super) fn push_text(&self, output: &mut Vec<u8>) {
        self.push_head(output);
        let is_replaced = self.encoding.is_none() && matches!(self.value, Some(Ok(_)));
        if let Some(payload) = self.payload.filter(|payload| !payload.is_empty() && !is_replaced) {
            output.extend_from_slice(b"  ");
            match self.encoding {
                None => push_preview(output, payload),
                Some(encoding) => encoding.push(output, payload),
            }
        }
        match self.value {
            Some(Ok(value)) => {
                output.extend_from_slice(b"  ");
                push_json_value(output, value, self.is_tidy);
            }
            Some(Err(error)) => {
                output.extend_from_slice(b"  error: ");
                push_escaped(output, error.to_string().as_bytes());
            }
            None => {}
        }
        output.push(b'\n');
    }

    pub(super) fn push_json(&self, output: &mut Vec<u8>) {
        let record = self.record;
        let null = |output: &mut Vec<u8>| output.extend_from_slice(b"null");
        output.extend_from_slice(br#"{"index":"#);
        push_number(output, record.index());
        output.extend_from_slice(br#","stream":"#);
        match record.stream() {
            Some(stream) => push_json_text(output, stream),
            None => null(output),
        }
        for (key, value) in
            [(r#","sequence":"#, record.sequence()), (r#","time_ns":"#, record.time_ns())]
        {
            output.extend_from_slice(key.as_bytes());
            match value {
                Some(number) => push_number(output, number),
                None => null(output),
            }
        }
        output.extend_from_slice(br#","length":"#);
        push_number(output, self.length);
        if let Some(payload) = self.payload {
            output.extend_from_slice(br#","payload":"#);
            if self.encoding == Some(PayloadEncoding::Text) {
                push_json_text(output, payload);
            } else {
                output.push(b'"');
                self.encoding.unwrap_or(PayloadEncoding::Base64).push(output, payload);
                output.push(b'"');
            }
        }
        match self.value {
            Some(Ok(value)) => {
                output.extend_from_slice(br#","value":"#);
                push_json_value(output, value, self.is_tidy);
            }
            Some(Err(error)) => {
                output.extend_from_slice(br#","value":null,"error":"#);
                push_json_text(output, error.to_string().as_bytes());
            }
            None => {}
        }
        output.extend_from_slice(b"}\n");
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
