//! What a stream of any format holds besides records.

use std::ops::Range;

use super::{AnyFrames, AnyFraming};
use crate::format::osiris;

/// The state that some frames leave a stream in, in the terms of the formats that keep any.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamState<'a> {
    /// Of an osiris stream's producers and consumers.
    pub tracking: osiris::TrackingState<'a>,
    /// What it takes to tell how far behind those consumers are.
    pub tally: osiris::broker::Tally<'a>,
}

impl<'a> StreamState<'a> {
    /// Replays the frames with these `numbers`. `None` if the format keeps no state.
    pub(crate) fn replay(
        framing: &AnyFraming,
        bytes: &'a [u8],
        frames: &AnyFrames,
        numbers: Range<usize>,
    ) -> Option<Self> {
        match framing {
            AnyFraming::Osiris(framing) => {
                let frames = &frames.of(framing)[numbers];
                let tally = osiris::broker::Tally::of(bytes, frames);
                Some(Self { tracking: osiris::replay(bytes, frames), tally })
            }
            AnyFraming::LevelDb(_) | AnyFraming::Lcm(_) | AnyFraming::Pocolog(_) => None,
        }
    }

    /// Adds the state replayed from the frames that come next.
    pub(crate) fn append(&mut self, later: Self) {
        self.tracking.append(later.tracking);
        self.tally.append(later.tally);
    }
}
