//! The records of one piece.

use std::ops::{ControlFlow, Range};

use super::findings::Span;
use super::{Catalog, Findings, Frame, Split};

use crate::format::{Framing, FramingVisitor, Opened, Remainder};
use crate::{Damage, LogFile, Record};

/// The records and damage that start in one piece of a log, in order.
#[derive(Debug)]
pub struct Batch<'a> {
    pub(super) piece: Split<'a>,
    pub(super) found: Findings,
    pub(super) first_index: u64,
    /// In a strict scan: the damage that ends it, and the number of the first record left out.
    stop: Option<(u64, Damage)>,
}

impl<'a> Batch<'a> {
    /// An unread batch for `piece`, which takes over the memory of a `spent` one.
    pub fn new(piece: Split<'a>, spent: Option<Self>) -> Self {
        let mut found = spent.map(|batch| batch.found).unwrap_or_default();
        found.clear();
        Self { piece, found, first_index: 0, stop: None }
    }

    /// Checks what looks like records in the piece, to spare [`Walker`](super::Walker) the work.
    pub fn guess(&mut self) {
        let Split { file, range, whole } = &self.piece;
        if !file.has_faulted() {
            file.framing().as_dyn().guess(file.bytes(), range.clone(), &mut self.found, &whole.1);
        }
    }

    /// Lets the system drop the piece's pages from this process. Records stay valid.
    pub fn release(&self) {
        self.piece.file.release(self.piece.range.clone());
    }

    /// The file that the piece is part of.
    pub fn file(&self) -> &'a LogFile {
        self.piece.file
    }

    /// The piece's bytes in that file. Its last record may end beyond them.
    pub fn range(&self) -> Range<u64> {
        self.piece.range.start as u64..self.piece.range.end as u64
    }

    /// Where a [`Stretch`](super::Stretch) can start so as to give this batch and all after it.
    pub fn resume_point(&self) -> Option<usize> {
        match self.found.spans.first() {
            _ if self.piece.range.start == 0 => Some(0),
            Some(Span::Frames(frames)) => Some(self.found.frames[frames.start].start),
            _ => None,
        }
    }

    /// Where the piece holds things that later records depend on, such as declarations.
    pub fn context(&self) -> &[usize] {
        &self.found.context
    }

    /// The streams that the piece declares, with or without records.
    pub fn declared_streams(&self) -> Vec<&'a [u8]> {
        let (file, mut catalog) = (self.piece.file, Catalog::default());
        let frames: Vec<_> =
            self.context().iter().map(|&start| Frame::without_record(start)).collect();
        file.framing().as_dyn().catalog(file.bytes(), &frames, file.stream(), &mut catalog);
        catalog.declared().filter_map(|(name, _)| name).collect()
    }

    /// The records and the damage, in log order.
    #[inline]
    pub fn records(&self) -> BatchRecords<'_, 'a> {
        BatchRecords { batch: self, cursor: Cursor::new(self) }
    }

    /// Folds the same items as [`records`](Self::records), in a loop compiled for the file's format.
    /// That is two to three times as fast for a small `step`.
    #[inline]
    pub fn try_fold<T, B>(
        &self,
        init: T,
        mut step: impl FnMut(T, Result<Record<'a>, Damage>) -> ControlFlow<B, T>,
    ) -> ControlFlow<B, T> {
        if self.stop.is_some() {
            return self.records().try_fold(init, &mut step as &mut dyn FnMut(_, _) -> _);
        }
        self.piece.file.framing().visit(Fold { batch: self, init, step })
    }

    /// What the piece holds besides records.
    pub fn catalog(&self) -> Catalog<'a> {
        let (file, mut catalog) = (self.piece.file, Catalog::default());
        let framing = file.framing().as_dyn();
        if self.piece.range.start == 0
            && (file.stream().is_some() || framing.payload_type().is_some())
        {
            catalog.declare(file.stream(), framing.payload_type().map(str::as_bytes));
        }
        let end = self.stop.as_ref().map_or(u64::MAX, |(_, damage)| damage.range().start);
        for span in &self.found.spans {
            if let Span::Frames(frames) = span {
                let frames = &self.found.frames[frames.clone()];
                let kept = frames.partition_point(|frame| (frame.start as u64) < end);
                framing.catalog(file.bytes(), &frames[..kept], file.stream(), &mut catalog);
            }
        }
        catalog
    }

    /// Makes the batch end with its first damage, and says whether it has any.
    pub(super) fn end_at_first_damage(&mut self) -> bool {
        let mut index = self.first_index;
        let first = self.records().find_map(|item| {
            item.and_then(|record| record.try_len()).inspect(|_| index += 1).err()
        });
        self.stop = first.map(|damage| (index, damage));
        self.stop.is_some()
    }
}

