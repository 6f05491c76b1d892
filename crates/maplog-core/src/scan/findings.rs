//! What a split was found to hold.

use std::ops::Range;

use crate::Flaw;
use crate::format::AnyFrames;
use crate::format::contract::{Frame, Runs, Step, Walk};

/// A part of what was confirmed.
#[derive(Debug)]
pub(super) enum Span {
    /// Frames, by their numbers.
    Frames(Range<usize>),
    Flaw(Flaw),
}

#[derive(Debug, Default)]
pub(super) struct Findings {
    /// The guessed frames, then those that the reader had to find itself. Only those in a span count.
    pub(super) frames: AnyFrames,
    pub(super) runs: Runs,
    /// What was confirmed, in log order.
    pub(super) spans: Vec<Span>,
    pub(super) records: u64,
    /// Where the frames that later ones may depend on start.
    pub(super) context: Vec<usize>,
}

impl Findings {
    pub(super) fn clear(&mut self) {
        self.frames.clear();
        self.runs.clear();
        self.spans.clear();
        self.context.clear();
        self.records = 0;
    }

    /// Has `reader` confirm everything that starts before `until`.
    #[inline(never)]
    pub(super) fn walk<R: Walk>(&mut self, reader: &mut R, until: usize)
    where
        AnyFrames: AsMut<Vec<R::Frame>>,
    {
        let mut next_run = 0;
        while reader.position() < until {
            let frames = self.frames.as_mut();
            if let Some((run, end)) = self.runs.rest_from(frames, reader.position(), &mut next_run)
            {
                let adopted = reader.adopt(&mut frames[run.clone()], end);
                if adopted.frames > 0 {
                    self.confirm(run.start..run.start + adopted.frames, adopted.records);
                    continue;
                }
            }
            let (frame, records) = match reader.step() {
                Some(Ok(Step::Frame { frame, records })) => (frame, records),
                Some(Ok(Step::Context(frame))) => {
                    self.context.push(frame.start());
                    (frame, 0)
                }
                Some(Ok(Step::Nothing)) => continue,
                Some(Err(flaw)) => {
                    self.spans.push(Span::Flaw(flaw));
                    continue;
                }
                None => break,
            };
            let number = frames.len();
            frames.push(frame);
            self.confirm(number..number + 1, records);
        }
    }

    #[inline]
    fn confirm(&mut self, frames: Range<usize>, records: u64) {
        self.records += records;
        match self.spans.last_mut() {
            Some(Span::Frames(last)) if last.end == frames.start => last.end = frames.end,
            _ => self.spans.push(Span::Frames(frames)),
        }
    }
}
