//! The values that an expression works on, and how they compare.

use std::cmp::Ordering;

use maplog_decode::probe::Cell;

use super::constant::Constant;
use super::exact::Exact;
use crate::decode::Number;

#[derive(Debug, Clone, Copy)]
pub(super) enum Datum<'a> {
    Null,
    Bool(bool),
    Exact(Exact),
    Single(f32),
    Double(f64),
    /// UTF-8.
    Text(&'a [u8]),
    Bytes(&'a [u8]),
    /// Nanoseconds since 1970 UTC.
    Time(i128),
    /// Nanoseconds.
    Interval(i128),
    /// A list or a struct, of which it can only be asked whether it is null.
    Nested,
    /// It has been converted beforehand to each domain that it can have.
    Constant(&'a Constant),
}

/// What values are converted to before they are compared. Of two that go together, the later wins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Domain {
    #[default]
    Null,
    /// Text in single quotes, which becomes whatever it is compared with.
    Quoted,
    Bool,
    Exact,
    Single,
    Double,
    Text,
    Bytes,
    Time,
    Interval,
    Nested,
}

/// Values that do not go together, or a result that does not exist. DuckDB would stop with an error.
#[derive(Debug)]
pub(super) struct Misfit;

impl<'a> From<Cell<'a>> for Datum<'a> {
    #[inline(always)]
    fn from(cell: Cell<'a>) -> Self {
        match cell {
            Cell::Absent | Cell::Null => Self::Null,
            Cell::Bool(flag) => Self::Bool(flag),
            Cell::Number(Number::F64(number)) => Self::Double(number),
            Cell::Number(Number::F32(number)) => Self::Single(number),
            Cell::Number(whole) => whole.as_i128().map_or(Self::Null, Self::whole),
            Cell::Text(text) => Self::Text(text),
            Cell::Bytes(bytes) => Self::Bytes(bytes),
            Cell::Time(nanos) => Self::Time(nanos),
            Cell::Nested => Self::Nested,
        }
    }
}

impl<'a> Datum<'a> {
    #[inline(always)]
    pub(super) fn whole(number: impl Into<i128>) -> Self {
        Self::Exact(Exact::whole(number.into()))
    }

    #[inline(always)]
    pub(super) fn domain(self) -> Domain {
        match self {
            Self::Null => Domain::Null,
            Self::Bool(_) => Domain::Bool,
            Self::Exact(_) => Domain::Exact,
            Self::Single(_) => Domain::Single,
            Self::Double(_) => Domain::Double,
            Self::Text(_) => Domain::Text,
            Self::Bytes(_) => Domain::Bytes,
            Self::Time(_) => Domain::Time,
            Self::Interval(_) => Domain::Interval,
            Self::Nested => Domain::Nested,
            Self::Constant(constant) => constant.domain,
        }
    }

    #[inline(always)]
    pub(super) fn is_null(self) -> bool {
        self.domain() == Domain::Null
    }

    /// As a condition, a number is true unless it is zero.
    pub(super) fn to_bool(self) -> Option<bool> {
        match self {
            Self::Bool(flag) => Some(flag),
            Self::Constant(constant) => constant.flag,
            _ => self.to_double().map(|number| number != 0.0),
        }
    }

    #[inline(always)]
    pub(super) fn to_exact(self) -> Option<Exact> {
        match self {
            Self::Exact(number) => Some(number),
            Self::Constant(constant) => constant.exact,
            Self::Bool(flag) => Some(Exact::whole(flag.into())),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn to_single(self) -> Option<f32> {
        match self {
            Self::Single(number) => Some(number),
            Self::Constant(constant) => constant.single,
            _ => self.to_exact().map(Exact::to_single),
        }
    }

    #[inline(always)]
    pub(super) fn to_double(self) -> Option<f64> {
        match self {
            Self::Double(number) => Some(number),
            Self::Constant(constant) => constant.double,
            Self::Single(number) => Some(number.into()),
            _ => self.to_exact().map(Exact::to_double),
        }
    }

    pub(super) fn to_text(self) -> Option<&'a [u8]> {
        match self {
            Self::Text(text) => Some(text),
            Self::Constant(constant) => constant.text.as_deref(),
            _ => None,
        }
    }

    pub(super) fn to_bytes(self) -> Option<&'a [u8]> {
        match self {
            Self::Text(bytes) | Self::Bytes(bytes) => Some(bytes),
            Self::Constant(constant) => constant.bytes.as_deref(),
            _ => None,
        }
    }

    pub(super) fn to_time(self) -> Option<i128> {
        match self {
            Self::Time(nanos) => Some(nanos),
            Self::Constant(constant) => constant.time,
            _ => None,
        }
    }

    pub(super) fn to_interval(self) -> Option<i128> {
        match self {
            Self::Interval(nanos) => Some(nanos),
            Self::Constant(constant) => constant.interval,
            _ => None,
        }
    }

    /// The order of the two in `domain`, which is the greatest of all that are compared together.
    /// `None` if either is null.
    #[inline]
    pub(super) fn compare(self, other: Self, domain: Domain) -> Result<Option<Ordering>, Misfit> {
        if self.is_null() || other.is_null() {
            return Ok(None);
        }
        self.order(other, domain).map(Some).ok_or(Misfit)
    }

    #[inline]
    fn order(self, other: Self, domain: Domain) -> Option<Ordering> {
        Some(match domain {
            Domain::Double => order_of_floats(self.to_double()?, other.to_double()?),
            Domain::Single => order_of_floats(self.to_single()?.into(), other.to_single()?.into()),
            Domain::Exact => self.to_exact()?.compare(other.to_exact()?),
            Domain::Bool => self.to_bool()?.cmp(&other.to_bool()?),
            Domain::Quoted | Domain::Text => self.to_text()?.cmp(other.to_text()?),
            Domain::Bytes => self.to_bytes()?.cmp(other.to_bytes()?),
            Domain::Time => self.to_time()?.cmp(&other.to_time()?),
            Domain::Interval => self.to_interval()?.cmp(&other.to_interval()?),
            Domain::Null | Domain::Nested => return None,
        })
    }
}

/// NaN equals itself and is the greatest, and the two zeros are equal.
#[inline(always)]
pub(super) fn order_of_floats(one: f64, other: f64) -> Ordering {
    one.partial_cmp(&other).unwrap_or_else(|| one.is_nan().cmp(&other.is_nan()))
}
