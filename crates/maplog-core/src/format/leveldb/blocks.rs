//! The geometry of blocks, and telling intact fragments from the rest.

use super::dialect::WANDB_HEADER_LEN;
use super::layout::{BLOCK_SIZE, Header, RECYCLABLE_FULL, RecyclableHeader};
use super::{Dialect, Fragment, HeaderKind, Role};
use crate::bytes::{Trail, head, overlay};

/// Why no intact fragment of this log starts at a position.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Defect {
    /// The file ends first.
    Cut,
    /// The length passes the edge of the block.
    Overlong,
    Checksum,
    Zeros,
    /// The header is from an earlier use of a recycled file.
    Stale,
}

/// Why a run of fragments did not make a record.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Cause {
    Fragment(Defect),
    /// A MIDDLE or LAST with nothing before it.
    NoStart,
    /// Something else began before the LAST came.
    NoEnd,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Break {
    pub(super) at: usize,
    pub(super) cause: Cause,
}

/// An intact record, or an intact fragment that is no part of one.
pub(super) struct Chain<'a> {
    pub(super) first: Fragment<'a>,
    /// Bytes of data in all fragments.
    pub(super) length: usize,
    /// Where the next fragment starts.
    pub(super) next: usize,
}

/// A file seen as blocks of one dialect.
#[derive(Clone, Copy)]
pub(super) struct Blocks<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) dialect: Dialect,
}

impl<'a> Blocks<'a> {
    #[inline]
    pub(super) fn new(bytes: &'a [u8], dialect: Dialect) -> Self {
        Self { bytes, dialect }
    }

    /// The end of the block that holds `position`, even if the file ends sooner.
    #[inline]
    pub(super) fn block_end(&self, position: usize) -> usize {
        let origin = if self.dialect.shifted_blocks { WANDB_HEADER_LEN } else { 0 };
        position + BLOCK_SIZE - position.wrapping_sub(origin) % BLOCK_SIZE
    }

    /// The first position from `position` on at which a block's first fragment starts.
    pub(super) fn block_start_from(&self, position: usize) -> usize {
        let first = self.dialect.first_fragment();
        if position <= first { first } else { self.block_end(position - 1) }
    }

    /// Where a fragment starts if the one before ends at `end`: past the trailer, if any.
    #[inline]
    pub(super) fn after(&self, end: usize) -> usize {
        let edge = self.block_end(end);
        if edge - end < self.dialect.header.size() { edge } else { end }
    }

