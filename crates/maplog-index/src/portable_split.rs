//! A part of a log that another process can read without an index.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::{Path, PathBuf};

use maplog_core::scan::Stretch;
use maplog_core::{Access, Error, ErrorKind, LogFile, LogFileExt, PartialExt};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use crate::split_fetch;

/// How much of a split's start is compared to know it again.
const MARK_LEN: usize = 32;
/// A larger split is not fetched at once, as it might not stay in memory until it is read.
const MOST_ANNOUNCED: usize = 256 << 20;
/// The last byte is the version.
const MAGIC: [u8; 4] = *b"MLS\x01";
/// That of a split with a digest of its losses, which follows the header.
const MAGIC_WITH_LOSSES: [u8; 4] = *b"MLS\x02";

/// A run of whole records in one file, with all that it takes to read them in any process that sees
/// the file under the same path.
///
/// [`Query::splits`](crate::Query::splits) cuts them, and [`Query::within`](crate::Query::within)
/// reads one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct PortableSplit {
    pub(crate) path: PathBuf,
    pub(crate) range: Range<usize>,
    pub(crate) records: Range<u64>,
    /// Where the things lie that its records depend on, such as declarations.
    pub(crate) context: Vec<usize>,
    /// The checksum of its first bytes, or of an object's version.
    pub(crate) mark: u32,
    /// In an object, a [digest](split_fetch::with_loss) of its damage; else 0.
    pub(crate) losses: u32,
}

/// The start of a split's bytes. The context and the path follow, and then a CRC-32C of all that.
#[derive(FromBytes, IntoBytes, KnownLayout, Immutable, Unaligned)]
#[repr(C)]
struct Header {
    magic: [u8; 4],
    mark: U32,
    range: [U64; 2],
    records: [U64; 2],
    contexts: U64,
}

impl PortableSplit {
    /// The path that its file was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The bytes of the file in which its records start.
    pub fn range(&self) -> Range<u64> {
        self.range.start as u64..self.range.end as u64
    }

    /// The numbers of its records, before a query leaves any out.
    pub fn records(&self) -> Range<u64> {
        self.records.clone()
    }

    /// The split as bytes, to be sent to another process.
    pub fn to_bytes(&self) -> Vec<u8> {
        let edges = |range: Range<u64>| [range.start.into(), range.end.into()];
        let losses = (self.losses != 0).then(|| U32::new(self.losses));
        let header = Header {
            magic: if losses.is_some() { MAGIC_WITH_LOSSES } else { MAGIC },
            mark: self.mark.into(),
            range: edges(self.range()),
            records: edges(self.records()),
            contexts: (self.context.len() as u64).into(),
        };
        let context: Vec<U64> = self.context.iter().map(|&it| (it as u64).into()).collect();
        let path = self.path.as_os_str().as_encoded_bytes();
        let mut bytes =
            [header.as_bytes(), losses.as_slice().as_bytes(), context.as_bytes(), path].concat();
        bytes.extend(crc32c::crc32c(&bytes).to_le_bytes());
        bytes
    }

    /// The split that [`to_bytes`](Self::to_bytes) gave these bytes for. `None` if they are anything
    /// else, or were damaged on the way.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (checked, checksum) = U32::read_from_suffix(bytes).ok()?;
        let (header, rest) = Header::ref_from_prefix(checked).ok()?;
        let (losses, rest) = match header.magic {
            MAGIC => (U32::ZERO, rest),
            MAGIC_WITH_LOSSES => U32::read_from_prefix(rest).ok().filter(|(it, _)| *it != 0)?,
            _ => return None,
        };
        let size = |number: &U64| usize::try_from(number.get()).ok();
        let (context, path) =
            <[U64]>::ref_from_prefix_with_elems(rest, size(&header.contexts)?).ok()?;
        let split = Self {
            path: os_str(path)?.into(),
            range: size(&header.range[0])?..size(&header.range[1])?,
            records: header.records[0].get()..header.records[1].get(),
            context: context.iter().map(size).collect::<Option<_>>()?,
            mark: header.mark.get(),
            losses: losses.get(),
        };
        (checksum == crc32c::crc32c(checked) && split.is_consistent()).then_some(split)
    }

    /// Whether it could have been cut from a log. Numbering its records then cannot overflow.
    fn is_consistent(&self) -> bool {
        self.range.start <= self.range.end
            && self.records.start <= self.records.end
            && i64::try_from(self.records.end).is_ok()
            && self.context.is_sorted_by(|earlier, later| earlier < later)
            && self.context.last().is_none_or(|&last| last < self.range.end)
    }

    /// Finds the split among `files`, which may have been opened later and have grown since.
    pub(crate) fn locate(&self, files: &[LogFile]) -> Result<LocatedSplit, Error> {
        let holds_it =
            |file: &LogFile| file.path() == self.path && mark(file, &self.range) == Some(self.mark);
        let changed = ErrorKind::Changed("it is not what it was when it was split");
        let file =
            files.iter().position(holds_it).ok_or_else(|| Error::new(&self.path, changed))?;
        if files[file].partial().is_some() {
            split_fetch::fetch(&files[file], self);
            files[file].check_unchanged()?;
        }
        Ok(LocatedSplit { file, split: self.clone() })
    }
}

/// A split, and the place of its file among a log's.
#[derive(Debug, Clone)]
pub(crate) struct LocatedSplit {
    file: usize,
    split: PortableSplit,
}

impl LocatedSplit {
    pub(crate) fn stretch<'a>(&self, files: &'a [LogFile]) -> Stretch<'a> {
        let PortableSplit { range, records, context, .. } = self.split.clone();
        let file = &files[self.file];
        // Left to guess, the system would read megabytes of the neighbouring splits too.
        if range.len() < file.bytes().len() && range.len() <= MOST_ANNOUNCED {
            file.will_need(range.clone());
        }
        Stretch { file, range, context, skipped_records: records.start }
    }
}

pub(crate) fn mark(file: &LogFile, range: &Range<usize>) -> Option<u32> {
    let bytes = file.bytes().get(range.clone())?;
    if let Some(stamp) = file.stamp().filter(|_| file.is_object()) {
        return Some(crc32c::crc32c(stamp.version.map(U64::new).as_bytes()));
    }
    let start = file.share(range.start..range.start + bytes.len().min(MARK_LEN));
    // The system would otherwise read megabytes around them.
    start.expect(Access::Random);
    let mark = crc32c::crc32c(&start);
    start.expect(Access::Sequential);
    Some(mark)
}

#[cfg(unix)]
#[expect(clippy::unnecessary_wraps, reason = "elsewhere not all bytes are a path")]
fn os_str(bytes: &[u8]) -> Option<&OsStr> {
    Some(std::os::unix::ffi::OsStrExt::from_bytes(bytes))
}

#[cfg(not(unix))]
fn os_str(bytes: &[u8]) -> Option<&OsStr> {
    std::str::from_utf8(bytes).ok().map(OsStr::new)
}
