//! Damage is data: what was lost, and where.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// The sort of harm that a stretch of a log came to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DamageKind {
    /// The log ends inside a record. That is normal in a file still being written.
    TornTail,
    /// A checksum does not match its data.
    BadChecksum,
    /// A length field cannot be right.
    BadLength,
    /// Another field of a file's or a record's header cannot be right.
    BadHeader,
    /// Bytes that are no record stand where one should.
    Garbage,
    /// Zeros stand in place of data.
    Zeroed,
    /// A record lacks its start or its end.
    Incomplete,
    /// An intact record is of a type, or belongs to a stream, that nothing defines.
    UnknownType,
    /// Records are known to be absent. The byte range is empty, and marks where they belong.
    Missing,
    /// Compressed bytes will not inflate, or do not hold what their header says.
    BadPayload,
    /// A payload is larger than the [`Limits`](crate::Limits) allow.
    OverLimit,
    /// The file was cut short or written over after it was opened or indexed.
    Changed,
    /// What look like intact records were passed over, because damage hides where the first starts.
    Skipped,
    /// The format's own index does not list what the log holds, so its software would not read it.
    BadIndex,
    /// A [`CancelFlag`](crate::CancelFlag) was set, so the rest was not read. The log may be sound.
    Cancelled,
    /// A file or a folder of one run among others could not be read at all. The byte range is empty.
    Unreadable,
}

impl DamageKind {
    /// Every kind. New ones go at the end, because index files store places in this list.
    pub const ALL: &[Self] = &[
        Self::TornTail,
        Self::BadChecksum,
        Self::BadLength,
        Self::BadHeader,
        Self::Garbage,
        Self::Zeroed,
        Self::Incomplete,
        Self::UnknownType,
        Self::Missing,
        Self::BadPayload,
        Self::OverLimit,
        Self::Changed,
        Self::Skipped,
        Self::BadIndex,
        Self::Cancelled,
        Self::Unreadable,
    ];

    /// The name in JSON output, such as `torn_tail`.
    pub fn name(self) -> &'static str {
        match self {
            Self::TornTail => "torn_tail",
            Self::BadChecksum => "bad_checksum",
            Self::BadLength => "bad_length",
            Self::BadHeader => "bad_header",
            Self::Garbage => "garbage",
            Self::Zeroed => "zeroed",
            Self::Incomplete => "incomplete",
            Self::UnknownType => "unknown_type",
            Self::Missing => "missing",
            Self::BadPayload => "bad_payload",
            Self::OverLimit => "over_limit",
            Self::Changed => "changed",
            Self::Skipped => "skipped",
            Self::BadIndex => "bad_index",
            Self::Cancelled => "cancelled",
            Self::Unreadable => "unreadable",
        }
    }
}

impl fmt::Display for DamageKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Damage as a format's own reader reports it: that reader knows bytes, but no files.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{kind} at bytes {range:?}: {reason}")]
pub struct Flaw {
    kind: DamageKind,
    range: Range<u64>,
    reason: Cow<'static, str>,
}

impl Flaw {
    /// A flaw in `range` of the bytes that were being read.
    pub fn new(
        kind: DamageKind,
        range: Range<usize>,
        reason: impl Into<Cow<'static, str>>,
    ) -> Self {
        Self { kind, range: range.start as u64..range.end as u64, reason: reason.into() }
    }

    /// The sort of harm.
    pub fn kind(&self) -> DamageKind {
        self.kind
    }

    /// The bytes that could not be used.
    pub fn range(&self) -> Range<u64> {
        self.range.clone()
    }

    /// What was found, for people. The wording may change between releases.
    pub fn reason(&self) -> &str {
        &self.reason
    }
}

/// A loss in a log: its kind, its file and its bytes.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}: {flaw}", file.display())]
pub struct Damage {
    file: Arc<Path>,
    flaw: Flaw,
}

impl Damage {
    /// A `flaw` that was found in `file`, as by a format's own reader.
    pub fn new(file: impl Into<Arc<Path>>, flaw: Flaw) -> Self {
        Self { file: file.into(), flaw }
    }

    /// The sort of harm.
    pub fn kind(&self) -> DamageKind {
        self.flaw.kind()
    }

    /// The damaged file.
    pub fn file(&self) -> &Path {
        &self.file
    }

    /// The bytes that could not be used. In a `.gz` or `.zst` they count inflated bytes.
    pub fn range(&self) -> Range<u64> {
        self.flaw.range()
    }

    /// What was found, for people. The wording may change between releases.
    pub fn reason(&self) -> &str {
        self.flaw.reason()
    }
}
