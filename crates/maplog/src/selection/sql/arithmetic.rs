//! Computing with numbers, times and intervals.

use std::ops::{Add, Div, Mul, Rem, Sub};

use super::datum::{Datum, Domain, Misfit};
use super::exact::{Exact, MOST_DIGITS};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    /// Integers too give a fraction.
    Divide,
    /// Integers give an integer, rounded toward zero.
    DivideWhole,
    Remainder,
}

impl Arithmetic {
    pub(super) fn apply(self, left: Datum<'_>, right: Datum<'_>) -> Result<Datum<'static>, Misfit> {
        if left.is_null() || right.is_null() {
            return Ok(Datum::Null);
        }
        self.compute(left, right).ok_or(Misfit)
    }

    fn compute(self, left: Datum<'_>, right: Datum<'_>) -> Option<Datum<'static>> {
        let doubles = || Some(Datum::Double(self.on_floats(left.to_double()?, right.to_double()?)));
        match left.domain().max(right.domain()) {
            Domain::Exact => {
                let (left, right) = (left.to_exact()?, right.to_exact()?);
                let has_fraction = left.scale > 0 || right.scale > 0;
                if self == Self::Divide || self == Self::DivideWhole && has_fraction {
                    return doubles();
                }
                self.on_exact(left, right).map(Datum::Exact)
            }
            Domain::Single => {
                Some(Datum::Single(self.on_floats(left.to_single()?, right.to_single()?)))
            }
            Domain::Double => doubles(),
            Domain::Time | Domain::Interval => self.on_times(left, right),
            _ => None,
        }
    }

    fn on_floats<F>(self, left: F, right: F) -> F
    where
        F: Add<Output = F> + Sub<Output = F> + Mul<Output = F> + Div<Output = F> + Rem<Output = F>,
    {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide | Self::DivideWhole => left / right,
            Self::Remainder => left % right,
        }
    }

    fn on_exact(self, left: Exact, right: Exact) -> Option<Exact> {
        let operation = match self {
            Self::Multiply => {
                let scale = Some(left.scale + right.scale).filter(|&it| it <= MOST_DIGITS)?;
                return Some(Exact { units: left.units.checked_mul(right.units)?, scale });
            }
            Self::Add => i128::checked_add,
            Self::Subtract => i128::checked_sub,
            Self::Divide | Self::DivideWhole => i128::checked_div,
            Self::Remainder => i128::checked_rem,
        };
        let (left, right, scale) = left.aligned(right)?;
        Some(Exact { units: operation(left, right)?, scale })
    }

    fn on_times(self, left: Datum<'_>, right: Datum<'_>) -> Option<Datum<'static>> {
        let operation = match self {
            Self::Add => i128::checked_add,
            Self::Subtract => i128::checked_sub,
            _ => return None,
        };
        let [left_time, right_time] = [left, right].map(Datum::to_time);
        let [left_interval, right_interval] = [left, right].map(Datum::to_interval);
        // Text such as '5s' could be either, and is far more likely an interval.
        match (left_interval, right_interval, self) {
            (Some(left), Some(right), _) => operation(left, right).map(Datum::Interval),
            (None, Some(right), _) => operation(left_time?, right).map(Datum::Time),
            (Some(left), None, Self::Add) => operation(left, right_time?).map(Datum::Time),
            (None, None, Self::Subtract) => operation(left_time?, right_time?).map(Datum::Interval),
            _ => None,
        }
    }
}

/// `value` with its sign turned round, or with none.
pub(super) fn signed(value: Datum<'_>, is_absolute: bool) -> Result<Datum<'static>, Misfit> {
    let whole = |it: i128| if is_absolute { it.checked_abs() } else { it.checked_neg() };
    let float = |it: f64| if is_absolute { it.abs() } else { -it };
    let result = match value.domain() {
        Domain::Null => Some(Datum::Null),
        Domain::Exact => value
            .to_exact()
            .and_then(|it| Some(Datum::Exact(Exact { units: whole(it.units)?, ..it }))),
        Domain::Single => value.to_single().map(|it| Datum::Single(float(it.into()) as f32)),
        Domain::Double => value.to_double().map(|it| Datum::Double(float(it))),
        Domain::Interval => value.to_interval().and_then(whole).map(Datum::Interval),
        _ => None,
    };
    result.ok_or(Misfit)
}
