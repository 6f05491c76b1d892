//! What one step between two records says of their clock.

use maplog_core::names::plain_name;
use maplog_core::{Format, FormatExt, LogFile, LogFileExt, Record};

use super::{SECOND, YEAR};

/// Writers stamp records and then queue them, so times go back a little without any jump.
const JITTER: i64 = SECOND;
const SHORTEST_PAUSE: i64 = 60 * SECOND;
/// A pause of this length need not outlast the rest of its stream to be taken for a jump.
pub(super) const LONG_PAUSE: i64 = 600 * SECOND;
/// How many usual steps a pause must last to be taken for a jump.
const UNUSUAL: i128 = 100;

/// A record's time, and where the record is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tick<'a> {
    pub(super) time_ns: i64,
    pub(super) index: u64,
    pub(super) file: &'a LogFile,
}

impl<'a> Tick<'a> {
    #[inline(always)]
    pub(super) fn of(record: &Record<'a>, time_ns: i64) -> Self {
        Self { time_ns, index: record.index(), file: record.file() }
    }
}

/// From one record to a later one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step<'a> {
    pub(super) from: Tick<'a>,
    pub(super) to: Tick<'a>,
}

#[derive(PartialEq, Eq)]
pub(super) enum Verdict {
    Ordinary,
    Jump,
    /// Forward, and a jump only if nothing explains it.
    Pause,
    /// Into another run: back, or in a fleet either way.
    Seam,
}

impl Step<'_> {
    pub(super) fn length(&self) -> i128 {
        i128::from(self.to.time_ns) - i128::from(self.from.time_ns)
    }

    pub(super) fn verdict(&self) -> Verdict {
        let (before, after) = (self.from.file, self.to.file);
        let is_within_file = before.id() == after.id();
        let is_recording = !after.format().is_some_and(Format::may_idle);
        match self.length() {
            _ if is_short(self.from.time_ns, self.to.time_ns) => Verdict::Ordinary,
            _ if self.crosses_fleet() => Verdict::Seam,
            length if length.abs() >= YEAR.into() => Verdict::Jump,
            ..0 if is_within_file || are_parts(before, after) => Verdict::Jump,
            ..0 => Verdict::Seam,
            _ if is_within_file && is_recording => Verdict::Pause,
            _ => Verdict::Ordinary,
        }
    }

    /// Whether it leads from one run of a fleet to another.
    pub(super) fn crosses_fleet(&self) -> bool {
        let [from, to] = [self.from, self.to].map(|tick| tick.file.run_place());
        from.is_in_fleet && from.number != to.number
    }

    /// Whether a pause is too long for a stream that otherwise took `steps` in `elapsed`.
    pub(super) fn dwarfs(&self, elapsed: i128, steps: u64) -> bool {
        elapsed > 0
            && self.length() * i128::from(steps) >= UNUSUAL * elapsed
            && self.length() >= elapsed.min(LONG_PAUSE.into())
    }
}

/// Whether a step is ordinary, wherever it is.
#[inline(always)]
pub(super) fn is_short(from_ns: i64, to_ns: i64) -> bool {
    (-JITTER..SHORTEST_PAUSE).contains(&to_ns.saturating_sub(from_ns))
}

/// Whether two files differ in their numbers alone, as the parts of one log do.
fn are_parts(one: &LogFile, other: &LogFile) -> bool {
    let shape = |file: &LogFile| plain_name(file.path()).replace(|c: char| c.is_ascii_digit(), "");
    one.path() != other.path()
        && one.path().parent() == other.path().parent()
        && shape(one) == shape(other)
}
