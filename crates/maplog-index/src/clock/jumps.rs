//! Finding where a clock was set, and how fast a stream is apart from that.
//!
//! A step back of over a second is a jump, and so is a step of a year either way. A shorter step
//! forward could be a pause, so it counts only in a recording, where it is far longer than the usual
//! step and no other stream has a record.

use std::ops::Range;

use maplog_core::LogFile;

use super::step::{Step, Tick, Verdict, is_short};

/// How many jumps, and how many pauses, are kept of each stream.
const MOST_KEPT: usize = 64;

/// A step in a log's times that time passing does not explain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClockJump {
    /// The number of the first record after it.
    pub index: u64,
    /// The time before it, in nanoseconds since 1970 UTC.
    pub from_ns: i64,
    /// The time after it.
    pub to_ns: i64,
}

/// Steps of one kind: the first few, and the sum of all.
#[derive(Debug, Default)]
struct Steps<'a> {
    first: Vec<Step<'a>>,
    count: u64,
    length: i128,
}

impl<'a> Steps<'a> {
    fn push(&mut self, step: Step<'a>) {
        self.first.extend((self.first.len() < MOST_KEPT).then_some(step));
        self.count += 1;
        self.length += step.length();
    }

    fn append(&mut self, later: Self) {
        self.first.extend(later.first.into_iter().take(MOST_KEPT - self.first.len()));
        self.count += later.count;
        self.length += later.length;
    }
}

/// How one stream's clock went. It is the same however the log was split.
#[derive(Debug, Default)]
pub(crate) struct Pace<'a> {
    /// From the first record to the last.
    whole: Option<Step<'a>>,
    records: u64,
    jumps: Steps<'a>,
    pauses: Steps<'a>,
    seams: Steps<'a>,
}

impl<'a> Pace<'a> {
    /// Adds the records with these `numbers`, which have one time.
    #[inline(always)]
    pub(crate) fn add(&mut self, file: &'a LogFile, numbers: Range<u64>, time_ns: i64) {
        let tick = Tick { time_ns, index: numbers.start, file };
        self.records += numbers.end - numbers.start;
        let whole = self.whole.get_or_insert(Step { from: tick, to: tick });
        let last = Tick { index: numbers.end - 1, ..tick };
        if is_short(whole.to.time_ns, time_ns) {
            whole.to = last;
        } else {
            let from = std::mem::replace(&mut whole.to, last);
            self.judge(Step { from, to: tick });
        }
    }

    pub(crate) fn append(&mut self, later: Self) {
        let Some(next) = later.whole else { return };
        let before = self.whole.unwrap_or(Step { to: next.from, ..next });
        self.judge(Step { from: before.to, to: next.from });
        self.whole = Some(Step { from: before.from, to: next.to });
        self.records += later.records;
        self.jumps.append(later.jumps);
        self.pauses.append(later.pauses);
        self.seams.append(later.seams);
    }

    #[cold]
    fn judge(&mut self, step: Step<'a>) {
        match step.verdict() {
            Verdict::Jump => self.jumps.push(step),
            Verdict::Pause => self.pauses.push(step),
            Verdict::Seam => self.seams.push(step),
            Verdict::Ordinary => {}
        }
    }

    /// The time that passed and the steps taken, apart from jumps and seams.
    fn steady(&self) -> (i128, u64) {
        let length = self.whole.map_or(0, |it| it.length()) - self.jumps.length - self.seams.length;
        (length, self.records.saturating_sub(1 + self.jumps.count + self.seams.count))
    }

    /// Takes pauses for jumps if they are too long for this stream and the log `is_silent` in their
    /// middle. Returns the first few of all jumps.
    pub(crate) fn settle(&mut self, is_silent: impl Fn(i64, i64) -> bool) -> Vec<Step<'a>> {
        let (elapsed, steps) = self.steady();
        let (elapsed, steps) = (elapsed - self.pauses.length, steps - self.pauses.count);
        let are_rare = self.pauses.count <= MOST_KEPT as u64;
        self.take_pauses(|step| {
            let quarter = (step.length() / 4) as i64;
            are_rare
                && step.dwarfs(elapsed, steps)
                && is_silent(step.from.time_ns + quarter, step.to.time_ns - quarter)
        });
        self.jumps.first.clone()
    }

    /// The time that passed and the steps taken, if the stream spans a fleet, has a jump, or has a pause
    /// across one of the log's `jumps`: a slow stream does not show by itself what a fast one does.
    pub(crate) fn steady_apart_from(&mut self, jumps: &[ClockJump]) -> Option<(i128, u64)> {
        self.take_pauses(|step| {
            let next = jumps.get(jumps.partition_point(|jump| jump.index <= step.from.index));
            next.is_some_and(|jump| {
                jump.index <= step.to.index
                    && (step.from.time_ns..=step.to.time_ns)
                        .contains(&jump.from_ns.midpoint(jump.to_ns))
            })
        });
        (self.jumps.count > 0 || self.whole.is_some_and(|it| it.crosses_fleet()))
            .then(|| self.steady())
    }

    fn take_pauses(&mut self, mut is_jump: impl FnMut(&Step<'a>) -> bool) {
        for step in self.pauses.first.extract_if(.., |step| is_jump(step)) {
            self.jumps.push(step);
        }
    }
}

/// The jumps of all streams in log order. One that several streams saw is given once.
pub(crate) fn merge_jumps(mut steps: Vec<Step<'_>>) -> Vec<ClockJump> {
    steps.sort_unstable_by_key(|step| step.to.index);
    steps.dedup_by(|step, kept| {
        let is_same = step.from.index < kept.to.index && (step.length() < 0) == (kept.length() < 0);
        if is_same && step.from.index > kept.from.index {
            kept.from = step.from;
        }
        is_same
    });
    let jump =
        |Step { from, to }| ClockJump { index: to.index, from_ns: from.time_ns, to_ns: to.time_ns };
    steps.into_iter().map(jump).collect()
}
