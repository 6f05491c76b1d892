//! A fast guess at the usual record: one FULL fragment in LevelDB's own dialect.

use super::RecordFrame;
use super::checksum::mask;
use super::layout::{BLOCK_SIZE, CHECKED_FROM, Header, PLAIN_FULL};
use crate::bytes::overlay;
use crate::cpu::{crc32c, crc32c_pair};
use crate::format::contract::Guess;

/// Records shorter than this are checksummed two at a time.
const SHORT: usize = 512;

pub(super) struct PlainRecords<'a> {
    bytes: &'a [u8],
    /// The start and the end of a record that was found intact along with the one before it.
    ahead: (usize, usize),
}

impl<'a> PlainRecords<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, ahead: (usize::MAX, 0) }
    }

    /// The record at `start`, if it is of the usual kind and intact.
    #[inline(always)]
    pub(super) fn guess(&mut self, start: usize) -> Option<Guess<RecordFrame>> {
        let next = if self.ahead.0 == start { self.ahead.1 } else { self.check(start)? };
        let length = next - start - size_of::<Header>();
        Some(Guess { frame: RecordFrame::whole(start, length), next })
    }

    #[inline(always)]
    fn check(&mut self, start: usize) -> Option<usize> {
        let (stored, checked, end) = self.fragment(start)?;
        let crc = if checked.len() < SHORT
            && let Some((its_stored, its_checked, its_end)) = self.fragment(end)
        {
            let [crc, its_crc] = crc32c_pair(checked, its_checked);
            if mask(its_crc) == its_stored {
                self.ahead = (end, its_end);
            }
            crc
        } else {
            crc32c(checked)
        };
        (mask(crc) == stored).then_some(end)
    }

    /// A FULL fragment's stored checksum, the bytes that it covers, and its end.
    #[inline(always)]
    fn fragment(&self, start: usize) -> Option<(u32, &'a [u8], usize)> {
        let (header, _) = overlay::<Header>(self.bytes, start)?;
        let size = size_of::<Header>() + usize::from(header.length.get());
        // One that leaves no room for a header after it is left to the general case.
        let fits = start % BLOCK_SIZE + size + size_of::<Header>() <= BLOCK_SIZE;
        let checked = self.bytes.get(start + CHECKED_FROM..start + size)?;
        (fits && header.fragment_type == PLAIN_FULL).then_some((
            header.checksum.get(),
            checked,
            start + size,
        ))
    }
}
