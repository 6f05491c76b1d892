//! Giving back the pages that a long search leaves behind.
//!
//! Readers know only a slice, so whoever drives one says which map the thread is reading.

use std::cell::RefCell;
use std::ops::Range;

use super::{SharedBytes, head, tail};

/// A search keeps up to this many bytes behind it.
const STAGE: usize = 4 << 20;

thread_local! {
    static BEING_READ: RefCell<Option<SharedBytes>> = const { RefCell::new(None) };
}

/// While it lives, this thread's long searches in a map give its pages back.
#[derive(Debug)]
#[must_use]
pub struct Releasing {
    before: Option<SharedBytes>,
}

impl Releasing {
    pub(crate) fn new(bytes: &SharedBytes) -> Self {
        let map = (bytes.len() > STAGE).then(|| bytes.if_mapped()).flatten();
        Self { before: swap(map) }
    }
}

impl Drop for Releasing {
    fn drop(&mut self) {
        swap(self.before.take());
    }
}

fn swap(map: Option<SharedBytes>) -> Option<SharedBytes> {
    BEING_READ.try_with(|it| it.replace(map)).ok()?
}

/// What a walk forward through some bytes has touched and not yet given back.
pub(crate) struct Trail<'a> {
    bytes: &'a [u8],
    start: usize,
}

impl<'a> Trail<'a> {
    #[inline]
    pub(crate) fn new(bytes: &'a [u8], start: usize) -> Self {
        Self { bytes, start }
    }

    /// Notes that the walk has come to `position`.
    #[inline]
    pub(crate) fn reach(&mut self, position: usize) {
        if position.saturating_sub(self.start) >= STAGE {
            release(tail(head(self.bytes, position), std::mem::replace(&mut self.start, position)));
        }
    }
}

#[cold]
fn release(passed: &[u8]) {
    let _ = BEING_READ.try_with(|map| {
        if let Some(map) = &*map.borrow()
            && let Some(start) = passed.as_ptr().addr().checked_sub(map.as_ptr().addr())
        {
            map.release(start..start + passed.len());
        }
    });
}

/// `range` of `bytes` in parts, each with its start. Asking for one gives back the one before.
/// A part runs on for `overlap` bytes into the next.
#[inline]
pub(crate) fn stages(
    bytes: &[u8],
    range: Range<usize>,
    overlap: usize,
) -> impl Iterator<Item = (usize, &[u8])> {
    let (mut trail, end) = (Trail::new(bytes, range.start), range.end.min(bytes.len()));
    (range.start..end).step_by(STAGE).map(move |start| {
        trail.reach(start);
        let part = tail(head(bytes, end.saturating_add(overlap)), start);
        (start, head(part, STAGE + overlap))
    })
}

/// Where `needle` starts within `range`.
#[inline]
pub(crate) fn find_all<'a>(
    bytes: &'a [u8],
    range: Range<usize>,
    needle: &'a [u8],
) -> impl Iterator<Item = usize> {
    stages(bytes, range, needle.len().saturating_sub(1)).flat_map(move |(start, part)| {
        memchr::memmem::find_iter(part, needle).map(move |offset| start + offset)
    })
}

/// Where either of two bytes stands, from the position `from` on.
#[inline]
pub(crate) fn find_either(
    bytes: &[u8],
    from: usize,
    [one, other]: [u8; 2],
) -> impl Iterator<Item = usize> {
    stages(bytes, from..bytes.len(), 0).flat_map(move |(start, part)| {
        memchr::memchr2_iter(one, other, part).map(move |offset| start + offset)
    })
}

pub(crate) fn is_zero(bytes: &[u8]) -> bool {
    // Without an early exit inside a chunk, the compiler vectorises it.
    let is_clear = |chunk: &[u8]| chunk.iter().fold(0, |any, byte| any | byte) == 0;
    stages(bytes, 0..bytes.len(), 0).all(|(_, part)| part.chunks(256).all(is_clear))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_needle_is_found_once_wherever_it_lies_to_the_edge_of_a_stage() {
        for at in STAGE - 4..STAGE + 4 {
            let mut bytes = vec![0; STAGE + 16];
            bytes[at..at + 4].copy_from_slice(b"sync");
            assert_eq!(Vec::from_iter(find_all(&bytes, 1..usize::MAX, b"sync")), [at]);
            assert_eq!(Vec::from_iter(find_all(&bytes, 1..at + 1, b"sync")), [at]);
            assert_eq!(find_all(&bytes, 1..at, b"sync").next(), None);
            assert_eq!(Vec::from_iter(find_either(&bytes, 1, *b"sc")), [at, at + 3]);
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_search_gives_pages_back_only_while_that_is_asked_for() {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, vec![1; 8 * STAGE]).unwrap();
        let bytes = SharedBytes::map(file.as_file()).unwrap();
        let stages_held_after_a_search = || {
            assert_eq!(find_all(&bytes, 0..bytes.len(), b"sync").next(), None);
            let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
            let (_, ours) = maps.split_once(file.path().to_str().unwrap()).unwrap();
            let kib = ours.split_whitespace().skip_while(|&word| word != "Rss:").nth(1).unwrap();
            kib.parse::<usize>().unwrap() * 1024 / STAGE
        };
        let releasing = Releasing::new(&bytes);
        assert!(stages_held_after_a_search() <= 2);
        drop(releasing);
        assert_eq!(stages_held_after_a_search(), 8);
    }
}
