//! The units of a pocolog file.

use std::ops::Range;

use super::block::claimed_end;
use super::layout::{BlockHeader, CONTROL_BLOCK, DECLARATION_BLOCK, SAMPLE_BLOCK, SampleHeader};
use super::{Declaration, Prologue};
use crate::bytes::{head, overlay, tail};
use crate::format::contract::{Facts, UnitKind, Units};

pub(crate) struct BlockUnits<'a>(pub(crate) &'a [u8]);

impl<'a> Units<'a> for BlockUnits<'a> {
    fn frame_at(&self, start: usize) -> Option<(UnitKind, usize)> {
        Some((UnitKind::Block, claimed_end(start, overlay(self.0, start)?.0)))
    }

    fn between(&self, gap: Range<usize>) -> Option<(UnitKind, usize)> {
        let prologue = Prologue::supported(self.0).filter(|_| gap.start == 0)?;
        Some((UnitKind::FileHeader, prologue.size))
    }

    fn facts(&self, kind: UnitKind, range: Range<usize>, _: bool) -> Facts<'a> {
        let bytes = tail(head(self.0, range.end), range.start);
        let facts = match kind {
            UnitKind::Padding => Some(Facts::of_unused(bytes)),
            UnitKind::FileHeader => Prologue::parse(bytes).map(|prologue| {
                Facts::default()
                    .with("version", prologue.version)
                    .with("big_endian", prologue.big_endian)
            }),
            _ => block(bytes),
        };
        facts.unwrap_or_default()
    }
}

fn block(bytes: &[u8]) -> Option<Facts<'_>> {
    let (header, _) = overlay::<BlockHeader>(bytes, 0)?;
    let (name, body) = match header.block_type {
        DECLARATION_BLOCK => ("declaration", declaration(bytes)),
        SAMPLE_BLOCK => ("sample", sample(bytes)),
        CONTROL_BLOCK => ("control", None),
        _ => return None,
    };
    let facts = Facts::default()
        .with("type", name)
        .with("stream_index", header.stream_index.get())
        .with("body_size", header.body_size.get());
    Some(facts.and(body.unwrap_or_default()))
}

fn declaration(bytes: &[u8]) -> Option<Facts<'_>> {
    let declaration = Declaration::at(bytes, 0)?;
    let facts = Facts::default()
        .with("stream", declaration.name())
        .with("type_name", declaration.type_name())
        .with("registry_length", declaration.registry().map(<[u8]>::len))
        .with("metadata_length", declaration.metadata().map(<[u8]>::len));
    Some(facts)
}

fn sample(bytes: &[u8]) -> Option<Facts<'_>> {
    let (header, _) = overlay::<SampleHeader>(bytes, 0)?;
    let facts = Facts::default()
        .with("real_time_ns", header.real_time.as_nanos())
        .with("logical_time_ns", header.logical_time.as_nanos())
        .with("data_size", header.data_size.get())
        .with("compressed", header.compressed != 0);
    Some(facts)
}
