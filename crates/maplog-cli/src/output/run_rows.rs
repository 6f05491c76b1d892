//! The rows of a run's table as lines of text or of JSON.

use maplog::arrow::Column;
use maplog::decode::{DecodeError, Value};
use maplog::table::{PayloadEncoding, RunRows};
use maplog::text::push_escaped;

use super::escape::{push_json_text, push_json_value};
use super::glance;
use super::line::{GAP, Line};

#[derive(Clone, Copy)]
pub(crate) enum RowStyle {
    /// A flat object.
    Json,
    /// With the terminal's width, if it is for one.
    Text(Arrangement, Option<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arrangement {
    /// `name=value`, side by side.
    Pairs,
    /// A line for each value, and an empty one after the row.
    Block,
    /// Text alone, with no names or quotes.
    Bare,
}

impl RowStyle {
    pub(super) fn text(table: Option<&[u8]>, width: Option<usize>) -> Self {
        let arrangement = match table {
            Some(b"config" | b"summary") => Arrangement::Block,
            Some(b"console") => Arrangement::Bare,
            _ => Arrangement::Pairs,
        };
        Self::Text(arrangement, width)
    }

    /// Appends the `rows` of the record of `line`, or one with the error.
    pub(super) fn push(
        self,
        output: &mut Vec<u8>,
        line: &Line<'_>,
        names: &RunRows,
        rows: Result<&[Value<'_>], &DecodeError>,
    ) {
        let mut push_row = |row: &Value<'_>| match self {
            Self::Json => push_json(output, line, names, row),
            Self::Text(arrangement, width) => {
                push_head(output, line, names, arrangement);
                push_values(output, row, arrangement, width);
            }
        };
        match rows {
            Ok(rows) => rows.iter().for_each(push_row),
            Err(error) => {
                let reason = Value::Text(error.to_string().into());
                push_row(&Value::Struct(vec![(names.error_name(), reason)]));
            }
        }
    }
}

fn push_json(output: &mut Vec<u8>, line: &Line<'_>, names: &RunRows, row: &Value<'_>) {
    output.push(b'{');
    for (column, name) in names.columns() {
        push_json_text(output, name.as_bytes());
        output.push(b':');
        line.push_json_cell(output, *column);
    }
    for (name, value) in row.fields() {
        push_json_text(output, name.as_bytes());
        output.push(b':');
        push_json_value(output, value, true);
        output.push(b',');
    }
    output.pop_if(|last| *last == b',');
    output.extend_from_slice(b"}\n");
}

fn push_head(output: &mut Vec<u8>, line: &Line<'_>, names: &RunRows, arrangement: Arrangement) {
    let start = output.len();
    for &(column, _) in names.columns() {
        if let (Column::Payload, Some(payload)) = (column, line.payload) {
            line.encoding.unwrap_or(PayloadEncoding::Base64).push(output, payload);
            output.extend_from_slice(GAP);
        }
        line.push_text_column(output, column);
    }
    if arrangement == Arrangement::Block && output.len() > start {
        output.truncate(output.len() - GAP.len());
        output.push(b'\n');
    }
}

fn push_values(
    output: &mut Vec<u8>,
    row: &Value<'_>,
    arrangement: Arrangement,
    width: Option<usize>,
) {
    for (place, (name, value)) in row.fields().enumerate() {
        if place > 0 && arrangement != Arrangement::Block {
            output.extend_from_slice(GAP);
        }
        if arrangement == Arrangement::Bare {
            push_escaped(output, value.to_text().as_bytes());
            continue;
        }
        push_escaped(output, name.as_bytes());
        output.extend_from_slice(if arrangement == Arrangement::Block { b" = " } else { b"=" });
        match width {
            Some(width) => {
                // What is shortened is measured from the buffer's start.
                let mut short = Vec::new();
                glance::push_value(&mut short, value, true, width);
                output.append(&mut short);
            }
            None => push_json_value(output, value, true),
        }
        output.extend((arrangement == Arrangement::Block).then_some(b'\n'));
    }
    output.push(b'\n');
}
