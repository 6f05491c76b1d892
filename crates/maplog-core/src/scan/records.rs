use std::iter::FusedIterator;

use super::batch::Cursor;
use super::findings::Span;
use super::{Batch, Splitter, Stretch, Walker};
use crate::{CancelFlag, Damage, Record, cancel};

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

impl Records<'_> {
    fn read_next_split(&mut self) -> Option<()> {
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
            self.read_next_split()?;
        }
    }
}

impl FusedIterator for Records<'_> {}
