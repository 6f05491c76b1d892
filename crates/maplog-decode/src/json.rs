//! Values as JSON.

use std::borrow::Cow;
use std::fmt;
use std::io::Write;

use base64::Engine;
use jiff::Timestamp;

use crate::{Number, Value};

/// The start of the year 0, in seconds since 1970.
const YEAR_ZERO: i64 = -62_167_219_200;

impl Value<'_> {
    /// Appends the value as JSON on one line.
    ///
    /// Floats are widened to double, and those that JSON lacks are `"NaN"`, `"Infinity"` and
    /// `"-Infinity"`. Bytes are a string if they are UTF-8, and else `{"hex": "..."}`. A map with a
    /// key that is not text is a list of pairs.
    pub fn write_json(&self, output: &mut Vec<u8>) {
        self.write::<false>(output);
    }

    /// As [`write_json`](Self::write_json), but bytes are always base64, and a timestamp is RFC 3339 text
    /// unless it lies outside the years 0 to 9999.
    pub fn write_tidy_json(&self, output: &mut Vec<u8>) {
        self.write::<true>(output);
    }

    /// Appends the value as a tidy table's column of text holds it: text as it is, and anything else as
    /// [tidy JSON](Self::write_tidy_json), without the quotes if that is a string.
    pub fn write_tidy_text(&self, output: &mut Vec<u8>) {
        if let Self::Text(text) = self {
            return output.extend_from_slice(text.as_bytes());
        }
        let start = output.len();
        self.write_tidy_json(output);
        if output.pop_if(|last| *last == b'"').is_some() {
            output.remove(start);
        }
    }

    fn write<const TIDY: bool>(&self, output: &mut Vec<u8>) {
        match self {
            Self::Null => output.extend_from_slice(b"null"),
            Self::Bool(true) => output.extend_from_slice(b"true"),
            Self::Bool(false) => output.extend_from_slice(b"false"),
            Self::Number(number) => write_number(output, *number),
            Self::Timestamp(time) | Self::TimestampMicros(time) => {
                // All of a column's times have as many digits, or pandas would not parse them.
                let digits = if matches!(self, Self::Timestamp(_)) { 3 } else { 6 };
                match self.instant().filter(|it| TIDY && it.as_second() >= YEAR_ZERO) {
                    Some(instant) => _ = write!(output, "\"{instant:.digits$}\""),
                    None => write_number(output, Number::I64(*time)),
                }
            }
            Self::Text(text) => write_string(output, text),
            Self::Uuid(_) => write_string(output, &self.to_text()),
            Self::Bytes(bytes) if TIDY => write_base64(output, bytes),
            Self::Bytes(bytes) => write_bytes(output, bytes),
            Self::Numbers(numbers) => write_each(output, b"[]", numbers.iter(), write_number),
            Self::OwnedNumbers(numbers) => Value::Numbers(numbers.as_numbers()).write_json(output),
            Self::List(items) => {
                write_each(output, b"[]", items, |output, it| it.write::<TIDY>(output));
            }
            Self::Map(entries) if !self.has_only_fields() => {
                write_each(output, b"[]", entries, |output, (key, value)| {
                    write_each(output, b"[]", [key, value], |output, it| it.write::<TIDY>(output));
                });
            }
            Self::Struct(_) | Self::Map(_) => {
                write_each(output, b"{}", self.fields(), |output, (name, value)| {
                    write_string(output, name);
                    output.push(b':');
                    value.write::<TIDY>(output);
                });
            }
        }
    }

    /// A timestamp that the calendar has.
    pub(crate) fn instant(&self) -> Option<Timestamp> {
        match *self {
            Self::Timestamp(ms) => Timestamp::from_millisecond(ms).ok(),
            Self::TimestampMicros(us) => Timestamp::from_microsecond(us).ok(),
            _ => None,
        }
    }

    /// Text as it is, a UUID in its usual form, and anything else as JSON.
    pub fn to_text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Uuid(bytes) => [0..4, 4..6, 6..8, 8..10, 10..16]
                .map(|it| const_hex::encode(&bytes[it]))
                .join("-")
                .into(),
            other => other.to_string().into(),
        }
    }

    /// What stands for bytes that are not UTF-8.
    pub(crate) fn hex(bytes: &[u8]) -> Self {
        Self::Struct(vec![("hex", Self::Text(const_hex::encode(bytes).into()))])
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut json = Vec::new();
        self.write_json(&mut json);
        f.write_str(&String::from_utf8_lossy(&json))
    }
}

fn write_each<T>(
    output: &mut Vec<u8>,
    &[open, close]: &[u8; 2],
    items: impl IntoIterator<Item = T>,
    mut write: impl FnMut(&mut Vec<u8>, T),
) {
    output.push(open);
    for (place, item) in items.into_iter().enumerate() {
        if place > 0 {
            output.push(b',');
        }
        write(output, item);
    }
    output.push(close);
}

fn write_string(output: &mut Vec<u8>, text: &str) {
    // Writing a string to a `Vec` cannot fail.
    _ = serde_json::to_writer(output, text);
}

/// The bytes may lie in a map that another process writes to, so only their copy is looked at.
fn write_bytes(output: &mut Vec<u8>, bytes: &[u8]) {
    output.push(b'"');
    let start = output.len();
    output.extend_from_slice(bytes);
    let is_plain = |byte: u8| (b' '..=b'~').contains(&byte) & (byte != b'"') & (byte != b'\\');
    if output[start..].iter().fold(true, |all, &byte| all & is_plain(byte)) {
        return output.push(b'"');
    }
    let copy = output.split_off(start);
    output.pop();
    match str::from_utf8(&copy) {
        Ok(text) => write_string(output, text),
        Err(_) => Value::hex(&copy).write_json(output),
    }
}

fn write_base64(output: &mut Vec<u8>, bytes: &[u8]) {
    let start = output.len() + 1;
    output.resize(start + bytes.len().div_ceil(3) * 4 + 1, b'"');
    // There is room, so this cannot fail.
    _ = base64::engine::general_purpose::STANDARD.encode_slice(bytes, &mut output[start..]);
}

fn write_number(output: &mut Vec<u8>, number: Number) {
    let mut push = |text: &str| output.extend_from_slice(text.as_bytes());
    match (number.as_i128(), number.as_f64()) {
        (Some(whole), _) => match i64::try_from(whole) {
            Ok(narrow) => push(itoa::Buffer::new().format(narrow)),
            Err(_) => push(itoa::Buffer::new().format(whole)),
        },
        (_, float) if float.is_finite() => push(zmij::Buffer::new().format_finite(float)),
        (_, f64::INFINITY) => push("\"Infinity\""),
        (_, f64::NEG_INFINITY) => push("\"-Infinity\""),
        _ => push("\"NaN\""),
    }
}
