//! A long track as the cells of a grid that it has been in.

use super::ruler::Ruler;
use crate::plot::geometry::Point;

const SIDE: usize = 1024;
const WORDS: usize = SIDE * SIDE / 64;

#[derive(Debug, Clone)]
pub(in crate::plot) struct Cloud {
    x: Ruler<SIDE>,
    y: Ruler<SIDE>,
    bits: Vec<u64>,
}

impl Cloud {
    pub(super) fn new() -> Self {
        Self { x: Ruler::new(), y: Ruler::new(), bits: vec![0; WORDS] }
    }

    pub(super) fn add(&mut self, point: Point) {
        if !point.y.is_finite() {
            return;
        }
        let (x, y) = (self.x, self.y);
        if self.x.cover(point.x) | self.y.cover(point.y) {
            let finer = Self { x, y, bits: std::mem::replace(&mut self.bits, vec![0; WORDS]) };
            finer.points().for_each(|it| self.set(it));
        }
        self.set(point);
    }

    /// The middle of each cell that has a point.
    pub(in crate::plot) fn points(&self) -> impl Iterator<Item = Point> {
        let rows = self.y.cells().map(|(row, y)| (&self.bits[row * SIDE / 64..][..SIDE / 64], y));
        rows.filter(|(words, _)| words.iter().any(|&it| it != 0)).flat_map(|(words, y)| {
            let filled = self.x.cells().filter(|(bit, _)| words[bit / 64] >> (bit % 64) & 1 == 1);
            filled.map(move |(_, x)| Point { x, y })
        })
    }

    fn set(&mut self, point: Point) {
        let bit = self.y.slot(point.y) * SIDE + self.x.slot(point.x);
        self.bits[bit / 64] |= 1 << (bit % 64);
    }
}
