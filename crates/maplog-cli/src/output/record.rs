//! The flags that say how records are printed.

use std::io::{self, IsTerminal};

use clap::ValueEnum;
use clap::builder::TypedValueParser;
use maplog::Query;
use maplog::arrow::{Column, LayoutError};
use maplog::decode::Decoder;
use maplog::table::{Csv, PayloadEncoding, Table};

use super::page::{Form, Formatter};
use super::parts::PartForm;
use super::run_rows::RowStyle;
use super::terminal;
use crate::args::one_of;
use crate::console::Console;
use crate::decoding::DecodeArgs;
use crate::failure::Failure;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// A line for each record, for people
    Text,
    /// A JSON object on each line
    Jsonl,
    /// A header, then a row for each record
    Csv,
    /// The payloads alone, or the bytes of the one field selected, end to end
    Raw,
    /// A line for each record: its body, or the one field selected
    Lines,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct RecordFormat {
    /// What to print
    #[arg(long, value_enum, value_name = "KIND", default_value_t = Kind::Text)]
    output: Kind,
    /// How to show payloads [default: their start in text, base64 in jsonl and csv]
    #[arg(long, value_name = "ENCODING", value_parser = encodings())]
    payload: Option<PayloadEncoding>,
    /// The records' own columns, such as index,file,position [default: all but file and position; run in a fleet]
    #[arg(long, value_name = "NAMES", value_delimiter = ',', value_parser = columns())]
    columns: Vec<Column>,
    #[command(flatten)]
    decode: DecodeArgs,
}

impl RecordFormat {
    /// Checks the flags, and reads any type files.
    pub(crate) fn prepare(
        &self,
        run_table: Option<&[u8]>,
        console: &Console,
    ) -> Result<Table, Failure> {
        let is_one_part = matches!(self.output, Kind::Raw | Kind::Lines);
        let refusal = match self.output {
            _ if is_one_part && self.payload.is_some() => {
                "--output raw and lines take no --payload"
            }
            _ if is_one_part && !self.columns.is_empty() => {
                "--output raw and lines take no --columns"
            }
            _ if is_one_part && self.decode.paths().count() > 1 => {
                "--output raw and lines show one field at a time"
            }
            Kind::Raw if self.decode.wants_whole_values() => {
                "--output raw cannot show decoded values; name one field with --fields"
            }
            Kind::Raw if run_table.is_some() && self.decode.paths().next().is_none() => {
                "--output raw cannot show a table; name one field with --fields"
            }
            Kind::Raw if io::stdout().is_terminal() => {
                "raw bytes could take over a terminal: redirect the output, or use --output lines"
            }
            _ => {
                let table = self.decode.table(self.payload, run_table.is_some(), console)?;
                return Ok(self.own_columns().into_iter().fold(table, Table::with_columns));
            }
        };
        Err(Failure::Usage(refusal.to_owned()))
    }

    /// The columns that were asked for, each once. `--payload` adds its own, or takes it away.
    fn own_columns(&self) -> Option<Vec<Column>> {
        let mut columns = Vec::new();
        for &column in self.columns.iter().chain(self.payload.map(|_| &Column::Payload)) {
            let is_hidden =
                column == Column::Payload && self.payload == Some(PayloadEncoding::None);
            if !is_hidden && !columns.contains(&column) {
                columns.push(column);
            }
        }
        (!self.columns.is_empty()).then_some(columns)
    }

    /// Whether the header depends on the records.
    pub(crate) fn needs_survey(&self, run_table: Option<&[u8]>) -> bool {
        self.output == Kind::Csv && (self.decode.is_wanted() || run_table.is_some())
    }

    /// `csv` lays the table out for the records to come, if CSV is wanted.
    pub(crate) fn formatter<'t>(
        &self,
        table: &'t Table,
        run_table: Option<&[u8]>,
        query: &Query<'_>,
        csv: impl FnOnce() -> Result<Csv, LayoutError>,
    ) -> Result<Formatter<'t>, Failure> {
        let (width, is_tidy) = (terminal::width(), table.decoder().is_some_and(Decoder::is_tidy));
        let wants_whole_payloads = self.payload.is_some_and(|it| it != PayloadEncoding::None);
        let rows = table.run_rows(query)?;
        let form = match self.output {
            Kind::Text if let Some(rows) = &rows => {
                Form::Rows(Box::new(rows.clone()), RowStyle::text(run_table, width))
            }
            Kind::Jsonl if let Some(rows) = &rows => {
                Form::Rows(Box::new(rows.clone()), RowStyle::Json)
            }
            Kind::Text => width.filter(|_| !wants_whole_payloads).map_or(Form::Text, Form::Glance),
            Kind::Jsonl => Form::Jsonl,
            Kind::Csv if width.is_some() => Form::Csv(Box::new(csv()?.for_terminal())),
            Kind::Csv => Form::Csv(Box::new(csv()?)),
            Kind::Raw if table.fields().paths().is_empty() => Form::Raw,
            Kind::Raw => Form::Parts(PartForm::Raw),
            Kind::Lines => Form::Parts(PartForm::Lines { is_terminal: width.is_some(), is_tidy }),
        };
        Ok(Formatter::new(form, table, self.own_columns(), query))
    }
}

pub(crate) fn encodings() -> impl TypedValueParser<Value = PayloadEncoding> {
    one_of(PayloadEncoding::ALL.iter().map(|it| it.name()))
}

pub(crate) fn columns() -> impl TypedValueParser<Value = Column> {
    one_of(Column::ALL.iter().map(|it| it.name()))
}
