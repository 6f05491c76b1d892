use std::fmt;
use std::ops::Range;

use super::Batch;
use super::findings::Span;
use super::wary::Wary;
use crate::bytes::head;
use crate::format::contract::{Settle, Walk};
use crate::format::{NativeReader, each_format};
use crate::{DamageKind, Flaw, LogFile, LogFileExt};

/// The sequential part of a scan: it confirms batches, in log order, and numbers their records.
pub struct Walker<'a> {
    reader: Option<NativeReader<'a>>,
    next_index: u64,
    strict: bool,
    stopped: bool,
    /// Whether the reader of a flow can go no further in this round.
    is_waiting: bool,
    /// Where the declarations lie that it has passed, to which later records lead back.
    declarations: Vec<Range<usize>>,
}

impl<'a> Walker<'a> {
    /// A walker at the start of a log. A `strict` one ends the log with its first damage, and
    /// inflates every compressed payload to be sure of finding it.
    pub fn new(strict: bool) -> Self {
        let declarations = Vec::new();
        Self {
            reader: None,
            next_index: 0,
            strict,
            stopped: false,
            is_waiting: false,
            declarations,
        }
    }

    /// Settles what `batch` holds. Every split of the log must come through here, in order.
    pub fn confirm(&mut self, batch: &mut Batch<'a>) {
        self.next_index += batch.split.opens().map_or(0, |stretch| stretch.skipped_records);
        batch.first_index = self.next_index;
        if self.stopped || self.is_waiting {
            return;
        }
        let (split, file) = (&batch.split, batch.split.file);
        if let Some(stretch) = split.opens() {
            self.reader =
                Some(file.framing().reader(file.bytes(), stretch.range.start, &stretch.context));
        }
        let Some(reader) = &mut self.reader else { return };
        let (arrived, _releasing) = (split.bytes().len(), file.releasing());
        if arrived < file.bytes().len() {
            each_format!(NativeReader, reader, reader => {
                let mut wary = Wary { reader, arrived, is_waiting: false };
                batch.found.walk(&mut wary, split.range.end);
                self.is_waiting = wary.is_waiting;
            });
        } else if !file.has_faulted() {
            let until = if split.ends_file() { usize::MAX } else { split.range.end };
            each_format!(NativeReader, reader, reader => batch.found.walk(reader, until));
        }
        if file.has_faulted() {
            // What was found may rest on the guard's zeros, and the rest of the file is gone.
            let lost = split.range.start..file.bytes().len();
            batch.found.clear();
            batch.found.spans.push(Span::Flaw(cut_while_read(lost)));
            self.reader = None;
        } else if split.ends_file() {
            batch.found.spans.extend(file.spool_flaw().cloned().map(Span::Flaw));
        }
        if split.is_of_flow() {
            self.declarations.extend(batch.declarations());
        }
        self.next_index += batch.found.records;
        self.stopped = self.strict && batch.end_at_first_damage();
    }

    /// Whether a strict walk has met damage, so that all later batches are empty.
    pub fn has_stopped(&self) -> bool {
        self.stopped
    }

    /// Goes on with a flow's `file`, of which so many bytes have `arrived`.
    pub(super) fn begin_round(&mut self, file: &'a LogFile, arrived: usize) {
        let bytes = head(file.bytes(), arrived);
        let reader = self.reader.get_or_insert_with(|| file.framing().reader(bytes, 0, &[]));
        each_format!(NativeReader, reader, reader => reader.grow(bytes));
        self.is_waiting = false;
    }

    pub(super) fn position(&self) -> usize {
        self.reader.as_ref().map_or(0, |it| each_format!(NativeReader, it, it => it.position()))
    }

    pub(super) fn is_waiting(&self) -> bool {
        self.is_waiting
    }

    pub(super) fn take_declarations(&mut self) -> Vec<Range<usize>> {
        std::mem::take(&mut self.declarations)
    }
}

pub(super) fn cut_while_read(lost: Range<usize>) -> Flaw {
    Flaw::new(DamageKind::Changed, lost, "the file was cut short while it was being read")
}

impl fmt::Debug for Walker<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walker").field("next_index", &self.next_index).finish_non_exhaustive()
    }
}
