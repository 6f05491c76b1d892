//! Fields that a registry has overlap. Typelib records every enum as four bytes and a bit field as
//! its whole integer, though the compiler gave them less. The offsets are right all the same.

use std::sync::Arc;

use crate::plan::{Node, Symbols};

/// A field as the registry has it.
pub(super) struct Claim<'n> {
    pub(super) node: &'n Node,
    pub(super) offset: u64,
    pub(super) size: u64,
    /// The bytes up to the next field, or to the end of the struct.
    pub(super) room: u64,
}

/// Goes through the fields of one struct in order.
#[derive(Default)]
pub(super) struct Overlaps {
    /// How far the fields so far claim to reach.
    claimed_until: u64,
    /// How far those reach that may be bit fields.
    bits_until: u64,
    last_offset: u64,
}

impl Overlaps {
    /// What reads the field, if its own type cannot.
    pub(super) fn stand_in(&mut self, claim: &Claim<'_>, big_endian: bool) -> Option<Node> {
        let &Claim { node, offset, size, room } = claim;
        let (is_overlapped, is_cut) = (offset < self.claimed_until, size > room);
        let shares_start = is_overlapped && offset == self.last_offset;
        let may_be_bits = match node {
            Node::Number(of) => !of.is_float(),
            other => matches!(other, Node::Bool | Node::Enum(_)),
        };
        let is_in_doubt = shares_start || may_be_bits && offset < self.bits_until;
        let span = size.min(room);
        let stand_in = match node {
            Node::Enum(symbols) if !is_in_doubt && (is_cut || is_overlapped) => {
                Some(small_enum(symbols, span, big_endian).unwrap_or(Node::Doubtful(span)))
            }
            _ => (is_in_doubt || is_cut).then_some(Node::Doubtful(span)),
        };
        let end = offset.saturating_add(size);
        if is_cut && may_be_bits && matches!(stand_in, Some(Node::Doubtful(_))) {
            self.bits_until = self.bits_until.max(end);
        }
        (self.claimed_until, self.last_offset) = (self.claimed_until.max(end), offset);
        stand_in
    }
}

/// The enum's true width is not recorded, but its low bytes are enough to tell its symbols apart.
fn small_enum(symbols: &Symbols, span: u64, big_endian: bool) -> Option<Node> {
    let (lowest, highest) = (*symbols.first_key_value()?.0, *symbols.last_key_value()?.0);
    let fits = |bits: u64| {
        lowest >= 0 && highest < 1 << bits
            || lowest >= -1 << (bits - 1) && highest < 1 << (bits - 1)
    };
    let width = [1, 2].into_iter().find(|&width| width <= span && fits(width * 8))?;
    // Where the low bytes come last, they are found only if the enum fills its room.
    (!big_endian || width == span).then(|| Node::SmallEnum {
        symbols: Arc::clone(symbols),
        width: width as usize,
        span,
    })
}