    /// The fragment at `position` if it fits its block. Its checksum is not looked at.
    #[inline]
    pub(super) fn unchecked_at(&self, position: usize) -> Option<Fragment<'a>> {
        Fragment::at(head(self.bytes, self.block_end(position)), position, self.dialect.header)
    }

    #[inline(always)]
    pub(super) fn fragment_at(&self, position: usize) -> Result<Fragment<'a>, Defect> {
        match self.unchecked_at(position) {
            Some(fragment) if !self.is_stale(&fragment) && self.is_sound(&fragment) => Ok(fragment),
            _ => self.odd_fragment_at(position),
        }
    }

    #[inline(always)]
    fn is_sound(&self, fragment: &Fragment<'_>) -> bool {
        let header = fragment.header();
        header.fragment_type != 0
            && self.dialect.checksum.of(fragment.checked_bytes()) == header.checksum.get()
    }

    #[inline]
    pub(super) fn is_stale(&self, fragment: &Fragment<'_>) -> bool {
        match (fragment.header_kind(), self.dialect.log_number) {
            (_, None) => false,
            (HeaderKind::Plain, _) => {
                self.dialect.header != HeaderKind::Plain && fragment.role().is_some()
            }
            (_, current) => fragment.log_number() != current,
        }
    }

    #[cold]
    fn odd_fragment_at(&self, position: usize) -> Result<Fragment<'a>, Defect> {
        let (header, _) = overlay::<Header>(self.bytes, position).ok_or(Defect::Cut)?;
        if header.fragment_type == 0 && header.length == 0 {
            return Err(Defect::Zeros);
        }
        let edge = self.block_end(position);
        let Some(fragment) = self.unchecked_at(position) else {
            let claimed_end =
                position + self.dialect.header.size() + usize::from(header.length.get());
            // A short Weights & Biases file does not show whether its blocks are shifted.
            let cut =
                claimed_end <= edge + self.dialect.first_fragment() && self.bytes.len() < edge;
            return Err(if cut { Defect::Cut } else { Defect::Overlong });
        };
        if self.is_stale(&fragment) {
            return Err(Defect::Stale);
        }
        // A type that we do not know may have the same header as the file's records.
        let has_other_header =
            fragment.role().is_none() && self.dialect.header != HeaderKind::Plain;
        Fragment::shaped(head(self.bytes, edge), position, self.dialect.header, None)
            .filter(|other| has_other_header && !self.is_stale(other) && self.is_sound(other))
            .ok_or(Defect::Checksum)
    }

    /// The intact fragment at `position`, or else the one that the bad one's own length leads to.
    ///
    /// Nothing else in the block is tried: a payload may be another log, with good checksums.
    pub(super) fn first_or_next(&self, position: usize) -> Option<Fragment<'a>> {
        match self.fragment_at(position) {
            Ok(fragment) => Some(fragment),
            Err(Defect::Checksum | Defect::Stale | Defect::Overlong | Defect::Cut) => {
                let (header, _) = overlay::<Header>(self.bytes, position)?;
                let edge = self.block_end(position);
                // The type may be the damaged byte, so it does not settle the header's size.
                let by_dialect =
                    position + self.dialect.header.size() + usize::from(header.length.get());
                let by_type = self.unchecked_at(position).map(|fragment| fragment.end());
                [Some(by_dialect), by_type]
                    .into_iter()
                    .flatten()
                    .filter(|&end| end < edge)
                    .find_map(|end| self.fragment_at(end).ok())
            }
            Err(Defect::Zeros) => None,
        }
    }

    /// Every intact fragment that can safely be reached from `position`.
    pub(super) fn intact_from(self, position: usize) -> impl Iterator<Item = Fragment<'a>> {
        self.found_from(position, move |position| self.first_or_next(position))
    }

    /// Every fragment from `position` on that `find` gives, which looks no further than a block's end.
    pub(super) fn found_from(
        self,
        mut position: usize,
        mut find: impl FnMut(usize) -> Option<Fragment<'a>>,
    ) -> impl Iterator<Item = Fragment<'a>> {
        position = position.max(self.dialect.first_fragment());
        let mut trail = Trail::new(self.bytes, position);
        std::iter::from_fn(move || {
            while position < self.bytes.len() {
                trail.reach(position);
                if let Some(fragment) = find(position) {
                    position = self.after(fragment.end());
                    return Some(fragment);
                }
                position = self.block_end(position);
            }
            None
        })
    }

    pub(super) fn intact_bytes(self) -> usize {
        self.intact_from(0).map(|fragment| fragment.end() - fragment.start()).sum()
    }

    /// Checks the fragments of the record that starts at `start`.
    #[inline(always)]
    pub(super) fn chain_at(&self, start: usize) -> Result<Chain<'a>, Break> {
        let intact_at = |at| {
            self.fragment_at(at).map_err(|defect| Break { at, cause: Cause::Fragment(defect) })
        };
        let first = intact_at(start)?;
        if first.continues_record() {
            return Err(Break { at: start, cause: Cause::NoStart });
        }
        let (mut last, mut length) = (first, first.data().len());
        let mut trail = Trail::new(self.bytes, start);
        while matches!(last.role(), Some(Role::First | Role::Middle)) {
            trail.reach(last.start());
            last = intact_at(self.after(last.end()))?;
            if !last.continues_record() {
                return Err(Break { at: last.start(), cause: Cause::NoEnd });
            }
            length += last.data().len();
        }
        Ok(Chain { first, length, next: self.after(last.end()) })
    }
}

/// The number of the log that Pebble closed at `position`, if its end marker stands there.
pub(super) fn closed_log_number(bytes: &[u8], position: usize) -> Option<u32> {
    let (RecyclableHeader { header, log_number }, _) = overlay(bytes, position)?;
    (header.checksum == 0 && header.length == 0 && header.fragment_type == RECYCLABLE_FULL)
        .then(|| log_number.get().wrapping_sub(1))
}
