//! The flags that say how records are printed.

use std::io::{self, IsTerminal};

use clap::ValueEnum;
use clap::builder::TypedValueParser;
use maplog::arrow::LayoutError;
use maplog::table::{Csv, PayloadEncoding, Table};

use super::page::{Form, Formatter};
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
    /// The payloads alone, end to end
    Raw,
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
    #[command(flatten)]
    decode: DecodeArgs,
}

impl RecordFormat {
    /// Checks the flags, and reads any type files.
    pub(crate) fn prepare(&self, console: &Console) -> Result<Table, Failure> {
        let refusal = match self.output {
            Kind::Raw if self.payload.is_some() => "--output raw takes no --payload",
            Kind::Raw if self.decode.is_wanted() => "--output raw cannot show decoded values",
            Kind::Raw if io::stdout().is_terminal() => {
                "raw bytes could take over a terminal: redirect the output, or use --payload text"
            }
            _ => return self.decode.table(self.payload, console),
        };
        Err(Failure::Usage(refusal.to_owned()))
    }

    /// Whether the header depends on the records.
    pub(crate) fn needs_survey(&self) -> bool {
        self.output == Kind::Csv && self.decode.is_wanted()
    }

    /// `csv` lays the table out for the records to come, if CSV is wanted.
    pub(crate) fn formatter<'t>(
        &self,
        table: &'t Table,
        csv: impl FnOnce() -> Result<Csv, LayoutError>,
    ) -> Result<Formatter<'t>, Failure> {
        let form = match self.output {
            Kind::Text => Form::Text,
            Kind::Jsonl => Form::Jsonl,
            Kind::Csv => Form::Csv(Box::new(csv()?)),
            Kind::Raw => Form::Raw,
        };
        Ok(Formatter::new(form, table))
    }
}

pub(crate) fn encodings() -> impl TypedValueParser<Value = PayloadEncoding> {
    one_of(PayloadEncoding::ALL.iter().map(|it| it.name()))
}
