//! Counting a stream's tracking, and the messages that its consumers have yet to read.

use std::ops::Range;

use crate::format::osiris::{Chunk, ChunkFrame, ChunkType};

/// Where a stream's messages lie among its offsets, and what its tracking takes.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Tally<'a> {
    runs: Vec<Run<'a>>,
    tracking_bytes: u64,
}

/// Confirmed chunks that lie back to back. They are walked again only if a consumer stands in them.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Run<'a> {
    bytes: &'a [u8],
    offsets: Range<u64>,
    messages: u64,
}

impl<'a> Tally<'a> {
    /// Of `frames`, which lie back to back.
    pub(crate) fn of(bytes: &'a [u8], frames: &[ChunkFrame]) -> Self {
        let chunk_of = |frame: Option<&ChunkFrame>| Chunk::at(bytes, frame?.start);
        let (Some(first), Some(last)) = (chunk_of(frames.first()), chunk_of(frames.last())) else {
            return Self::default();
        };
        let end = if last.has_sound_trailer() { last.end() } else { last.data_end() };
        let bytes = bytes.get(first.start()..end).unwrap_or_default();
        let start = first.header().offset.get();
        let (mut run, mut tracking_bytes) = (Run { bytes, offsets: start..start, messages: 0 }, 0);
        for (chunk, offsets) in chunks(bytes) {
            run.messages += offsets.end - offsets.start;
            run.offsets = run.offsets.start.min(offsets.start)..run.offsets.end.max(offsets.end);
            tracking_bytes += match chunk.chunk_type() {
                ChunkType::User => chunk.trailer().len(),
                _ if chunk.marks_gap() => 0,
                _ => chunk.end() - chunk.start(),
            } as u64;
        }
        Self { runs: Vec::from_iter((run.messages > 0).then_some(run)), tracking_bytes }
    }

    pub(crate) fn append(&mut self, later: Self) {
        self.runs.extend(later.runs);
        self.tracking_bytes += later.tracking_bytes;
    }

    /// The bytes in trailers, and in whole chunks of tracking.
    pub fn tracking_bytes(&self) -> u64 {
        self.tracking_bytes
    }

    /// How many messages come after each of the `sorted` offsets.
    pub fn messages_after(&self, sorted: &[u64]) -> Vec<u64> {
        // The places of those that have some of `offsets` after them, but not all.
        let among = |offsets: &Range<u64>| {
            let [start, end] = [offsets.start, offsets.end.saturating_sub(1).max(offsets.start)];
            sorted.partition_point(|&it| it < start)..sorted.partition_point(|&it| it < end)
        };
        // What all before each place have to read, and what only the one at a place has.
        let (mut shared, mut own) = (vec![0; sorted.len() + 1], vec![0; sorted.len()]);
        for run in &self.runs {
            let places = among(&run.offsets);
            if places.is_empty() {
                shared[places.start] += run.messages;
                continue;
            }
            for (_, offsets) in chunks(run.bytes) {
                let places = among(&offsets);
                shared[places.start] += offsets.end - offsets.start;
                for place in places {
                    own[place] += offsets.end - 1 - sorted[place];
                }
            }
        }
        let mut later = 0;
        for (place, count) in own.iter_mut().enumerate().rev() {
            later += shared[place + 1];
            *count += later;
        }
        own
    }
}

/// Each chunk of a run, with the offsets of its messages.
fn chunks(bytes: &[u8]) -> impl Iterator<Item = (Chunk<'_>, Range<u64>)> {
    let chunks = std::iter::successors(Chunk::at(bytes, 0), |it| Chunk::at(bytes, it.end()));
    chunks.map(|chunk| {
        let count = match chunk.chunk_type() {
            // A wrong count in a header is damage, and so ends a run.
            ChunkType::User if chunk.end() == bytes.len() => {
                chunk.count().map_or(0, |it| it.records)
            }
            ChunkType::User => chunk.header().records.get().into(),
            _ => 0,
        };
        let start = chunk.header().offset.get();
        (chunk, start..start.saturating_add(count))
    })
}
