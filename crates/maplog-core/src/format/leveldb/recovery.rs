//! Where to go on after a broken record, and whether anything was lost.

use std::ops::Range;

use super::blocks::{Blocks, Break, Cause, Defect, closed_log_number};
use super::fragment::interpret;
use super::layout::{Header, RECYCLABLE_TIMESTAMP_SIZES, TIMESTAMP_SIZES};
use super::search::Search;
use super::{Fragment, HeaderKind};
use crate::bytes::{find_all, head, is_zero, overlay, stages, tail};
use crate::{DamageKind, Flaw};

/// How many look-alikes of the current log's headers are checksummed in a stale tail.
const MAX_LOOK_ALIKES: usize = 256;

/// The rule for going on after damage, and what it remembers.
#[derive(Clone, Default)]
pub(super) struct Recovery {
    /// Whether damaged blocks are searched.
    pub(super) salvage: bool,
    pub(super) search: Search,
    /// The end of the intact records that the reader stands at, but must pass over.
    pub(super) skip_until: Option<usize>,
}

impl Recovery {
    /// Whether the next step must be [`skip`](Self::skip).
    #[inline]
    pub(super) fn must_skip(&self) -> bool {
        self.skip_until.is_some()
    }

    /// Passes over the rest of a loss that was reported in two parts.
    #[cold]
    pub(super) fn skip(&mut self, start: usize) -> (usize, Option<Flaw>) {
        let end = self.skip_until.take().unwrap_or(start);
        let reason = format!("the zeros hide where the next record starts; {}", advice(start));
        (end, Some(Flaw::new(DamageKind::Skipped, start..end, reason)))
    }

    /// Deals with the record at `start`, which broke. Returns where reading goes on, and the loss.
    #[cold]
    pub(super) fn recover(
        &mut self,
        blocks: Blocks<'_>,
        start: usize,
        broken: Break,
    ) -> (usize, Option<Flaw>) {
        if self.salvage {
            let found = blocks.found_from(broken.at, |at| self.search.rest_of_block(blocks, at));
            return resume_among(found, blocks, start, broken);
        }
        let (resume, loss) = resume_among(blocks.intact_from(broken.at), blocks, start, broken);
        let Some(record) =
            loss.as_ref().and_then(|_| self.search.preview(blocks, broken.at, resume))
        else {
            return (resume, loss);
        };
        if broken.cause == Cause::Fragment(Defect::Zeros) {
            // One loss would say that the records are zeros too.
            self.skip_until = Some(resume);
            return (record, Some(describe(blocks, start..record, broken)));
        }
        let loss = describe(blocks, start..resume, broken);
        let reason = format!("{}; {}", loss.reason(), advice(record));
        (resume, Some(Flaw::new(loss.kind(), start..resume, reason)))
    }
}

fn advice(record: usize) -> String {
    format!("--salvage would read the intact records from byte {record}")
}

/// Goes on at the first of the `intact` fragments that continues no record.
fn resume_among<'a>(
    intact: impl Iterator<Item = Fragment<'a>>,
    blocks: Blocks<'a>,
    start: usize,
    broken: Break,
) -> (usize, Option<Flaw>) {
    let lost = |end| Some(describe(blocks, start..end, broken));
    let torn =
        |end| Some(Flaw::new(DamageKind::TornTail, start..end, "the log ends inside a record"));
    let file_end = blocks.bytes.len();
    if broken.cause == Cause::NoEnd
        && broken.at == blocks.after(start + blocks.dialect.header.size())
    {
        // Early writers left an empty FIRST at the end of a block, and began again in the next.
        if blocks.unchecked_at(start).is_some_and(|first| first.data().is_empty()) {
            return (broken.at, None);
        }
    }
    if broken.at == start && is_long_padding(blocks, start) {
        return (blocks.block_end(start), None);
    }

    let mut orphans_end = None;
    for fragment in intact {
        if !fragment.continues_record() {
            return (fragment.start(), lost(fragment.start()));
        }
        orphans_end = Some(fragment.end());
    }

    let recycled = blocks.dialect.header != HeaderKind::Plain;
    let loss = match orphans_end {
        Some(end) => lost(if recycled { end } else { file_end }),
        None if broken.at == start && ends_cleanly(blocks, start) => None,
        None if recycled && holds_current_fragment(blocks, broken.at + 1) => lost(file_end),
        None if recycled => match claimed_end(blocks, broken.at) {
            Some(end) if end == file_end => lost(end),
            Some(end) => torn(end.min(file_end)),
            None if broken.at > start => torn(broken.at.min(file_end)),
            None if tail(blocks.bytes, start).len() < blocks.dialect.header.size() => {
                torn(file_end)
            }
            None => None,
        },
        None if is_torn(blocks, broken.at, broken.cause) => torn(file_end),
        None => lost(file_end),
    };
    (file_end, loss)
}

