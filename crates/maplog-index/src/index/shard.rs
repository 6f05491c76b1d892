//! Reading a shard in place. Its checksum has been checked, but nothing else is trusted.

use std::ops::Range;

use maplog_core::{DamageKind, Flaw, Locator};
use zerocopy::FromBytes;
use zerocopy::little_endian::U64;

use super::layout::{LossEntry, RUN_SAMPLING, ShardHeader, StreamEntry, Text, Zone};

#[derive(Clone, Copy)]
pub(super) struct Shard<'t> {
    bytes: &'t [u8],
    header: &'t ShardHeader,
    pub(super) streams: &'t [StreamEntry],
    after_streams: &'t [u8],
}

/// The parts of a shard that a lookup by number does not need.
#[derive(Clone, Copy, Default)]
pub(super) struct Details<'t> {
    pub(super) zones: &'t [Zone],
    losses: &'t [LossEntry],
    contexts: &'t [U64],
    text: &'t [u8],
}

impl<'t> Shard<'t> {
    #[inline(always)]
    pub(super) fn new(bytes: &'t [u8]) -> Option<Self> {
        let (header, rest) = ShardHeader::ref_from_prefix(bytes).ok()?;
        let (streams, after_streams) =
            <[StreamEntry]>::ref_from_prefix_with_elems(rest, header.streams.get() as usize)
                .ok()?;
        Some(Self { bytes, header, streams, after_streams })
    }

    pub(super) fn details(&self) -> Option<Details<'t>> {
        let ShardHeader { zones, losses, contexts, .. } = self.header;
        let (zones, rest) =
            <[Zone]>::ref_from_prefix_with_elems(self.after_streams, zones.get() as usize).ok()?;
        let (losses, rest) =
            <[LossEntry]>::ref_from_prefix_with_elems(rest, losses.get() as usize).ok()?;
        let (contexts, text) =
            <[U64]>::ref_from_prefix_with_elems(rest, contexts.get() as usize).ok()?;
        Some(Details { zones, losses, contexts, text })
    }

    /// The place in [`streams`](Self::streams) of record `number` of the shard.
    #[inline]
    pub(super) fn stream_of(&self, number: usize) -> Option<usize> {
        self.header.stream.get(self.bytes, number)?.try_into().ok()
    }

    #[inline(always)]
    pub(super) fn locator(&self, number: usize) -> Option<Locator> {
        let (header, bytes) = (self.header, self.bytes);
        let position = header.position.get(bytes, number)?.try_into().ok()?;
        if header.has_runs == 0 {
            // Most formats have no context, which spares a lookup the wait for this column.
            let has_context = self.streams.first()?.context != 0;
            let context = if has_context {
                self.streams.get(self.stream_of(number)?)?.context.get()
            } else {
                0
            };
            return Some(Locator::alone(position, context.try_into().ok()?));
        }
        let mut run: usize = header.run.get(bytes, number / RUN_SAMPLING)?.try_into().ok()?;
        for _ in 1..RUN_SAMPLING {
            if header.run_start.get(bytes, run.checked_add(1)?)? > number as u64 {
                break;
            }
            run += 1;
        }
        let start = header.run_start.get(bytes, run)?.try_into().ok()?;
        let step = number.checked_sub(start)?;
        let frame =
            header.position.get(bytes, start)?.checked_sub(header.run_lead.get(bytes, run)?)?;
        let first_slot = if run == 0 { header.first_slot.get() } else { 0 };
        Some(Locator {
            position,
            frame: frame.try_into().ok()?,
            ordinal: header.run_ordinal.get(bytes, run)?.checked_add(step as u64)?,
            slot: Some(first_slot.wrapping_add(step as u16)),
            context: 0,
        })
    }

    /// Where the first frame from `position` on starts, among those of these `records`.
    pub(super) fn first_frame_from(&self, position: usize, records: Range<usize>) -> Option<usize> {
        let frame_of = |number| Some(self.locator(number)?.frame);
        let Range { start: mut low, end: mut high } = records;
        while low < high {
            let middle = low.midpoint(high);
            if frame_of(middle).is_some_and(|it| it < position) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        (low < records.end).then(|| frame_of(low))?
    }
}

impl<'t> Details<'t> {
    fn text(&self, text: Text) -> &'t [u8] {
        let rest = self.text.get(text.start.get() as usize..).unwrap_or_default();
        rest.get(..text.length.get() as usize).unwrap_or_default()
    }

    pub(super) fn name(&self, stream: &StreamEntry) -> Option<&'t [u8]> {
        (stream.has_name != 0).then(|| self.text(stream.name))
    }

    /// Each loss, and how many of the shard's records come before it.
    pub(super) fn losses(self) -> impl DoubleEndedIterator<Item = (usize, Flaw)> + 't {
        self.losses.iter().map(move |loss| {
            let kind = DamageKind::ALL.get(usize::from(loss.kind)).unwrap_or(&DamageKind::Garbage);
            let [start, end] = loss.range.map(|edge| edge.get() as usize);
            let reason = String::from_utf8_lossy(self.text(loss.reason)).into_owned();
            (loss.after_records.get() as usize, Flaw::new(*kind, start..end.max(start), reason))
        })
    }

    pub(super) fn contexts(self) -> impl Iterator<Item = usize> + 't {
        self.contexts.iter().map(|position| position.get() as usize)
    }
}
