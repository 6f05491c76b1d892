//! The memory map, and advice to the system about it.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[cfg(unix)]
use memmap2::Advice;
use memmap2::{Mmap, MmapOptions};

use super::guard::Registration;
use super::partial::{Partial, SparseSpool};
use super::ranges::RangeSource;
use crate::Error;

/// Linux gives a process 65,530 mappings by default, and the allocator needs some of them.
const MAX_MAPS: usize = 48_000;

/// For fewer bytes than this, advice costs more than it saves.
const WORTHWHILE: usize = 16 * 1024;

/// Linux heeds one request to read ahead only up to a size that the disk sets. This is the usual least.
#[cfg(unix)]
const REQUEST_LEN: usize = 128 * 1024;

static LIVE_MAPS: AtomicUsize = AtomicUsize::new(0);

/// How many more files this process should map.
pub(crate) fn spare_maps() -> usize {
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

/// The fields drop in order, so the guard forgets the addresses before they are unmapped.
struct Map {
    registration: Option<Registration>,
    pages: Mmap,
    /// Set if the pages are filled only as they are asked for.
    partial: Option<Arc<Partial>>,
}

impl Drop for Map {
    fn drop(&mut self) {
        LIVE_MAPS.fetch_sub(1, Ordering::Relaxed);
    }
}

struct MapOwner(Arc<Map>);

impl AsRef<[u8]> for MapOwner {
    fn as_ref(&self) -> &[u8] {
        &self.0.pages
    }
}

#[derive(Clone)]
enum Backing {
    Map(Arc<Map>),
    Memory,
    /// Memory that may be gone once this value is, so that no other may point into it.
    Borrowed,
}

/// Shared, immutable bytes: part of a mapped file, or of the caller's memory.
pub struct SharedBytes {
    view: ::bytes::Bytes,
    backing: Backing,
}

impl SharedBytes {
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
        Ok(Self::of_pages(unsafe { Mmap::map(file) }?, None))
    }

    /// Maps room in `spool` for all of `source`, which is at `path`. Nothing may be read before
    /// [`partial`](Self::partial) has fetched it.
    pub fn unfetched(
        path: &Path,
        source: Arc<dyn RangeSource>,
        spool: &Arc<SparseSpool>,
    ) -> io::Result<Self> {
        let partial = Partial::new(path, source, spool)?;
        if partial.length == 0 {
            return Ok(Self::owned([]));
        }
        let mut options = MmapOptions::new();
        options.offset(partial.offset).len(partial.length);
        // SAFETY: the file is unnamed and never cut, and each byte changes once: from zero to what was
        // fetched, by a system call that ends before a reader is told of it. A scan's guesses may look
        // at bytes before that, but any byte is a valid value, and guesses decide nothing.
        let pages = unsafe { options.map(&*partial.file) }?;
        Ok(Self::of_pages(pages, Some(Arc::new(partial))))
    }

    fn of_pages(map: Mmap, partial: Option<Arc<Partial>>) -> Self {
        LIVE_MAPS.fetch_add(1, Ordering::Relaxed);
        let registration = Registration::new(map.as_ptr().addr()..map.as_ptr().addr() + map.len());
        let map = Arc::new(Map { registration, pages: map, partial });
        let view = ::bytes::Bytes::from_owner(MapOwner(Arc::clone(&map)));
        Self { view, backing: Backing::Map(map) }
    }

    /// What to ask before reading, unless all of the file is there. Its ranges count in the file.
    #[inline]
    pub fn partial(&self) -> Option<&Arc<Partial>> {
        let Backing::Map(map) = &self.backing else { return None };
        map.partial.as_ref().filter(|it| !it.is_complete())
    }

    /// Fetches all that is missing of the file. `false` if that fails, and the map has faulted.
    pub fn fetch_all(&self) -> bool {
        self.partial().is_none_or(|it| it.fetch_all())
    }

    /// Checks that no fetch for the log that these bytes belong to has failed.
    pub fn check_fetched(&self) -> Result<(), Error> {
        let Backing::Map(map) = &self.backing else { return Ok(()) };
        map.partial.as_ref().map_or(Ok(()), |it| it.spool().check())
    }

    /// Whether zeros stand in for part of the map: the guard's, or those that a fetch failed to fill.
    pub fn has_faulted(&self) -> bool {
        let Backing::Map(map) = &self.backing else { return false };
        map.registration.as_ref().is_some_and(Registration::has_faulted)
            || map.partial.as_ref().is_some_and(|it| it.has_failed())
    }

    /// Takes over memory.
    pub fn owned(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { view: ::bytes::Bytes::from_owner(bytes), backing: Backing::Memory }
    }

    /// Points at `bytes`, and lets nothing else do so: whatever would share them gets a copy.
    pub(crate) fn borrowed(bytes: &'static [u8]) -> Self {
        Self { view: ::bytes::Bytes::from_static(bytes), backing: Backing::Borrowed }
    }

    #[inline]
    pub(crate) fn is_borrowed(&self) -> bool {
        matches!(self.backing, Backing::Borrowed)
    }

    /// The part of these bytes that lies in `range`.
    pub fn slice(&self, range: Range<usize>) -> Self {
        let backing = if self.is_borrowed() { Backing::Memory } else { self.backing.clone() };
        Self { view: self.share(range), backing }
    }

    /// The same, as other crates take it. Every second owner of any bytes is made here.
    pub(crate) fn share(&self, range: Range<usize>) -> ::bytes::Bytes {
        let range = self.clamp(range);
        match self.backing {
            Backing::Map(_) | Backing::Memory => self.view.slice(range),
            Backing::Borrowed => ::bytes::Bytes::copy_from_slice(&self.view[range]),
        }
    }

    fn clamp(&self, range: Range<usize>) -> Range<usize> {
        let end = range.end.min(self.view.len());
        range.start.min(end)..end
    }

    /// The map, and where `range` lies in it, if that is worth giving advice about.
    fn for_advice(&self, range: Range<usize>) -> Option<(&Mmap, Range<usize>)> {
        let (Backing::Map(map), range) = (&self.backing, self.clamp(range)) else { return None };
        if range.len() < WORTHWHILE {
            return None;
        }
        let offset = self.view.as_ptr().addr() - map.pages.as_ptr().addr();
        Some((&map.pages, offset + range.start..offset + range.end))
    }

    /// Tells the system how the whole map will be read, by every thread. It matters only for bytes
    /// that are not yet cached.
    pub fn expect(&self, access: Access) {
        #[cfg(unix)]
        if let Backing::Map(map) = &self.backing {
            let advice = if access == Access::Random { Advice::Random } else { Advice::Normal };
            // Like all advice, this may be refused without harm.
            let _ = map.pages.advise(advice);
        }
        #[cfg(not(unix))]
        let _ = access;
    }

    /// Starts reading `range` from the disk in one go.
    pub fn will_need(&self, range: Range<usize>) {
        #[cfg(unix)]
        if let Some((map, range)) = self.for_advice(range) {
            for start in range.clone().step_by(REQUEST_LEN) {
                let _ =
                    map.advise_range(Advice::WillNeed, start, REQUEST_LEN.min(range.end - start));
            }
        }
        #[cfg(not(unix))]
        let _ = range;
    }

    /// Takes the pages of `range` out of this process's resident set. They stay readable.
    pub(crate) fn release(&self, range: Range<usize>) {
        let Some((map, range)) = self.for_advice(range) else { return };
        #[cfg(unix)]
        {
            let advice = memmap2::UncheckedAdvice::DontNeed;
            // SAFETY: the map is shared and read-only, so a dropped page comes back from the file
            // with the same contents. A refusal costs only memory, and is ignored.
            let _ = unsafe { map.unchecked_advise_range(advice, range.start, range.len()) };
        }
        #[cfg(windows)]
        {
            #[link(name = "kernel32")]
            unsafe extern "system" {
                fn VirtualUnlock(address: *const u8, size: usize) -> i32;
            }
            let pages = &map[range];
            // SAFETY: the pages are mapped. On ones that are not locked, the call reports a failure
            // and takes them out of the working set, which changes no byte.
            let _ = unsafe { VirtualUnlock(pages.as_ptr(), pages.len()) };
        }
    }

    /// Another owner of these bytes, if they have pages to release.
    pub(super) fn if_mapped(&self) -> Option<Self> {
        matches!(self.backing, Backing::Map(_)).then(|| self.clone())
    }
}

impl Clone for SharedBytes {
    fn clone(&self) -> Self {
        self.slice(0..self.len())
    }
}

impl Deref for SharedBytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.view
    }
}

impl AsRef<[u8]> for SharedBytes {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl std::fmt::Debug for SharedBytes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("SharedBytes").field("len", &self.len()).finish_non_exhaustive()
    }
}
