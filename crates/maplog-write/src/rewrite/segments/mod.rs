//! Copying an osiris stream by whole chunks, so that a broker can start on the copy.
//!
//! A broker reads no further than a gap in the offsets, takes the next offset from the last chunk,
//! and takes the state of producers and consumers from the last segment alone. So every offset is
//! claimed, and those that lost their chunk carry that state.

mod earlier;
mod tail;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use maplog_core::format::osiris::{Chunk, ChunkType, TrackingEntry, TrackingKind, TrackingState};
use maplog_core::scan::Picked;
use maplog_core::{LogFile, LogFileExt, NativeReader, Notice};

use self::earlier::Earlier;
use self::tail::Tail;
use super::{Chosen, Outcome, release_behind};
use crate::Destination;
use crate::behind::WriteBehind;
use crate::osiris::{ChunkBuilder, Writer, file_stem};

/// A place in a stream, with what a chunk there needs for its header.
#[derive(Clone, Copy)]
struct Mark {
    offset: u64,
    time_ms: i64,
    epoch: u64,
}

impl Mark {
    fn of(chunk: &Chunk<'_>) -> Self {
        let it = chunk.header();
        Self { offset: it.offset.get(), time_ms: it.timestamp.get(), epoch: it.epoch.get() }
    }

    fn at(self, offset: u64) -> Self {
        Self { offset, ..self }
    }
}

/// The index goes nowhere if the segment goes to a pipe.
type SegmentWriter = Writer<WriteBehind<Arc<File>>, Box<dyn Write>>;

/// Writes one stream.
pub(super) struct Segments<'a, 'w> {
    /// The stream's folder within the output, if the output is a broker's or a fleet's.
    folder: PathBuf,
    destination: &'w mut Destination,
    outcome: &'w mut Outcome,
    earlier: Earlier,
    writer: Option<SegmentWriter>,
    tail: Tail,
    /// The state after all the chunks so far, whether they were written or not.
    tracking: TrackingState<'a>,
    /// What the trailers of chunks that were left out tracked, and the last of those chunks.
    unwritten: BTreeMap<(TrackingKind, &'a [u8]), TrackingEntry<'a>>,
    left_out: Option<Mark>,
}

impl<'a, 'w> Segments<'a, 'w> {
    pub(super) fn new(
        folder: PathBuf,
        destination: &'w mut Destination,
        outcome: &'w mut Outcome,
    ) -> Self {
        let earlier = if destination.is_folder() {
            Earlier::in_folder(&destination.folder().join(&folder))
        } else {
            Earlier::default()
        };
        Self {
            folder,
            destination,
            outcome,
            earlier,
            writer: None,
            tail: Tail::new(),
            tracking: TrackingState::default(),
            unwritten: BTreeMap::new(),
            left_out: None,
        }
    }

    /// Writes nothing of the stream in `files`, and has what was written of it before go.
    pub(super) fn leave_out(mut self, files: &[LogFile]) {
        self.destination.include(self.folder.clone());
        if !self.earlier.is_empty() {
            files.iter().flat_map(chunks).for_each(|it| self.supersede_earlier(Mark::of(&it)));
        }
    }

    /// Copies the stream in `files`, which are all of their folder's if `is_whole`.
    pub(super) fn copy(
        mut self,
        files: &'a [LogFile],
        is_whole: bool,
        chosen: &mut Chosen<'_, impl Iterator<Item = Picked<'a>>>,
    ) -> io::Result<()> {
        let last = files.iter().rposition(|file| chunks(file).next().is_some()).unwrap_or(0);
        for (place, file) in files.iter().enumerate() {
            let end = self.copy_segment(file, place == last, chosen)?;
            if place >= last {
                self.tail.pass_lost(file, end);
            }
        }
        let Some(last) = files.last() else { return Ok(()) };
        if let Some(folder) = last.path().parent().filter(|_| is_whole) {
            self.tail.pass_orphans(folder);
        }
        self.claim_to_the_end(last)?;
        self.end_segment()
    }

    /// Returns where the file's last chunk ends, or 0.
    fn copy_segment(
        &mut self,
        file: &'a LogFile,
        is_last: bool,
        chosen: &mut Chosen<'_, impl Iterator<Item = Picked<'a>>>,
    ) -> io::Result<u64> {
        let (mut starts_segment, mut released, mut end) = (true, 0, 0);
        let _releasing = file.releasing();
        for chunk in chunks(file) {
            release_behind(file, &mut released, chunk.position());
            let (mark, messages) = (Mark::of(&chunk), chunk.messages().count() as u64);
            let wanted = chosen.take(file, chunk.position(), messages)?;
            self.supersede_earlier(mark);
            if wanted > 0 || chunk.chunk_type() != ChunkType::User && !chunk.marks_gap() {
                if std::mem::take(&mut starts_segment) {
                    self.open_segment_for(&chunk, is_last)?;
                }
                self.write_left_out_tracking()?;
                self.skip_to(mark)?.copy_chunk(&chunk)?;
                self.outcome.records += messages;
                self.outcome.unchosen += messages.saturating_sub(wanted);
            } else if chunk.tracking().next().is_some() && chunk.header().records > 0 {
                self.unwritten.extend(chunk.tracking().map(|it| ((it.value.kind(), it.id), it)));
                self.left_out = Some(mark);
            }
            self.tracking.apply(&chunk);
            self.tail.pass(&chunk);
            let parts = [chunk.filter(), chunk.data(), chunk.trailer()].map(<[u8]>::len);
            end = chunk.position()
                + (size_of_val(chunk.header()) + parts.iter().sum::<usize>()) as u64;
        }
        Ok(end)
    }

