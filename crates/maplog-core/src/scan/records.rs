use std::iter::FusedIterator;
use std::ops::Range;

use super::batch::Cursor;
use super::findings::Span;
use super::{Batch, Splitter, Stretch, Walker};
use crate::{CancelFlag, Damage, LogFile, Record, cancel};

/// Small enough to stay in the processor's cache between checking and handing out.
const SPLIT_SIZE: usize = 256 * 1024;

/// The records and damage of a log, in order, on the calling thread.
#[derive(Debug)]
pub struct Records<'a> {
    splits: Splitter<'a>,
    walker: Walker<'a>,
    current: Option<(Batch<'a>, Cursor<'a>)>,
    /// Whether `context` and `declared` are gathered.
    gathers: bool,
    context: Vec<usize>,
    declared: Vec<&'a [u8]>,
    cancel: Option<&'a CancelFlag>,
}

/// Makes `records` end early once `flag` is set, with damage that says so.
pub fn until_cancelled<'a>(records: Records<'a>, flag: &'a CancelFlag) -> Records<'a> {
    Records { cancel: Some(flag), ..records }
}

/// Reads `stretches`. If `strict`, the first damage is the last item.
pub fn records(stretches: Vec<Stretch<'_>>, strict: bool) -> Records<'_> {
    Records {
        splits: Splitter::new(stretches, SPLIT_SIZE),
        walker: Walker::new(strict),
        current: None,
        gathers: false,
        context: Vec::new(),
        declared: Vec::new(),
        cancel: None,
    }
}

/// Gathering what lies between [`Records`], for maplog's other crates.
pub trait RecordsExt<'a> {
    /// As [`records`] that are not strict, but also keeps what the two `take` methods give.
    fn gathering(stretches: Vec<Stretch<'a>>) -> Self;

    /// Takes the [`context`](Batch::context) of the splits read since the last call.
    fn take_context(&mut self) -> Vec<usize>;

    /// Takes the [streams declared](Batch::declared_streams) in those splits.
    fn take_declared(&mut self) -> Vec<&'a [u8]>;
}

impl<'a> RecordsExt<'a> for Records<'a> {
    fn gathering(stretches: Vec<Stretch<'a>>) -> Self {
        Self { gathers: true, ..records(stretches, false) }
    }

    fn take_context(&mut self) -> Vec<usize> {
        std::mem::take(&mut self.context)
    }

    fn take_declared(&mut self) -> Vec<&'a [u8]> {
        std::mem::take(&mut self.declared)
    }
}

/// A record, or many at once.
#[derive(Debug)]
pub enum Picked<'a> {
    /// One record.
    Record(Record<'a>),
    /// All records whose frames start in a `range` of `file`. Each is readable, and there is some.
    All {
        /// Their file.
        file: &'a LogFile,
        /// Where in it their frames start.
        range: Range<u64>,
        /// How many there are.
        records: u64,
    },
}

/// The same items as `records`, but a split with nothing to report or to inflate is one.
pub fn in_bulk(mut records: Records<'_>) -> impl Iterator<Item = Result<Picked<'_>, Damage>> {
    let mut is_taken = false;
    std::iter::from_fn(move || {
        loop {
            if let Some((batch, cursor)) = records.current.as_mut().filter(|_| !is_taken)
                && let Some(item) = cursor.next(batch)
            {
                return Some(item.map(Picked::Record));
            }
            records.read_next_split(true)?;
            let (batch, _) = records.current.as_ref()?;
            let count = batch.totals().map(|totals| totals.records);
            is_taken = count.is_some();
            if let Some(records @ 1..) = count {
                return Some(Ok(Picked::All { file: batch.file(), range: batch.range(), records }));
            }
        }
    })
}

impl Records<'_> {
    fn read_next_split(&mut self, with_guesses: bool) -> Option<()> {
        let spent = self.current.take().map(|(batch, _)| batch);
        if let Some(batch) = &spent {
            batch.release();
        }
        if self.walker.has_stopped() {
            return None;
        }
        let mut batch = Batch::new(self.splits.next()?, spent);
        if self.cancel.is_some_and(CancelFlag::is_cancelled) {
            batch.found.spans.push(Span::Flaw(cancel::flaw(batch.range().start as usize)));
            self.splits = Splitter::new(Vec::new(), SPLIT_SIZE);
        } else {
            if with_guesses {
                batch.guess();
            }
            self.walker.confirm(&mut batch);
        }
        if self.gathers {
            self.context.extend(batch.context());
            self.declared.extend(batch.declared_streams());
        }
        let cursor = Cursor::new(&batch);
        self.current = Some((batch, cursor));
        Some(())
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>, Damage>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some((batch, cursor)) = &mut self.current
                && let Some(item) = cursor.next(batch)
            {
                return Some(item);
            }
            self.read_next_split(false)?;
        }
    }
}

impl FusedIterator for Records<'_> {}
