//! A unit as a line of JSON.

use std::io::{self, Write};

use maplog::decode::Decoder;
use maplog::table::PayloadEncoding;
use maplog::{Damage, Record};

use super::Shown;
use crate::output::escape::{push_json_text, push_json_value};

/// A unit can be as large as its file, so its hex is written in pieces.
const PIECE: usize = 1 << 16;

pub(super) fn write(output: &mut impl Write, shown: Shown<'_, '_>) -> io::Result<()> {
    let Shown { unit, hex, decoder } = shown;
    let (mut line, range) = (br#"{"file":"#.to_vec(), unit.range());
    push_json_text(&mut line, unit.file().path().as_os_str().as_encoded_bytes());
    write!(
        line,
        r#","start":{},"end":{},"kind":"{}""#,
        range.start,
        range.end,
        unit.kind().name()
    )?;
    for (name, value) in unit.fields().fields() {
        write!(line, r#","{name}":"#)?;
        push_json_value(&mut line, value, false);
    }
    if !unit.damage().is_empty() {
        line.extend_from_slice(br#","damage":["#);
        for (place, loss) in unit.damage().iter().enumerate() {
            line.extend((place > 0).then_some(b','));
            push_loss(&mut line, loss)?;
        }
        line.push(b']');
    }
    if let Some(decoder) = decoder {
        line.extend_from_slice(br#","contents":["#);
        for (place, record) in unit.records().enumerate() {
            line.extend((place > 0).then_some(b','));
            push_record(&mut line, &record, decoder)?;
            output.write_all(&std::mem::take(&mut line))?;
        }
        line.push(b']');
    }
    if let Some((start, bytes)) = hex {
        write!(line, r#","hex_start":{start},"hex":""#)?;
        for piece in bytes.chunks(PIECE) {
            PayloadEncoding::Hex.push(&mut line, piece);
            output.write_all(&std::mem::take(&mut line))?;
        }
        line.push(b'"');
    }
    line.extend_from_slice(b"}\n");
    output.write_all(&line)
}

fn push_loss(line: &mut Vec<u8>, loss: &Damage) -> io::Result<()> {
    let (kind, range) = (loss.kind(), loss.range());
    write!(line, r#"{{"kind":"{kind}","start":{},"end":{},"reason":"#, range.start, range.end)?;
    push_json_text(line, loss.reason().as_bytes());
    line.write_all(b"}")
}

fn push_record(line: &mut Vec<u8>, record: &Record<'_>, decoder: &mut Decoder) -> io::Result<()> {
    write!(line, r#"{{"index":{},"position":{}"#, record.index(), record.position())?;
    if let Some(sequence) = record.sequence() {
        write!(line, r#","sequence":{sequence}"#)?;
    }
    if let Ok(length) = record.try_len() {
        write!(line, r#","length":{length}"#)?;
    }
    line.extend_from_slice(br#","value":"#);
    match decoder.decode(record) {
        Ok(value) => push_json_value(line, &value, false),
        Err(error) => {
            line.extend_from_slice(br#"null,"error":"#);
            push_json_text(line, error.to_string().as_bytes());
        }
    }
    line.write_all(b"}")
}