struct Fold<'b, 'a, T, F> {
    batch: &'b Batch<'a>,
    init: T,
    step: F,
}

impl<'a, T, B, F> FramingVisitor for Fold<'_, 'a, T, F>
where
    F: FnMut(T, Result<Record<'a>, Damage>) -> ControlFlow<B, T>,
{
    type Output = ControlFlow<B, T>;

    fn visit(self, framing: &impl Framing) -> ControlFlow<B, T> {
        let Self { batch, init: mut folded, mut step } = self;
        let (file, mut index) = (batch.piece.file, batch.first_index);
        let bytes = file.bytes();
        for span in &batch.found.spans {
            let frames = match span {
                Span::Frames(frames) => &batch.found.frames[frames.clone()],
                Span::Flaw(flaw) => {
                    folded = step(folded, Err(file.damage(flaw.clone())))?;
                    continue;
                }
            };
            for &frame in frames {
                let mut remainder = Remainder::Empty;
                match framing.open(bytes, frame, &mut remainder) {
                    Opened::Record(native) => {
                        folded = step(folded, Ok(Record::new(file, index, native)))?;
                        index += 1;
                    }
                    Opened::NoRecord => {}
                    Opened::Changed => folded = step(folded, Err(file.changed_at(frame.start)))?,
                }
                for native in remainder {
                    folded = step(folded, Ok(Record::new(file, index, native)))?;
                    index += 1;
                }
            }
        }
        ControlFlow::Continue(folded)
    }
}

/// A place in a batch. It is apart from the batch so that an iterator can own both.
#[derive(Debug, Clone)]
pub(super) struct Cursor<'a> {
    next_span: usize,
    frames: Range<usize>,
    remainder: Remainder<'a>,
    index: u64,
    stop_index: u64,
}

impl<'a> Cursor<'a> {
    #[inline]
    pub(super) fn new(batch: &Batch<'a>) -> Self {
        Self {
            next_span: 0,
            frames: 0..0,
            remainder: Remainder::Empty,
            index: batch.first_index,
            stop_index: batch.stop.as_ref().map_or(u64::MAX, |(index, _)| *index),
        }
    }

    #[inline]
    pub(super) fn next(&mut self, batch: &Batch<'a>) -> Option<Result<Record<'a>, Damage>> {
        if self.index >= self.stop_index {
            return self.stop(batch);
        }
        let file = batch.piece.file;
        let native = loop {
            if let Some(native) = self.remainder.next() {
                break native;
            }
            if let Some(frame) = self.frames.next() {
                let frame = batch.found.frames[frame];
                match file.framing().open(file.bytes(), frame, &mut self.remainder) {
                    Opened::Record(native) => break native,
                    Opened::NoRecord => continue,
                    Opened::Changed => return Some(Err(file.changed_at(frame.start))),
                }
            }
            let span = batch.found.spans.get(self.next_span)?;
            self.next_span += 1;
            match span {
                Span::Frames(frames) => self.frames = frames.clone(),
                Span::Flaw(flaw) => return Some(Err(file.damage(flaw.clone()))),
            }
        };
        self.index += 1;
        Some(Ok(Record::new(file, self.index - 1, native)))
    }

    #[inline]
    fn stop(&mut self, batch: &Batch<'a>) -> Option<Result<Record<'a>, Damage>> {
        let (_, damage) = batch.stop.as_ref().filter(|_| self.index == self.stop_index)?;
        self.index += 1;
        Some(Err(damage.clone()))
    }
}

/// The records and damage of a [`Batch`].
#[derive(Debug, Clone)]
pub struct BatchRecords<'b, 'a> {
    batch: &'b Batch<'a>,
    cursor: Cursor<'a>,
}

impl<'a> Iterator for BatchRecords<'_, 'a> {
    type Item = Result<Record<'a>, Damage>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.cursor.next(self.batch)
    }
}
