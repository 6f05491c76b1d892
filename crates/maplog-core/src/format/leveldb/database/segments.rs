//! The files of one write-ahead log of Pebble's. When a disk stalls it goes on in a new segment, often
//! in another folder, and writes there again all batches that it does not know to be safe.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::super::Dialect;
use super::{Database, payloads};
use crate::Notice;
use crate::bytes::SharedBytes;
use crate::names::folder_of;

/// One of several files of a write-ahead log.
#[derive(Clone)]
pub(super) struct Segment {
    number: u64,
    log: Arc<SplitLog>,
}

struct SplitLog {
    /// All segments but the last.
    earlier: Vec<Source>,
    /// Their batches, in order. Each takes less room here than in its file.
    batches: OnceLock<Vec<Batch>>,
}

struct Source {
    number: u64,
    bytes: SharedBytes,
    dialect: Dialect,
    salvage: bool,
}

/// The checksum keeps a batch from passing for one of another database, or for log data, which has the
/// sequence number of the batch after it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Batch {
    sequence: u64,
    checksum: u32,
    segment: u32,
}

impl Segment {
    pub(super) fn repeats(&self, payload: &[u8]) -> bool {
        if self.log.earlier.first().is_none_or(|first| first.number >= self.number) {
            return false;
        }
        let Some(sequence) = sequence_of(payload) else { return false };
        let batches = self.log.batches.get_or_init(|| self.log.read_batches());
        if batches.last().is_none_or(|last| last.sequence < sequence) {
            return false;
        }
        let key = (sequence, crc32c::crc32c(payload));
        let first = batches.get(batches.partition_point(|it| (it.sequence, it.checksum) < key));
        first.is_some_and(|it| {
            (it.sequence, it.checksum) == key && u64::from(it.segment) < self.number
        })
    }

    /// What all segments of its log have in common, and no other.
    pub(super) fn log_id(&self) -> usize {
        Arc::as_ptr(&self.log).addr()
    }

    pub(super) fn comes_right_after(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.log, &other.log) && self.number == other.number + 1
    }
}

impl SplitLog {
    fn read_batches(&self) -> Vec<Batch> {
        let mut batches = Vec::new();
        for Source { number, bytes, dialect, salvage } in &self.earlier {
            batches.extend(payloads(bytes, *dialect, *salvage).filter_map(|payload| {
                let (sequence, checksum) = (sequence_of(&payload)?, crc32c::crc32c(&payload));
                Some(Batch { sequence, checksum, segment: u32::try_from(*number).ok()? })
            }));
        }
        batches.sort_unstable();
        batches
    }
}

fn sequence_of(payload: &[u8]) -> Option<u64> {
    payload.first_chunk().map(|bytes| u64::from_le_bytes(*bytes))
}

/// The numbers of some segments, each with its place among the files.
type Members = Vec<(u64, usize)>;

/// For each of `files`, its part in a write-ahead log that has failed over.
pub(super) fn link(files: &[Database<'_>], notices: &mut Vec<Notice>) -> Vec<Option<Segment>> {
    let mut segments = vec![None; files.len()];
    for (wal, members) in logs(files) {
        let Some((&(1.., last), earlier)) = members.split_last() else { continue };
        notices.push(Notice::new(files[last].path, describe(wal, &members)));
        let earlier = earlier.iter().map(|&(number, place)| {
            let Database { bytes, ties, .. } = files[place];
            Source { number, bytes: bytes.clone(), dialect: ties.dialect, salvage: ties.salvage }
        });
        let log = Arc::new(SplitLog { earlier: earlier.collect(), batches: OnceLock::new() });
        for (number, place) in members {
            segments[place] = Some(Segment { number, log: Arc::clone(&log) });
        }
    }
    segments
}

/// Each write-ahead log's number and members. Where a segment comes twice, the files are of several
/// databases, and only those in one folder belong together.
fn logs(files: &[Database<'_>]) -> Vec<(u64, Members)> {
    let mut by_number: BTreeMap<u64, Members> = BTreeMap::new();
    for (place, file) in files.iter().enumerate() {
        if let Some((wal, segment)) = file.ties.wal {
            by_number.entry(wal).or_default().push((segment, place));
        }
    }
    let mut logs = Vec::new();
    for (wal, mut members) in by_number {
        members.sort_unstable();
        let is_mixed = members.windows(2).any(|pair| pair[0].0 == pair[1].0);
        let mut by_folder: BTreeMap<_, Members> = BTreeMap::new();
        for member in members {
            let folder = is_mixed.then(|| folder_of(files[member.1].path));
            by_folder.entry(folder).or_default().push(member);
        }
        logs.extend(by_folder.into_values().map(|members| (wal, members)));
    }
    logs
}

fn describe(wal: u64, members: &Members) -> String {
    let mut text = match members.len() {
        1 => format!("it is a failover segment of Pebble's write-ahead log {wal}"),
        count => format!(
            "Pebble's write-ahead log {wal} failed over, and is read from {count} segments. A \
             batch that is in several is a record of each, but is in decoded tables once"
        ),
    };
    let is_absent = |number: &u64| members.binary_search_by_key(number, |it| it.0).is_err();
    if let Some(absent) = (0..members.last().map_or(0, |it| it.0)).find(is_absent) {
        let ending = if absent == 0 { String::new() } else { format!("-{absent:03}") };
        text += &format!(
            ". {wal:06}{ending}.log comes before it and is not read; it may be in another folder"
        );
    }
    text
}