fn describe(blocks: Blocks<'_>, lost: Range<usize>, broken: Break) -> Flaw {
    let (kind, reason) = match broken.cause {
        Cause::NoStart => (DamageKind::Incomplete, "the start of this record is missing"),
        Cause::NoEnd => (DamageKind::Incomplete, "the end of this record is missing"),
        Cause::Fragment(Defect::Checksum) => {
            (DamageKind::BadChecksum, "a fragment fails its checksum")
        }
        Cause::Fragment(Defect::Overlong) => {
            (DamageKind::BadLength, "a fragment's length passes the end of its block")
        }
        Cause::Fragment(Defect::Cut) => {
            (DamageKind::BadLength, "a fragment is cut short, or its length is wrong")
        }
        Cause::Fragment(Defect::Stale) => (DamageKind::Garbage, "these bytes are not of this log"),
        Cause::Fragment(Defect::Zeros) => {
            let rest = stages(blocks.bytes, broken.at..lost.end, 0).flat_map(|(_, part)| part);
            // A header whose length and type are zero may have kept its checksum.
            let zeros = rest.skip_while(|&&it| it != 0).take_while(|&&it| it == 0).count();
            let reason = format!("{zeros} bytes of zeros stand in place of fragments");
            return Flaw::new(DamageKind::Zeroed, lost, reason);
        }
    };
    Flaw::new(kind, lost, reason)
}

/// RocksDB fills the rest of a block with zeros when a timestamp-size fragment does not fit.
fn is_long_padding(blocks: Blocks<'_>, position: usize) -> bool {
    let edge = blocks.block_end(position);
    is_zero(tail(head(blocks.bytes, edge), position))
        && blocks.fragment_at(edge).is_ok_and(|next| {
            matches!(next.header().fragment_type, TIMESTAMP_SIZES | RECYCLABLE_TIMESTAMP_SIZES)
                && next.role().is_none()
                && edge - position < next.end() - edge
        })
}

fn ends_cleanly(blocks: Blocks<'_>, position: usize) -> bool {
    is_zero(tail(blocks.bytes, position))
        || closed_log_number(blocks.bytes, position)
            .is_some_and(|number| blocks.dialect.log_number == Some(number))
}

/// Whether the last fragment stops at the end of the file, or runs into zeros that last until then.
fn is_torn(blocks: Blocks<'_>, position: usize, cause: Cause) -> bool {
    let claimed_end = blocks.unchecked_at(position).map_or(position + 1, |it| it.end());
    match cause {
        Cause::Fragment(Defect::Cut) => true,
        Cause::Fragment(Defect::Zeros) => is_zero(tail(blocks.bytes, position)),
        _ => claimed_end < blocks.bytes.len() && is_zero(tail(blocks.bytes, claimed_end - 1)),
    }
}

/// The end of the bad fragment at `position`, if its header survives with the current number.
fn claimed_end(blocks: Blocks<'_>, position: usize) -> Option<usize> {
    let (header, rest) = overlay::<Header>(blocks.bytes, position)?;
    let end = position + blocks.dialect.header.size() + usize::from(header.length.get());
    let (kind, _) = interpret(header.fragment_type, blocks.dialect.header);
    // Either a known type or a fitting length will do, as the other may be what was damaged.
    let credible = kind != HeaderKind::Plain || end == blocks.bytes.len();
    let number = blocks.dialect.log_number?.to_le_bytes();
    let is_current = rest.starts_with(&number) || passes_with_number(blocks, position, number);
    (credible && is_current).then_some(end)
}

/// Whether the fragment at `position` is of the current log, and just its number was damaged.
fn passes_with_number(blocks: Blocks<'_>, position: usize, number: [u8; 4]) -> bool {
    blocks.unchecked_at(position).is_some_and(|fragment| {
        let rest = tail(fragment.checked_bytes(), 1 + number.len());
        let mended = [&[fragment.header().fragment_type][..], &number, rest].concat();
        blocks.dialect.checksum.of(&mended) == fragment.header().checksum.get()
    })
}

/// Whether the log goes on somewhere after `from`, even where it cannot safely be read. Then the
/// bad bytes before are damage and not the start of a stale tail.
fn holds_current_fragment(blocks: Blocks<'_>, from: usize) -> bool {
    let Some(number) = blocks.dialect.log_number.map(u32::to_le_bytes) else { return false };
    find_all(blocks.bytes, from + size_of::<Header>()..blocks.bytes.len(), &number)
        .filter_map(|at| blocks.unchecked_at(at - size_of::<Header>()))
        .filter(|fragment| fragment.header_kind() != HeaderKind::Plain)
        .take(MAX_LOOK_ALIKES)
        .any(|fragment| blocks.fragment_at(fragment.start()).is_ok())
}
