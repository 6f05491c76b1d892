//! A value as cells of CSV, with nested fields flattened. Each cell is followed by a comma.

use foldhash::HashMap;
use maplog_core::Flag;

use crate::decode::{Type, Value};
use crate::text::{escape_json, push_escaped};

/// An array of fixed length is spread over up to this many columns. Any other is JSON in one.
const WIDEST_ARRAY: usize = 64;

/// How the values of one type are spread over columns.
#[derive(Debug)]
pub(super) enum Cells {
    One,
    Array(usize, Box<Self>),
    Struct(Vec<(String, Self)>, Places),
}

/// The places of a struct's fields, by name.
#[derive(Debug)]
pub(super) struct Places(HashMap<String, usize>);

impl Places {
    pub(super) fn new<'n>(names: impl Iterator<Item = &'n str>) -> Self {
        Self(names.map(str::to_owned).zip(0..).collect())
    }

    /// The fields of `value`, each in its place. One that it lacks is null.
    pub(super) fn sort<'v, 'a>(&self, value: &'v Value<'a>) -> Vec<&'v Value<'a>> {
        let mut values = vec![&Value::Null; self.0.len()];
        for (name, value) in value.fields() {
            if let Some(&place) = self.0.get(name) {
                values[place] = value;
            }
        }
        values
    }
}

impl Cells {
    pub(super) fn new(of: &Type) -> Self {
        match of {
            Type::List(element, Some(length)) => {
                let (element, length) =
                    (Self::new(element), usize::try_from(*length).unwrap_or(usize::MAX));
                let fits = (1..=WIDEST_ARRAY).contains(&element.count().saturating_mul(length));
                if fits { Self::Array(length, Box::new(element)) } else { Self::One }
            }
            Type::Struct(fields) if fields.iter().len() > 0 => Self::Struct(
                fields.iter().map(|(name, of)| (name.to_owned(), Self::new(of))).collect(),
                Places::new(fields.iter().map(|(name, _)| name)),
            ),
            _ => Self::One,
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::One => 1,
            Self::Array(length, element) => length * element.count(),
            Self::Struct(fields, _) => fields.iter().map(|(_, cells)| cells.count()).sum(),
        }
    }

    /// Gives `add` the name of each column of the value at `path`.
    pub(super) fn name(&self, path: String, add: &mut impl FnMut(String)) {
        match self {
            Self::One => add(path),
            Self::Array(length, element) => {
                for place in 0..*length {
                    element.name(format!("{path}[{place}]"), add);
                }
            }
            Self::Struct(fields, _) => {
                for (name, cells) in fields {
                    cells.name(format!("{path}.{name}"), add);
                }
            }
        }
    }

    /// Appends the cells of `value`, and raises `escaped` if any text has to be changed.
    pub(super) fn push(&self, output: &mut Vec<u8>, escaped: &Flag, value: &Value<'_>) {
        match (self, value) {
            (Self::One, _) => {
                push_value(output, escaped, value);
                output.push(b',');
            }
            (Self::Array(length, element), Value::Numbers(numbers)) if numbers.len() == *length => {
                for number in numbers.iter() {
                    element.push(output, escaped, &Value::Number(number));
                }
            }
            (Self::Array(length, element), Value::List(items)) if items.len() == *length => {
                for item in items {
                    element.push(output, escaped, item);
                }
            }
            (Self::Array(..), _) => output.extend(std::iter::repeat_n(b',', self.count())),
            (Self::Struct(fields, places), _) => {
                for ((_, cells), value) in fields.iter().zip(places.sort(value)) {
                    cells.push(output, escaped, value);
                }
            }
        }
    }
}

pub(super) fn push_value(output: &mut Vec<u8>, escaped: &Flag, value: &Value<'_>) {
    let start = output.len();
    match value {
        Value::Null => {}
        Value::Bytes(bytes) => push_text(output, escaped, bytes),
        Value::Text(_) | Value::Uuid(_) => push_text(output, escaped, value.to_text().as_bytes()),
        Value::Number(number) if !number.as_f64().is_finite() => {
            output.extend_from_slice(value.to_text().trim_matches('"').as_bytes());
        }
        _ => {
            value.write_json(output);
            escape_json(output, start);
            quote(output, start);
        }
    }
}

/// Appends text, and raises `escaped` if it has to be changed. A leading apostrophe keeps a
/// spreadsheet from running it as a formula.
pub(super) fn push_text(output: &mut Vec<u8>, escaped: &Flag, bytes: &[u8]) {
    let start = output.len();
    if matches!(bytes.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@')) {
        output.push(b'\'');
    }
    push_escaped(output, bytes);
    // Every escape is longer than what it stands for.
    if output.len() - start != bytes.len() {
        escaped.raise();
    }
    quote(output, start);
}

/// Quotes the cell that starts at `start` and ends `output`, if it needs that.
fn quote(output: &mut Vec<u8>, start: usize) {
    // Some spreadsheets split at semicolons.
    if output[start..].iter().any(|byte| matches!(byte, b',' | b';' | b'"')) {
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
    fn cell(bytes: &[u8]) -> String {
        let mut output = Vec::new();
        super::push_text(&mut output, &super::Flag::default(), bytes);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn cells_are_quoted_and_are_never_formulas() {
        assert_eq!(cell(b"plain"), "plain");
        assert_eq!(cell(b"a,\"b\""), r#""a,""b""""#);
        assert_eq!(cell(b" =1+1"), "' =1+1");
        assert_eq!(cell(b"@SUM(A1;A2)"), "\"'@SUM(A1;A2)\"");
    }
}
