//! Scanning a source while it arrives, in rounds, with the room behind the scan used again.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use super::{Splitter, Stretch, Walker};
use crate::bytes::feeder::WAIT_PER_LOOK;
use crate::bytes::intake::{Demand, Intake};
use crate::bytes::ring::Ring;
use crate::format::contract::{Settle, Step};
use crate::format::{NativeReader, each_format};
use crate::{CancelFlag, Enough, Error, ErrorKind, Limits, LogFile, LogFileExt, ProgressHook};

/// The least that a round is for. It holds any file's header.
const SHORTEST_ROUND: usize = 64;
/// How long a round waits to be full.
const PATIENCE: Duration = Duration::from_millis(50);
/// How far any reader looks back from where it stands.
const LOOKBEHIND: usize = 64 * 1024;

/// What a [`Flow`] needs before its source is touched, as that cannot be undone.
pub struct FlowPlan {
    ring: Ring,
    round_len: usize,
    enough: Enough,
}

impl FlowPlan {
    /// A plan for rounds of about `round_len` bytes, once `can_begin` has had enough. `None` if the
    /// system has no means for it.
    pub fn new(can_begin: Enough, round_len: usize, limits: &Limits) -> Option<Self> {
        let share = usize::try_from(limits.spooled_bytes / 4).unwrap_or(usize::MAX);
        let round_len = round_len.min(share).max(SHORTEST_ROUND);
        let ring = Ring::new(limits.spooled_bytes, round_len / 8)?;
        Some(Self { ring, round_len, enough: can_begin.for_now() })
    }

    /// What to open the file with.
    pub fn enough(&self) -> Enough {
        self.enough.clone()
    }

    /// The flow of the file that was opened so, unless `start` is all of it.
    pub fn begin(
        self,
        start: &LogFile,
        progress: ProgressHook,
        cancel: CancelFlag,
    ) -> Option<Flow> {
        let (Self { mut ring, round_len, enough }, length) = (self, start.bytes().len());
        let feeder = enough.take_rest()?;
        // Decoders look at the file's header.
        ring.keep(0..SHORTEST_ROUND);
        Some(Flow {
            open: start.continued(ring.bytes(), None),
            whole: OnceLock::new(),
            intake: Mutex::new(Some(Intake::new(
                ring,
                start.share(0..length),
                feeder,
                progress,
                cancel,
            ))),
            round_len,
            arrived: AtomicUsize::new(length),
            failure: OnceLock::new(),
        })
    }
}

/// A file that can be scanned once. A record's bytes last only until the end of its round.
pub struct Flow {
    /// The file while its end is unknown. Its bytes go on beyond those that have come.
    open: LogFile,
    whole: OnceLock<LogFile>,
    /// The scan takes it.
    intake: Mutex<Option<Intake>>,
    round_len: usize,
    arrived: AtomicUsize,
    failure: OnceLock<ErrorKind>,
}

impl Flow {
    /// Whether every file that begins as `start` is read in the same dialect: its first record has come,
    /// with no damage before it.
    pub fn can_begin_with(start: &LogFile) -> bool {
        let mut reader = start.reader();
        each_format!(NativeReader, &mut reader, reader => loop {
            match reader.settled_step() {
                Some(Ok(Step::Frame { records: 1.., .. })) => break true,
                Some(Ok(_)) => {}
                Some(Err(_)) | None => break false,
            }
        })
    }

