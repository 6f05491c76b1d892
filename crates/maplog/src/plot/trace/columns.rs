//! A line as narrow columns, each with its first, least, greatest and last point.

use super::gaps::longest_usual_step;
use super::ruler::Ruler;
use crate::plot::geometry::Point;

/// A long line fills at least half of these, which is more than a picture has pixels across.
pub(super) const COLUMNS: usize = 2048;

#[derive(Debug, Clone, Copy, Default)]
struct Column {
    /// Of finite points. The four below mean nothing without one.
    count: u64,
    first: Point,
    least: Point,
    greatest: Point,
    last: Point,
    /// The x of a value that is not finite.
    hole: Option<f64>,
}

impl Column {
    #[inline]
    fn of(point: Point) -> Self {
        if point.y.is_finite() {
            Self { count: 1, first: point, least: point, greatest: point, last: point, hole: None }
        } else {
            Self { hole: Some(point.x), ..Self::default() }
        }
    }

    #[inline]
    fn merge(&mut self, later: &Self) {
        self.hole = self.hole.or(later.hole);
        if later.count == 0 {
            return;
        }
        if self.count == 0 {
            return *self = Self { hole: self.hole, ..*later };
        }
        self.count += later.count;
        if later.first.x < self.first.x {
            self.first = later.first;
        }
        if later.least.y < self.least.y {
            self.least = later.least;
        }
        if later.greatest.y > self.greatest.y {
            self.greatest = later.greatest;
        }
        if later.last.x >= self.last.x {
            self.last = later.last;
        }
    }

    fn any_x(&self) -> Option<f64> {
        if self.count > 0 { Some(self.first.x) } else { self.hole }
    }

    fn points(&self) -> [Point; 4] {
        let Self { first, least, greatest, last, .. } = *self;
        if least.x <= greatest.x {
            [first, least, greatest, last]
        } else {
            [first, greatest, least, last]
        }
    }
}

pub(super) struct Columns {
    ruler: Ruler<COLUMNS>,
    slots: Vec<Column>,
    /// The slot of the last point and its bounds, where most points fall too.
    current: (usize, (f64, f64)),
}

impl Columns {
    pub(super) fn new() -> Self {
        Self {
            ruler: Ruler::new(),
            slots: vec![Column::default(); COLUMNS],
            current: (0, (0.0, 0.0)),
        }
    }

    #[inline]
    pub(super) fn add(&mut self, point: Point) {
        let (_, (start, end)) = self.current;
        if !(start..end).contains(&point.x) {
            self.go_to(point.x);
        }
        self.slots[self.current.0].merge(&Column::of(point));
    }

    fn go_to(&mut self, x: f64) {
        let narrow = self.ruler;
        if self.ruler.cover(x) {
            let old = std::mem::replace(&mut self.slots, vec![Column::default(); COLUMNS]);
            for (slot, _) in narrow.cells() {
                if let Some(x) = old[slot].any_x() {
                    self.slots[self.ruler.slot(x)].merge(&old[slot]);
                }
            }
        }
        self.current = (self.ruler.slot(x), self.ruler.bounds(x));
    }

    pub(super) fn strokes(&self) -> Vec<Vec<Point>> {
        let columns = Vec::from_iter(self.ruler.cells().map(|(slot, _)| &self.slots[slot]));
        let longest = longest_usual_step(steps(&columns).into_iter());
        let (mut strokes, mut is_broken) = (Vec::<Vec<Point>>::new(), true);
        for column in columns {
            let has_hole_before =
                column.hole.is_some_and(|x| column.count == 0 || x < column.first.x);
            is_broken |= has_hole_before;
            if column.count == 0 {
                continue;
            }
            let is_near = |stroke: &Vec<Point>| {
                stroke.last().is_some_and(|end| column.first.x - end.x <= longest)
            };
            match strokes.last_mut().filter(|it| !is_broken && is_near(it)) {
                Some(stroke) => stroke.extend(column.points()),
                None => strokes.push(column.points().into()),
            }
            is_broken = column.hole.is_some() && !has_hole_before;
        }
        strokes.iter_mut().for_each(Vec::dedup);
        strokes
    }
}

/// The steps from point to point, each with how often it is taken. Within a column, their mean stands in.
fn steps(columns: &[&Column]) -> Vec<(f64, u64)> {
    let filled = Vec::from_iter(columns.iter().filter(|it| it.count > 0));
    let between = filled.windows(2).map(|pair| (pair[1].first.x - pair[0].last.x, 1));
    let within = (filled.iter().filter(|it| it.count > 1))
        .map(|it| ((it.last.x - it.first.x) / (it.count - 1) as f64, it.count - 1));
    between.chain(within).collect()
}
