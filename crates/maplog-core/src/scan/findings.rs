//! The frames found in a piece: first guessed, then confirmed.

use std::ops::Range;

use crate::Flaw;
use crate::cpu::prefetch;

/// A unit of a file that has been checked: a record, a chunk or a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Frame {
    pub(crate) start: usize,
    /// What the format needs to view the frame. Its bytes have left the inner caches by then, so the
    /// less of them a view reads, the better.
    pub(crate) detail: usize,
    pub(crate) length: u32,
    pub(crate) flag: bool,
}

impl Frame {
    const NO_RECORD: usize = usize::MAX;

    /// A frame that its format views from its start alone.
    #[inline]
    pub(crate) fn at(start: usize) -> Self {
        Self { start, detail: 0, length: 0, flag: false }
    }

    pub(crate) fn without_record(start: usize) -> Self {
        Self { detail: Self::NO_RECORD, ..Self::at(start) }
    }

    #[inline]
    pub(crate) fn holds_no_record(&self) -> bool {
        self.detail == Self::NO_RECORD
    }
}

/// A flawless frame at a guessed position.
pub(crate) struct Guess {
    pub(crate) frame: Frame,
    /// Where the next frame starts.
    pub(crate) next: usize,
}

/// What a reader found in one step.
pub(crate) enum Step {
    Frame { frame: Frame, records: u64 },
    Nothing,
}

impl Step {
    #[inline]
    pub(crate) fn record(frame: Frame) -> Self {
        Self::Frame { frame, records: 1 }
    }
}

/// How much of a guessed run a reader took.
#[derive(Default)]
pub(crate) struct Adopted {
    pub(crate) frames: usize,
    pub(crate) records: u64,
}

impl Adopted {
    /// Frames that are one record each.
    pub(crate) fn records(count: usize) -> Self {
        Self { frames: count, records: count as u64 }
    }
}

/// A format's sequential reader, as a scan drives it.
pub(crate) trait Walk {
    /// Where the next step starts.
    fn position(&self) -> usize;

    /// Reads one frame or one loss. `None` at the end of the file.
    fn step(&mut self) -> Option<Result<Step, Flaw>>;

    /// Takes as many of `frames` as stepping would have given. They lie back to back from the
    /// reader's position to `end`.
    fn adopt(&mut self, frames: &mut [Frame], end: usize) -> Adopted;

    /// Confirms everything that starts before `until`.
    fn walk(&mut self, until: usize, found: &mut Findings) {
        let mut next_run = 0;
        while self.position() < until {
            if let Some((frames, end)) = found.guessed_from(self.position(), &mut next_run) {
                let adopted = self.adopt(&mut found.frames[frames.clone()], end);
                if adopted.frames > 0 {
                    found.confirm(frames.start..frames.start + adopted.frames, adopted.records);
                    continue;
                }
            }
            match self.step() {
                Some(Ok(Step::Frame { frame, records })) => {
                    found.context.extend(frame.holds_no_record().then_some(frame.start));
                    found.frames.push(frame);
                    found.confirm(found.frames.len() - 1..found.frames.len(), records);
                }
                Some(Ok(Step::Nothing)) => {}
                Some(Err(flaw)) => found.spans.push(Span::Flaw(flaw)),
                None => break,
            }
        }
    }
}

/// Guessed frames that lie back to back.
#[derive(Debug)]
struct Run {
    frames: Range<usize>,
    end: usize,
}

/// A stretch of what was confirmed.
#[derive(Debug)]
pub(super) enum Span {
    Frames(Range<usize>),
    Flaw(Flaw),
}

#[derive(Debug, Default)]
pub(crate) struct Findings {
    /// The guessed frames, then those that the reader had to find itself.
    pub(super) frames: Vec<Frame>,
    runs: Vec<Run>,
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

    /// Collects runs of frames in `piece`. `find` gives the first position in a range at which one
    /// might start, and `check` says whether one does.
    #[inline(always)]
    pub(crate) fn guess(
        &mut self,
        bytes: &[u8],
        piece: Range<usize>,
        mut find: impl FnMut(Range<usize>) -> Option<usize>,
        mut check: impl FnMut(usize) -> Option<Guess>,
    ) {
        let mut from = piece.start;
        while from < piece.end
            && let Some(mut start) = find(from..piece.end)
        {
            let first = self.frames.len();
            while start < piece.end
                && let Some(Guess { frame, next }) = check(start)
            {
                self.frames.push(frame);
                prefetch_after(bytes, start..next);
                start = next;
            }
            if self.frames.len() > first {
                self.runs.push(Run { frames: first..self.frames.len(), end: start });
            }
            from = start + 1;
        }
    }

    /// The rest of the run that has a frame at exactly `position`, and where that run ends.
    #[inline]
    fn guessed_from(&self, position: usize, next_run: &mut usize) -> Option<(Range<usize>, usize)> {
        while self.runs.get(*next_run)?.end <= position {
            *next_run += 1;
        }
        let Run { frames, end } = &self.runs[*next_run];
        let found = self.frames[frames.clone()].binary_search_by_key(&position, |it| it.start);
        Some((frames.start + found.ok()?..frames.end, *end))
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

/// Each header's position comes from the one before, so unaided the walk waits for memory at every
/// frame.
#[inline(always)]
fn prefetch_after(bytes: &[u8], frame: Range<usize>) {
    const AHEAD: usize = 1024;
    const CACHE_LINE: usize = 64;
    if frame.len() <= 4 * CACHE_LINE {
        for line in 0..if frame.len() <= 160 { 2 } else { 4 } {
            prefetch(bytes, frame.end + AHEAD + line * CACHE_LINE);
        }
    } else {
        // Too sparse to load it all, but a stream's records tend to have one size.
        prefetch(bytes, frame.end.wrapping_add(frame.len().wrapping_mul(4)));
    }
}
