//! One record as text, JSON, CSV or raw bytes.

use std::io::{self, IsTerminal};

use base64::Engine;
use clap::ValueEnum;
use maplog::{Damage, PayloadBuffer, Record};

use super::escape::{push_csv_text, push_json_text, push_text};
use super::units::push_time;
use crate::failure::Failure;

/// How much of a payload text output shows unless `--payload` asks for all of it.
const PREVIEW_LEN: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Layout {
    /// A line for each record, for people
    Text,
    /// A JSON object on each line
    Jsonl,
    /// A header, then a row for each record
    Csv,
    /// The payloads alone, end to end
    Raw,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Encoding {
    None,
    Hex,
    Base64,
    Text,
}

/// How records are printed.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct RecordFormat {
    /// What to print
    #[arg(long, value_enum, value_name = "KIND", default_value_t = Layout::Text)]
    output: Layout,
    /// How to show payloads [default: their start in text, base64 in jsonl and csv]
    #[arg(long, value_enum, value_name = "ENCODING")]
    payload: Option<Encoding>,
}

impl RecordFormat {
    pub(crate) fn check(&self) -> Result<(), Failure> {
        let refusal = match self.output {
            Layout::Raw if self.payload.is_some() => "--output raw takes no --payload",
            Layout::Raw if io::stdout().is_terminal() => {
                "raw bytes could take over a terminal: redirect the output, or use --payload text"
            }
            _ => return Ok(()),
        };
        Err(Failure::Usage(refusal.to_owned()))
    }

    /// What comes before the first record.
    pub(crate) fn header(&self) -> &'static str {
        match (self.output, self.payload) {
            (Layout::Csv, Some(Encoding::None)) => "index,stream,sequence,time_ns,length\n",
            (Layout::Csv, _) => "index,stream,sequence,time_ns,length,payload\n",
            _ => "",
        }
    }

    /// Appends `record`, or nothing if its payload will not inflate.
    pub(crate) fn push(
        &self,
        output: &mut Vec<u8>,
        record: &Record<'_>,
        buffer: &mut PayloadBuffer,
    ) -> Result<(), Damage> {
        let payload = match self.payload {
            Some(Encoding::None) => None,
            _ => Some(record.payload_in(buffer)?),
        };
        let length = payload.map_or_else(|| record.try_len(), |payload| Ok(payload.len()))?;
        match self.output {
            Layout::Text => self.push_line(output, record, length, payload),
            Layout::Jsonl => self.push_object(output, record, length, payload),
            Layout::Csv => self.push_row(output, record, length, payload),
            Layout::Raw => output.extend_from_slice(payload.unwrap_or_default()),
        }
        Ok(())
    }

    fn push_line(
        &self,
        output: &mut Vec<u8>,
        record: &Record<'_>,
        length: usize,
        payload: Option<&[u8]>,
    ) {
        push_number(output, record.index());
        if let Some(time) = record.time_ns() {
            output.extend_from_slice(b"  ");
            push_time(output, time);
        }
        if let Some(stream) = record.stream() {
            output.extend_from_slice(b"  ");
            push_text(output, stream);
        }
        if let Some(sequence) = record.sequence() {
            output.extend_from_slice(b"  #");
            push_number(output, sequence);
        }
        output.extend_from_slice(b"  ");
        push_number(output, length);
        output.extend_from_slice(b" B");
        if let Some(payload) = payload.filter(|payload| !payload.is_empty()) {
            output.extend_from_slice(b"  ");
            match self.payload {
                None => push_preview(output, payload),
                Some(Encoding::Text) => push_text(output, payload),
                Some(_) => self.push_encoded(output, payload),
            }
        }
        output.push(b'\n');
    }

    fn push_object(
        &self,
        output: &mut Vec<u8>,
        record: &Record<'_>,
        length: usize,
        payload: Option<&[u8]>,
    ) {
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
        push_number(output, length);
        if let Some(payload) = payload {
            output.extend_from_slice(br#","payload":"#);
            if self.payload == Some(Encoding::Text) {
                push_json_text(output, payload);
            } else {
                output.push(b'"');
                self.push_encoded(output, payload);
                output.push(b'"');
            }
        }
        output.extend_from_slice(b"}\n");
    }

    fn push_row(
        &self,
        output: &mut Vec<u8>,
        record: &Record<'_>,
        length: usize,
        payload: Option<&[u8]>,
    ) {
        push_number(output, record.index());
        output.push(b',');
        push_csv_text(output, record.stream().unwrap_or_default());
        for value in [record.sequence(), record.time_ns()] {
            output.push(b',');
            value.into_iter().for_each(|number| push_number(output, number));
        }
        output.push(b',');
        push_number(output, length);
        if let Some(payload) = payload {
            output.push(b',');
            match self.payload {
                Some(Encoding::Text) => push_csv_text(output, payload),
                _ => self.push_encoded(output, payload),
            }
        }
        output.push(b'\n');
    }

    fn push_encoded(&self, output: &mut Vec<u8>, payload: &[u8]) {
        if self.payload == Some(Encoding::Hex) {
            return push_hex(output, payload);
        }
        let room = grow(output, payload.len().div_ceil(3) * 4);
        // The room is exact, so this cannot fail.
        _ = base64::engine::general_purpose::STANDARD.encode_slice(payload, room);
    }
}

fn push_number(output: &mut Vec<u8>, number: impl itoa::Integer) {
    output.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn push_hex(output: &mut Vec<u8>, bytes: &[u8]) {
    // The room is exact, so this cannot fail.
    _ = const_hex::encode_to_slice(bytes, grow(output, bytes.len() * 2));
}

/// The start of a payload: quoted if it reads as text, else in hex.
fn push_preview(output: &mut Vec<u8>, payload: &[u8]) {
    let is_text =
        |bytes: &[u8]| bytes.iter().all(|it| it.is_ascii_graphic() || it.is_ascii_whitespace());
    let mut shown = &payload[..payload.len().min(PREVIEW_LEN * 2)];
    if is_text(shown) {
        output.push(b'"');
        push_text(output, shown);
        output.push(b'"');
    } else {
        shown = &shown[..shown.len().min(PREVIEW_LEN)];
        push_hex(output, shown);
    }
    if shown.len() < payload.len() {
        output.extend_from_slice(b"...");
    }
}

fn grow(output: &mut Vec<u8>, by: usize) -> &mut [u8] {
    let start = output.len();
    output.resize(start + by, 0);
    &mut output[start..]
}
