//! The one parallel path, which every scan takes.
//!
//! Each piece is guessed (in parallel), confirmed (in order), mapped (in parallel) and finished (in
//! order). A fixed number of pieces is under way at once, which bounds memory. No task ever waits
//! for another, so callers may use rayon inside their closures.

use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use maplog_core::Stage;
use maplog_core::scan::Walker;
use rayon::Scope;

use super::batch::Contents;
use super::in_order::{InOrder, lock};
use super::{Batch, Feed};
use crate::ReadOptions;

/// Pieces under way for each thread: enough that one slow piece does not idle the others.
const PIECES_PER_THREAD: usize = 4;

/// A parallel scan, not yet started. It runs on the current rayon pool.
pub(crate) struct Scan<'a> {
    feed: Feed<'a>,
    pub(crate) options: &'a ReadOptions,
    strict: bool,
}

impl<'a> Scan<'a> {
    pub(crate) fn new(feed: Feed<'a>, options: &'a ReadOptions, strict: bool) -> Self {
        Self { feed, options, strict }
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
        let finish = move |mapped, batch: &Batch<'a>| {
            done += batch.weight();
            self.options.source.progress.report(Stage::Scanning, done, total);
            finish(mapped, batch)
        };
        let pipeline = Pipeline {
            feed: Mutex::new((0, self.feed)),
            no_more_pieces: AtomicBool::new(false),
            confirm: InOrder::new((Walker::new(self.strict), ticket)),
            map,
            finish: InOrder::new(Some(finish)),
        };
        rayon::scope(|scope| {
            for _ in 0..rayon::current_num_threads() * PIECES_PER_THREAD {
                scope.spawn(|scope| pipeline.start_piece(scope, None));
            }
        });
    }
}

struct Pipeline<'a, MakeTicket, Map, Finish, T> {
    /// With the number of batches taken from it.
    feed: Mutex<(u64, Feed<'a>)>,
    no_more_pieces: AtomicBool,
    confirm: InOrder<(Walker<'a>, MakeTicket), Batch<'a>>,
    map: Map,
    /// The closure is dropped once it has asked to stop.
    finish: InOrder<Option<Finish>, (T, Batch<'a>)>,
}

impl<'a, MakeTicket, Ticket, Map, Finish, T> Pipeline<'a, MakeTicket, Map, Finish, T>
where
    MakeTicket: FnMut() -> Option<Ticket> + Send,
    Ticket: Send,
    Map: Fn(Ticket, &Batch<'a>) -> T + Sync,
    Finish: FnMut(T, &Batch<'a>) -> ControlFlow<()> + Send,
    T: Send,
{
    fn start_piece<'s>(&'s self, scope: &Scope<'s>, spent: Option<Batch<'a>>)
    where
        Ticket: 's,
    {
        spent.iter().for_each(Batch::release);
        if self.no_more_pieces.load(Ordering::Relaxed) {
            return;
        }
        let (number, mut batch) = {
            let (taken, feed) = &mut *lock(&self.feed);
            let Some(batch) = feed.next(spent) else { return };
            (std::mem::replace(taken, *taken + 1), batch)
        };
        if let Contents::Scanned(piece, _) = &mut batch.0 {
            piece.guess();
        }
        self.confirm.submit(number, batch, |(walker, ticket), number, mut batch| {
            let Some(ticket) = ticket().filter(|_| !walker.has_stopped()) else {
                return self.no_more_pieces.store(true, Ordering::Relaxed);
            };
            if let Contents::Scanned(piece, _) = &mut batch.0 {
                walker.confirm(piece);
            }
            // A thread runs its newest task first, so this usually finds the piece in its cache.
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
                scope.spawn(move |scope| self.start_piece(scope, Some(batch)));
            } else {
                *finish = None;
                self.no_more_pieces.store(true, Ordering::Relaxed);
            }
        });
    }
}
