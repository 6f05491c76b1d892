//! The one parallel path, which every scan takes.
//!
//! Each split is guessed (in parallel), confirmed (in order), mapped (in parallel) and finished (in
//! order). A fixed number of splits is under way at once, which bounds memory. No task ever waits
//! for another, so callers may use rayon inside their closures.
//!
//! A scan that thins its streams has two more steps before the map: each batch is tallied (in
//! parallel), and told what came before it (in order).
//!
//! A source that is still arriving goes through the same pipeline in rounds. Only the calling thread
//! waits for it, between two rounds.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use maplog_core::Stage;
use maplog_core::scan::{Flow, Walker};
use rayon::Scope;

use super::batch::{Batch, Contents};
use super::feed::Feed;
use super::in_order::InOrder;
use crate::cancel::Cancel;
use crate::filter::{Every, Thinner};
use crate::lock;
use crate::options::ReadOptions;

/// Splits under way for each thread: enough that one slow split does not idle the others.
const SPLITS_PER_THREAD: usize = 4;

/// A parallel scan, not yet started. It runs on the current rayon pool.
pub(crate) struct Scan<'a> {
    feed: Feed<'a>,
    pub(crate) options: &'a ReadOptions,
    strict: bool,
    cancel: Cancel<'a>,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(
        feed: Feed<'a>,
        options: &'a ReadOptions,
        strict: bool,
        cancel: Cancel<'a>,
    ) -> Self {
        Self { feed, options, strict, cancel }
    }

    /// Calls `map` on batches in parallel, and `finish` on the results one at a time in log order.
    /// The first error of `finish` ends the scan.
    pub(crate) fn in_order<T: Send, E: Send>(
        self,
        map: impl Fn(&Batch<'a>) -> T + Sync,
        mut finish: impl FnMut(T, &Batch<'a>) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let mut outcome = Ok(());
        self.run(
            || Some(()),
            |(), batch| map(batch),
            |mapped, batch| {
                outcome = finish(mapped, batch);
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        outcome
    }

    /// As [`in_order`](Self::in_order), with a `ticket` made for each batch in log order. The scan
    /// ends early when there is none.
    pub(crate) fn run<Ticket: Send, T: Send>(
        self,
        ticket: impl FnMut() -> Option<Ticket> + Send,
        map: impl Fn(Ticket, &Batch<'a>) -> T + Sync,
        mut finish: impl FnMut(T, &Batch<'a>) -> ControlFlow<()> + Send,
    ) {
        let (mut done, total) = (0, self.feed.total);
        let (options, inflow) = (self.options, self.options.inflow.as_deref());
        let map = |ticket, batch: &Batch<'a>| {
            let mapped = map(ticket, batch);
            inflow.inspect(|it| it.note_streams(batch, options.files.limits.streams));
            mapped
        };
        let finish = move |mapped, batch: &Batch<'a>| {
            // A flow tells of its own progress.
            if inflow.is_none() {
                done += batch.weight();
                options.files.progress.report(Stage::Scanning, done, total);
            }
            finish(mapped, batch)
        };
        let mut pipeline = Pipeline {
            thin: self.feed.every.map(|every| (every, InOrder::new(Thinner::new(every)))),
            feed: Mutex::new((0, self.feed)),
            cancel: self.cancel,
            no_more_splits: AtomicBool::new(false),
            confirm: InOrder::new((Walker::new(self.strict), ticket)),
            map,
            finish: InOrder::new(Some(finish)),
        };
        match inflow {
            Some(inflow) => pipeline.run_rounds(&inflow.flow, options.split_size),
            None => pipeline.run(),
        }
    }
}

/// A batch with its ticket and its own tally.
type Tallied<'a, Ticket> = (Ticket, Batch<'a>, Thinner);

struct Pipeline<'a, MakeTicket, Ticket, Map, Finish, T> {
    /// With the number of batches taken from it.
    feed: Mutex<(u64, Feed<'a>)>,
    cancel: Cancel<'a>,
    no_more_splits: AtomicBool,
    confirm: InOrder<(Walker<'a>, MakeTicket), Batch<'a>>,
    thin: Option<(Every, InOrder<Thinner, Tallied<'a, Ticket>>)>,
    map: Map,
    /// The closure is dropped once it has asked to stop.
    finish: InOrder<Option<Finish>, (T, Batch<'a>)>,
}

impl<'a, MakeTicket, Ticket, Map, Finish, T> Pipeline<'a, MakeTicket, Ticket, Map, Finish, T>
where
    MakeTicket: FnMut() -> Option<Ticket> + Send,
    Ticket: Send,
    Map: Fn(Ticket, &Batch<'a>) -> T + Sync,
    Finish: FnMut(T, &Batch<'a>) -> ControlFlow<()> + Send,
    T: Send,
{
    /// Works through all that the feed has.
    fn run(&self) {
        rayon::scope(|scope| {
            for _ in 0..rayon::current_num_threads() * SPLITS_PER_THREAD {
                scope.spawn(|scope| self.start_split(scope, None));
            }
        });
    }

    /// Works through `flow` in place of the feed's own splits.
    fn run_rounds(&mut self, flow: &'a Flow, split_size: usize) {
        let Some(mut rounds) = flow.rounds() else { return };
        while !*self.no_more_splits.get_mut()
            && let Some((walker, _)) = self.confirm.state()
            && let Some(round) = rounds.next(walker, split_size)
        {
            match lock(&self.feed).1.splitter() {
                Some(splits) => *splits = round,
                None => return flow.refuse(),
            }
            self.run();
        }
    }

    fn start_split<'s>(&'s self, scope: &Scope<'s>, spent: Option<Batch<'a>>)
    where
        Ticket: 's,
    {
        if let Some(spent) = &spent {
            spent.release();
        }
        if self.no_more_splits.load(Ordering::Relaxed) {
            return;
        }
        let (number, mut batch) = {
            let (taken, feed) = &mut *lock(&self.feed);
            let Some(batch) = feed.next(spent, self.cancel) else { return };
            (std::mem::replace(taken, *taken + 1), batch)
        };
        if let Contents::Scanned(split, _) = &mut batch.0 {
            split.guess();
        }
        self.confirm.submit(number, batch, |(walker, ticket), number, mut batch| {
            let Some(ticket) = ticket().filter(|_| !walker.has_stopped()) else {
                return self.no_more_splits.store(true, Ordering::Relaxed);
            };
            if let Contents::Scanned(split, _) = &mut batch.0 {
                walker.confirm(split);
            }
            // A thread runs its newest task first, so this usually finds the split in its cache.
            scope.spawn(move |scope| self.thin_and_map(scope, number, ticket, batch));
        });
    }

    fn thin_and_map<'s>(&'s self, scope: &Scope<'s>, number: u64, ticket: Ticket, batch: Batch<'a>)
    where
        Ticket: 's,
    {
        let Some((every, thin)) = &self.thin else {
            return self.map_and_finish(scope, number, ticket, batch);
        };
        let tally = batch.tally(*every);
        thin.submit(number, (ticket, batch, tally), |earlier, number, (ticket, batch, tally)| {
            let batch = Batch(Contents::Thinned(Box::new(batch), earlier.pass_over(tally)));
            scope.spawn(move |scope| self.map_and_finish(scope, number, ticket, batch));
        });
    }

    fn map_and_finish<'s>(
        &'s self,
        scope: &Scope<'s>,
        number: u64,
        ticket: Ticket,
        batch: Batch<'a>,
    ) where
        Ticket: 's,
    {
        let mapped = (self.map)(ticket, &batch);
        self.finish.submit(number, (mapped, batch), |finish, _, (mapped, batch)| {
            if finish.as_mut().is_some_and(|finish| finish(mapped, &batch).is_continue()) {
                scope.spawn(move |scope| self.start_split(scope, Some(batch)));
            } else {
                *finish = None;
                self.no_more_splits.store(true, Ordering::Relaxed);
            }
        });
    }
}
