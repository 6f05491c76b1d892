//! What a format says of its files before any is read in full.

use std::path::{Path, PathBuf};

use crate::Damage;
use crate::bytes::SharedBytes;

/// How a format's files are recognised, named and gathered. Names come without `.gz` or `.zst`.
pub(crate) trait Rules: Sync {
    fn name(&self) -> &'static str;

    /// The fields that records of the format have.
    fn has(&self, field: Field) -> bool;

    /// Whether `bytes` start as an undamaged file of this format does.
    fn probe(&self, bytes: &[u8]) -> Probe;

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

    /// Where the servers whose data lie in `folder`, or below it, would keep their streams' folders.
    fn servers_streams(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }

    /// What a server keeps beside those `streams` that a user may miss, such as `2 quorum queues`.
    fn beside_streams(&self, _streams: &Path) -> Option<String> {
        None
    }

    /// Whether the numbers of records show that a file between two others is missing.
    fn shows_missing_files(&self) -> bool {
        false
    }

    /// Whether a log may well get no record for days, as a queue may and a recording does not.
    fn may_idle(&self) -> bool {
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

    /// Whether a file of this name is a run, or a numbered part of one, apart from the others in its folder.
    fn is_recording(&self, _name: &str) -> bool {
        false
    }

    /// Whether a file whose name [suggests](Self::suggested_by) the format can hardly be anything else.
    fn has_telling_names(&self) -> bool {
        true
    }
}

/// Something that the records of only some formats have.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// A time.
    Time,
    /// A sequence number.
    Sequence,
    /// A bloom filter over filter values.
    FilterValue,
}

/// How the start of a file compares with a format's.
pub(crate) enum Probe {
    Matches,
    /// The magic matches, but not the version, which the text names.
    Unsupported(String),
    Differs,
}

impl From<bool> for Probe {
    fn from(matches: bool) -> Self {
        if matches { Self::Matches } else { Self::Differs }
    }
}

/// A file in a folder that is either of the format, or empty or too damaged to tell.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub(crate) path: PathBuf,
    pub(crate) name: String,
    pub(crate) recognised: bool,
    /// The first few bytes.
    pub(crate) head: Vec<u8>,
}

/// All that a format's framing is made from.
pub(crate) struct FileContext<'a> {
    pub(crate) bytes: &'a [u8],
    pub(crate) name: &'a str,
    pub(crate) sidecar: Option<SharedBytes>,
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

/// A file beside a log that is no part of it, but without which the log's own software won't start.
#[derive(Debug)]
pub enum Companion {
    /// It is a log too, and is still to be checked.
    Log(PathBuf),
    /// It is lost, or what names it is.
    Lost(Damage),
    /// It cannot be found, but the folder may be just a copy of some files.
    InDoubt(Damage),
}