    /// Starts the segment whose first chunk from the input is `chunk`. The last segment gets a
    /// snapshot before that, in place of a chunk that is lost or left out.
    fn open_segment_for(&mut self, chunk: &Chunk<'a>, is_last: bool) -> io::Result<()> {
        let mark = Mark::of(chunk);
        let needs_snapshot = is_last
            && chunk.chunk_type() != ChunkType::Snapshot
            && self.has_tracking()
            && self.next_offset() < mark.offset;
        let start = if needs_snapshot { mark.at(mark.offset - 1) } else { mark };
        if !needs_snapshot {
            self.write_left_out_tracking()?;
        }
        if self.skip_to(start)?.has_chunks() && self.destination.is_folder() {
            self.start_segment(start)?;
        }
        if needs_snapshot {
            self.write_snapshot(start)?;
        }
        Ok(())
    }

    /// Uses up the offsets after the last chunk written, or the broker would hand them out again.
    fn claim_to_the_end(&mut self, last: &LogFile) -> io::Result<()> {
        let (end, next) = (self.tail.end, self.next_offset());
        self.supersede_earlier(end);
        self.supersede_earlier(end.at(0));
        if end.offset <= next {
            return if self.writer.is_none() { self.start_segment(end).map(drop) } else { Ok(()) };
        }
        let mark = end.at(end.offset - 1);
        if self.has_tracking() {
            self.write_snapshot(mark)?;
        } else {
            self.skip_to(mark)?.write_gap(1, mark.time_ms)?;
            self.count_skipped(1);
        }
        if self.tail.guessed_from.is_some() {
            let message = format!(
                "nothing tells how many messages the last lost chunk had. It is taken to be as \
                 large as the stream's largest, so the next offset is {}",
                end.offset
            );
            self.outcome.notices.push(Notice::new(last.path(), message));
        }
        Ok(())
    }

    fn count_skipped(&mut self, offsets: u64) {
        let skipped = &mut self.outcome.skipped_offsets;
        *skipped = skipped.saturating_add(offsets);
    }

    fn has_tracking(&self) -> bool {
        self.tracking.entries().next().is_some()
    }

    fn next_offset(&self) -> u64 {
        self.writer.as_ref().map_or(0, Writer::next_offset)
    }

    fn write_snapshot(&mut self, mark: Mark) -> io::Result<()> {
        self.count_skipped(1);
        (self.left_out, self.unwritten) = (None, BTreeMap::new());
        let snapshot = ChunkBuilder::snapshot(&Vec::from_iter(self.tracking.entries()))?;
        self.skip_to(mark)?.write_chunk(mark.time_ms, &snapshot)
    }

    /// Keeps producers' and consumers' state as a delta, at an offset of a chunk that was left out.
    fn write_left_out_tracking(&mut self) -> io::Result<()> {
        let Some(mark) = self.left_out.take() else { return Ok(()) };
        let entries: Vec<_> = std::mem::take(&mut self.unwritten).into_values().collect();
        self.skip_to(mark)?.write_chunk(mark.time_ms, &ChunkBuilder::delta(&entries)?)
    }

    /// Makes the next offset that of `mark`.
    fn skip_to(&mut self, mark: Mark) -> io::Result<&mut SegmentWriter> {
        let gap = self.writer.as_ref().and_then(|it| mark.offset.checked_sub(it.next_offset()));
        self.count_skipped(gap.unwrap_or(0));
        // A gap too wide for one marker cannot be real, and is left between two segments.
        match (gap.and_then(|gap| u32::try_from(gap).ok()), self.writer.take()) {
            (Some(gap), Some(writer)) => {
                let writer = self.writer.insert(writer);
                writer.set_epoch(mark.epoch);
                writer.write_gap(gap, mark.time_ms).map(|()| writer)
            }
            (_, writer) => {
                self.writer = writer;
                self.start_segment(mark)
            }
        }
    }

    fn start_segment(&mut self, mark: Mark) -> io::Result<&mut SegmentWriter> {
        self.end_segment()?;
        let path = self.segment_path(mark.offset);
        let segment = self.destination.create(path.clone())?;
        let index: Box<dyn Write> = if self.destination.is_stream() {
            Box::new(io::sink())
        } else {
            Box::new(self.destination.create(path.with_extension("index"))?)
        };
        let writer = self.writer.insert(Writer::new(segment, index, mark.offset)?);
        writer.set_epoch(mark.epoch);
        Ok(writer)
    }

    fn end_segment(&mut self) -> io::Result<()> {
        let Some((mut segment, mut index)) = self.writer.take().map(Writer::into_inner) else {
            return Ok(());
        };
        segment.flush().and_then(|()| index.flush())
    }

    fn segment_path(&self, offset: u64) -> PathBuf {
        self.folder.join(self.destination.name_for(&format!("{}.segment", file_stem(offset))))
    }

    /// Has the segments go that another selection would start at `mark`, or just before it.
    fn supersede_earlier(&mut self, mark: Mark) {
        for offset in mark.offset.saturating_sub(1)..=mark.offset {
            if self.earlier.starts_at(offset, mark.time_ms) {
                let path = self.segment_path(offset);
                self.destination.supersede(path.with_extension("index"));
                self.destination.supersede(path);
            }
        }
    }
}

fn chunks(file: &LogFile) -> impl Iterator<Item = Chunk<'_>> {
    let reader = if let NativeReader::Osiris(reader) = file.reader() { Some(reader) } else { None };
    reader.into_iter().flatten().flatten()
}

/// The number in a name such as `00000000000000000146.segment`.
fn number_of(name: &str, ending: &str) -> Option<u64> {
    let stem = name.strip_suffix(ending)?;
    stem.parse().ok().filter(|&number| file_stem(number) == stem)
}
