//! A value as cells of CSV, with nested fields flattened. Each cell is followed by a comma.

use foldhash::HashMap;
use maplog_decode::Step;

use super::cell_text::CellText;
use crate::decode::{Type, Value};

/// An array of fixed length is spread over up to this many columns. Any other is JSON in one.
const WIDEST_ARRAY: usize = 64;

/// How the values of one type are spread over columns.
#[derive(Debug)]
pub(super) enum Cells {
    One,
    /// One of a tidy table's binary columns, in which text is bytes too.
    Binary,
    Array(usize, Box<Self>),
    /// Some items of a list, each with its index.
    Items(Vec<(usize, Self)>),
    /// The fields, and their places by name.
    Struct(Vec<(String, Self)>, HashMap<String, usize>),
}

impl Cells {
    pub(super) fn tidy(of: &Type) -> Self {
        if let Type::Bytes = of { Self::Binary } else { Self::One }
    }

    /// Those of a table that is not tidy.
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
                fields.iter().map(|(name, _)| name.to_owned()).zip(0..).collect(),
            ),
            _ => Self::One,
        }
    }

    /// Adds `cells` at the end of `steps`, after all that there are. What `self` is does not matter at first.
    pub(super) fn append(&mut self, steps: &[Step], cells: Self) {
        let Some((step, rest)) = steps.split_first() else { return *self = cells };
        match (&mut *self, step) {
            (Self::Struct(fields, places), Step::Field(name)) => {
                let place = *places.entry(name.clone()).or_insert(fields.len());
                if place == fields.len() {
                    fields.push((name.clone(), Self::One));
                }
                fields[place].1.append(rest, cells);
            }
            (Self::Items(items), Step::Item { index, .. }) => {
                let mut item =
                    items.pop_if(|(last, _)| last == index).unwrap_or((*index, Self::One));
                item.1.append(rest, cells);
                items.push(item);
            }
            _ => {
                let fields = Self::Struct(Vec::new(), HashMap::default());
                *self = if let Step::Field(_) = step { fields } else { Self::Items(Vec::new()) };
                self.append(steps, cells);
            }
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::One | Self::Binary => 1,
            Self::Array(length, element) => length * element.count(),
            Self::Items(items) => items.iter().map(|(_, cells)| cells.count()).sum(),
            Self::Struct(fields, _) => fields.iter().map(|(_, cells)| cells.count()).sum(),
        }
    }

    /// Gives `add` the name of each column of the value at `path`.
    pub(super) fn name(&self, path: String, add: &mut impl FnMut(String)) {
        match self {
            Self::One | Self::Binary => add(path),
            Self::Array(length, element) => {
                for place in 0..*length {
                    element.name(format!("{path}[{place}]"), add);
                }
            }
            Self::Items(items) => {
                for (index, cells) in items {
                    cells.name(format!("{path}[{index}]"), add);
                }
            }
            Self::Struct(fields, _) => {
                for (name, cells) in fields {
                    cells.name(format!("{path}.{name}"), add);
                }
            }
        }
    }

    /// Appends the cells of `value`.
    pub(super) fn push(&self, output: &mut Vec<u8>, text: &CellText, value: &Value<'_>) {
        match (self, value) {
            (Self::Binary, Value::Text(it)) => {
                self.push(output, text, &Value::Bytes(it.as_bytes().into()));
            }
            (Self::One | Self::Binary, _) => {
                text.push_value(output, value);
                output.push(b',');
            }
            (Self::Array(length, element), Value::Numbers(numbers)) if numbers.len() == *length => {
                for number in numbers.iter() {
                    element.push(output, text, &Value::Number(number));
                }
            }
            (Self::Array(length, element), Value::List(items)) if items.len() == *length => {
                for item in items {
                    element.push(output, text, item);
                }
            }
            (Self::Array(..), _) => output.extend(std::iter::repeat_n(b',', self.count())),
            (Self::Items(items), Value::List(all)) => {
                for (index, cells) in items {
                    cells.push(output, text, all.get(*index).unwrap_or(&Value::Null));
                }
            }
            (Self::Items(items), _) => {
                for (index, cells) in items {
                    let number = value.as_numbers().and_then(|numbers| numbers.get(*index));
                    cells.push(output, text, &number.map_or(Value::Null, Value::Number));
                }
            }
            (Self::Struct(fields, places), _) => {
                let mut values = vec![&Value::Null; fields.len()];
                for (name, value) in value.fields() {
                    if let Some(&place) = places.get(name) {
                        values[place] = value;
                    }
                }
                for ((_, cells), value) in fields.iter().zip(values) {
                    cells.push(output, text, value);
                }
            }
        }
    }
}