    /// The rounds of its one scan. Asking again is [refused](Self::refuse).
    pub fn rounds(&self) -> Option<Rounds<'_>> {
        let Some(intake) = self.intake.lock().unwrap_or_else(PoisonError::into_inner).take() else {
            self.refuse();
            return None;
        };
        Some(Rounds { flow: self, intake, last: None })
    }

    /// Has [`check`](Self::check) fail, because the file was wanted other than once from end to end.
    pub fn refuse(&self) {
        self.fail(ErrorKind::Io(io::Error::other("it was opened to be read only once, in order")));
    }

    fn fail(&self, kind: ErrorKind) {
        let _first_counts = self.failure.set(kind);
    }

    /// How many bytes have come: after the scan, the file's size.
    pub fn size(&self) -> u64 {
        self.arrived.load(Ordering::Relaxed) as u64
    }

    /// Checks that the scan was not cut short.
    ///
    /// # Errors
    ///
    /// If the source or the temporary file failed, or the work was cancelled.
    pub fn check(&self) -> Result<(), Error> {
        let copy = |error: &io::Error| io::Error::new(error.kind(), error.to_string());
        let kind = match self.failure.get() {
            None => return Ok(()),
            Some(ErrorKind::Io(error)) => ErrorKind::Io(copy(error)),
            Some(ErrorKind::Spool(error)) => ErrorKind::Spool(copy(error)),
            Some(&ErrorKind::SpoolLimit(limit)) => ErrorKind::SpoolLimit(limit),
            Some(&ErrorKind::Changed(what)) => ErrorKind::Changed(what),
            Some(ErrorKind::Cancelled) => ErrorKind::Cancelled,
            Some(other) => ErrorKind::Io(io::Error::other(other.to_string())),
        };
        Err(Error::new(self.open.path(), kind))
    }
}

/// The scan of a [`Flow`], a few splits at a time.
pub struct Rounds<'a> {
    flow: &'a Flow,
    intake: Intake,
    last: Option<Round>,
}

#[derive(Clone, Copy)]
struct Round {
    start: usize,
    began: Instant,
    is_final: bool,
}

impl<'a> Rounds<'a> {
    /// Waits for the next splits, of `size` bytes, which `walker` must confirm. All use of the earlier
    /// ones must be over. `None` at the end, and if [`Flow::check`] now fails.
    pub fn next(&mut self, walker: &mut Walker<'a>, size: usize) -> Option<Splitter<'a>> {
        if self.last.is_some_and(|last| last.is_final) {
            return None;
        }
        let flow = self.flow;
        self.take_in(walker).map_err(|kind| flow.fail(kind)).ok()?;
        let (file, arrived) = (flow.whole.get().unwrap_or(&flow.open), self.intake.ring.len());
        flow.arrived.store(arrived, Ordering::Relaxed);
        let start = walker.position().min(arrived);
        let range = start..arrived.min(start + flow.round_len);
        walker.begin_round(file, arrived);
        let is_final = range.end == file.bytes().len();
        self.last = Some(Round { start, began: Instant::now(), is_final });
        Some(Splitter::of_round(Stretch { range, ..Stretch::whole(file) }, arrived, size))
    }

    /// Gives back what lies behind `walker`, and waits for what it needs next.
    fn take_in(&mut self, walker: &mut Walker<'a>) -> Result<(), ErrorKind> {
        let (flow, ring) = (self.flow, &mut self.intake.ring);
        walker.take_declarations().into_iter().for_each(|range| ring.keep(range));
        ring.give_back(walker.position().saturating_sub(LOOKBEHIND))?;
        if flow.whole.get().is_none()
            && let Some(ending) = self.intake.fill(&self.demand(walker))?
        {
            let (ring, open) = (&self.intake.ring, &flow.open);
            let flaw = open.compression().and_then(|codec| ending.flaw(codec, ring.len()));
            flow.whole.get_or_init(|| open.continued(ring.bytes().slice(0..ring.len()), flaw));
        }
        Ok(())
    }

    fn demand(&self, walker: &Walker<'a>) -> Demand {
        let (position, arrived, now) = (walker.position(), self.intake.ring.len(), Instant::now());
        let most = position + self.flow.round_len;
        if !walker.is_waiting() {
            return Demand { most, least: position + 1, due: now + PATIENCE };
        }
        // What is in doubt is read again each time, so the tries are spaced to keep the whole linear.
        let in_vain = self.last.filter(|last| last.start == position).map(|last| now - last.began);
        Demand {
            most: most.max(arrived + arrived.saturating_sub(position).max(1)),
            least: arrived + 1,
            due: now + PATIENCE.max(in_vain.unwrap_or_default() * WAIT_PER_LOOK),
        }
    }
}

impl fmt::Debug for FlowPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FlowPlan").field("round_len", &self.round_len).finish_non_exhaustive()
    }
}

impl fmt::Debug for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Flow").field("arrived", &self.arrived).finish_non_exhaustive()
    }
}

impl fmt::Debug for Rounds<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rounds").field("flow", self.flow).finish_non_exhaustive()
    }
}
