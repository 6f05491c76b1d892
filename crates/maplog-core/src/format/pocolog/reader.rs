//! Walking the chain of sizes, and finding it again after damage.

use std::fmt;

use super::block::{awaits_bytes, claimed_end, sample_at, sample_shaped};
use super::layout::{
    BlockHeader, CONTROL_BLOCK, DECLARATION_BLOCK, FileHeader, MAGIC, SAMPLE_BLOCK, SampleHeader,
};
use super::{Block, BlockFrame, Control, Declaration, Prologue, Sample};
use crate::bytes::{Trail, find_all, find_either, head, is_zero, overlay, starts_like, tail};
use crate::format::contract::{Adopted, Fields, Frame, Settle, Step, Walk};
use crate::{DamageKind, Flaw};

/// The body of the only control commands ever defined: a time, a byte and a time.
const CONTROL_BODY_LEN: usize = 17;

/// Reads the blocks of one pocolog file in order, and goes on after damage.
#[derive(Clone)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where each stream index was last declared.
    declared: Vec<Option<usize>>,
    /// Whether recovery has ruled out a block that more bytes could have completed.
    met_the_end: bool,
}

impl<'a> Reader<'a> {
    /// Starts after the prologue. A damaged prologue is the first thing reported.
    pub fn new(bytes: &'a [u8]) -> Self {
        let position = Prologue::supported(bytes).map_or(0, |prologue| prologue.size);
        Self { bytes, position, declared: Vec::new(), met_the_end: false }
    }

    /// Starts at the block at `position`, given where the blocks before it that are no samples lie.
    pub(super) fn resume(bytes: &'a [u8], position: usize, context: &[usize]) -> Self {
        let mut reader = Self::new(bytes);
        reader.position = reader.position.max(position);
        let earlier = context.iter().filter(|&&start| start < position);
        for declaration in earlier.filter_map(|&start| Declaration::at(bytes, start)) {
            reader.declare(&declaration);
        }
        reader
    }

    fn declare(&mut self, declaration: &Declaration<'_>) {
        let index = usize::from(declaration.header().stream_index.get());
        self.declared.resize(self.declared.len().max(index + 1), None);
        self.declared[index] = Some(declaration.position() as usize);
    }

    #[inline]
    fn declared_at(&self, stream_index: u16) -> Option<usize> {
        *self.declared.get(usize::from(stream_index))?
    }

