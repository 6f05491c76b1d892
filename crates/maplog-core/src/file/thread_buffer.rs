//! Each thread's own [`PayloadBuffer`], for calls that bring none.
//!
//! A pool's threads outlive a log, so a buffer that has grown large is freed along with the file
//! that it was last used for.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::PayloadBuffer;

/// A thread keeps up to this much for good.
const SMALL: usize = 1 << 20;

type Slot = Mutex<Option<Box<PayloadBuffer>>>;

enum Kept {
    Small(Box<PayloadBuffer>),
    /// With the id of the file that will empty the slot.
    Large(u64, Arc<Slot>),
}

thread_local!(static KEPT: Cell<Option<Kept>> = const { Cell::new(None) });

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The large buffers that threads keep for one file. Dropping it frees them.
#[derive(Default)]
pub(super) struct LargeBuffers(Mutex<Vec<Weak<Slot>>>);

impl LargeBuffers {
    /// Lends this thread's buffer, for work on the file that these belong to.
    pub(super) fn lend<T>(&self, file_id: u64, work: impl FnOnce(&mut PayloadBuffer) -> T) -> T {
        let (mut buffer, slot) = match KEPT.try_with(Cell::take).ok().flatten() {
            None => (Box::default(), None),
            Some(Kept::Small(buffer)) => (buffer, None),
            Some(Kept::Large(id, slot)) => {
                let buffer = lock(&slot).take().unwrap_or_default();
                (buffer, (id == file_id).then_some(slot))
            }
        };
        let result = work(&mut buffer);
        let kept = if buffer.footprint() <= SMALL {
            Kept::Small(buffer)
        } else {
            let slot = slot.unwrap_or_else(|| self.new_slot());
            *lock(&slot) = Some(buffer);
            Kept::Large(file_id, slot)
        };
        // This fails only while the thread ends, when the buffer is of no more use.
        let _ = KEPT.try_with(|cell| cell.set(Some(kept)));
        result
    }

    fn new_slot(&self) -> Arc<Slot> {
        let (slot, mut slots) = (Arc::default(), lock(&self.0));
        slots.retain(|slot| slot.strong_count() > 0);
        slots.push(Arc::downgrade(&slot));
        slot
    }
}

impl Drop for LargeBuffers {
    fn drop(&mut self) {
        for slot in lock(&self.0).iter().filter_map(Weak::upgrade) {
            *lock(&slot) = None;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::contract::Stored;
    use crate::{Codec, Limits};

    /// What a file has of these: its id and its buffers.
    type File = (u64, LargeBuffers);

    /// Inflates a payload of `length` bytes, and gives the memory that the buffer had before.
    fn inflate((id, buffers): &File, length: usize) -> usize {
        let bytes = zstd::encode_all(&vec![7; length][..], 1).unwrap();
        buffers.lend(*id, |buffer| {
            let before = buffer.footprint();
            let stored = Stored::Compressed { codec: Codec::Zstd, bytes: &bytes };
            let payload = buffer.assemble(stored, std::iter::empty(), (*id, 0), &Limits::default());
            assert_eq!(payload.unwrap().len(), length);
            before
        })
    }

    #[test]
    fn a_large_buffer_lasts_as_long_as_the_last_file_that_used_it() {
        let (first, second) = ((1, LargeBuffers::default()), (2, LargeBuffers::default()));
        inflate(&first, 4 * SMALL);
        assert!(inflate(&first, 10) >= 4 * SMALL && inflate(&second, 10) >= 4 * SMALL);
        drop(first);
        assert!(inflate(&second, 10) >= 4 * SMALL);
        let Some(Kept::Large(_, slot)) = KEPT.take() else { panic!("the buffer is not large") };
        drop(second);
        assert!(lock(&slot).is_none());
    }
}
