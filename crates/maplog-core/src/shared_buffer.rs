//! Each thread's own [`PayloadBuffer`], for calls that bring none.
//!
//! A pool's threads outlive a log, so a buffer that has grown large is freed along with the file
//! that it was last used for.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::{LogFile, PayloadBuffer};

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
pub(crate) struct LargeBuffers(Mutex<Vec<Weak<Slot>>>);

impl LargeBuffers {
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

impl PayloadBuffer {
    /// Lends this thread's own buffer, so that calls without one inflate a sub-batch only once.
    pub(crate) fn with_shared<T>(file: &LogFile, work: impl FnOnce(&mut Self) -> T) -> T {
        let (mut buffer, slot) = match KEPT.try_with(Cell::take).ok().flatten() {
            None => (Box::default(), None),
            Some(Kept::Small(buffer)) => (buffer, None),
            Some(Kept::Large(id, slot)) => {
                let buffer = lock(&slot).take().unwrap_or_default();
                (buffer, (id == file.id()).then_some(slot))
            }
        };
        let result = work(&mut buffer);
        let kept = if buffer.footprint() <= SMALL {
            Kept::Small(buffer)
        } else {
            let slot = slot.unwrap_or_else(|| file.large_buffers().new_slot());
            *lock(&slot) = Some(buffer);
            Kept::Large(file.id(), slot)
        };
        // This fails only while the thread ends, when the buffer is of no more use.
        let _ = KEPT.try_with(|cell| cell.set(Some(kept)));
        result
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::payload::{Pieces, Stored};
    use crate::{Codec, FileOptions, FileSet};

    fn source() -> FileSet {
        FileSet::from_bytes(Path::new("log"), [], &FileOptions::default()).unwrap()
    }

    /// Inflates a payload of `length` bytes, and gives the memory that the buffer had before.
    fn inflate(source: &FileSet, length: usize) -> usize {
        let (file, bytes) =
            (&source.files()[0], zstd::encode_all(&vec![7; length][..], 1).unwrap());
        PayloadBuffer::with_shared(file, |buffer| {
            let before = buffer.footprint();
            let stored = Stored::Compressed { codec: Codec::Zstd, pieces: Pieces::one(&bytes) };
            assert_eq!(
                buffer.assemble(stored, (file.id(), 0), file.limits()).unwrap().len(),
                length
            );
            before
        })
    }

    #[test]
    fn a_large_buffer_lasts_as_long_as_the_last_file_that_used_it() {
        let (first, second) = (source(), source());
        inflate(&first, 4 * SMALL);
        assert!(inflate(&first, 10) >= 4 * SMALL && inflate(&second, 10) >= 4 * SMALL);
        drop(first);
        assert!(inflate(&second, 10) >= 4 * SMALL);
        let Some(Kept::Large(_, slot)) = KEPT.take() else { panic!("the buffer is not large") };
        drop(second);
        assert!(lock(&slot).is_none());
    }
}
