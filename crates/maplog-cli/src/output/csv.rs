//! Records and their values as rows of CSV, with nested fields flattened.

use std::sync::atomic::{AtomicBool, Ordering};

use maplog::Record;
use maplog::arrow::Column;
use maplog::decode::{DecodeError, Fields, Type, Value};
use maplog::internal::{Namer, StreamShape};

use super::encoding::{Encoding, push_encoded, push_number, with_payload};
use super::escape::{push_csv_text, push_json_value, quote_csv_field};

/// An array of fixed length is spread over up to this many columns. Any other is JSON in one.
const WIDEST_ARRAY: usize = 64;

/// What to tell the user, once, if a table [has escapes](Table::has_escapes).
pub(crate) const ESCAPES_NOTE: &str = "some text in the CSV is escaped: backslashes, control \
    characters and bytes that are not UTF-8 get a backslash, and what a spreadsheet would run gets a \
    leading '. --tidy keeps text exact, as Parquet and Arrow do";

/// The columns of a CSV file.
pub(crate) struct Table {
    columns: Vec<Column>,
    encoding: Option<Encoding>,
    /// With decoding, the columns for a row's value. One for the error follows them.
    cells: Option<Cells>,
    escapes: Escapes,
}

/// Whether any text had to be changed to stay text.
#[derive(Default)]
struct Escapes(AtomicBool);

impl Escapes {
    fn push(&self, output: &mut Vec<u8>, text: &[u8]) {
        // Reading first keeps the threads from fighting over the flag.
        if push_csv_text(output, text) && !self.0.load(Ordering::Relaxed) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
}

enum Cells {
    One,
    Array(usize, Box<Self>),
    /// The fields by their columns' names, and their places by their own.
    Struct(Vec<(String, Self)>, foldhash::HashMap<String, usize>),
}

impl Table {
    pub(crate) fn new(
        columns: Vec<Column>,
        encoding: Option<Encoding>,
        decoded: Option<&StreamShape>,
    ) -> Self {
        let columns = with_payload(columns, encoding);
        let cells = decoded.map(|shape| match &shape.row_type {
            of @ (Type::Null | Type::Struct(_)) => Cells::of_fields(of, |it| shape.label(it)),
            _ => Cells::One,
        });
        Self { columns, encoding, cells, escapes: Escapes::default() }
    }

    /// Whether any text so far was written otherwise than it is.
    pub(crate) fn has_escapes(&self) -> bool {
        self.escapes.0.load(Ordering::Relaxed)
    }

    pub(crate) fn header(&self) -> Vec<u8> {
        let mut namer = Namer::default();
        let own =
            self.columns.iter().map(|&it| if it == Column::Time { "time_ns" } else { it.name() });
        let mut names: Vec<_> = own.map(|name| namer.unique(name)).collect();
        if let Some(cells) = &self.cells {
            let error = namer.unique("error");
            cells.name(None, &mut |name| names.push(namer.unique(name)));
            names.push(error);
        }
        let mut header = Vec::new();
        for name in names {
            self.escapes.push(&mut header, name.as_bytes());
            header.push(b',');
        }
        end_row(&mut header);
        header
    }

