//! Trying every position of a damaged block for an intact fragment.
//!
//! What it finds may be the payload of a damaged record that carried another log. So it decides what
//! is read only in salvage mode, and otherwise just tells the user what that mode would find.

use super::blocks::Blocks;
use super::layout::{BLOCK_SIZE, CHECKED_FROM, RECYCLABLE_TIMESTAMP_SIZES, TIMESTAMP_SIZES};
use super::range_crc::RangeCrc;
use super::{Fragment, Role};
use crate::bytes::{head, tail};

/// Up to this many bytes, computing a checksum is as fast as deriving it.
const SHORT: usize = 256;
/// Of a longer loss, only this much and its last block are searched for the user's information.
const PREVIEWED: usize = 32 * BLOCK_SIZE;

/// What is kept between searches, of which one block may need thousands.
#[derive(Clone, Default)]
pub(super) struct Search {
    /// The start of the block that was last searched, and its checksums.
    block: Option<(usize, RangeCrc)>,
    /// The furthest place at which a record that was previewed broke.
    pub(super) reach: usize,
}

impl Search {
    /// Forgets the checksums, whose block may have been cut short.
    pub(super) fn forget_block(&mut self) {
        self.block = None;
    }

    /// The first intact fragment from `position` on in its block.
    pub(super) fn rest_of_block<'a>(
        &mut self,
        blocks: Blocks<'a>,
        position: usize,
    ) -> Option<Fragment<'a>> {
        self.within_block(blocks, position, usize::MAX).or_else(|| blocks.first_or_next(position))
    }

    /// Where salvage mode would find the first record between `from` and `until`.
    pub(super) fn preview(
        &mut self,
        blocks: Blocks<'_>,
        from: usize,
        until: usize,
    ) -> Option<usize> {
        let last_block = blocks.block_end(until.checked_sub(1)?).saturating_sub(BLOCK_SIZE);
        let mut position = from;
        while position < until {
            position = match self.within_block(blocks, position, until) {
                Some(first) if matches!(first.role(), Some(Role::Full | Role::First)) => {
                    match blocks.chain_at(first.start()) {
                        Ok(_) => return Some(first.start()),
                        Err(broken) => {
                            self.reach = self.reach.max(broken.at);
                            broken.at.max(first.end())
                        }
                    }
                }
                Some(other) => other.end(),
                None => blocks.block_end(position),
            };
            if position - from > PREVIEWED {
                position = position.max(last_block);
            }
        }
        None
    }

    fn within_block<'a>(
        &mut self,
        blocks: Blocks<'a>,
        from: usize,
        until: usize,
    ) -> Option<Fragment<'a>> {
        let types = tail(head(blocks.bytes, blocks.block_end(from)), from + CHECKED_FROM);
        (from..until)
            .zip(types)
            .filter(|(_, fragment_type)| matches!(fragment_type, 1..=12))
            .filter_map(|(position, _)| blocks.unchecked_at(position))
            .filter(|fragment| belongs(blocks, fragment))
            .find(|fragment| {
                self.checksum(blocks, fragment) == Some(fragment.header().checksum.get())
            })
    }

    fn checksum(&mut self, blocks: Blocks<'_>, fragment: &Fragment<'_>) -> Option<u32> {
        let checksum = blocks.dialect.checksum;
        if fragment.checked_bytes().len() <= SHORT {
            return Some(checksum.of(fragment.checked_bytes()));
        }
        let edge = blocks.block_end(fragment.start());
        let origin = edge.saturating_sub(BLOCK_SIZE);
        if self.block.as_ref().is_some_and(|(searched, _)| *searched != origin) {
            self.block = None;
        }
        let (_, ranges) = self.block.get_or_insert_with(|| {
            (origin, RangeCrc::new(checksum, tail(head(blocks.bytes, edge), origin)))
        });
        ranges.of(fragment.start() + CHECKED_FROM - origin..fragment.end() - origin)
    }
}

/// Whether the log's writer could have put such a fragment in the middle of this file.
fn belongs(blocks: Blocks<'_>, fragment: &Fragment<'_>) -> bool {
    let is_known = fragment.role().is_some()
        || matches!(fragment.header().fragment_type, TIMESTAMP_SIZES | RECYCLABLE_TIMESTAMP_SIZES);
    is_known && fragment.header_kind() == blocks.dialect.header && !blocks.is_stale(fragment)
}
