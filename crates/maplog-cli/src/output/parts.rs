//! One thing from each record: its body, or one field.

use maplog::decode::Value;
use maplog::table::{Extractor, Undecoded};
use maplog::text::push_escaped;
use maplog::{Damage, Record};

use super::escape::push_json_value;

#[derive(Clone, Copy)]
pub(crate) enum PartForm {
    Lines { is_terminal: bool, is_tidy: bool },
    Raw,
}

/// How many rows had the field.
#[derive(Default)]
pub(crate) struct Tally {
    pub(crate) found: u64,
    /// Those that would not decode are among these.
    pub(crate) lacking: u64,
    /// Whether raw output met a value that has no bytes of its own.
    pub(crate) has_no_bytes: bool,
}

impl Tally {
    pub(crate) fn merge(&mut self, other: &Self) {
        self.found += other.found;
        self.lacking += other.lacking;
        self.has_no_bytes |= other.has_no_bytes;
    }
}

impl PartForm {
    pub(super) fn push(
        self,
        output: &mut Vec<u8>,
        extractor: &mut Extractor,
        record: &Record<'_>,
        (tally, undecoded): (&mut Tally, &mut Undecoded),
    ) -> Result<(), Damage> {
        extractor.extract(record, undecoded, |value| {
            *if value.is_some() { &mut tally.found } else { &mut tally.lacking } += 1;
            match (self, &value.unwrap_or_default()) {
                (Self::Raw, value) => tally.has_no_bytes |= !Extractor::push_bytes(output, value),
                (Self::Lines { is_terminal, is_tidy }, value) => {
                    push_line(output, value, is_terminal, is_tidy);
                }
            }
        })
    }
}

fn push_line(output: &mut Vec<u8>, value: &Value<'_>, is_terminal: bool, is_tidy: bool) {
    let mut push = |bytes: &[u8]| {
        if is_terminal { push_escaped(output, bytes) } else { output.extend_from_slice(bytes) }
    };
    match value {
        Value::Null => {}
        Value::Bytes(bytes) => push(bytes),
        Value::Text(text) => push(text.as_bytes()),
        Value::Numbers(_) | Value::List(_) | Value::Struct(_) | Value::Map(_) => {
            push_json_value(output, value, is_tidy);
        }
        scalar => scalar.write_tidy_text(output),
    }
    output.push(b'\n');
}
