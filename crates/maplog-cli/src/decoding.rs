//! The flags that ask for values, and telling the user about payloads that gave none.

use std::path::PathBuf;

use maplog::decode::{DecodeError, DecodeErrorKind, Decoder, LcmTypes, Projection};

use crate::console::Console;
use crate::failure::Failure;
use crate::output::units::count_of;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Decoding")]
pub(crate) struct DecodeArgs {
    /// Decode payloads to values
    #[arg(long)]
    decode: bool,
    /// An .lcm type file, or a folder of them; repeatable. Implies --decode
    #[arg(long, value_name = "PATH")]
    types: Vec<PathBuf>,
    /// Only these fields of each value, such as pose.position,speed. Implies --decode
    #[arg(long, value_name = "PATHS", value_delimiter = ',')]
    fields: Vec<String>,
}

/// What it takes to decode as asked.
pub(crate) struct Decoding {
    pub(crate) decoder: Decoder,
    pub(crate) fields: Projection,
}

impl DecodeArgs {
    pub(crate) fn is_wanted(&self) -> bool {
        self.decode || !self.types.is_empty() || !self.fields.is_empty()
    }

    /// Reads the type files. `None` if no values are wanted.
    pub(crate) fn load(&self) -> Result<Option<Decoding>, Failure> {
        let decoder = Decoder::with_types(LcmTypes::load(&self.types)?);
        let paths = self.fields.iter().map(|path| path.trim()).filter(|path| !path.is_empty());
        Ok(self.is_wanted().then(|| Decoding { decoder, fields: Projection::new(paths) }))
    }
}

/// The payloads that would not decode.
#[derive(Debug, Default)]
pub(crate) struct Undecoded {
    pub(crate) count: u64,
    /// With its record's number.
    pub(crate) first: Option<(u64, DecodeError)>,
}

impl Undecoded {
    pub(crate) fn merge(&mut self, other: Self) {
        self.count += other.count;
        self.first =
            self.first.take().into_iter().chain(other.first).min_by_key(|(number, _)| *number);
    }

    pub(crate) fn report(&self, console: &Console) {
        let Some((number, error)) = &self.first else { return };
        let lacks_types = *error.kind() == DecodeErrorKind::UnknownType
            && error.to_string().contains("fingerprint");
        console.note(format_args!(
            "{} could not be decoded. The first is record {number}: {error}{}",
            count_of(self.count, "payload", "payloads"),
            if lacks_types { "; --types names the .lcm files" } else { "" },
        ));
    }
}
