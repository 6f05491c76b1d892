//! Units as text, for people.

use std::io::{self, Write};
use std::path::Path;

use maplog::decode::{Decoder, Value};
use maplog::text::push_escaped;
use maplog::{Log, Record};

use super::{Shown, hex};
use crate::output::escape::{Escaped, push_json_value};
use crate::output::units::push_time;

pub(super) struct Page<'a> {
    /// The digits of the highest position.
    digits: usize,
    has_headings: bool,
    file: Option<&'a Path>,
}

impl<'a> Page<'a> {
    pub(super) fn new(log: &Log) -> Self {
        let longest = log.files().iter().map(|file| file.bytes().len()).max().unwrap_or(0);
        Self { digits: longest.to_string().len(), has_headings: log.files().len() > 1, file: None }
    }

    pub(super) fn write(
        &mut self,
        output: &mut impl Write,
        shown: Shown<'_, 'a>,
    ) -> io::Result<()> {
        let Shown { unit, hex, decoder } = shown;
        let (mut text, path, digits) = (Vec::new(), unit.file().path(), self.digits);
        if self.has_headings && self.file.replace(path) != Some(path) {
            writeln!(text, "==> {} <==", Escaped(path.as_os_str().as_encoded_bytes()))?;
        }
        let (range, kind) = (unit.range(), unit.kind().name());
        write!(text, "{:>digits$}..{:<digits$}  {kind}", range.start, range.end)?;
        push_fields(
            &mut text,
            unit.fields().fields().filter(|(_, it)| !matches!(it, Value::List(_))),
        )?;
        for loss in unit.damage() {
            let reason = Escaped(loss.reason().as_bytes());
            writeln!(text, "    ! {} at bytes {:?}: {reason}", loss.kind(), loss.range())?;
        }
        for (name, list) in unit.fields().fields() {
            let Value::List(items) = list else { continue };
            for item in items {
                write!(text, "    {}", label(name))?;
                push_fields(&mut text, item.fields())?;
            }
        }
        output.write_all(&text)?;
        if let Some(decoder) = decoder {
            unit.records().try_for_each(|record| write_record(output, &record, decoder))?;
        }
        hex.map_or(Ok(()), |(start, bytes)| hex::write_rows(output, start, bytes))
    }
}

/// What one item of a list is called.
fn label(list: &str) -> &str {
    if list == "sub_batches" { "sub_batch" } else { list.strip_suffix('s').unwrap_or(list) }
}

/// Appends `name=value` for each field that has a value, and ends the line.
fn push_fields<'v>(
    text: &mut Vec<u8>,
    fields: impl Iterator<Item = (&'v str, &'v Value<'v>)>,
) -> io::Result<()> {
    let mut gap = "  ";
    for (name, value) in fields.filter(|(_, value)| !matches!(value, Value::Null)) {
        text.extend_from_slice(std::mem::replace(&mut gap, " ").as_bytes());
        match (name.strip_suffix("_ns").zip(value.as_i64()), value) {
            (Some((name, time_ns)), _) => {
                write!(text, "{name}=")?;
                push_time(text, time_ns);
            }
            (_, Value::Number(_)) if name.ends_with("checksum") => {
                write!(text, "{name}={:#010x}", value.as_i64().unwrap_or(0))?;
            }
            _ => {
                write!(text, "{name}=")?;
                push_value(text, value)?;
            }
        }
    }
    text.write_all(b"\n")
}

/// A word stands bare, other text in quotes, and other bytes in hex, as `ldb` takes them.
fn push_value(text: &mut Vec<u8>, value: &Value<'_>) -> io::Result<()> {
    let is_word = |it: &str| {
        !it.is_empty() && it.bytes().all(|it| it.is_ascii_alphanumeric() || b"_-./".contains(&it))
    };
    match value {
        Value::Text(word) if is_word(word) => text.extend_from_slice(word.as_bytes()),
        Value::Bytes(bytes) if !bytes.iter().all(|it| matches!(it, b' '..=b'~')) => {
            text.extend_from_slice(b"0x");
            bytes.iter().try_for_each(|byte| write!(text, "{byte:02x}"))?;
        }
        _ => push_json_value(text, value, false),
    }
    Ok(())
}

fn write_record(
    output: &mut impl Write,
    record: &Record<'_>,
    decoder: &mut Decoder,
) -> io::Result<()> {
    let mut line = Vec::new();
    write!(line, "    record  index={} position={}", record.index(), record.position())?;
    if let Some(sequence) = record.sequence() {
        write!(line, " sequence={sequence}")?;
    }
    if let Ok(length) = record.try_len() {
        write!(line, " length={length}")?;
    }
    match decoder.decode(record) {
        Ok(value) => {
            line.extend_from_slice(b"  ");
            push_json_value(&mut line, &value, false);
        }
        Err(error) => push_escaped(&mut line, format!("  error: {error}").as_bytes()),
    }
    line.push(b'\n');
    output.write_all(&line)
}
