//! Finding the offset that a stream had reached, also when its last chunks are lost.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use maplog_core::format::osiris::layout::{CHUNK_MAGIC, ChunkHeader, FileHeader, IndexRecord};
use maplog_core::format::osiris::{Chunk, SegmentIndex};
use maplog_core::names::plain_name;
use maplog_core::{LogFile, NativeReader};
use zerocopy::FromBytes;

use super::{Mark, number_of};
use crate::osiris::offsets_used;

/// The end of a stream, as far as it has been read.
pub(super) struct Tail {
    /// The first unused offset, with the time and epoch of the last chunk.
    pub(super) end: Mark,
    /// The offset of the last lost chunk, if the end rests on a guess at its size.
    pub(super) guessed_from: Option<u64>,
    largest_chunk: u64,
}

impl Tail {
    pub(super) fn new() -> Self {
        Self { end: Mark { offset: 0, time_ms: 0, epoch: 1 }, guessed_from: None, largest_chunk: 1 }
    }

    pub(super) fn pass(&mut self, chunk: &Chunk<'_>) {
        let used = if chunk.marks_gap() {
            chunk.header().records.get().into()
        } else {
            let used = offsets_used(chunk);
            self.largest_chunk = self.largest_chunk.max(used);
            used
        };
        let start = Mark::of(chunk);
        (self.end, self.guessed_from) = (start.at(start.offset.saturating_add(used)), None);
    }

    /// Passes what is lost from `position` on, after the last chunk of `file`; 0 if it has none.
    pub(super) fn pass_lost(&mut self, file: &LogFile, position: u64) {
        let NativeReader::Osiris(reader) = file.reader() else { return };
        if position == 0
            && let Some(first) = number_of(&plain_name(file.path()), ".segment")
        {
            self.reach(first);
        }
        let listed = reader.index().records();
        let lost = &listed[listed.partition_point(|it| u64::from(it.position.get()) < position)..];
        match self.pass_listed(lost) {
            Some(last) => self.pass_last(last, file.bytes()),
            None => self.pass_headers(file.bytes(), position.max(size_of::<FileHeader>() as u64)),
        }
    }

    /// Passes the chunks that indexes in `folder` list after the end, and whose segments are gone.
    pub(super) fn pass_orphans(&mut self, folder: &Path) {
        let entries = fs::read_dir(folder).into_iter().flatten().flatten();
        let names: Vec<_> = entries.map(|entry| plain_name(&entry.path())).collect();
        let segments: HashSet<_> =
            names.iter().filter_map(|it| number_of(it, ".segment")).collect();
        let indexes = names.iter().filter_map(|name| Some((number_of(name, ".index")?, name)));
        let last = indexes.filter(|(first, _)| !segments.contains(first)).max();
        let Some((first, name)) = last else { return };
        if !self.reach(first) {
            return;
        }
        let path = Some(folder.join(name)).filter(|path| path.is_file());
        let index = path.and_then(|path| fs::read(path).ok()).unwrap_or_default();
        if let Some(last) = self.pass_listed(SegmentIndex::new(&index).records()) {
            self.pass_last(last, &[]);
        }
    }

    /// Moves on to a segment's first offset, unless that has been passed.
    fn reach(&mut self, offset: u64) -> bool {
        let is_ahead = self.guessed_from.map_or(offset >= self.end.offset, |from| offset > from);
        if is_ahead {
            (self.end.offset, self.guessed_from) = (offset, None);
        }
        is_ahead
    }

    /// Follows the headers of damaged chunks for as long as each has the next offset.
    fn pass_headers(&mut self, bytes: &[u8], mut position: u64) {
        while let Some(header) = header_at(bytes, position, self.end.offset) {
            self.end.offset = self.end.offset.saturating_add(header.records.get().into());
            position += size_of::<ChunkHeader>() as u64
                + u64::from(header.filter_length)
                + u64::from(header.data_length.get())
                + u64::from(header.trailer_length.get());
        }
    }

    /// Moves to the last listed chunk that is not yet passed, and returns it. An index has no
    /// checksum, so a record counts only if it is within a chunk's reach of the one before.
    fn pass_listed<'i>(&mut self, records: &'i [IndexRecord]) -> Option<&'i IndexRecord> {
        let mut last = None;
        for record in records {
            let step = record.offset.get().checked_sub(self.end.offset);
            if step.is_some_and(|step| step <= u32::MAX.into()) {
                self.largest_chunk = self.largest_chunk.max(last.and(step).unwrap_or(0));
                (self.end.offset, last) = (record.offset.get(), Some(record));
            }
        }
        last
    }

    /// An index does not say how many messages a chunk has, so its header must, or its forerunners.
    fn pass_last(&mut self, record: &IndexRecord, bytes: &[u8]) {
        let before = self.end.offset;
        self.pass_headers(bytes, record.position.get().into());
        if self.end.offset == before {
            let has_messages = record.chunk_type == 0;
            self.guessed_from = has_messages.then_some(before);
            let used = if has_messages { self.largest_chunk } else { 1 };
            self.end.offset = before.saturating_add(used);
        }
    }
}

fn header_at(bytes: &[u8], position: u64, offset: u64) -> Option<&ChunkHeader> {
    let rest = bytes.get(usize::try_from(position).ok()?..)?;
    let (header, _) = ChunkHeader::ref_from_prefix(rest).ok()?;
    (header.magic == CHUNK_MAGIC && header.offset == offset).then_some(header)
}
