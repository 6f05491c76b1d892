//! Cells along an axis whose range is not known beforehand.

use crate::plot::geometry::Span;

/// A float still tells cells apart this far from 0.
const FARTHEST_CELL: f64 = (1_u64 << 52) as f64;

/// Cells start at multiples of their width, a power of two, so that doubling it merges whole cells.
/// They are kept in a ring of `SLOTS`, which lets the range grow both ways with nothing moved.
#[derive(Debug, Clone, Copy)]
pub(super) struct Ruler<const SLOTS: usize> {
    width: f64,
    covered: Span,
}

impl<const SLOTS: usize> Ruler<SLOTS> {
    pub(super) fn new() -> Self {
        Self { width: f64::MIN_POSITIVE, covered: Span::EMPTY }
    }

    /// Makes room for a finite `value`, and says whether the cells became wider.
    pub(super) fn cover(&mut self, value: f64) -> bool {
        let before = self.width;
        self.covered = self.covered.join(Span::at(value));
        while !self.fits() {
            self.width *= 2.0;
        }
        self.width > before
    }

    pub(super) fn slot(&self, value: f64) -> usize {
        Self::slot_of_cell(self.cell(value))
    }

    /// Where the cell of `value` starts, and where the next does.
    pub(super) fn bounds(&self, value: f64) -> (f64, f64) {
        let cell = self.cell(value);
        (cell * self.width, (cell + 1.0) * self.width)
    }

    /// The slot and the middle of each covered cell, from the lowest.
    pub(super) fn cells(self) -> impl Iterator<Item = (usize, f64)> {
        let (first, last) = (self.cell(self.covered.low), self.cell(self.covered.high));
        let cells = (0..SLOTS).map(move |it| first + it as f64).take_while(move |&it| it <= last);
        cells.map(move |cell| {
            let middle = ((cell + 0.5) * self.width).max(self.covered.low).min(self.covered.high);
            (Self::slot_of_cell(cell), middle)
        })
    }

    fn fits(&self) -> bool {
        let (first, last) = (self.cell(self.covered.low), self.cell(self.covered.high));
        last - first < SLOTS as f64 && first.abs().max(last.abs()) < FARTHEST_CELL
    }

    fn cell(&self, value: f64) -> f64 {
        (value / self.width).floor()
    }

    fn slot_of_cell(cell: f64) -> usize {
        (cell as i64).cast_unsigned() as usize % SLOTS
    }
}
