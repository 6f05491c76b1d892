//! A database's write-ahead logs, which come and go, and what shows that one was never read.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use maplog_core::format::leveldb::{self, Dialect, HeaderKind};
use maplog_core::names::plain_name;
use maplog_core::{HeldFile, LogFile, NativeReader, Record};

use crate::Item;

/// The number of the write-ahead log at `path`, if it is one.
pub(super) fn number(path: &Path) -> Option<u64> {
    leveldb::log_number(&plain_name(path))
}

/// Whether the writer may rename the file and fill it again, as a later log.
pub(super) fn is_recyclable(file: &LogFile) -> bool {
    matches!(file.reader(), NativeReader::LevelDb(it) if it.dialect().header != HeaderKind::Plain)
}

/// The low bits of the number of the log that a file starts with, if it is recyclable.
fn first_number(start: &[u8]) -> Option<u32> {
    Dialect::detect(start, None).log_number
}

/// Whether the file of log `number` has this `start` of a later log.
pub(super) fn was_recycled(start: &[u8], number: u64) -> bool {
    first_number(start).is_some_and(|first| first > number as u32)
}

/// A copy in memory of log `number`, if its file may be recycled.
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "none is caught"))]
pub(super) fn rescue(file: HeldFile, number: u64) -> Option<HeldFile> {
    const LARGEST: u64 = 256 << 20;
    let is_at_risk = first_number(&file.start()) == Some(number as u32);
    (is_at_risk && file.stamp().version[0] <= LARGEST).then(|| file.into_memory().ok())?
}

/// What became of a log while following.
#[derive(Debug)]
pub(super) struct News {
    pub(super) folder: PathBuf,
    pub(super) number: u64,
    pub(super) event: Event,
}

#[derive(Debug)]
#[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "none is caught"))]
pub(super) enum Event {
    /// It was made, and is open.
    Caught(HeldFile),
    /// It was made, but was gone already, or there was no room for it.
    Missed,
    /// The next was made, and this one was copied before it could be recycled.
    Rescued(HeldFile),
}

/// The logs that are kept, open or in memory, until they are read.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Backlog {
    files: usize,
    bytes: u64,
}

impl Backlog {
    pub(super) fn with(self, file: &HeldFile) -> Self {
        Self {
            files: self.files + usize::from(file.is_open()),
            bytes: self.bytes.saturating_add(file.stamp().version[0]),
        }
    }

    /// A follower that has stalled must not fill the database's disk.
    #[cfg_attr(not(target_os = "linux"), expect(dead_code, reason = "none is caught"))]
    pub(super) fn has_room(self) -> bool {
        self.files < 256 && self.bytes < 1 << 30
    }
}

/// How far the logs of one folder have been read.
#[derive(Debug, Default)]
pub(super) struct Trail {
    /// The log that the last record was in.
    number: Option<u64>,
    /// The sequence number that follows that record.
    next_sequence: Option<u64>,
    /// Whether records have been seen that do not follow on, so that a gap proves nothing.
    is_irregular: bool,
    is_after_loss: bool,
    /// Logs that are known to have gone unread.
    pub(super) missed: BTreeSet<u64>,
}

impl Trail {
    /// What was lost before log `number`, which goes on with `record`. Each loss is told once.
    ///
    /// Logs that were there from the start may have any gap before them.
    pub(super) fn loss_before(
        &mut self,
        number: u64,
        record: Option<&Record<'_>>,
        was_there: bool,
    ) -> Option<String> {
        if Some(number) <= self.number {
            return None;
        }
        let later = self.missed.split_off(&number);
        let missed = std::mem::replace(&mut self.missed, later);
        let mut expected = None;
        if record.is_some() {
            self.number = Some(number);
            expected = self.next_sequence.take().filter(|_| !self.is_irregular && !was_there);
        }
        if let Some((expected, found)) = expected.zip(record.and_then(sequences)) {
            return (found.start > expected).then(|| {
                let last = found.start - 1;
                format!("sequence numbers {expected} to {last} are in no log that could be read")
            });
        }
        let (first, last) = missed.first().zip(missed.last())?;
        Some(match missed.len() {
            1 => format!("log {first} was deleted or recycled before it could be read"),
            count => format!(
                "{count} logs, from {first} to {last}, were deleted or recycled before they could be read"
            ),
        })
    }

    /// Notes an item of log `number`.
    pub(super) fn pass(&mut self, number: u64, item: &Item<'_>) {
        match item {
            Ok(record) if Some(number) == self.number => {
                let (found, may_skip) =
                    (sequences(record), std::mem::take(&mut self.is_after_loss));
                let expected = self.next_sequence.filter(|_| !may_skip);
                self.is_irregular |=
                    found.as_ref().is_none_or(|it| expected.is_some_and(|next| next != it.start));
                self.next_sequence = found.map(|it| it.end);
            }
            Ok(_) => {}
            Err(_) => self.is_after_loss = true,
        }
    }
}

/// The sequence numbers that a write batch takes, if the record can be one.
fn sequences(record: &Record<'_>) -> Option<Range<u64>> {
    const SEQUENCE_BITS: u32 = 56;
    let payload = record.payload().ok()?;
    let (first, rest) = payload.split_first_chunk()?;
    let (count, operations) = rest.split_first_chunk()?;
    let (first, count) = (u64::from_le_bytes(*first), u64::from(u32::from_le_bytes(*count)));
    (first >> SEQUENCE_BITS == 0 && count <= operations.len() as u64).then(|| first..first + count)
}
