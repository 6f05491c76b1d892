//! A fast guess at the usual records: short FULL fragments in LevelDB's own dialect.

use super::RecordFrame;
use super::checksum::mask;
use super::layout::{BLOCK_SIZE, CHECKED_FROM, Header, PLAIN_FULL};
use crate::bytes::{head, overlay};
use crate::cpu::{crc32c_each, prefetch, with_crc32c_inlined};

/// Records shorter than this are checksummed together.
const SHORT: u16 = 512;
/// The instruction takes three cycles, but can start on each.
const TOGETHER: usize = 3;
const HEADER_LEN: usize = size_of::<Header>();

/// Adds intact records of the usual kind from `start` on, and returns where they end. It leaves the
/// last few of a block, and any that is near another kind, to the general case.
pub(super) fn guess_many(bytes: &[u8], mut start: usize, frames: &mut Vec<RecordFrame>) -> usize {
    // A record that leaves no room for a header after it is followed by padding.
    let block = head(bytes, start - start % BLOCK_SIZE + BLOCK_SIZE - HEADER_LEN);
    with_crc32c_inlined(
        #[inline(always)]
        move || {
            while let Some((group, end)) = intact_group(block, start) {
                frames.extend_from_slice(&group);
                start = end;
            }
            start
        },
    )
}

#[inline(always)]
fn intact_group(block: &[u8], start: usize) -> Option<([RecordFrame; TOGETHER], usize)> {
    const AHEAD: usize = 2048;
    let (mut stored, mut checked, mut end) = ([0; TOGETHER], [&block[..0]; TOGETHER], start);
    let mut frames = [RecordFrame::whole(0, 0); TOGETHER];
    for lane in 0..TOGETHER {
        let (header, _) = overlay::<Header>(block, end)?;
        if header.fragment_type != PLAIN_FULL || header.length >= SHORT {
            return None;
        }
        let length = usize::from(header.length.get());
        stored[lane] = header.checksum.get();
        checked[lane] = block.get(end + CHECKED_FROM..end + HEADER_LEN + length)?;
        frames[lane] = RecordFrame::whole(end, length);
        for line in 0..if length <= 160 { 2 } else { 6 } {
            prefetch(block, end + AHEAD + line * 64);
        }
        end += HEADER_LEN + length;
    }
    let crcs = crc32c_each(checked);
    (0..TOGETHER).all(|lane| mask(crcs[lane]) == stored[lane]).then_some((frames, end))
}
