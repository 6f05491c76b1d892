//! Memory for a batch's columns, taken over from batches that their consumer has dropped.
//!
//! The allocator would give it back to the system, and faulting it in again costs a third of a scan.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use arrow_buffer::{ArrowNativeType, Buffer, ScalarBuffer};
use zerocopy::{Immutable, IntoBytes};

const MOST_SPARE: usize = 256;
/// A larger buffer held some huge payload, and is not kept.
const LARGEST_SPARE: usize = 4 << 20;

/// Each buffer with the key of the column that it was last used for.
type Spare = Mutex<Vec<(usize, Box<dyn Any + Send>)>>;

/// The key of the records' own columns, which are all about as long.
const SHARED: usize = 0;

/// What the batches of one scan share.
#[derive(Debug, Default)]
pub struct BufferPool {
    /// Batches are much alike, so the last one says how many rows to expect.
    rows: AtomicUsize,
    spare: Arc<Spare>,
}

/// A column's memory while Arrow has it.
struct Loan<T: Send + 'static> {
    values: Vec<T>,
    key: usize,
    lender: Weak<Spare>,
}

impl BufferPool {
    fn rows(&self) -> usize {
        self.rows.load(Ordering::Relaxed)
    }

    pub(crate) fn expect(&self, rows: usize) {
        self.rows.store(rows + rows / 32, Ordering::Relaxed);
    }

    /// An empty `Vec` with room for `each` elements for each expected row.
    pub(crate) fn take<T: 'static>(&self, each: usize) -> Vec<T> {
        self.take_for(SHARED, each)
    }

    /// The same for a column whose length only its own earlier buffers can tell.
    pub(crate) fn take_for<T: 'static>(&self, key: usize, each: usize) -> Vec<T> {
        let mut spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let found = spare
            .iter()
            .rposition(|(its_key, it)| *its_key == key && it.is::<Vec<T>>())
            .map(|place| spare.remove(place).1);
        drop(spare);
        let mut taken: Vec<T> =
            found.and_then(|it| it.downcast().ok()).map_or_else(Vec::new, |it| *it);
        taken.clear();
        taken.reserve_exact(self.rows() * each + 1);
        taken
    }

    /// `values` as a buffer whose memory comes back here when it is dropped.
    pub(crate) fn lend<T: ArrowNativeType + IntoBytes + Immutable>(
        &self,
        values: Vec<T>,
    ) -> ScalarBuffer<T> {
        self.lend_for(SHARED, values)
    }

    pub(crate) fn lend_for<T: ArrowNativeType + IntoBytes + Immutable>(
        &self,
        key: usize,
        values: Vec<T>,
    ) -> ScalarBuffer<T> {
        if values.is_empty() || values.capacity() * size_of::<T>() > LARGEST_SPARE {
            return values.into();
        }
        Buffer::from(bytes::Bytes::from_owner(Loan {
            values,
            key,
            lender: Arc::downgrade(&self.spare),
        }))
        .into()
    }
}

impl<T: Send + IntoBytes + Immutable> AsRef<[u8]> for Loan<T> {
    fn as_ref(&self) -> &[u8] {
        self.values.as_bytes()
    }
}

impl<T: Send> Drop for Loan<T> {
    fn drop(&mut self) {
        // It does not wait, as the lock's holder may be a thread that a fork left behind.
        if let Some(spare) = self.lender.upgrade()
            && let Ok(mut spare) = spare.try_lock()
            && spare.len() < MOST_SPARE
        {
            spare.push((self.key, Box::new(std::mem::take(&mut self.values))));
        }
    }
}
