//! Telling what a file is from its contents.

mod foreign;

pub(super) use self::foreign::{is_unread_log, unread_log};
use crate::bytes::{head, is_zero};
use crate::format::contract::Probe;
use crate::{Codec, ErrorKind, Format};

/// How much is examined first in a file with a damaged start. Each further try takes 16 times more.
const FIRST_WINDOW: usize = 1 << 20;

pub(super) const NO_INTACT_RECORD: &str = "binary data with no intact record of any format";

/// What a file's contents show.
#[derive(Clone)]
pub(super) enum Verdict {
    Log(Format),
    /// A log of a version, named by the text, that maplog does not know.
    Unsupported(Format, String),
    /// Something else, which the text names.
    Foreign(&'static str),
    /// Empty, or no known kind of file.
    Unclear,
}

/// The format that `bytes` start as, if their start is undamaged.
pub(super) fn probe(bytes: &[u8]) -> Option<Verdict> {
    Format::ALL.iter().find_map(|&format| match format.rules().probe(bytes) {
        Probe::Matches => Some(Verdict::Log(format)),
        Probe::Unsupported(version) => Some(Verdict::Unsupported(format, version)),
        Probe::Differs => None,
    })
}

/// The compression around the whole of `bytes`, if any.
pub(super) fn compression(bytes: &[u8]) -> Option<Codec> {
    let codec = match bytes {
        [0x1F, 0x8B, 0x08, ..] => Codec::Gzip,
        // Parallel zstd starts with a skippable frame.
        [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Codec::Zstd,
        _ => return None,
    };
    // A LevelDB log starts with a checksum, which can spell anything.
    probe(bytes).is_none().then_some(codec)
}

/// Examines `bytes`, and looks for intact records in up to `depth` of them.
pub(super) fn examine(bytes: &[u8], depth: usize) -> Verdict {
    // Archives, programs and tables can hold parts of logs, so they are ruled out before the
    // search. Text comes after it, because a log's front may have been overwritten with text.
    probe(bytes)
        .or_else(|| foreign::by_signature(bytes).map(Verdict::Foreign))
        .or_else(|| by_intact_records(head(bytes, depth)).map(Verdict::Log))
        .or_else(|| foreign::as_text(bytes).map(Verdict::Foreign))
        .unwrap_or(Verdict::Unclear)
}

/// The format that accounts for the most bytes: the outer one, where logs are nested.
fn by_intact_records(bytes: &[u8]) -> Option<Format> {
    let mut window = FIRST_WINDOW;
    loop {
        let scores =
            Format::ALL.iter().map(|&it| (it.rules().intact_bytes(head(bytes, window)), it));
        match scores.max() {
            Some((1.., format)) => return Some(format),
            _ if window >= bytes.len() => return None,
            _ => window = window.saturating_mul(16),
        }
    }
}

/// The format that writers use such a name for.
pub(super) fn by_name(name: &str) -> Option<Format> {
    Format::ALL.iter().copied().find(|format| format.rules().suggested_by(name))
}

/// The format of a file that the user named. An empty file need not have one.
pub(super) fn format_of(bytes: &[u8], name: &str) -> Result<Option<Format>, ErrorKind> {
    let seems = match (examine(bytes, usize::MAX), by_name(name)) {
        (Verdict::Log(format), _) => return Ok(Some(format)),
        (Verdict::Unsupported(_, version), _) => {
            return Err(ErrorKind::UnsupportedVersion(version));
        }
        (_, named) if bytes.is_empty() => return Ok(named),
        // A log that holds only padding, or the start of its first record, has just its name to show.
        (Verdict::Unclear, Some(format)) if is_zero(bytes) || format.rules().could_start(bytes) => {
            return Ok(Some(format));
        }
        // A few bytes of a magic can pass for text.
        (Verdict::Foreign(_), Some(format))
            if bytes.len() < 8 && format.rules().could_start(bytes) =>
        {
            return Ok(Some(format));
        }
        (Verdict::Foreign(kind), _) => kind,
        (Verdict::Unclear, _) if is_zero(bytes) => "nothing but zeros",
        (Verdict::Unclear, _) => NO_INTACT_RECORD,
    };
    Err(ErrorKind::NotALog(seems.to_owned()))
}

/// What kind of file `bytes` are, if that can be told.
pub fn describe(bytes: &[u8]) -> Option<String> {
    match examine(bytes, FIRST_WINDOW) {
        Verdict::Log(format) | Verdict::Unsupported(format, _) => Some(format!("a log ({format})")),
        Verdict::Foreign(kind) => Some(kind.to_owned()),
        Verdict::Unclear => None,
    }
}
