//! The text of one cell of CSV.

use maplog_core::Flag;

use super::{Note, PayloadEncoding};
use crate::decode::Value;
use crate::text::{copy_text, escape_json, push_escaped};

/// How the cells of one table are written.
#[derive(Debug, Default)]
pub(super) struct CellText {
    pub(super) is_tidy: bool,
    pub(super) is_for_terminal: bool,
    /// Raised once any text has been written otherwise than it is.
    changed: Flag,
}

impl CellText {
    pub(super) fn new(is_tidy: bool) -> Self {
        Self { is_tidy, ..Self::default() }
    }

    /// What the user must hear, if any text has been changed.
    pub(super) fn note(&self) -> Option<Note> {
        let note = if self.is_exact() { Note::Guarded } else { Note::Escaped };
        self.changed.is_raised().then_some(note)
    }

    fn is_exact(&self) -> bool {
        self.is_tidy && !self.is_for_terminal
    }

    pub(super) fn push_value(&self, output: &mut Vec<u8>, value: &Value<'_>) {
        let start = output.len();
        match value {
            Value::Null => {}
            // Base64 has no character with which a spreadsheet could call anything.
            Value::Bytes(bytes) if self.is_tidy => PayloadEncoding::Base64.push(output, bytes),
            Value::Bytes(bytes) => self.push_text(output, bytes),
            Value::Text(_) | Value::Uuid(_) => self.push_text(output, value.to_text().as_bytes()),
            Value::Number(_) => value.write_tidy_text(output),
            _ => {
                if self.is_tidy {
                    value.write_tidy_text(output);
                } else {
                    value.write_json(output);
                }
                escape_json(output, start);
                quote(output, start);
            }
        }
    }

    /// Appends text. A leading apostrophe keeps a spreadsheet from running it as a formula.
    pub(super) fn push_text(&self, output: &mut Vec<u8>, bytes: &[u8]) {
        let start = output.len();
        if let [b'=' | b'+' | b'-' | b'@', rest @ ..] = bytes.trim_ascii_start()
            && !(self.is_tidy && (rest.is_empty() || is_number(bytes)))
        {
            output.push(b'\'');
        }
        let is_changed = if self.is_exact() {
            let text = copy_text(bytes);
            output.extend_from_slice(text.as_bytes());
            output[start..] != *bytes
        } else {
            push_escaped(output, bytes);
            // Every escape is longer than what it stands for.
            output.len() - start != bytes.len()
        };
        if is_changed {
            self.changed.raise();
        }
        quote(output, start);
    }
}

/// Whether a spreadsheet takes the text for a number. It has no `inf` or `nan`.
fn is_number(bytes: &[u8]) -> bool {
    let text = copy_text(bytes.trim_ascii());
    text.ends_with(|c: char| c.is_ascii_digit() || c == '.') && text.parse::<f64>().is_ok()
}

/// Quotes the cell that starts at `start` and ends `output`, if it needs that.
fn quote(output: &mut Vec<u8>, start: usize) {
    // Some spreadsheets split at semicolons or tabs.
    let needs_quotes = |byte: &u8| matches!(byte, b',' | b';' | b'"' | b'\n' | b'\r' | b'\t');
    if output[start..].iter().any(needs_quotes) {
        let cell = output.split_off(start);
        output.push(b'"');
        for byte in cell {
            output.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
        }
        output.push(b'"');
    }
}

#[cfg(test)]
mod tests {
    fn cell(is_tidy: bool, bytes: &[u8]) -> String {
        let mut output = Vec::new();
        super::CellText::new(is_tidy).push_text(&mut output, bytes);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn cells_are_quoted_and_are_never_formulas() {
        for is_tidy in [false, true] {
            assert_eq!(cell(is_tidy, b"plain"), "plain");
            assert_eq!(cell(is_tidy, b"a,\"b\""), r#""a,""b""""#);
            assert_eq!(cell(is_tidy, b" =1+1"), "' =1+1");
            assert_eq!(cell(is_tidy, b"-1+1"), "'-1+1");
            assert_eq!(cell(is_tidy, b"-inf"), "'-inf");
            assert_eq!(cell(is_tidy, b"@SUM(A1;A2)"), "\"'@SUM(A1;A2)\"");
        }
    }

    #[test]
    fn tidy_cells_hold_the_text_exactly() {
        for text in ["-5.2", "+3", "-1e-7", "-", r"C:\logs", "\x1b[2J"] {
            assert_eq!(cell(true, text.as_bytes()), text);
        }
        assert_eq!(cell(true, b"a\r\nb"), "\"a\r\nb\"");
        assert_eq!(cell(false, b"-5.2"), "'-5.2");
    }
}
