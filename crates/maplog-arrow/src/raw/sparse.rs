//! Columns in which a null costs nothing until a value follows it.

use std::ops::Range;

use arrow_buffer::{BooleanBufferBuilder, NullBuffer, ScalarBuffer};

use crate::BufferPool;

/// The rows that have no value, in order.
#[derive(Default)]
pub(crate) struct Gaps(Vec<Range<usize>>);

impl Gaps {
    /// Notes a gap, and adds a `filler` to `values` for each of its rows.
    #[cold]
    pub(crate) fn fill<T: Clone>(&mut self, gap: Range<usize>, values: &mut Vec<T>, filler: T) {
        values.resize(values.len() + gap.len(), filler);
        self.0.extend((!gap.is_empty()).then_some(gap));
    }

    pub(crate) fn finish(self, rows: usize) -> Option<NullBuffer> {
        self.0.first()?;
        let mut valid = BooleanBufferBuilder::new(rows);
        for gap in self.0 {
            valid.append_n(gap.start - valid.len(), true);
            valid.append_n(gap.len(), false);
        }
        valid.append_n(rows - valid.len(), true);
        Some(valid.finish().into())
    }
}

pub(super) struct Integers {
    values: Vec<i64>,
    gaps: Gaps,
}

impl Integers {
    pub(super) fn new(values: Vec<i64>) -> Self {
        Self { values, gaps: Gaps::default() }
    }

    /// Sets the rows from `first` on, which must come after all that are set.
    #[inline]
    pub(super) fn set_all(
        &mut self,
        first: usize,
        values: impl Iterator<Item = Option<i64>> + Clone,
    ) {
        if self.values.len() == first && values.clone().all(|value| value.is_some()) {
            self.values.extend(values.map(Option::unwrap_or_default));
        } else {
            (first..).zip(values).for_each(|(row, value)| self.set(row, value));
        }
    }

    #[inline(always)]
    fn set(&mut self, row: usize, value: Option<i64>) {
        if let Some(value) = value {
            if self.values.len() != row {
                self.gaps.fill(self.values.len()..row, &mut self.values, 0);
            }
            self.values.push(value);
        }
    }

    pub(super) fn finish(
        mut self,
        rows: usize,
        pool: &BufferPool,
    ) -> (ScalarBuffer<i64>, Option<NullBuffer>) {
        self.gaps.fill(self.values.len()..rows, &mut self.values, 0);
        (pool.lend(self.values), self.gaps.finish(rows))
    }
}
