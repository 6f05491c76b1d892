//! A spool that uses its room again, while each byte keeps its place in one long slice.

use std::collections::{BTreeSet, VecDeque};
use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use super::addresses::Addresses;
use super::{SharedBytes, head};
use crate::ErrorKind;

/// The least is a multiple of any system's page.
const PART_LEN: Range<usize> = 64 << 10..2 << 20;

/// The contents of one source, in parts of equal length. Each part that is held lies in a slot of a
/// temporary file, which is mapped at that part's addresses.
pub(crate) struct Ring {
    addresses: Arc<Addresses>,
    file: File,
    part_len: usize,
    limit: u64,
    length: usize,
    /// The slots of the parts from `first_held` on.
    held: VecDeque<usize>,
    first_held: usize,
    /// Those of these parts that are never to be given back.
    kept: BTreeSet<usize>,
    /// The part after the last kept one that has been passed.
    first_gone: usize,
    gone_len: usize,
    free_slots: Vec<usize>,
    slots: usize,
}

impl Ring {
    /// An empty ring that holds up to `limit` bytes at once, and gives back about `step` at a time.
    /// `None` if the system has no addresses or no file for it.
    pub(crate) fn new(limit: u64, step: usize) -> Option<Self> {
        Some(Self {
            addresses: Arc::new(Addresses::reserve()?),
            file: tempfile::tempfile().ok()?,
            part_len: step.clamp(PART_LEN.start, PART_LEN.end).next_power_of_two(),
            limit,
            length: 0,
            held: VecDeque::new(),
            first_held: 0,
            kept: BTreeSet::new(),
            first_gone: 0,
            gone_len: 0,
            free_slots: Vec::new(),
            slots: 0,
        })
    }

    /// How much has been written.
    pub(crate) fn len(&self) -> usize {
        self.length
    }

    /// All that it can ever hold. Only what has been written, and not given back, may be read.
    pub(crate) fn bytes(&self) -> SharedBytes {
        SharedBytes::owned(Everything(Arc::clone(&self.addresses)))
    }

    /// Appends some of `bytes`, and returns how many. It fails if there is room for none.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<usize, ErrorKind> {
        let room = self.limit.saturating_sub((self.length - self.gone_len) as u64);
        if room == 0 {
            return Err(ErrorKind::SpoolLimit(self.limit));
        }
        let (part, offset) = (self.length / self.part_len, self.length % self.part_len);
        if part == self.first_held + self.held.len() {
            self.add_part()?;
        }
        let bytes = head(bytes, room.min((self.part_len - offset) as u64) as usize);
        let place = self.held[part - self.first_held] * self.part_len + offset;
        self.file.seek(SeekFrom::Start(place as u64)).map_err(ErrorKind::Spool)?;
        self.file.write_all(bytes).map_err(ErrorKind::Spool)?;
        self.length += bytes.len();
        Ok(bytes.len())
    }

    fn add_part(&mut self) -> Result<(), ErrorKind> {
        let slot = self.free_slots.pop().unwrap_or(self.slots);
        let range = self.length..self.length + self.part_len;
        self.addresses.show(range, &self.file, slot * self.part_len).map_err(ErrorKind::Spool)?;
        self.slots = self.slots.max(slot + 1);
        self.held.push_back(slot);
        Ok(())
    }

    /// Has `range`, which is still held, stay for good.
    pub(crate) fn keep(&mut self, range: Range<usize>) {
        self.kept.extend(range.start / self.part_len..range.end.div_ceil(self.part_len));
    }

    /// Frees the room of what lies before `end`. Nothing may read it again.
    pub(crate) fn give_back(&mut self, end: usize) -> Result<(), ErrorKind> {
        while self.first_held < end.min(self.length) / self.part_len
            && let Some(slot) = self.held.pop_front()
        {
            let is_kept = self.kept.remove(&self.first_held);
            self.first_held += 1;
            if is_kept {
                self.first_gone = self.first_held;
                continue;
            }
            // Hiding the whole run again lets the system free its page tables too.
            let gone = self.first_gone * self.part_len..self.first_held * self.part_len;
            self.addresses.hide(gone).map_err(ErrorKind::Spool)?;
            self.gone_len += self.part_len;
            self.free_slots.push(slot);
        }
        Ok(())
    }
}

struct Everything(Arc<Addresses>);

impl AsRef<[u8]> for Everything {
    fn as_ref(&self) -> &[u8] {
        self.0.bytes()
    }
}

#[cfg(all(test, unix, target_pointer_width = "64"))]
mod tests {
    use super::*;

    const PART: usize = PART_LEN.start;

    #[test]
    fn room_is_used_again_and_bytes_keep_their_places() {
        let mut ring = Ring::new(3 * PART as u64, 1).unwrap();
        let bytes = ring.bytes();
        for part in 0..50 {
            assert_eq!(ring.write(&[part as u8 + 1; PART + 1]).unwrap(), PART);
            if part == 7 {
                ring.keep(7 * PART + 5..7 * PART + 6);
            }
            ring.give_back(part * PART).unwrap();
        }
        assert_eq!([6, 7, 8, 48, 49].map(|part| bytes[part * PART]), [0, 8, 0, 0, 50]);
        assert_eq!(ring.file.metadata().unwrap().len(), 3 * PART as u64);
        assert_eq!(ring.write(&[0; PART]).unwrap(), PART);
        assert!(matches!(ring.write(&[0]), Err(ErrorKind::SpoolLimit(_))));
    }
}