    #[inline]
    fn sample(&self, position: usize) -> Option<Sample<'a>> {
        let (header, _) = overlay::<BlockHeader>(self.bytes, position)?;
        Sample::at(self.bytes, position, self.declared_at(header.stream_index.get())?)
    }

    #[cold]
    fn other_block(&mut self) -> Option<Result<Block<'a>, Flaw>> {
        let start = self.position;
        if let Some(declaration) = Declaration::at(self.bytes, start) {
            self.declare(&declaration);
            self.position = claimed_end(start, declaration.header());
            return Some(Ok(Block::Declaration(declaration)));
        }
        if let Some(control) = Control::at(self.bytes, start).filter(|it| self.is_credible(it)) {
            self.position = claimed_end(start, control.header());
            return Some(Ok(Block::Control(control)));
        }
        if is_zero(tail(self.bytes, start)) {
            self.position = self.bytes.len();
            return None;
        }
        self.position = self.resume_point(start);
        let (kind, reason) = self.diagnose(start, self.position);
        Some(Err(Flaw::new(kind, start..self.position, reason)))
    }

    /// A control block is skipped unread, so garbage or a sample that passed for one would be a
    /// silent loss.
    fn is_credible(&mut self, control: &Control<'_>) -> bool {
        let start = control.position() as usize;
        let end = claimed_end(start, control.header());
        control.body().len() <= CONTROL_BODY_LEN
            || sample_shaped(self.bytes, start).is_none()
                && (self.resumes_at(end) || self.has_control_at(end))
    }

    fn has_control_at(&mut self, position: usize) -> bool {
        self.met_the_end |= awaits_bytes(self.bytes, position);
        Control::at(self.bytes, position).is_some()
    }

    /// Whether reading can go on at a position that the chain of sizes did not lead to.
    fn resumes_at(&mut self, position: usize) -> bool {
        self.met_the_end |= tail(self.bytes, position).len() < size_of::<SampleHeader>();
        let Some((header, _)) = overlay::<BlockHeader>(self.bytes, position) else {
            return position == self.bytes.len();
        };
        if !matches!(header.filler, 0x00 | 0xFF) {
            return false;
        }
        self.met_the_end |= awaits_bytes(self.bytes, position);
        self.sample(position).is_some_and(|sample| sample.header().compressed <= 1)
            || Declaration::at(self.bytes, position).is_some()
    }

    fn resume_point(&mut self, start: usize) -> usize {
        // Two sizes that agree can be trusted, which keeps the search out of these samples' data.
        let (mut from, mut trail) = (start, Trail::new(self.bytes, start));
        while let Some((header, _)) = sample_shaped(self.bytes, from) {
            trail.reach(from);
            let end = claimed_end(from, &header.block);
            if end > self.bytes.len() && header.block.block_type == SAMPLE_BLOCK {
                return self.bytes.len();
            }
            if self.resumes_at(end) {
                return end;
            }
            if sample_shaped(self.bytes, end).is_none() {
                break;
            }
            from = end;
        }
        let found = find_either(self.bytes, from + 1, [DECLARATION_BLOCK, SAMPLE_BLOCK])
            .find(|&position| self.resumes_at(position))
            .unwrap_or(self.bytes.len());
        self.end_of_carrier(from, found).unwrap_or(found)
    }

    /// If the search from `start` to `found` went into a log carried as a sample's data: the end
    /// of that sample, by whichever of its two sizes survives.
    fn end_of_carrier(&mut self, start: usize, found: usize) -> Option<usize> {
        let (header, _) = overlay::<SampleHeader>(self.bytes, start)?;
        let data_start = start + size_of::<SampleHeader>();
        find_all(head(self.bytes, found), data_start..found, &MAGIC).next()?;
        let by_data_size = data_start.saturating_add(header.data_size.get() as usize);
        let ends = [claimed_end(start, &header.block), by_data_size];
        ends.into_iter().filter(|&end| end > found && self.resumes_at(end)).min()
    }

    fn diagnose(&self, start: usize, resume: usize) -> (DamageKind, &'static str) {
        let lost = tail(head(self.bytes, resume), start);
        let is_last = resume == self.bytes.len();
        if start == 0 {
            return if lost.len() < size_of::<FileHeader>() && is_last && starts_like(lost, &MAGIC) {
                (DamageKind::TornTail, "the file ends inside its prologue")
            } else {
                (DamageKind::BadHeader, "the prologue is damaged")
            };
        }
        if is_zero(lost) {
            return (DamageKind::Zeroed, "zeros stand between blocks");
        }
        if sample_at(self.bytes, start).is_some() {
            return (DamageKind::UnknownType, "no declaration names the stream of these samples");
        }
        let [DECLARATION_BLOCK..=CONTROL_BLOCK, rest @ ..] = lost else {
            return (DamageKind::Garbage, "no block starts here");
        };
        let cut_short = overlay::<BlockHeader>(lost, 0)
            .is_none_or(|(header, _)| claimed_end(0, header) > lost.len());
        if is_last && cut_short && ends_with_sample(tail(lost, 1)) {
            let reason = "the block is cut short, or its sizes are wrong. Samples run from inside it to \
                          the end of the file; they may be its data, and are not read";
            (DamageKind::BadLength, reason)
        } else if is_last && (cut_short || lost.last() == Some(&0)) {
            (DamageKind::TornTail, "the file ends inside a block")
        } else if !matches!(rest, [0x00 | 0xFF, ..]) {
            (DamageKind::Garbage, "no block starts here")
        } else if sample_shaped(self.bytes, start).is_some() {
            (DamageKind::BadHeader, "the block has a sample's sizes but another type")
        } else {
            (DamageKind::BadLength, "the block's sizes disagree")
        }
    }
}

fn ends_with_sample(bytes: &[u8]) -> bool {
    find_all(bytes, 0..bytes.len(), &[SAMPLE_BLOCK]).any(|start| {
        sample_at(bytes, start).is_some_and(|(it, _)| claimed_end(start, &it.block) == bytes.len())
    })
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Block<'a>, Flaw>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(sample) = self.sample(self.position) else { return self.other_block() };
        self.position = sample.end();
        Some(Ok(Block::Sample(sample)))
    }
}

impl Walk for Reader<'_> {
    type Frame = BlockFrame;

    fn position(&self) -> usize {
        self.position
    }

    #[inline]
    fn step(&mut self) -> Option<Result<Step<BlockFrame>, Flaw>> {
        let start = self.position;
        Some(self.next()?.map(|block| match block {
            Block::Sample(sample) => Step::record(BlockFrame::of_sample(&sample)),
            Block::Declaration(_) | Block::Control(_) => Step::Context(BlockFrame::other(start)),
        }))
    }

    fn adopt(&mut self, frames: &mut [BlockFrame], end: usize) -> Adopted {
        for (taken, frame) in frames.iter_mut().enumerate() {
            let Some(declared_at) = self.declared_at(frame.stream_index()) else {
                self.position = frame.start();
                return Adopted::records(taken);
            };
            frame.confirm(declared_at);
        }
        self.position = end;
        Adopted::records(frames.len())
    }
}

impl<'a> Settle<'a> for Reader<'a> {
    fn grow(&mut self, bytes: &'a [u8]) {
        self.bytes = bytes;
    }

    fn settled_step(&mut self) -> Option<Result<Step<BlockFrame>, Flaw>> {
        let (bytes, start) = (self.bytes, self.position);
        if self.sample(start).is_some() || Declaration::at(bytes, start).is_some() {
            return self.step();
        }
        if awaits_bytes(bytes, start) {
            return None;
        }
        self.met_the_end = false;
        let step = self.step();
        if self.met_the_end || self.position == bytes.len() {
            self.position = start;
            return None;
        }
        step
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("position", &self.position).finish_non_exhaustive()
    }
}
