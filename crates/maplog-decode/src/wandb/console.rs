//! What a run printed, as lines. A record holds one write, which may be part of a line or many.

use foldhash::HashMap;
use maplog_core::text::copy_text;

use super::parts::{Entry, Place};
use super::wire::{Body, integer, nested};

#[derive(Debug)]
pub(super) struct Line {
    pub(super) output_type: &'static str,
    pub(super) text: String,
}

/// The lines that end in each record.
pub(super) type Lines = HashMap<Place, Vec<Line>>;

const OUTPUT_TYPES: [&str; 3] = ["stderr", "stdout", "logger"];

/// The lines that are under way in one file.
#[derive(Default)]
pub(super) struct Console([Unfinished; OUTPUT_TYPES.len()]);

#[derive(Default)]
struct Unfinished {
    text: String,
    /// Whether a carriage return came last, so that more text starts the line again.
    has_returned: bool,
    last_write: Place,
}

impl Console {
    pub(super) fn add(&mut self, entry: &Entry<'_>, lines: &mut Lines) {
        let (output, text) = match entry.body {
            Body::Output(write) => (usize::from(integer(write, 1) != 0), nested(write, 3)),
            Body::Logged(line) => (2, nested(line, 1)),
            _ => return,
        };
        let mut text = copy_text(text.unwrap_or_default());
        if matches!(entry.body, Body::Logged(_)) && !text.ends_with('\n') {
            text.push('\n');
        }
        let line = &mut self.0[output];
        for character in text.chars() {
            line.last_write = entry.place;
            match character {
                '\n' => line.finish(output, lines),
                '\r' => line.has_returned = true,
                _ => {
                    if std::mem::take(&mut line.has_returned) {
                        line.text.clear();
                    }
                    line.text.push(character);
                }
            }
        }
    }

    /// A last line counts without its line feed.
    pub(super) fn finish(self, lines: &mut Lines) {
        for (output, mut line) in self.0.into_iter().enumerate() {
            if !line.text.is_empty() {
                line.finish(output, lines);
            }
        }
    }
}

impl Unfinished {
    fn finish(&mut self, output: usize, lines: &mut Lines) {
        let Self { text, last_write, .. } = std::mem::take(self);
        let line = Line { output_type: OUTPUT_TYPES[output], text };
        lines.entry(last_write).or_insert_with(|| Vec::with_capacity(1)).push(line);
    }
}
