//! What maplog's other crates need of a record, and its users do not.

use std::borrow::Cow;

use super::borrowed::{Record, Timing};
use crate::{Damage, DamageKind, Flaw, Locator, LogFile, LogFileExt};

/// More methods of a [`Record`], for maplog's other crates. The `maplog` crate does not export them.
pub trait RecordExt<'a>: Sized {
    /// Views a record that an earlier scan located, without checking it again.
    fn at(file: &'a LogFile, index: u64, locator: Locator) -> Option<Self>;

    /// When the record was written, where the format keeps that beside the time that it is about.
    fn written_ns(&self) -> Option<i64>;

    /// The time in the header. One that does not fit leaves no notice.
    fn header_time_ns(&self) -> Option<i64>;

    /// The same record with a time from another clock, or with none.
    #[must_use]
    fn retimed(self, time_ns: Option<i64>) -> Self;

    /// The same record under another number.
    #[must_use]
    fn renumbered(self, index: u64) -> Self;

    /// The stream that the record itself names, which then lies in its file's bytes.
    fn own_stream(&self) -> Option<&'a [u8]>;

    /// How to find the record again.
    fn locator(&self) -> Locator;

    /// Damage that covers the record.
    fn damage(&self, kind: DamageKind, reason: impl Into<Cow<'static, str>>) -> Damage;
}

impl<'a> RecordExt<'a> for Record<'a> {
    #[inline(always)]
    fn at(file: &'a LogFile, index: u64, locator: Locator) -> Option<Self> {
        Self::located(file, index, locator)
    }

    fn written_ns(&self) -> Option<i64> {
        self.native.written_ns()
    }

    #[inline(always)]
    fn header_time_ns(&self) -> Option<i64> {
        self.native.time_ns()
    }

    #[inline(always)]
    fn retimed(self, time_ns: Option<i64>) -> Self {
        let timing = if time_ns.is_some() { Timing::Given } else { Timing::GivenNone };
        Self {
            timing,
            position_or_time: time_ns.map_or(self.position(), i64::cast_unsigned),
            ..self
        }
    }

    fn renumbered(self, index: u64) -> Self {
        Self { index, ..self }
    }

    #[inline(always)]
    fn own_stream(&self) -> Option<&'a [u8]> {
        self.native.stream()
    }

    #[inline(always)]
    fn locator(&self) -> Locator {
        self.native.locator()
    }

    fn damage(&self, kind: DamageKind, reason: impl Into<Cow<'static, str>>) -> Damage {
        self.file.damage(Flaw::new(kind, self.position() as usize..self.native.end(), reason))
    }
}
