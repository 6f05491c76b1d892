//! The records of one split.

use std::ops::{ControlFlow, Range};

use super::findings::{Findings, Span};
use super::{Catalog, Split};
use crate::format::contract::{Declared, Frame, Guesses, Scan, View};
use crate::format::{AnyFraming, ChangedAt, IntoNative, Remainder, StreamState, each_format};
use crate::{Damage, LogFile, LogFileExt, Record};

/// The records and damage that start in one split of a log, in order.
#[derive(Debug)]
pub struct Batch<'a> {
    pub(super) split: Split<'a>,
    pub(super) found: Findings,
    pub(super) first_index: u64,
    /// In a strict scan: the damage that ends it, and the number of the first record left out.
    pub(super) stop: Option<Box<(u64, Damage)>>,
}

impl<'a> Batch<'a> {
    /// An unread batch for `split`, which takes over the memory of a `spent` one.
    pub fn new(split: Split<'a>, spent: Option<Self>) -> Self {
        let mut found = spent.map(|batch| batch.found).unwrap_or_default();
        found.clear();
        Self { split, found, first_index: 0, stop: None }
    }

    /// Checks what looks like records in the split, to spare [`Walker`](super::Walker) the work.
    pub fn guess(&mut self) {
        let (file, range, budget) =
            (self.split.file, self.split.range.clone(), self.split.budget());
        if !file.has_faulted() {
            let _releasing = file.releasing();
            let Findings { frames, runs, .. } = &mut self.found;
            each_format!(AnyFraming, file.framing(), framing => {
                framing.guess(self.split.bytes(), range, Guesses { frames: frames.as_mut(), runs }, budget);
            });
        }
    }

    /// Lets the system drop the pages up to this split's end from this process. Records stay valid.
    pub fn release(&self) {
        self.split.file.release(self.split.claim_spent());
    }

