//! Walking the chain of lengths, and finding it again after damage.

use std::collections::BTreeSet;
use std::ops::Range;

use super::event::{Event, EventFrame, Plausible};
use super::layout::{EventHeader, SYNC};
use crate::bytes::{Trail, find_all, head, is_zero, starts_like, tail};
use crate::format::contract::{Adopted, Fields, Settle, Step, Walk};
use crate::{DamageKind, Flaw};

/// Disks lose data in whole sectors.
const SECTOR: usize = 512;
/// Recovery may look ahead through one event for so many bytes of the file.
const EVENT_BUDGET: usize = 4;

/// Reads the events of one LCM log in order, and goes on after damage.
#[derive(Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// How many more events recovery may look ahead through. This keeps it linear.
    lookahead: usize,
    /// No header that is yet to be read before this position waits for more bytes.
    complete_until: usize,
}

impl<'a> Reader<'a> {
    /// Starts at the first byte.
    pub fn new(bytes: &'a [u8]) -> Self {
        Self::resume(bytes, 0)
    }

    pub(super) fn resume(bytes: &'a [u8], position: usize) -> Self {
        Self { bytes, position, lookahead: bytes.len() / EVENT_BUDGET, complete_until: 0 }
    }

    /// Deals with a position that holds no confirmed event.
    #[cold]
    fn recover(&mut self) -> Option<Result<Event<'a>, Flaw>> {
        let (bytes, start) = (self.bytes, self.position);
        let Some(claim) = Plausible::at(bytes, start) else {
            return self.skip_garbage().map(Err);
        };
        let claimed_end = start.saturating_add(claim.event_len());
        if let Some(later) = self.later_event_within(start..claimed_end, claim.header) {
            let reason = "the event is cut short, or its length is wrong";
            return Some(Err(self.lose_until(later, DamageKind::BadLength, reason)));
        }
        let Some(event) = Event::at(bytes, start) else {
            return Some(Err(self.lose_the_rest()));
        };
        let last_sector = (claimed_end - 1) / SECTOR * SECTOR;
        if last_sector > start && is_zero(tail(head(bytes, claimed_end + SYNC.len()), last_sector))
        {
            let resume = self.next_confirmed(claimed_end);
            let torn = is_zero(tail(bytes, claimed_end));
            let kind = if torn { DamageKind::TornTail } else { DamageKind::Zeroed };
            return Some(Err(self.lose_until(resume, kind, "zeros start inside an event")));
        }
        self.position = claimed_end;
        Some(Ok(event))
    }

    /// Deals with an event that passes the end of the file, and holds only older ones if any.
    fn lose_the_rest(&mut self) -> Flaw {
        let end = self.bytes.len();
        let last = confirmed_within(self.bytes, self.position + 1..end).last();
        if last.is_some_and(|event| event.end() == end) {
            let reason = "the event is cut short, or its length is wrong. Older events run from inside \
                          it to the end of the file; they may be its payload, and are not read";
            self.lose_until(end, DamageKind::BadLength, reason)
        } else {
            self.lose_until(end, DamageKind::TornTail, "the file ends inside an event")
        }
    }

    /// Skips to the next confirmed event. Zeros up to the end of the file are only padding.
    fn skip_garbage(&mut self) -> Option<Flaw> {
        let rest = tail(self.bytes, self.position);
        if is_zero(rest) {
            self.position = self.bytes.len();
            return None;
        }
        let resume = self.next_confirmed(self.position + 1);
        let (kind, reason) = if !starts_like(rest, &SYNC) {
            if is_zero(head(rest, resume - self.position)) {
                (DamageKind::Zeroed, "zeros stand between events")
            } else {
                (DamageKind::Garbage, "no event starts here")
            }
        } else if is_zero(tail(rest, size_of::<EventHeader>())) {
            (DamageKind::TornTail, "the file ends inside an event's header")
        } else {
            (DamageKind::BadLength, "the event's lengths are out of range")
        };
        Some(self.lose_until(resume, kind, reason))
    }

    fn lose_until(&mut self, resume: usize, kind: DamageKind, reason: &'static str) -> Flaw {
        Flaw::new(kind, std::mem::replace(&mut self.position, resume)..resume, reason)
    }

    fn next_confirmed(&self, from: usize) -> usize {
        let found = confirmed_within(self.bytes, from..self.bytes.len()).next();
        found.map_or(self.bytes.len(), |event| event.start())
    }

    /// The first event inside `claimed` that cannot be part of the claimant's payload: one that is
    /// not older than it, or whose chain steps over its end.
    fn later_event_within(
        &mut self,
        claimed: Range<usize>,
        claimant: &EventHeader,
    ) -> Option<usize> {
        // The next event of each chain that is known to stay inside, so that it is walked once.
        let mut inside = BTreeSet::new();
        for event in confirmed_within(self.bytes, claimed.start + 1..claimed.end) {
            if event.timestamp_us() >= claimant.timestamp.get() {
                return Some(event.start());
            }
            if claimed.end < self.bytes.len() {
                if !inside.remove(&event.start()) && self.steps_over(event, claimed.end) {
                    return Some(event.start());
                }
                if inside.len() < MAX_NESTING {
                    inside.insert(event.end());
                }
                while inside.first().is_some_and(|&next| next <= event.start()) {
                    inside.pop_first();
                }
            }
        }
        None
    }

    fn steps_over(&mut self, mut event: Event<'a>, end: usize) -> bool {
        let mut trail = Trail::new(self.bytes, event.start());
        while event.end() < end && self.lookahead > 0 {
            trail.reach(event.start());
            self.lookahead -= 1;
            let Some(next) = Event::confirmed_at(self.bytes, event.end()) else { return false };
            event = next;
        }
        event.end() > end
    }
}

