//! The flags that ask for values.

mod types;

use maplog::decode::{Decoder, Projection};
use maplog::table::{PayloadEncoding, Table};

pub(crate) use self::types::TypeArgs;
use crate::console::Console;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Decoding")]
pub(crate) struct DecodeArgs {
    /// Decode payloads to values. --types, --type and --fields imply it
    #[arg(long)]
    decode: bool,
    /// Decode to what analysis tools take as it is: flat columns, bytes as bytes, a JSON body as fields
    #[arg(long)]
    tidy: bool,
    #[command(flatten)]
    types: TypeArgs,
    /// Only these fields of each value, such as speed,pose.position[1],body.id
    #[arg(long, value_name = "PATHS", value_delimiter = ',')]
    fields: Vec<String>,
}

impl DecodeArgs {
    pub(crate) fn is_wanted(&self) -> bool {
        self.decode || self.tidy || self.types.is_given() || !self.fields.is_empty()
    }

    pub(crate) fn wants_whole_values(&self) -> bool {
        (self.decode || self.tidy) && self.paths().next().is_none()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|path| path.trim()).filter(|path| !path.is_empty())
    }

    /// Reads the type files, and describes the table that these flags and `--payload` ask for. A run's
    /// table is always tidy.
    pub(crate) fn table(
        &self,
        payload: Option<PayloadEncoding>,
        is_of_run: bool,
        console: &Console,
    ) -> Result<Table, Failure> {
        let mut table = Table::raw();
        if self.is_wanted() || is_of_run {
            let decoder = Decoder::with_types(self.types.load(console)?);
            let decoder = if self.tidy || is_of_run { decoder.tidy() } else { decoder };
            table = Table::decoded(decoder).with_fields(Projection::new(self.paths()));
        }
        if let Some(encoding) = payload {
            table = table.with_payload(encoding);
        }
        Ok(table)
    }
}