    /// The file that the split is part of.
    pub fn file(&self) -> &'a LogFile {
        self.split.file
    }

    /// The split's bytes in that file. Its last record may end beyond them.
    pub fn range(&self) -> Range<u64> {
        self.split.range.start as u64..self.split.range.end as u64
    }

    /// Where a [`Stretch`](super::Stretch) can start so as to give this batch and all after it.
    pub fn resume_point(&self) -> Option<usize> {
        match self.found.spans.first() {
            _ if self.split.range.start == 0 => Some(0),
            Some(Span::Frames(numbers)) => each_format!(AnyFraming, self.file().framing(), it => {
                Some(self.found.frames.of(it)[numbers.start].start())
            }),
            _ => None,
        }
    }

    /// Where the split holds things that later records depend on, such as declarations.
    pub fn context(&self) -> &[usize] {
        &self.found.context
    }

    /// The streams that the split declares, with or without records.
    pub fn declared_streams(&self) -> Vec<&'a [u8]> {
        let mut catalog = Catalog::default();
        self.add_declarations(u64::MAX, &mut catalog);
        // Where a format keeps state, even no frames declare the file's stream.
        self.add_state(0..0, &mut catalog);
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
        each_format!(AnyFraming, self.file().framing(), framing => {
            self.fold_frames(framing, self.found.frames.of(framing), init, step)
        })
    }

    fn fold_frames<S: Scan<Record<'a>: IntoNative<'a>>, T, B>(
        &self,
        framing: &S,
        frames: &[S::Frame],
        mut folded: T,
        mut step: impl FnMut(T, Result<Record<'a>, Damage>) -> ControlFlow<B, T>,
    ) -> ControlFlow<B, T> {
        let (file, mut index) = (self.split.file, self.first_index);
        let bytes = file.bytes();
        for span in &self.found.spans {
            let numbers = match span {
                Span::Frames(numbers) => numbers.clone(),
                Span::Flaw(flaw) => {
                    folded = step(folded, Err(file.damage(flaw.clone())))?;
                    continue;
                }
            };
            for &frame in &frames[numbers] {
                match framing.view(bytes, frame) {
                    View::One(record) => {
                        folded = step(folded, Ok(Record::new(file, index, record.into_native())))?;
                        index += 1;
                    }
                    View::Many(records) => {
                        for record in records {
                            let record = Record::new(file, index, record.into_native());
                            folded = step(folded, Ok(record))?;
                            index += 1;
                        }
                    }
                    View::Empty => {}
                    View::Changed => folded = step(folded, Err(file.changed_at(frame.start())))?,
                }
            }
        }
        ControlFlow::Continue(folded)
    }

    /// What the split holds besides records.
    pub fn catalog(&self) -> Catalog<'a> {
        let (file, mut catalog) = (self.split.file, Catalog::default());
        let (stream, payload_type) = (file.stream(), file.payload_type());
        if self.split.range.start == 0 && (stream.is_some() || payload_type.is_some()) {
            catalog.declare(stream, payload_type.map(str::as_bytes));
        }
        let end = self.stop.as_deref().map_or(u64::MAX, |(_, damage)| damage.range().start);
        self.add_declarations(end, &mut catalog);
        self.add_state(0..0, &mut catalog);
        for span in &self.found.spans {
            if let Span::Frames(numbers) = span {
                let kept = each_format!(AnyFraming, file.framing(), framing => {
                    let frames = &self.found.frames.of(framing)[numbers.clone()];
                    frames.partition_point(|frame| (frame.start() as u64) < end)
                });
                self.add_state(numbers.start..numbers.start + kept, &mut catalog);
            }
        }
        catalog
    }

    /// Notes the streams that are declared before the position `end`.
    fn add_declarations(&self, end: u64, catalog: &mut Catalog<'a>) {
        let (framing, bytes) = (self.file().framing(), self.file().bytes());
        for &start in self.context().iter().filter(|&&start| (start as u64) < end) {
            let declared = each_format!(AnyFraming, framing, it => it.declared(bytes, start));
            if let Some(Declared { name, type_name, .. }) = declared {
                catalog.declare(Some(name), Some(type_name));
            }
        }
    }

    /// The bytes of the declarations in the split.
    pub(super) fn declarations(&self) -> impl Iterator<Item = Range<usize>> {
        let (framing, bytes) = (self.file().framing(), self.file().bytes());
        self.context().iter().filter_map(move |&start| {
            Some(start..each_format!(AnyFraming, framing, it => it.declared(bytes, start))?.end)
        })
    }

    /// Notes the state that the frames with these `numbers` leave the file's stream in.
    fn add_state(&self, numbers: Range<usize>, catalog: &mut Catalog<'a>) {
        let (file, frames) = (self.split.file, &self.found.frames);
        if let Some(state) = StreamState::replay(file.framing(), file.bytes(), frames, numbers) {
            catalog.add_state(file.stream(), state);
        }
    }

    /// Makes the batch end with its first damage, and says whether it has any.
    pub(super) fn end_at_first_damage(&mut self) -> bool {
        let mut index = self.first_index;
        let first = self.records().find_map(|item| {
            item.and_then(|record| record.try_len()).inspect(|_| index += 1).err()
        });
        self.stop = first.map(|damage| Box::new((index, damage)));
        self.stop.is_some()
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
            stop_index: batch.stop.as_deref().map_or(u64::MAX, |(index, _)| *index),
        }
    }

    #[inline]
    pub(super) fn next(&mut self, batch: &Batch<'a>) -> Option<Result<Record<'a>, Damage>> {
        if self.index >= self.stop_index {
            return self.stop(batch);
        }
        let file = batch.split.file;
        let native = loop {
            if let Some(native) = self.remainder.next() {
                break native;
            }
            if let Some(number) = self.frames.next() {
                let frames = &batch.found.frames;
                match file.framing().view(file.bytes(), frames, number, &mut self.remainder) {
                    Ok(Some(native)) => break native,
                    Ok(None) => continue,
                    Err(ChangedAt(start)) => return Some(Err(file.changed_at(start))),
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
        let (_, damage) = batch.stop.as_deref().filter(|_| self.index == self.stop_index)?;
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
