//! How far the pages of a stretch have been given back.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Pages are given back in steps of this size, as each time interrupts every other core.
const STEP: usize = 8 << 20;

/// The splits of a stretch share one, so a task that is put off for long holds no pages.
#[derive(Debug)]
pub(super) struct ReleaseMark {
    released: AtomicUsize,
    end: usize,
}

impl ReleaseMark {
    pub(super) fn new(stretch: &Range<usize>) -> Self {
        Self { released: AtomicUsize::new(stretch.start), end: stretch.end }
    }

    /// What to give back now that all before `read` is done with. It is often nothing.
    pub(super) fn advance(&self, read: usize) -> Range<usize> {
        let end = if read >= self.end { self.end } else { read / STEP * STEP };
        self.released.fetch_max(end, Ordering::Relaxed).min(end)..end
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_byte_is_given_back_once_by_whichever_split_comes_first() {
        let mark = ReleaseMark::new(&(100..3 * STEP + 5));
        assert!(mark.advance(STEP - 1).is_empty());
        assert_eq!(mark.advance(2 * STEP + 1), 100..2 * STEP);
        assert!(mark.advance(STEP).is_empty());
        assert_eq!(mark.advance(3 * STEP + 5), 2 * STEP..3 * STEP + 5);
        assert!(mark.advance(3 * STEP).is_empty());
    }
}
