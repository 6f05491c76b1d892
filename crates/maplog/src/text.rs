//! Keeping text from a log text. A stream's name or a payload may hold anything, such as the codes that
//! control a terminal.
//!
//! ```
//! let mut line = b"stream ".to_vec();
//! maplog::text::push_escaped(&mut line, b"POSE\x1b[2J");
//! assert_eq!(line, br"stream POSE\x1b[2J");
//! ```

use std::io::Write;

pub use maplog_core::text::copy_text;

/// Whether a terminal would act on `c`, or reorder or break the line around it.
fn is_active(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

fn is_plain_ascii(bytes: &[u8]) -> bool {
    bytes.iter().fold(true, |plain, &byte| plain & (b' '..=b'~').contains(&byte) & (byte != b'\\'))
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
pub fn push_escaped(output: &mut Vec<u8>, bytes: &[u8]) {
    if is_plain_ascii(bytes) {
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

/// Escapes what JSON allows in a string but a terminal would act on, in the JSON that `output` holds
/// from `start` on. It still means the same.
///
/// # Panics
///
/// If `start` is past the end of `output`.
#[inline]
pub fn escape_json(output: &mut Vec<u8>, start: usize) {
    if output[start..].iter().fold(false, |any, &byte| any | (byte > b'~')) {
        let json = output.split_off(start);
        push_json(output, &String::from_utf8_lossy(&json));
    }
}

fn push_json(output: &mut Vec<u8>, json: &str) {
    for c in json.chars() {
        if is_active(c) && !c.is_ascii_whitespace() {
            _ = write!(output, "\\u{:04x}", u32::from(c));
        } else {
            push_char(output, c);
        }
    }
}

/// `1 record`, `2,000 records`.
#[cfg(any(feature = "decode", feature = "write"))]
pub(crate) fn count_of(number: u64, one: &str, many: &str) -> String {
    let mut digits = number.to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    format!("{digits} {}", if number == 1 { one } else { many })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn escaped(bytes: &[u8]) -> String {
        let mut output = Vec::new();
        push_escaped(&mut output, bytes);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn text_keeps_letters_and_escapes_the_rest() {
        assert_eq!(escaped("Größe 🤖".as_bytes()), "Größe 🤖");
        assert_eq!(escaped(b"\x1b[2J\n\\\xff\x7f"), r"\x1b[2J\n\\\xff\x7f");
        assert_eq!(escaped("\u{9b}\u{202e}".as_bytes()), r"\u{9b}\u{202e}");
    }

    #[test]
    fn json_strings_round_trip_without_active_characters() {
        let text = "a\"\\\n\u{7f}\u{9b}\u{202e}é";
        let mut json = serde_json::to_vec(text).unwrap();
        escape_json(&mut json, 0);
        let json = String::from_utf8(json).unwrap();
        assert!(!json.chars().any(is_active), "{json}");
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }

    #[test]
    fn counts_are_grouped_by_thousands() {
        let counts = [1, 999, 1000, 1_234_567].map(|number| count_of(number, "row", "rows"));
        assert_eq!(counts, ["1 row", "999 rows", "1,000 rows", "1,234,567 rows"]);
    }
}
