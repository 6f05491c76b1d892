//! Times that cannot be taken at their word: unset, too large, or from a clock that was set.

mod jumps;
mod step;
mod watch;

pub use jumps::ClockJump;
pub(crate) use jumps::{Pace, merge_jumps};
pub(crate) use watch::JumpWatch;

/// In nanoseconds.
const SECOND: i64 = 1_000_000_000;
pub(crate) const DAY: i64 = 86_400 * SECOND;
pub(crate) const YEAR: i64 = 365 * DAY;

/// A time as RFC 3339 in UTC.
pub(crate) fn instant(time_ns: i64) -> String {
    jiff::Timestamp::from_nanosecond(time_ns.into())
        .map_or_else(|_| format!("{time_ns} ns"), |it| it.to_string())
}
