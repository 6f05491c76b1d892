//! The memory map, and advice to the system about it.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(unix)]
use memmap2::Advice;
use memmap2::Mmap;

use super::guard::Registration;

/// Linux gives a process 65,530 mappings by default, and the allocator needs some of them.
const MAX_MAPS: usize = 48_000;

/// For fewer bytes than this, advice costs more than it saves.
const WORTHWHILE: usize = 16 * 1024;

/// Linux heeds one request to read ahead only up to a size that the disk sets. This is the usual least.
#[cfg(unix)]
const REQUEST_LEN: usize = 128 * 1024;

static LIVE_MAPS: AtomicUsize = AtomicUsize::new(0);

/// How many more files this process should map.
pub(super) fn spare_maps() -> usize {
    MAX_MAPS.saturating_sub(LIVE_MAPS.load(Ordering::Relaxed))
}

/// How a map is about to be read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// From one end to the other, so that reading ahead pays.
    Sequential,
    /// Here and there, so that reading megabytes around each page would be waste.
    Random,
}

enum Owner {
    /// The fields drop in order, so the guard forgets the addresses before they are unmapped.
    Map(Option<Registration>, Mmap),
    Memory(Box<dyn AsRef<[u8]> + Send + Sync>),
}

impl Drop for Owner {
    fn drop(&mut self) {
        if matches!(self, Self::Map(..)) {
            LIVE_MAPS.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// Shared, immutable bytes: part of a mapped file, or of the caller's memory.
#[derive(Clone)]
pub struct Bytes {
    owner: Arc<Owner>,
    range: Range<usize>,
}

impl Bytes {
    /// Maps the whole of `file`, read-only. The map outlives the file's descriptor.
    pub fn map(file: &File) -> io::Result<Self> {
        if file.metadata()?.len() == 0 {
            return Ok(Self::owned([]));
        }
        // SAFETY: the slice is immutable only while no one cuts the file or writes over the mapped
        // bytes. No call can ensure that, so it is the contract of opening a log; appending, renaming
        // and deleting keep to it. If it is broken, every access is still bounds-checked against the
        // map's fixed length and any byte is a valid value, so the result is wrong data, or SIGBUS
        // past a cut. The guard turns the second into the first, and `check_unchanged` reports both.
        let map = unsafe { Mmap::map(file) }?;
        LIVE_MAPS.fetch_add(1, Ordering::Relaxed);
        let registration = Registration::new(map.as_ptr().addr()..map.as_ptr().addr() + map.len());
        Ok(Self { range: 0..map.len(), owner: Arc::new(Owner::Map(registration, map)) })
    }

    /// Whether the guard has put zeros in place of part of the map.
    pub fn has_faulted(&self) -> bool {
        matches!(&*self.owner, Owner::Map(Some(registration), _) if registration.has_faulted())
    }

    /// Takes over memory.
    pub fn owned(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { range: 0..bytes.as_ref().len(), owner: Arc::new(Owner::Memory(Box::new(bytes))) }
    }

    /// The part of these bytes that lies in `range`.
    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { owner: Arc::clone(&self.owner), range: self.absolute(range) }
    }

    fn absolute(&self, range: Range<usize>) -> Range<usize> {
        let place = |offset: usize| self.range.start + offset.min(self.range.len());
        place(range.start)..place(range.end)
    }

    /// Tells the system how the whole map will be read, by every thread. It matters only for bytes
    /// that are not yet cached.
    pub fn expect(&self, access: Access) {
        #[cfg(unix)]
        if let Owner::Map(_, map) = &*self.owner {
            let advice = if access == Access::Random { Advice::Random } else { Advice::Normal };
            // Like all advice, this may be refused without harm.
            let _ = map.advise(advice);
        }
    }

    /// Starts reading `range` from the disk in one go.
    pub fn will_need(&self, range: Range<usize>) {
        let range = self.absolute(range);
        #[cfg(unix)]
        if let Owner::Map(_, map) = &*self.owner
            && range.len() >= WORTHWHILE
        {
            for start in range.clone().step_by(REQUEST_LEN) {
                let _ =
                    map.advise_range(Advice::WillNeed, start, REQUEST_LEN.min(range.end - start));
            }
        }
    }

    /// Takes the pages of `range` out of this process's resident set. They stay readable.
    pub(super) fn release(&self, range: Range<usize>) {
        let range = self.absolute(range);
        #[cfg(target_os = "linux")]
        if let Owner::Map(_, map) = &*self.owner
            && range.len() >= WORTHWHILE
        {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the map is shared and read-only, so a dropped page comes back from the file
            // with the same contents. A refusal costs only memory, and is ignored.
            let _ = unsafe { map.unchecked_advise_range(advice, range.start, range.len()) };
        }
    }
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        let all = match &*self.owner {
            Owner::Map(_, map) => map,
            Owner::Memory(bytes) => (**bytes).as_ref(),
        };
        all.get(self.range.clone()).unwrap_or_default()
    }
}

impl AsRef<[u8]> for Bytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl std::fmt::Debug for Bytes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Bytes").field("len", &self.range.len()).finish_non_exhaustive()
    }
}
