//! One record as a line of text or of JSON.

use maplog::Record;
use maplog::decode::{DecodeError, Value};

use super::encoding::{Encoding, push_encoded, push_number, push_preview};
use super::escape::{push_json_text, push_json_value, push_text};
use super::units::push_time;

/// A record, with as much of its payload as is to be shown.
pub(super) struct Line<'l> {
    pub(super) record: &'l Record<'l>,
    pub(super) length: usize,
    pub(super) payload: Option<&'l [u8]>,
    pub(super) encoding: Option<Encoding>,
    pub(super) value: Option<&'l Result<Value<'l>, DecodeError>>,
}

impl Line<'_> {
    pub(super) fn push_text(&self, output: &mut Vec<u8>) {
        push_number(output, self.record.index());
        if let Some(time) = self.record.time_ns() {
            output.extend_from_slice(b"  ");
            push_time(output, time);
        }
        if let Some(stream) = self.record.stream() {
            output.extend_from_slice(b"  ");
            push_text(output, stream);
        }
        if let Some(sequence) = self.record.sequence() {
            output.extend_from_slice(b"  #");
            push_number(output, sequence);
        }
        output.extend_from_slice(b"  ");
        push_number(output, self.length);
        output.extend_from_slice(b" B");
        let is_replaced = self.encoding.is_none() && matches!(self.value, Some(Ok(_)));
        if let Some(payload) = self.payload.filter(|payload| !payload.is_empty() && !is_replaced) {
            output.extend_from_slice(b"  ");
            match self.encoding {
                None => push_preview(output, payload),
                Some(Encoding::Text) => push_text(output, payload),
                Some(_) => push_encoded(output, self.encoding, payload),
            }
        }
        match self.value {
            Some(Ok(value)) => {
                output.extend_from_slice(b"  ");
                push_json_value(output, value);
            }
            Some(Err(error)) => {
                output.extend_from_slice(b"  error: ");
                push_text(output, error.to_string().as_bytes());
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
            if self.encoding == Some(Encoding::Text) {
                push_json_text(output, payload);
            } else {
                output.push(b'"');
                push_encoded(output, self.encoding, payload);
                output.push(b'"');
            }
        }
        match self.value {
            Some(Ok(value)) => {
                output.extend_from_slice(br#","value":"#);
                push_json_value(output, value);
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
