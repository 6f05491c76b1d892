//! Keeping text from a log text, in a terminal and in JSON.

use std::fmt;

use maplog::decode::Value;
use maplog::text::{copy_text, escape_json, push_escaped};

/// Shows bytes as [`push_escaped`] does.
pub(crate) struct Escaped<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        push_escaped(&mut text, self.0);
        f.write_str(&String::from_utf8_lossy(&text))
    }
}

/// Appends a JSON string, with U+FFFD for bytes that are not UTF-8.
pub(crate) fn push_json_text(output: &mut Vec<u8>, bytes: &[u8]) {
    let is_plain = |byte| (b' '..=b'~').contains(&byte) & (byte != b'\\') & (byte != b'"');
    if bytes.iter().fold(true, |all, &byte| all & is_plain(byte)) {
        output.push(b'"');
        output.extend_from_slice(bytes);
        output.push(b'"');
    } else {
        let start = output.len();
        // The output is memory, so this cannot fail.
        _ = serde_json::to_writer(&mut *output, &copy_text(bytes));
        escape_json(output, start);
    }
}

pub(crate) fn push_json_value(output: &mut Vec<u8>, value: &Value<'_>, is_tidy: bool) {
    let start = output.len();
    if is_tidy {
        value.write_tidy_json(output);
    } else {
        value.write_json(output);
    }
    escape_json(output, start);
}
