//! Keeping text from a log text: in a terminal, in JSON and in a spreadsheet.

use std::fmt;
use std::io::Write;

use maplog::decode::Value;

/// Whether a terminal would act on `c`, or reorder or break the line around it.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn is_plain_ascii(bytes: &[u8], special: u8) -> bool {
    bytes.iter().fold(true, |plain, &byte| {
        plain & (b' '..=b'~').contains(&byte) & (byte != b'\\') & (byte != special)
    })
}

fn push_hex_escape(output: &mut Vec<u8>, byte: u8) {
    let [high, low] = [byte >> 4, byte & 0xF].map(|digit| b"0123456789abcdef"[usize::from(digit)]);
    output.extend_from_slice(&[b'\\', b'x', high, low]);
}

fn push_char(output: &mut Vec<u8>, c: char) {
    output.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes());
}

/// Appends `bytes` with control characters, backslashes and invalid UTF-8 escaped, so that the
/// bytes can be told from the result.
pub(crate) fn push_text(output: &mut Vec<u8>, bytes: &[u8]) {
    if is_plain_ascii(bytes, b'\\') {
        return output.extend_from_slice(bytes);
    }
    // No `str` may point into a map, which another process can write to.
    let copy = bytes.to_vec();
    for chunk in copy.utf8_chunks() {
        for c in chunk.valid().chars() {
            match c {
                '\\' => output.extend_from_slice(br"\\"),
                '\n' => output.extend_from_slice(br"\n"),
                '\r' => output.extend_from_slice(br"\r"),
                '\t' => output.extend_from_slice(br"\t"),
                _ if !is_active(c) => push_char(output, c),
                _ if c.is_ascii() => push_hex_escape(output, c as u8),
                _ => _ = write!(output, "{}", c.escape_unicode()),
            }
        }
        chunk.invalid().iter().for_each(|&byte| push_hex_escape(output, byte));
    }
}

/// Shows bytes as [`push_text`] does.
pub(crate) struct Escaped<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        push_text(&mut text, self.0);
        f.write_str(&String::from_utf8_lossy(&text))
    }
}

/// Appends a CSV field, and says whether its text had to be changed. A leading apostrophe keeps a
/// spreadsheet from running it as a formula.
pub(crate) fn push_csv_text(output: &mut Vec<u8>, bytes: &[u8]) -> bool {
    let start = output.len();
    if matches!(bytes.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@')) {
        output.push(b'\'');
    }
    push_text(output, bytes);
    // Every escape is longer than what it stands for.
    let is_changed = output.len() - start != bytes.len();
    quote_csv_field(output, start);
    is_changed
}

/// Quotes the field that starts at `start` and ends `output`, if it needs that.
pub(crate) fn quote_csv_field(output: &mut Vec<u8>, start: usize) {
    // Some spreadsheets split at semicolons.
    if output[start..].iter().any(|byte| matches!(byte, b',' | b';' | b'"')) {
        let field = output.split_off(start);
        output.push(b'"');
        for byte in field {
            output.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        output.push(b'"');
    }
}

/// Appends a JSON string, with U+FFFD for bytes that are not UTF-8.
pub(crate) fn push_json_text(output: &mut Vec<u8>, bytes: &[u8]) {
    if is_plain_ascii(bytes, b'"') {
        output.push(b'"');
        output.extend_from_slice(bytes);
        output.push(b'"');
    } else {
        push_json(output, &serde_json::Value::from(maplog::internal::copy_text(bytes)).to_string());
    }
}

/// Appends a value as [`push_json`] would.
pub(crate) fn push_json_value(output: &mut Vec<u8>, value: &Value<'_>) {
    let start = output.len();
    value.write_json(output);
    if output[start..].iter().fold(false, |any, &byte| any | (byte > b'~')) {
        let json = output.split_off(start);
        push_json(output, &String::from_utf8_lossy(&json));
    }
}

/// Appends JSON, escaping what JSON allows in a string but a terminal would act on.
pub(crate) fn push_json(output: &mut Vec<u8>, json: &str) {
    for c in json.chars() {
        if is_active(c) && c != '\n' {
            _ = write!(output, "\\u{:04x}", u32::from(c));
        } else {
            push_char(output, c);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pushed<T>(push: fn(&mut Vec<u8>, &[u8]) -> T, bytes: &[u8]) -> String {
        let mut output = Vec::new();
        push(&mut output, bytes);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn text_keeps_letters_and_escapes_the_rest() {
        assert_eq!(pushed(push_text, "Größe 🤖".as_bytes()), "Größe 🤖");
        assert_eq!(pushed(push_text, b"\x1b[2J\n\\\xff\x7f"), r"\x1b[2J\n\\\xff\x7f");
        assert_eq!(pushed(push_text, "\u{9b}\u{202e}".as_bytes()), r"\u{9b}\u{202e}");
    }

    #[test]
    fn csv_fields_are_quoted_and_are_never_formulas() {
        assert_eq!(pushed(push_csv_text, b"plain"), "plain");
        assert_eq!(pushed(push_csv_text, b"a,\"b\""), r#""a,""b""""#);
        assert_eq!(pushed(push_csv_text, b" =1+1"), "' =1+1");
        assert_eq!(pushed(push_csv_text, b"@SUM(A1;A2)"), "\"'@SUM(A1;A2)\"");
    }

    #[test]
    fn json_strings_round_trip_without_active_characters() {
        let text = "a\"\\\n\u{7f}\u{9b}\u{202e}é";
        let json = pushed(push_json_text, text.as_bytes());
        assert!(!json.chars().any(is_active), "{json}");
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }
}
