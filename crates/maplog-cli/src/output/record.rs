//! The flags that say how records are printed.

use std::io::{self, IsTerminal};

use clap::ValueEnum;
use maplog::arrow::{Column, LayoutError};
use maplog::internal::StreamShape;

use super::csv::Table;
use super::encoding::Encoding;
use super::page::{Formatter, Shape};
use crate::console::Console;
use crate::decoding::{DecodeArgs, Decoding};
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
    #[arg(long, value_enum, value_name = "ENCODING")]
    payload: Option<Encoding>,
    #[command(flatten)]
    decode: DecodeArgs,
}

impl RecordFormat {
    /// Checks the flags, and reads any type files.
    pub(crate) fn prepare(&self, console: &Console) -> Result<Option<Decoding>, Failure> {
        let refusal = match self.output {
            Kind::Raw if self.payload.is_some() => "--output raw takes no --payload",
            Kind::Raw if self.decode.is_wanted() => "--output raw cannot show decoded values",
            Kind::Raw if io::stdout().is_terminal() => {
                "raw bytes could take over a terminal: redirect the output, or use --payload text"
            }
            _ => return self.decode.load(console),
        };
        Err(Failure::Usage(refusal.to_owned()))
    }

    /// Whether the header depends on the records.
    pub(crate) fn needs_survey(&self) -> bool {
        self.output == Kind::Csv && self.decode.is_wanted()
    }

    pub(crate) fn formatter<'d>(
        &self,
        decoding: Option<&'d Decoding>,
        survey: impl FnOnce(&Decoding) -> Result<StreamShape, LayoutError>,
    ) -> Result<Formatter<'d>, Failure> {
        let shape = match (self.output, decoding) {
            (Kind::Text, _) => Shape::Text(self.payload),
            (Kind::Jsonl, _) => Shape::Jsonl(self.payload),
            (Kind::Raw, _) => Shape::Raw,
            (Kind::Csv, None) => {
                Shape::Csv(Table::new(Column::DEFAULT.to_vec(), self.payload, None))
            }
            (Kind::Csv, Some(decoding)) => {
                let shape = survey(decoding)?;
                Shape::Csv(Table::new(shape.columns(), self.payload, Some(&shape)))
            }
        };
        Ok(Formatter::new(shape, decoding))
    }
}
