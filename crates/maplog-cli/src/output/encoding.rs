//! Numbers and payloads as text.

use base64::Engine;
use clap::ValueEnum;
use maplog::arrow::Column;

use super::escape::push_text;

/// How much of a payload text output shows unless `--payload` asks for all of it.
const PREVIEW_LEN: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Encoding {
    None,
    Hex,
    Base64,
    Text,
}

/// `columns` with the payload added or left out, if `--payload` was given.
pub(crate) fn with_payload(mut columns: Vec<Column>, encoding: Option<Encoding>) -> Vec<Column> {
    match encoding {
        Some(Encoding::None) => columns.retain(|&column| column != Column::Payload),
        Some(_) if !columns.contains(&Column::Payload) => columns.push(Column::Payload),
        _ => {}
    }
    columns
}

/// Appends `payload` in hex if that is asked for, and else in base64.
pub(super) fn push_encoded(output: &mut Vec<u8>, encoding: Option<Encoding>, payload: &[u8]) {
    if encoding == Some(Encoding::Hex) {
        return push_hex(output, payload);
    }
    let room = grow(output, payload.len().div_ceil(3) * 4);
    // The room is exact, so this cannot fail.
    _ = base64::engine::general_purpose::STANDARD.encode_slice(payload, room);
}

pub(super) fn push_number(output: &mut Vec<u8>, number: impl itoa::Integer) {
    output.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
}

fn push_hex(output: &mut Vec<u8>, bytes: &[u8]) {
    // The room is exact, so this cannot fail.
    _ = const_hex::encode_to_slice(bytes, grow(output, bytes.len() * 2));
}

/// The start of a payload: quoted if it reads as text, else in hex.
pub(super) fn push_preview(output: &mut Vec<u8>, payload: &[u8]) {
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
