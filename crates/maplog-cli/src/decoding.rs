//! The flags that ask for values, and telling the user about payloads that gave none.

use std::path::PathBuf;

use maplog::decode::{DecodeError, DecodeErrorKind, Decoder, LcmTypes, Projection};

use crate::console::Console;
use crate::failure::Failure;
use crate::output::units::count_of;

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
        let types = LcmTypes::load(&self.types)?;
        types.notes().iter().for_each(|note| console.note(note));
        self.stream_types.iter().try_fold(types, |types, (stream, name)| {
            let failed = |error| Failure::Other(format!("--type {stream}={name}: {error}"));
            types.with_stream_type(stream, name).map_err(failed)
        })
    }
}

/// What it takes to decode as asked.
pub(crate) struct Decoding {
    pub(crate) decoder: Decoder,
    pub(crate) fields: Projection,
}

impl DecodeArgs {
    pub(crate) fn is_wanted(&self) -> bool {
        self.decode || self.types.is_given() || !self.fields.is_empty()
    }

    /// Reads the type files. `None` if no values are wanted.
    pub(crate) fn load(&self, console: &Console) -> Result<Option<Decoding>, Failure> {
        let decoder = Decoder::with_types(self.types.load(console)?);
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
            && error.to_string().starts_with("no type has");
        console.note(format_args!(
            "{} could not be decoded. The first is record {number}: {error}{}",
            count_of(self.count, "payload", "payloads"),
            if lacks_types { "; --types names the .lcm files" } else { "" },
        ));
    }
}
