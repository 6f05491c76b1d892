//! What a scan keeps of a block.

use std::iter::Empty;

use zerocopy::{NativeEndian, Usize};

use super::Sample;
use super::layout::SampleHeader;
use crate::format::contract::{Fields, Frame, Totals, View};

#[derive(Debug, Clone, Copy)]
pub(crate) struct BlockFrame {
    start: usize,
    kind: Kind,
    // These describe a sample, and are zero for any other block.
    stream_index: u16,
    data_len: u32,
    compressed: bool,
}

#[derive(Debug, Clone, Copy)]
enum Kind {
    /// What looks like a sample. Only the reader knows which declaration its stream index stands for.
    Guessed,
    /// A confirmed sample. An aligned number would make the frame a third larger.
    Sample { declared_at: Usize<NativeEndian> },
    /// A declaration or a control block.
    Other,
}

impl BlockFrame {
    #[inline]
    pub(super) fn guessed(start: usize, header: &SampleHeader) -> Self {
        Self {
            start,
            kind: Kind::Guessed,
            stream_index: header.block.stream_index.get(),
            data_len: header.data_size.get(),
            compressed: header.compressed != 0,
        }
    }

    #[inline]
    pub(super) fn of_sample(sample: &Sample<'_>) -> Self {
        let mut frame = Self::guessed(sample.start(), sample.header());
        frame.confirm(sample.declared_at());
        frame
    }

    pub(super) fn other(start: usize) -> Self {
        Self { start, kind: Kind::Other, stream_index: 0, data_len: 0, compressed: false }
    }

    #[inline]
    pub(super) fn stream_index(&self) -> u16 {
        self.stream_index
    }

    /// Makes a guess a sample of the stream whose declaration starts at `declared_at`.
    #[inline]
    pub(super) fn confirm(&mut self, declared_at: usize) {
        self.kind = Kind::Sample { declared_at: Usize::new(declared_at) };
    }

    #[inline(always)]
    pub(super) fn totals(self) -> Option<Totals> {
        match self.kind {
            Kind::Sample { .. } => (!self.compressed).then(|| Totals::one(self.data_len.into())),
            Kind::Guessed | Kind::Other => Some(Totals::default()),
        }
    }

    /// The block's sample, if it is a confirmed one.
    #[inline(always)]
    pub(super) fn view(self, bytes: &[u8]) -> View<Sample<'_>, Empty<Sample<'_>>> {
        let Self { start, kind, data_len, compressed, .. } = self;
        let Kind::Sample { declared_at } = kind else { return View::Empty };
        match Sample::unchecked_at(bytes, start, declared_at.get(), data_len, compressed) {
            Some(sample) => View::One(sample),
            None => View::Changed,
        }
    }
}

impl Frame for BlockFrame {
    #[inline]
    fn start(&self) -> usize {
        self.start
    }
}
