//! What a format supplies, so that no other code needs to know its rules.

use std::ops::Range;
use std::path::Path;

use super::{AnyFraming, Field, Native, NativeReader, Remainder};
use crate::payload::Stored;
use crate::scan::{Allowance, Catalog, Findings, Frame, Stretch, Walk, Wanted, Window};
use crate::source::Bytes;
use crate::{Companion, Flaw, Locator};

/// How a format's files are recognised, named and gathered. Names come without `.gz` or `.zst`.
pub(crate) trait Rules: Sync {
    fn name(&self) -> &'static str;

    /// The fields that records of the format have.
    fn has(&self, field: Field) -> bool;

    /// Whether `bytes` start as an undamaged file of this format does.
    fn opening(&self, bytes: &[u8]) -> Opening;

    /// How many of `bytes` lie in intact records: the measure for a file with a damaged start.
    fn intact_bytes(&self, bytes: &[u8]) -> usize;

    /// Whether the format's writers give logs such a name.
    fn suggested_by(&self, name: &str) -> bool;

    /// Whether `bytes` could be a log that was cut inside its first record.
    fn could_start(&self, bytes: &[u8]) -> bool;

    /// Whether writers keep such a file beside a log without it being part of the log.
    fn is_neighbour(&self, name: &str) -> bool;

    /// Picks the files of a folder that make up the log, in log order.
    fn arrange<'c>(&self, candidates: &'c [Candidate]) -> Vec<&'c Candidate>;

    /// Whether each subfolder of a folder may be one stream of a larger log.
    fn has_stream_folders(&self) -> bool {
        false
    }

    /// The name of a file that helps to read the file called `name`.
    fn sidecar(&self, _name: &str) -> Option<String> {
        None
    }

    /// The reverse of [`sidecar`](Self::sidecar).
    fn owner(&self, _sidecar: &str) -> Option<String> {
        None
    }

    /// What else in `folder` must be sound for the log's own software to open it.
    fn companion(&self, _folder: &Path) -> Option<Companion> {
        None
    }

    /// Settles everything that must be known about a file before it is split.
    fn framing(&self, file: FileContext<'_>) -> AnyFraming;
}

pub(crate) enum Opening {
    Matches,
    /// The magic matches, but not the version, which the text names.
    Unsupported(String),
    Differs,
}

impl From<bool> for Opening {
    fn from(matches: bool) -> Self {
        if matches { Self::Matches } else { Self::Differs }
    }
}

/// A file in a folder that is either of the format, or empty or too damaged to tell.
pub(crate) struct Candidate {
    pub(crate) path: std::path::PathBuf,
    pub(crate) name: String,
    pub(crate) recognised: bool,
    /// The first few bytes.
    pub(crate) head: Vec<u8>,
}

pub(crate) struct FileContext<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) name: &'a str,
    pub(crate) sidecar: Option<Bytes>,
    pub(crate) set: &'a SetContext,
    pub(crate) salvage: bool,
}

/// What a file's folder says about it.
#[derive(Clone, Default)]
pub(crate) struct SetContext {
    /// The stream that all its records belong to.
    pub(crate) stream: Option<Box<[u8]>>,
    /// The name of the next file in the log.
    pub(crate) successor: Option<String>,
}

/// How one file divides into frames: units that are checked, and kept or lost, whole.
pub(crate) trait Framing {
    /// The flavour of the format, for people.
    fn variant(&self) -> String;

    /// Something worth telling the user that is not damage.
    fn notice(&self) -> Option<String> {
        None
    }

    /// What loses nothing here, but would in the format's own software. A `thorough` look may read
    /// the whole file.
    fn warning(&self, _bytes: &[u8], _thorough: bool) -> Option<Flaw> {
        None
    }

    /// What a piece's size is rounded up to a multiple of.
    fn piece_unit(&self) -> usize {
        1
    }

    /// What payloads hold, where a whole file has one type.
    fn payload_type(&self) -> Option<&'static str> {
        None
    }

    /// Finds flawless frames that start in `piece`, knowing nothing of what came before. The work
    /// is linear in the piece, apart from what `allowance` grants.
    fn guess(&self, bytes: &[u8], piece: Range<usize>, found: &mut Findings, allowance: &Allowance);

    /// The reader that alone decides what the file holds, at the start of `stretch`.
    fn walker<'a>(&'a self, stretch: &Stretch<'a>) -> Box<dyn Walk + Send + 'a>;

    /// The same reader at the start of the file, for users.
    fn reader<'a>(&'a self, bytes: &'a [u8]) -> NativeReader<'a>;

    /// Whether a writer may be filling the file without changing its size or what it has written.
    fn is_filled_in_place(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// Whether checksums cover all of the file, and all hold. It reads everything.
    fn proves_itself(&self, _bytes: &[u8]) -> bool {
        false
    }

    /// Views a record that was checked before.
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>>;

    /// Whether the frame at `start` passes its checksums, if it has any.
    fn is_intact(&self, _bytes: &[u8], _start: usize) -> bool {
        true
    }

    /// Whether what starts at `start` would be read differently if it is still being written.
    /// Damage that lasts to the end of the file need not be owned up to here.
    fn is_unfinished(&self, _bytes: &[u8], _start: usize) -> bool {
        false
    }

    /// Narrows a search by the format's own index.
    fn window(&self, _bytes: &[u8], _wanted: &Wanted) -> Option<Window> {
        None
    }

    /// Bytes that differ whenever the same file would be read differently. Index files store their
    /// checksum, so a change here makes those stale.
    fn dialect_key(&self) -> Vec<u8> {
        Vec::new()
    }

    /// The same for what is consulted only at damage and at the end of the file.
    fn witness_key(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Views a frame that was checked before. Records after the first go to `remainder`.
    fn open<'a>(&self, bytes: &'a [u8], frame: Frame, remainder: &mut Remainder<'a>) -> Opened<'a>;

    /// Notes what `frames` hold besides records.
    fn catalog<'a>(
        &self,
        _bytes: &'a [u8],
        _frames: &[Frame],
        _stream: Option<&'a [u8]>,
        _catalog: &mut Catalog<'a>,
    ) {
    }
}

pub(crate) enum Opened<'a> {
    Record(Native<'a>),
    NoRecord,
    /// The frame no longer parses, so the file was written to since it was checked.
    Changed,
}

/// The fields that a format's record gives to the shared one.
pub(crate) trait Fields<'a> {
    fn start(&self) -> usize;

    fn end(&self) -> usize;

    fn stored(&self) -> Stored<'a>;

    #[inline(always)]
    fn locator(&self) -> Locator {
        Locator::alone(self.start(), 0)
    }

    fn type_name(&self) -> Option<&'a [u8]> {
        None
    }

    fn bloom_filter(&self) -> Option<&'a [u8]> {
        None
    }

    fn stream(&self) -> Option<&'a [u8]> {
        None
    }

    fn sequence(&self) -> Option<i64> {
        None
    }

    fn time_ns(&self) -> Option<i64> {
        None
    }

    /// Whether the record has a time, even one that does not fit.
    #[inline(always)]
    fn has_time(&self) -> bool {
        true
    }

    fn written_ns(&self) -> Option<i64> {
        None
    }
}
