//! The flags that give LCM channels their types.

use std::path::PathBuf;

use maplog::decode::LcmTypes;

use crate::console::Console;
use crate::failure::Failure;

#[derive(Debug, clap::Args)]
pub(crate) struct TypeArgs {
    /// A type file (.lcm, .zcm, or .py from lcm-gen), or a folder of them; repeatable
    #[arg(long, value_name = "PATH")]
    types: Vec<PathBuf>,
    /// An LCM channel's type, with or without its package; STREAM=FIELD:TYPE decodes a field's bytes as a message; repeatable
    #[arg(long = "type", value_name = "STREAM=TYPE", value_parser = stream_and_type)]
    stream_types: Vec<(String, String)>,
    /// The byte order of ZCM messages whose fingerprint does not give it [default: big, with a note]
    #[arg(long, value_name = "ORDER", requires = "types")]
    zcm_byte_order: Option<ByteOrder>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ByteOrder {
    Big,
    Little,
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
        if let Some(order) = self.zcm_byte_order {
            types = types.with_zcm_little_endian(order == ByteOrder::Little);
        }
        types.notes().iter().for_each(|note| console.note(note));
        for (stream, name) in &self.stream_types {
            let failed = |error| Failure::Other(format!("--type {stream}={name}: {error}"));
            types = types.with_stream_type(stream, name).map_err(failed)?;
        }
        Ok(types)
    }
}
