use std::iter::Empty;
use std::ops::Range;

use memchr::memchr;

use super::block::{claimed_end, sample_at};
use super::layout::{BlockHeader, DECLARATION_BLOCK, FileHeader, SAMPLE_BLOCK, SampleHeader};
use super::{BlockFrame, Declaration, Prologue, Reader, Sample};
use crate::bytes::overlay;
use crate::format::contract::{
    Budget, Declared, Describe, Follow, Guess, Guesses, Keys, Locator, Lookup, Scan, Totals, View,
};

/// A frame is a block.
#[derive(Clone)]
pub(crate) struct BlockFraming(Option<Prologue>);

impl BlockFraming {
    pub(crate) fn new(bytes: &[u8]) -> Self {
        Self(Prologue::supported(bytes))
    }
}

impl Describe for BlockFraming {
    fn variant(&self) -> String {
        let Some(prologue) = self.0 else { return "Rock log, no prologue".to_owned() };
        let order = if prologue.big_endian { "big" } else { "little" };
        let short = if prologue.size < size_of::<FileHeader>() { ", 12-byte prologue" } else { "" };
        format!("Rock log, {order}-endian{short}")
    }
}

impl Lookup for BlockFraming {
    type Record<'a> = Sample<'a>;

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Sample<'a>> {
        Sample::at(bytes, locator.position, locator.context)
    }
}

impl Scan for BlockFraming {
    type Frame = BlockFrame;
    type Reader<'a> = Reader<'a>;
    type Records<'a> = Empty<Sample<'a>>;

    fn guess(
        &self,
        bytes: &[u8],
        split: Range<usize>,
        guesses: Guesses<'_, BlockFrame>,
        _: &Budget,
    ) {
        guesses.collect(
            bytes,
            split,
            |range| Some(range.start + memchr(SAMPLE_BLOCK, bytes.get(range)?)?),
            |at| {
                let (header, data) = sample_at(bytes, at)?;
                let next = at + size_of::<SampleHeader>() + data.len();
                Some(Guess { frame: BlockFrame::guessed(at, header), next })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8], start: usize, context: &[usize]) -> Reader<'a> {
        Reader::resume(bytes, start, context)
    }

    #[inline(always)]
    fn totals(&self, frame: BlockFrame) -> Option<Totals> {
        frame.totals()
    }

    #[inline(always)]
    fn view<'a>(&self, bytes: &'a [u8], frame: BlockFrame) -> View<Sample<'a>, Self::Records<'a>> {
        frame.view(bytes)
    }

    fn declared<'a>(&self, bytes: &'a [u8], start: usize) -> Option<Declared<'a>> {
        let declaration = Declaration::at(bytes, start)?;
        let end = claimed_end(start, declaration.header());
        Some(Declared { name: declaration.name(), type_name: declaration.type_name(), end })
    }
}

impl Follow for BlockFraming {
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        overlay::<BlockHeader>(bytes, start).is_some_and(|(header, _)| {
            header.block_type == DECLARATION_BLOCK && claimed_end(start, header) > bytes.len()
        })
    }
}

impl Keys for BlockFraming {}
