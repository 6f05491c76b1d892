//! A long run of addresses, at parts of which a file can be shown.

#![allow(unsafe_code)]

pub(super) use imp::Addresses;

#[cfg(all(unix, target_pointer_width = "64"))]
mod imp {
    use std::fs::File;
    use std::io;
    use std::ops::Range;
    use std::os::fd::AsRawFd;
    use std::ptr;

    use libc::{MAP_ANON, MAP_FAILED, MAP_FIXED, MAP_PRIVATE, MAP_SHARED, PROT_READ, c_int};

    /// It asks for 8 TiB, and makes do with 64 GiB. Zeros that can only be read take no memory.
    const LEN_BITS: Range<u32> = 36..44;

    /// They read as zeros wherever no file is shown.
    pub(in crate::bytes) struct Addresses {
        start: usize,
        length: usize,
    }

    impl Addresses {
        pub(in crate::bytes) fn reserve() -> Option<Self> {
            LEN_BITS.rev().map(|bits| 1 << bits).find_map(|length| {
                let flags = MAP_PRIVATE | MAP_ANON;
                // SAFETY: the system chooses the place, so no memory that is in use changes.
                let start = unsafe { libc::mmap(ptr::null_mut(), length, PROT_READ, flags, -1, 0) };
                (start != MAP_FAILED).then(|| Self { start: start.expose_provenance(), length })
            })
        }

        pub(in crate::bytes) fn bytes(&self) -> &[u8] {
            let start = ptr::with_exposed_provenance(self.start);
            // SAFETY: all of it is mapped for reading until `self` is dropped, and any byte is a valid
            // value. As in any map of a file, bytes must not change while they are read: the ring
            // changes them only between a scan's rounds, and only where the scan has not been or will
            // not be again.
            unsafe { std::slice::from_raw_parts(start, self.length) }
        }

        /// Shows `file` from `offset` on at `range`. All three numbers are multiples of the page size.
        pub(in crate::bytes) fn show(
            &self,
            range: Range<usize>,
            file: &File,
            offset: usize,
        ) -> io::Result<()> {
            self.replace(range, MAP_SHARED, file.as_raw_fd(), offset)
        }

        /// Puts zeros at `range` again.
        pub(in crate::bytes) fn hide(&self, range: Range<usize>) -> io::Result<()> {
            self.replace(range, MAP_PRIVATE | MAP_ANON, -1, 0)
        }

        fn replace(
            &self,
            range: Range<usize>,
            flags: c_int,
            file: c_int,
            offset: usize,
        ) -> io::Result<()> {
            // Some always stay unused, or a log that filled them would seem to end there.
            if range.is_empty() || range.end >= self.length {
                return Err(io::Error::other("the log is longer than the addresses set aside"));
            }
            let offset = offset.try_into().map_err(io::Error::other)?;
            let start = ptr::with_exposed_provenance_mut(self.start + range.start);
            // SAFETY: the range lies within these addresses, so no other mapping is replaced, and it
            // stays readable.
            let mapped = unsafe {
                libc::mmap(start, range.len(), PROT_READ, flags | MAP_FIXED, file, offset)
            };
            if mapped == MAP_FAILED { Err(io::Error::last_os_error()) } else { Ok(()) }
        }
    }

    impl Drop for Addresses {
        fn drop(&mut self) {
            // SAFETY: the addresses are this value's own, and nothing borrows from it any more.
            unsafe { libc::munmap(ptr::with_exposed_provenance_mut(self.start), self.length) };
        }
    }
}

#[cfg(not(all(unix, target_pointer_width = "64")))]
mod imp {
    use std::fs::File;
    use std::io;
    use std::ops::Range;

    /// This system has none to give.
    pub(in crate::bytes) enum Addresses {}

    impl Addresses {
        pub(in crate::bytes) fn reserve() -> Option<Self> {
            None
        }

        pub(in crate::bytes) fn bytes(&self) -> &[u8] {
            match *self {}
        }

        pub(in crate::bytes) fn show(&self, _: Range<usize>, _: &File, _: usize) -> io::Result<()> {
            match *self {}
        }

        pub(in crate::bytes) fn hide(&self, _: Range<usize>) -> io::Result<()> {
            match *self {}
        }
    }
}
