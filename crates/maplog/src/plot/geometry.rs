//! Points, and ranges of any finite numbers.

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Span {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Span {
    pub(super) const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    pub(super) fn at(value: f64) -> Self {
        Self { low: value, high: value }
    }

    pub(super) fn over(spans: impl IntoIterator<Item = Self>) -> Self {
        spans.into_iter().fold(Self::EMPTY, Self::join)
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Half its length. The whole may be more than a float holds.
    pub(super) fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    pub(super) fn grown(self, margin: f64) -> Self {
        Self { low: (self.low - margin).max(f64::MIN), high: (self.high + margin).min(f64::MAX) }
    }

    /// With room around a single value, so that it can be an axis.
    pub(super) fn opened(self) -> Self {
        match self.low.abs() / 16.0 {
            _ if self.radius() > 0.0 => self,
            margin if margin.is_normal() => self.grown(margin),
            _ => self.grown(1.0),
        }
    }

    /// Which of `steps` even steps from its low end to its high end is nearest to `value`.
    pub(super) fn place(self, value: f64, steps: i32) -> i32 {
        let share = (value / 2.0 - self.low / 2.0) / self.radius();
        (share.clamp(0.0, 1.0) * f64::from(steps)).round() as i32
    }
}
