//! The flags that ask for values.

use std::path::PathBuf;

use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog::table::{PayloadEncoding, Table};

use crate::console::Console;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Decoding")]
pub(crate) struct DecodeArgs {
    /// Decode payloads to values. --types, --type and --fields imply it
    #[arg(long)]
    decode: bool,
    #[command(flatten)]
    types: TypeArgs,
    /// Only these fields of each value, such as pose.position,speed
    #[arg(long, value_name = "PATHS", value_delimiter = ',')]
    fields: Vec<String>,
}

/// The flags that give LCM channels their types.
#[derive(Debug, clap::Args)]
pub(crate) struct TypeArgs {
    /// An .lcm type file, or a folder of them; repeatable
    #[arg(long, value_name = "PATH")]
    types: Vec<PathBuf>,
    /// An LCM channel's type, with or without its package; repeatable
    #[arg(long = "type", value_name = "STREAM=TYPE", value_parser = stream_and_type)]
    stream_types: Vec<(String, String)>,
}

/// A stream's name may have an `=`, but a type's cannot.
fn stream_and_type(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.rsplit_once('=').filter(|(_, name)| !name.trim().is_empty());
    let (stream, name) = parts.ok_or("it must be like POSE=pose_t")?;
    Ok((stream.to_owned(), name.trim().to_owned()))
}

impl TypeArgs {
    pub(crate) fn is_given(&self) -> bool {
        !self.types.is_empty() || !self.stream_types.is_empty()
    }

    /// Reads the type files, and says what was passed over.
    pub(crate) fn load(&self, console: &Console) -> Result<LcmTypes, Failure> {
        let mut types = LcmTypes::load(&self.types)?;
        types.notes().iter().for_each(|note| console.note(note));
        for (stream, name) in &self.stream_types {
            let failed = |error| Failure::Other(format!("--type {stream}={name}: {error}"));
            types = types.with_stream_type(stream, name).map_err(failed)?;
        }
        Ok(types)
    }
}

impl DecodeArgs {
    pub(crate) fn is_wanted(&self) -> bool {
        self.decode || self.types.is_given() || !self.fields.is_empty()
    }

    /// Reads the type files, and describes the table that these flags and `--payload` ask for.
    pub(crate) fn table(
        &self,
        payload: Option<PayloadEncoding>,
        console: &Console,
    ) -> Result<Table, Failure> {
        let mut table = Table::raw();
        if self.is_wanted() {
            let decoder = Decoder::with_types(self.types.load(console)?);
            let paths = self.fields.iter().map(|path| path.trim()).filter(|path| !path.is_empty());
            table = Table::decoded(decoder).with_fields(Projection::new(paths));
        }
        if let Some(encoding) = payload {
            table = table.with_payload(encoding);
        }
        Ok(table)
    }
}