/// How many chains of embedded events are remembered at once.
const MAX_NESTING: usize = 1024;

/// Where the sync words that start in `range` lie.
pub(super) fn sync_words(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = usize> {
    find_all(bytes, range, &SYNC)
}

fn confirmed_within(bytes: &[u8], range: Range<usize>) -> impl Iterator<Item = Event<'_>> {
    sync_words(bytes, range).filter_map(|position| Event::confirmed_at(bytes, position))
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Event<'a>, Flaw>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(event) = Event::confirmed_at(self.bytes, self.position) else {
            return self.recover();
        };
        self.position = event.end();
        Some(Ok(event))
    }
}

impl Walk for Reader<'_> {
    type Frame = EventFrame;

    fn position(&self) -> usize {
        self.position
    }

    #[inline]
    fn step(&mut self) -> Option<Result<Step<EventFrame>, Flaw>> {
        Some(self.next()?.map(|event| Step::record(event.frame())))
    }

    fn adopt(&mut self, frames: &mut [EventFrame], end: usize) -> Adopted {
        self.position = end;
        Adopted::records(frames.len())
    }
}

impl<'a> Settle<'a> for Reader<'a> {
    fn grow(&mut self, bytes: &'a [u8]) {
        self.lookahead += bytes.len() / EVENT_BUDGET - self.bytes.len() / EVENT_BUDGET;
        self.bytes = bytes;
    }

    /// Recovery weighs the headers up to where it goes on, and those inside the event that was claimed.
    fn settled_step(&mut self) -> Option<Result<Step<EventFrame>, Flaw>> {
        let (bytes, start) = (self.bytes, self.position);
        if awaits_bytes(bytes, start) {
            return None;
        }
        if Event::confirmed_at(bytes, start).is_some() {
            return self.step();
        }
        let mut trial = self.clone();
        let step = trial.step()?;
        let claimed_end = Plausible::at(bytes, start).map_or(start, |it| start + it.event_len());
        let weighed = start.max(self.complete_until)..trial.position.max(claimed_end) + 1;
        trial.complete_until = self.complete_until.max(weighed.end);
        let is_settled = trial.position < bytes.len()
            && trial.lookahead > 0
            && !sync_words(bytes, weighed).any(|at| awaits_bytes(bytes, at));
        is_settled.then(|| {
            *self = trial;
            step
        })
    }
}

/// Whether it takes more bytes to tell if a confirmed event starts at `position`.
fn awaits_bytes(bytes: &[u8], position: usize) -> bool {
    let needed = Plausible::at(bytes, position)
        .map_or(size_of::<EventHeader>(), |claim| claim.event_len() + SYNC.len());
    tail(bytes, position).len() < needed
}

impl std::fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("position", &self.position).finish_non_exhaustive()
    }
}
