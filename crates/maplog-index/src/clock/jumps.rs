//! Finding where a clock was set.
//!
//! A step back of over a second is a jump, and so is a step of a year either way. A shorter step
//! forward could be a pause, so it counts only in a recording, where it is far longer than the usual
//! step and no other stream has a record.

use maplog_core::{Format, Record};

use super::{SECOND, YEAR};

/// Writers stamp records and then queue them, so times go back a little without any jump.
const JITTER: i64 = SECOND;
const SHORTEST_PAUSE: i64 = 600 * SECOND;
/// How many usual steps a pause must last to be taken for a jump.
const UNUSUAL: i128 = 1000;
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

/// A record's time, and where the record is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Tick {
    time_ns: i64,
    index: u64,
    /// The address of its file, which is only compared.
    file: usize,
    format: Option<Format>,
}

impl Tick {
    #[inline(always)]
    fn of(record: &Record<'_>, time_ns: i64) -> Self {
        let (file, format) = (std::ptr::from_ref(record.file()).addr(), record.file().format());
        Self { time_ns, index: record.index(), file, format }
    }
}

/// From one record to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Step {
    from: Tick,
    to: Tick,
}

enum Verdict {
    Ordinary,
    Jump,
    Pause,
    /// Back, but into another file, which may just be another run.
    Seam,
}

impl Step {
    fn length(&self) -> i128 {
        i128::from(self.to.time_ns) - i128::from(self.from.time_ns)
    }

    #[inline(always)]
    fn is_short(from_ns: i64, to_ns: i64) -> bool {
        (-JITTER..SHORTEST_PAUSE).contains(&to_ns.saturating_sub(from_ns))
    }

    fn verdict(&self) -> Verdict {
        let is_within_file = self.from.file == self.to.file;
        // A queue may well be idle for days.
        let is_recording = self.to.format != Some(Format::Osiris);
        match self.length() {
            length if length.abs() >= YEAR.into() => Verdict::Jump,
            ..0 if is_within_file => Verdict::Jump,
            ..0 => Verdict::Seam,
            _ if is_within_file && is_recording => Verdict::Pause,
            _ => Verdict::Ordinary,
        }
    }

    fn dwarfs(&self, elapsed: i128, steps: u64) -> bool {
        elapsed > 0 && self.length() * i128::from(steps) >= UNUSUAL * elapsed
    }
}

/// Steps of one kind: the first few, and the sum of all.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Steps {
    first: Vec<Step>,
    count: u64,
    length: i128,
}

impl Steps {
    fn push(&mut self, step: Step) {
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
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Pace {
    /// From the first record to the last.
    whole: Option<Step>,
    records: u64,
    jumps: Steps,
    pauses: Steps,
    seams: Steps,
}

impl Pace {
    #[inline(always)]
    pub(crate) fn add(&mut self, record: &Record<'_>, time_ns: i64) {
        let tick = Tick::of(record, time_ns);
        self.records += 1;
        let whole = self.whole.get_or_insert(Step { from: tick, to: tick });
        let last = std::mem::replace(&mut whole.to, tick);
        if !Step::is_short(last.time_ns, time_ns) {
            self.judge(Step { from: last, to: tick });
        }
    }

    pub(crate) fn append(&mut self, later: Self) {
        let Some(next) = later.whole else { return };
        let before = self.whole.unwrap_or(Step { to: next.from, ..next });
        if !Step::is_short(before.to.time_ns, next.from.time_ns) {
            self.judge(Step { from: before.to, to: next.from });
        }
        self.whole = Some(Step { from: before.from, to: next.to });
        self.records += later.records;
        self.jumps.append(later.jumps);
        self.pauses.append(later.pauses);
        self.seams.append(later.seams);
    }

    #[cold]
    fn judge(&mut self, step: Step) {
        match step.verdict() {
            Verdict::Jump => self.jumps.push(step),
            Verdict::Pause => self.pauses.push(step),
            Verdict::Seam => self.seams.push(step),
            Verdict::Ordinary => {}
        }
    }

    /// The time that passed and the steps taken, apart from jumps and seams.
    pub(crate) fn steady(&self) -> (i128, u64) {
        let length = self.whole.map_or(0, |it| it.length()) - self.jumps.length - self.seams.length;
        (length, self.records.saturating_sub(1 + self.jumps.count + self.seams.count))
    }

    /// Takes pauses for jumps if they are too long for this stream and the log `is_silent` in their
    /// middle. Returns the first few of all jumps.
    pub(crate) fn settle(&mut self, is_silent: impl Fn(i64, i64) -> bool) -> Vec<Step> {
        let (elapsed, steps) = self.steady();
        let (elapsed, steps) = (elapsed - self.pauses.length, steps - self.pauses.count);
        let are_rare = self.pauses.count <= MOST_KEPT as u64;
        for step in std::mem::take(&mut self.pauses).first {
            let quarter = (step.length() / 4) as i64;
            if are_rare
                && step.dwarfs(elapsed, steps)
                && is_silent(step.from.time_ns + quarter, step.to.time_ns - quarter)
            {
                self.jumps.push(step);
            }
        }
        self.jumps.first.clone()
    }
}

/// The jumps of all streams in log order. One that several streams saw is given once.
pub(crate) fn merge_jumps(mut steps: Vec<Step>) -> Vec<ClockJump> {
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

/// Looks out for jumps in the records that a selection by time passes over, whatever their streams.
#[derive(Default)]
pub(crate) struct JumpWatch {
    /// The time and number of the first record seen, and of the last.
    ends: Option<[(i64, u64); 2]>,
    /// The address of the last record's file, and what tells its stream's clock from others there.
    last_clock: (usize, usize),
}

impl JumpWatch {
    #[inline(always)]
    pub(crate) fn see(&mut self, record: &Record<'_>, time_ns: i64) {
        let now = (time_ns, record.index());
        let clock = (std::ptr::from_ref(record.file()).addr(), record.locator().context);
        let [first, last] = self.ends.unwrap_or([now; 2]);
        if !Step::is_short(last.0, time_ns)
            && is_jump(first, last, self.last_clock, *record, time_ns)
        {
            record.file().clock().jumps.raise();
        }
        (self.ends, self.last_clock) = (Some([first, now]), clock);
    }
}

#[cold]
fn is_jump(
    first: (i64, u64),
    last: (i64, u64),
    (file, context): (usize, usize),
    record: Record<'_>,
    time_ns: i64,
) -> bool {
    let to = Tick::of(&record, time_ns);
    let step = Step { from: Tick { time_ns: last.0, index: last.1, file, ..to }, to };
    // An index leaves records out, and each declared stream may have a clock of its own.
    let are_neighbours = last.1 + 1 == to.index && context == record.locator().context;
    match step.verdict() {
        Verdict::Jump => are_neighbours || step.length().abs() >= YEAR.into(),
        Verdict::Pause => {
            let elapsed = i128::from(last.0) - i128::from(first.0);
            are_neighbours && step.dwarfs(elapsed, last.1.saturating_sub(first.1))
        }
        Verdict::Ordinary | Verdict::Seam => false,
    }
}
