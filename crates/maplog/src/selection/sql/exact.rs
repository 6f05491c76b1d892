//! Integers and decimal literals, which are compared and computed without rounding.

use std::cmp::Ordering;

/// `units` divided by ten to the power of `scale`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Exact {
    pub(super) units: i128,
    pub(super) scale: u32,
}

/// The most digits that a decimal has in SQL.
pub(super) const MOST_DIGITS: u32 = 38;

impl Exact {
    #[inline]
    pub(super) fn whole(units: i128) -> Self {
        Self { units, scale: 0 }
    }

    /// `None` if `text` has an exponent or too many digits, which make it a double.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let is_plain = fraction.bytes().all(|byte| byte.is_ascii_digit());
        let digits = whole.len() + fraction.len();
        let fits = fraction.is_empty() || digits <= MOST_DIGITS as usize;
        let units = format!("{whole}{fraction}").parse().ok().filter(|_| is_plain && fits)?;
        Some(Self { units, scale: fraction.len() as u32 })
    }

    /// The units of both at one scale, and that scale.
    #[inline]
    pub(super) fn aligned(self, other: Self) -> Option<(i128, i128, u32)> {
        let scale = self.scale.max(other.scale);
        Some((self.units_at(scale)?, other.units_at(scale)?, scale))
    }

    #[inline]
    fn units_at(self, scale: u32) -> Option<i128> {
        match scale - self.scale {
            0 => Some(self.units),
            more => self.units.checked_mul(10i128.checked_pow(more)?),
        }
    }

    #[inline]
    pub(super) fn compare(self, other: Self) -> Ordering {
        match self.aligned(other) {
            Some((ours, theirs, _)) => ours.cmp(&theirs),
            // The one that overflowed is the further from zero.
            None if self.scale < other.scale => self.units.cmp(&0),
            None => 0.cmp(&other.units),
        }
    }

    /// The nearest `f64`.
    pub(super) fn to_double(self) -> f64 {
        match self.scale {
            0 => self.units as f64,
            // Both sides are exact, so the division is the only rounding.
            ..=22 if self.units.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => {
                self.units as f64 / 10i128.pow(self.scale) as f64
            }
            _ => self.spelled().parse().unwrap_or(f64::NAN),
        }
    }

    /// The nearest `f32`.
    pub(super) fn to_single(self) -> f32 {
        match self.scale {
            0 => self.units as f32,
            ..=10 if self.units.unsigned_abs() <= 1 << f32::MANTISSA_DIGITS => {
                self.units as f32 / 10i128.pow(self.scale) as f32
            }
            _ => self.spelled().parse().unwrap_or(f32::NAN),
        }
    }

    fn spelled(self) -> String {
        format!("{}e-{}", self.units, self.scale)
    }
}
