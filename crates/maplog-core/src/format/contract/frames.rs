//! Frames, and guessing where they lie.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::cpu::prefetch;

/// A note of one unit of a file that is checked, and kept or lost, whole.
///
/// It keeps what the format needs to view the unit later. Those bytes have left the inner caches by
/// then, so the less of them a view reads, the better.
pub(crate) trait Frame: Copy {
    /// Where the unit starts in its file.
    fn start(&self) -> usize;
}

/// Some records whose payloads are stored as they are, so that they can be summed up unread.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Totals {
    /// How many there are.
    pub records: u64,
    /// The bytes in their payloads.
    pub bytes: u64,
}

impl Totals {
    /// Of one record.
    #[inline(always)]
    pub fn one(bytes: u64) -> Self {
        Self { records: 1, bytes }
    }
}

/// A flawless frame at a guessed position.
pub(crate) struct Guess<F> {
    pub(crate) frame: F,
    /// Where the next frame starts.
    pub(crate) next: usize,
}

/// Bytes that the guesses in one stretch may read beyond their own splits.
///
/// A long frame is worth checking in parallel, but a false one in every split would make the scan
/// quadratic. Who gets the bytes depends on timing, which is harmless: guesses decide nothing.
#[derive(Debug)]
pub(crate) struct Budget(AtomicUsize);

impl Budget {
    pub(crate) fn new(bytes: usize) -> Self {
        Self(AtomicUsize::new(bytes))
    }

    pub(crate) fn take(&self, bytes: usize) -> bool {
        let update = |left: usize| left.checked_sub(bytes);
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, update).is_ok()
    }
}

/// Where a format puts its guesses about one split.
pub(crate) struct Guesses<'g, F> {
    pub(crate) frames: &'g mut Vec<F>,
    pub(crate) runs: &'g mut Runs,
}

impl<F> Guesses<'_, F> {
    /// Collects runs of frames in `split`. `find` gives the first position in a range at which one
    /// might start, and `check` says whether one does.
    #[inline(always)]
    pub(crate) fn collect(
        self,
        bytes: &[u8],
        split: Range<usize>,
        find: impl FnMut(Range<usize>) -> Option<usize>,
        check: impl FnMut(usize) -> Option<Guess<F>>,
    ) {
        self.collect_in_bulk(bytes, split, find, |start, _| start, check);
    }

    /// The same, but after each frame `bulk` may add more that follow it in the split, and says where
    /// they end.
    #[inline(always)]
    pub(crate) fn collect_in_bulk(
        self,
        bytes: &[u8],
        split: Range<usize>,
        mut find: impl FnMut(Range<usize>) -> Option<usize>,
        mut bulk: impl FnMut(usize, &mut Vec<F>) -> usize,
        mut check: impl FnMut(usize) -> Option<Guess<F>>,
    ) {
        let mut from = split.start;
        while from < split.end
            && let Some(mut start) = find(from..split.end)
        {
            let first = self.frames.len();
            while start < split.end
                && let Some(Guess { frame, next }) = check(start)
            {
                self.frames.push(frame);
                prefetch_after(bytes, start..next);
                start = bulk(next, self.frames);
            }
            if self.frames.len() > first {
                self.runs.0.push(Run { frames: first..self.frames.len(), end: start });
            }
            from = start + 1;
        }
    }
}

/// Which guessed frames lie back to back.
#[derive(Debug, Default)]
pub(crate) struct Runs(Vec<Run>);

#[derive(Debug)]
struct Run {
    /// By their numbers.
    frames: Range<usize>,
    end: usize,
}

impl Runs {
    /// The rest of the run that has one of `frames` at exactly `position`, and where that run ends.
    #[inline]
    pub(crate) fn rest_from<F: Frame>(
        &self,
        frames: &[F],
        position: usize,
        next_run: &mut usize,
    ) -> Option<(Range<usize>, usize)> {
        while self.0.get(*next_run)?.end <= position {
            *next_run += 1;
        }
        let run = &self.0[*next_run];
        let found = frames[run.frames.clone()].binary_search_by_key(&position, F::start);
        Some((run.frames.start + found.ok()?..run.frames.end, run.end))
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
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
