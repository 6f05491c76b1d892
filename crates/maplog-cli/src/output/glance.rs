//! A record as a terminal shows it: short enough to take in, and no wider than the window.

use std::io::Write;

use maplog::decode::Value;
use maplog::table::PayloadEncoding;
use maplog::text::{copy_text, push_escaped};
use unicode_width::UnicodeWidthStr;

use super::escape::{push_json_text, push_json_value};
use super::terminal::{clip, split};
use super::units::grouped;

/// An array with more items than this shows only its first few.
const MOST_ITEMS: usize = 8;
const ITEMS_SHOWN: usize = 3;
/// The most bytes of one text, and of what is no text, that are shown.
const MOST_TEXT: usize = 200;
const MOST_BYTES: usize = 16;
/// What does not fit beside a record's head takes up to this many lines below it.
const MOST_LINES: usize = 8;
const INDENT: &str = "    ";

/// Appends `head` and `body` on one line if they fit, and else on several.
pub(super) fn push_fitted(output: &mut Vec<u8>, head: &[u8], body: &[u8], width: usize) {
    let (head, body) = (copy_text(head), copy_text(body));
    if body.is_empty() || head.width() + 2 + body.width() <= width {
        _ = writeln!(output, "{}", clip(format!("{head}  {body}").trim_end(), width));
        return;
    }
    _ = writeln!(output, "{}", clip(&head, width));
    let (room, mut rest) = (width - INDENT.len(), &body[..]);
    for _ in 1..MOST_LINES {
        let (line, more) = split(rest, room);
        if more.is_empty() {
            break;
        }
        // A field's name or a number reads best in one piece.
        let end = line.rfind([',', ' ']).filter(|&at| at >= line.len() / 2);
        let (line, more) = rest.split_at(end.map_or(line.len(), |at| at + 1));
        _ = writeln!(output, "{INDENT}{line}");
        rest = more;
    }
    _ = writeln!(output, "{INDENT}{}", clip(rest, room));
}

/// Appends the start of `bytes` if they read as text, and says whether they do.
pub(super) fn push_if_text(output: &mut Vec<u8>, bytes: &[u8]) -> bool {
    let Some(text) = start_as_text(bytes) else { return false };
    push_escaped(output, text.as_bytes());
    push_more(output, text.len() < bytes.len());
    true
}

/// Appends as many of `bytes` in hex as fit in `room` columns.
pub(super) fn push_hex(output: &mut Vec<u8>, bytes: &[u8], room: usize) {
    let count = if bytes.len() * 2 <= room { bytes.len() } else { room.saturating_sub(1) / 2 };
    PayloadEncoding::Hex.push(output, &bytes[..count]);
    push_more(output, count < bytes.len());
}

fn push_more(output: &mut Vec<u8>, is_cut: bool) {
    output.extend_from_slice(if is_cut { "…".as_bytes() } else { b"" });
}

fn start_as_text(bytes: &[u8]) -> Option<String> {
    let mut text = copy_text(&bytes[..bytes.len().min(MOST_TEXT)]);
    if bytes.len() > MOST_TEXT {
        // The last character may have been cut in two.
        text.pop();
    }
    let is_plain =
        |c: char| c != char::REPLACEMENT_CHARACTER && (!c.is_control() || c.is_ascii_whitespace());
    text.chars().all(is_plain).then_some(text)
}

/// Appends `value` as JSON, with what is long left out. It stops once more than can be shown is there.
pub(super) fn push_value(output: &mut Vec<u8>, value: &Value<'_>, is_tidy: bool, width: usize) {
    // A character takes up to four bytes.
    Glance { output, is_tidy, most_bytes: width * (MOST_LINES + 1) * 4 }.push(value);
}

struct Glance<'o> {
    output: &'o mut Vec<u8>,
    is_tidy: bool,
    most_bytes: usize,
}

impl Glance<'_> {
    fn push(&mut self, value: &Value<'_>) {
        match value {
            Value::Text(text) => {
                self.push_text(&text[..text.floor_char_boundary(MOST_TEXT)], text.len());
            }
            Value::Bytes(bytes) if let Some(text) = start_as_text(bytes) => {
                self.push_text(&text, bytes.len());
            }
            Value::Bytes(bytes) => {
                _ = write!(self.output, "<{} B ", grouped(bytes.len() as u64));
                push_hex(self.output, bytes, MOST_BYTES * 2);
                self.output.push(b'>');
            }
            Value::Numbers(numbers) => {
                self.push_items(numbers.len(), numbers.iter(), |it, n| it.push(&Value::Number(n)));
            }
            Value::List(items) => self.push_items(items.len(), items.iter(), Self::push),
            Value::Map(pairs) if !value.has_only_fields() => {
                self.push_items(pairs.len(), pairs.iter(), |it, (key, value)| {
                    it.push_items(2, [key, value].into_iter(), Self::push);
                });
            }
            Value::Struct(_) | Value::Map(_) => {
                self.output.push(b'{');
                self.push_each(value.fields(), |it, (name, value)| {
                    it.push_text(&name[..name.floor_char_boundary(MOST_TEXT)], name.len());
                    it.output.push(b':');
                    it.push(value);
                });
                self.output.push(b'}');
            }
            other => push_json_value(self.output, other, self.is_tidy),
        }
    }

    fn push_text(&mut self, start: &str, length: usize) {
        push_json_text(self.output, start.as_bytes());
        push_more(self.output, start.len() < length);
    }

    fn push_items<T>(
        &mut self,
        count: usize,
        items: impl Iterator<Item = T>,
        push: impl FnMut(&mut Self, T),
    ) {
        let shown = if count > MOST_ITEMS { ITEMS_SHOWN } else { count };
        self.output.push(b'[');
        self.push_each(items.take(shown), push);
        if shown < count {
            _ = write!(self.output, ",… {} more", grouped((count - shown) as u64));
        }
        self.output.push(b']');
    }

    fn push_each<T>(&mut self, items: impl Iterator<Item = T>, mut push: impl FnMut(&mut Self, T)) {
        for (place, item) in items.enumerate() {
            if self.output.len() > self.most_bytes {
                return push_more(self.output, true);
            }
            self.output.extend((place > 0).then_some(b','));
            push(self, item);
        }
    }
}
