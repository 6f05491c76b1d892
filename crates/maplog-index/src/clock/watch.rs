//! Noticing a jump on the way, in the records that a selection by time passes over.

use maplog_core::{LogFileExt, Record, RecordExt};

use super::step::{LONG_PAUSE, Step, Tick, Verdict, is_short};

/// For how many records a stream is waited for.
const PATIENCE: u64 = 10_000;

/// Compares each record with the one before, which is cheap. Streams may have clocks of their own, so
/// an odd step between two streams counts only if the first stream's next record bears it out.
#[derive(Default)]
pub(crate) struct JumpWatch<'a> {
    first: Option<Tick<'a>>,
    last: Option<Tick<'a>>,
    last_stream: Option<&'a [u8]>,
    /// An odd step, and the stream of the record before it.
    suspect: Option<(Step<'a>, Option<&'a [u8]>)>,
}

impl<'a> JumpWatch<'a> {
    #[inline(always)]
    pub(crate) fn see(&mut self, record: &Record<'a>, time_ns: i64) {
        let is_ordinary = self.suspect.is_none()
            && self.last.as_ref().is_some_and(|last| is_short(last.time_ns, time_ns));
        if !is_ordinary && self.confirms(Tick::of(record, time_ns), record.own_stream()) {
            record.file().clock().jumps.raise();
        }
        (self.last, self.last_stream) = (Some(Tick::of(record, time_ns)), record.own_stream());
    }

    #[cold]
    #[inline(never)]
    fn confirms(&mut self, tick: Tick<'a>, stream: Option<&'a [u8]>) -> bool {
        let (first, last) = (*self.first.get_or_insert(tick), self.last.unwrap_or(tick));
        let (seen, step) = (Step { from: first, to: last }, Step { from: last, to: tick });
        let is_jump = |step: Step<'_>| match step.verdict() {
            // Little of the log is known here, so only a long pause counts.
            Verdict::Pause => {
                step.length() >= LONG_PAUSE.into()
                    && step.dwarfs(seen.length(), seen.to.index.saturating_sub(seen.from.index))
            }
            verdict => verdict == Verdict::Jump,
        };
        if let Some((odd, _)) = &self.suspect
            && step.to.index.abs_diff(odd.to.index) > PATIENCE
        {
            self.suspect = None;
        }
        // An index leaves records out, so that time seems to pass between those that are left.
        if self.suspect.is_none() && step.from.index + 1 == step.to.index && is_jump(step) {
            self.suspect = Some((step, self.last_stream));
        }
        let Some((odd, _)) = self.suspect.take_if(|(_, its_stream)| *its_stream == stream) else {
            return false;
        };
        let own = Step { from: odd.from, ..step };
        match own.verdict() {
            // The stream may just have paused for longer, while others went on.
            Verdict::Pause => own.length() < 2 * odd.length(),
            verdict => verdict == Verdict::Jump,
        }
    }
}
