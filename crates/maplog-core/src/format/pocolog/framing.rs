use std::ops::Range;

use memchr::memchr;

use super::block::claimed_end;
use super::layout::{BlockHeader, DECLARATION_BLOCK, FileHeader, SAMPLE_BLOCK};
use super::{Declaration, Prologue, Reader, Sample};
use crate::Locator;
use crate::bytes::overlay;
use crate::format::{Fields, Framing, Native, NativeReader, Opened, Remainder};
use crate::scan::{Allowance, Catalog, Findings, Frame, Guess, Stretch, Walk};

/// A frame is a block.
pub(crate) struct BlockFraming(pub(super) Option<Prologue>);

impl Framing for BlockFraming {
    fn variant(&self) -> String {
        let Some(prologue) = self.0 else { return "Rock log, no prologue".to_owned() };
        let order = if prologue.big_endian { "big" } else { "little" };
        let short = if prologue.size < size_of::<FileHeader>() { ", 12-byte prologue" } else { "" };
        format!("Rock log, {order}-endian{short}")
    }

    fn guess(&self, bytes: &[u8], piece: Range<usize>, found: &mut Findings, _: &Allowance) {
        found.guess(
            bytes,
            piece,
            |range| Some(range.start + memchr(SAMPLE_BLOCK, bytes.get(range)?)?),
            |at| {
                // Until it is adopted, a sample has its stream's index in place of its declaration.
                let sample = Sample::at(bytes, at, 0)?;
                let frame = Frame {
                    detail: sample.header().block.stream_index.get().into(),
                    ..sample.frame()
                };
                Some(Guess { frame, next: sample.end() })
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8]) -> NativeReader<'a> {
        NativeReader::Pocolog(Reader::new(bytes))
    }

    fn walker<'a>(&'a self, stretch: &Stretch<'a>) -> Box<dyn Walk + Send + 'a> {
        Box::new(Reader::resume(stretch.file.bytes(), stretch.range.start, &stretch.context))
    }

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        Sample::at(bytes, locator.position, locator.context).map(Native::Pocolog)
    }

    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        overlay::<BlockHeader>(bytes, start).is_some_and(|(header, _)| {
            header.block_type == DECLARATION_BLOCK && claimed_end(start, header) > bytes.len()
        })
    }

    #[inline(always)]
    fn open<'a>(&self, bytes: &'a [u8], frame: Frame, _: &mut Remainder<'a>) -> Opened<'a> {
        if frame.holds_no_record() {
            return Opened::NoRecord;
        }
        match Sample::of_frame(bytes, frame) {
            Some(sample) => Opened::Record(Native::Pocolog(sample)),
            None => Opened::Changed,
        }
    }

    fn catalog<'a>(
        &self,
        bytes: &'a [u8],
        frames: &[Frame],
        _: Option<&'a [u8]>,
        catalog: &mut Catalog<'a>,
    ) {
        let others = frames.iter().filter(|frame| frame.holds_no_record());
        for declaration in others.filter_map(|frame| Declaration::at(bytes, frame.start)) {
            catalog.declare(Some(declaration.name()), Some(declaration.type_name()));
        }
    }
}