    pub(super) fn push_row(
        &self,
        output: &mut Vec<u8>,
        (record, payload): (&Record<'_>, &[u8]),
        row: Result<&Value<'_>, &DecodeError>,
    ) {
        for column in &self.columns {
            let mut push_optional =
                |it: Option<i64>| it.into_iter().for_each(|it| push_number(output, it));
            match column {
                Column::Sequence => push_optional(record.sequence()),
                Column::Time => push_optional(record.time_ns()),
                Column::Index => push_number(output, record.index()),
                Column::Stream => self.escapes.push(output, record.stream().unwrap_or_default()),
                Column::Length => push_number(output, payload.len()),
                Column::Payload if self.encoding == Some(Encoding::Text) => {
                    self.escapes.push(output, payload);
                }
                Column::Payload => push_encoded(output, self.encoding, payload),
                Column::File => {
                    self.escapes.push(output, record.file().path().as_os_str().as_encoded_bytes());
                }
                Column::Position => push_number(output, record.position()),
                _ => {}
            }
            output.push(b',');
        }
        if let Some(cells) = &self.cells {
            cells.push(output, &self.escapes, row.unwrap_or(&Value::Null));
            row.err()
                .into_iter()
                .for_each(|error| self.escapes.push(output, error.to_string().as_bytes()));
            output.push(b',');
        }
        end_row(output);
    }
}

/// Each cell is followed by a comma, and the last of a row by this.
fn end_row(output: &mut Vec<u8>) {
    output.pop_if(|last| *last == b',');
    output.push(b'\n');
}

impl Cells {
    fn new(of: &Type) -> Self {
        match of {
            Type::List(element, Some(length)) => {
                let (element, length) =
                    (Self::new(element), usize::try_from(*length).unwrap_or(usize::MAX));
                let fits = (1..=WIDEST_ARRAY).contains(&element.count().saturating_mul(length));
                if fits { Self::Array(length, Box::new(element)) } else { Self::One }
            }
            Type::Struct(fields) if fields.iter().len() > 0 => Self::of_fields(of, |name| name),
            _ => Self::One,
        }
    }

    fn of_fields<'t>(of: &'t Type, label: impl Fn(&'t str) -> &'t str) -> Self {
        let fields = if let Type::Struct(fields) = of { Some(fields) } else { None };
        let fields = || fields.into_iter().flat_map(Fields::iter);
        let places = fields().enumerate().map(|(place, (name, _))| (name.to_owned(), place));
        let cells = fields().map(|(name, of)| (label(name).to_owned(), Self::new(of)));
        Self::Struct(cells.collect(), places.collect())
    }

    fn count(&self) -> usize {
        match self {
            Self::One => 1,
            Self::Array(length, element) => length * element.count(),
            Self::Struct(fields, _) => fields.iter().map(|(_, cells)| cells.count()).sum(),
        }
    }

    fn name(&self, path: Option<&str>, add: &mut impl FnMut(&str)) {
        let whole = path.unwrap_or("value");
        match self {
            Self::One => add(whole),
            Self::Array(length, element) => {
                (0..*length)
                    .for_each(|place| element.name(Some(&format!("{whole}[{place}]")), add));
            }
            Self::Struct(fields, _) => {
                for (name, cells) in fields {
                    cells.name(
                        Some(&path.map_or_else(|| name.clone(), |it| format!("{it}.{name}"))),
                        add,
                    );
                }
            }
        }
    }

    fn push(&self, output: &mut Vec<u8>, escapes: &Escapes, value: &Value<'_>) {
        match (self, value) {
            (Self::One, _) => {
                push_cell(output, escapes, value);
                output.push(b',');
            }
            (Self::Array(length, element), Value::Numbers(numbers)) if numbers.len() == *length => {
                numbers
                    .iter()
                    .for_each(|number| element.push(output, escapes, &Value::Number(number)));
            }
            (Self::Array(length, element), Value::List(items)) if items.len() == *length => {
                items.iter().for_each(|item| element.push(output, escapes, item));
            }
            (Self::Array(..), _) => output.extend(std::iter::repeat_n(b',', self.count())),
            (Self::Struct(fields, places), _) => {
                let mut values = vec![&Value::Null; fields.len()];
                for (name, value) in value.fields() {
                    places.get(name).into_iter().for_each(|&place| values[place] = value);
                }
                fields
                    .iter()
                    .zip(values)
                    .for_each(|((_, cells), value)| cells.push(output, escapes, value));
            }
        }
    }
}

fn push_cell(output: &mut Vec<u8>, escapes: &Escapes, value: &Value<'_>) {
    let start = output.len();
    match value {
        Value::Null => {}
        Value::Bytes(bytes) => escapes.push(output, bytes),
        Value::Text(_) | Value::Uuid(_) => escapes.push(output, value.to_text().as_bytes()),
        Value::Number(number) if !number.as_f64().is_finite() => {
            output.extend_from_slice(value.to_text().trim_matches('"').as_bytes());
        }
        _ => {
            push_json_value(output, value);
            quote_csv_field(output, start);
        }
    }
}
