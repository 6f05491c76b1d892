//! Replaying a stream's tracking entries.

use std::collections::BTreeMap;

use super::{Chunk, ChunkFrame, ChunkType, Tracked, TrackingEntry, TrackingKind};

/// The latest value of every producer, consumer and named time of one stream.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TrackingState<'a> {
    values: BTreeMap<(TrackingKind, &'a [u8]), Tracked>,
    /// Whether a snapshot was applied, so that nothing earlier counts.
    complete: bool,
}

impl<'a> TrackingState<'a> {
    /// Replays the stream's next chunk. A snapshot replaces everything.
    pub fn apply(&mut self, chunk: &Chunk<'a>) {
        if chunk.chunk_type() == ChunkType::Snapshot {
            *self = Self { complete: true, ..Self::default() };
        }
        for TrackingEntry { id, value } in chunk.tracking() {
            self.values.insert((value.kind(), id), value);
        }
    }

    /// The current values, by kind and then by id.
    pub fn entries(&self) -> impl Iterator<Item = TrackingEntry<'a>> {
        self.values.iter().map(|(&(_, id), &value)| TrackingEntry { id, value })
    }

    /// Adds the state replayed from the chunks that come next.
    pub(crate) fn append(&mut self, later: Self) {
        if later.complete {
            *self = later;
        } else {
            self.values.extend(later.values);
        }
    }
}

/// The state that the chunks of `frames` leave.
pub(crate) fn replay<'a>(bytes: &'a [u8], frames: &[ChunkFrame]) -> TrackingState<'a> {
    let mut state = TrackingState::default();
    for chunk in frames.iter().filter_map(|frame| Chunk::at(bytes, frame.start)) {
        state.apply(&chunk);
    }
    state
}
