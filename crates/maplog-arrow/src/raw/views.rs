//! Payloads as views into windows of the map.

#![allow(unsafe_code)]

use std::ops::Range;

use arrow_array::BinaryViewArray;
use arrow_buffer::Buffer;
use foldhash::HashMap;
use maplog_core::{LogFile, LogFileExt};

use super::Row;
use crate::BufferPool;

/// A payload up to this long lies in its view.
const INLINE: usize = 12;
/// Offsets are signed and have 32 bits.
const LARGEST_WINDOW: usize = i32::MAX as usize;
/// Whoever stores or sends a batch copies its windows whole, so they span no wider gap than this.
const WIDEST_GAP: usize = 1 << 20;

enum Backing<'a> {
    Window(&'a LogFile, Range<usize>),
    Copies(Vec<u8>),
}

/// A window that can still grow, with its ends as addresses.
struct Current {
    file: u64,
    number: usize,
    start: usize,
    end: usize,
}

pub(super) struct Views<'a> {
    views: Vec<u128>,
    backings: Vec<Backing<'a>>,
    current: Option<Current>,
    /// The last window of each other file.
    parked: HashMap<u64, Current>,
    /// The backing that copies go to.
    copies: Option<usize>,
}

impl Current {
    #[inline(always)]
    fn takes(&self, file: &LogFile, start: usize, end: usize) -> bool {
        self.file == file.id()
            && (self.start..self.end + WIDEST_GAP).contains(&start)
            && end - self.start <= LARGEST_WINDOW
    }
}

impl<'a> Views<'a> {
    pub(super) fn new(pool: &BufferPool) -> Self {
        let (views, parked) = (pool.take(1), HashMap::default());
        Self { views, backings: Vec::new(), current: None, parked, copies: None }
    }

    /// Adds the payloads that `rows` have, which are slices of their files and shorter than 2 GiB.
    pub(super) fn extend_mapped(&mut self, rows: &[Row<'a>]) {
        let Some((file, span)) = common_span(rows) else {
            for row in rows {
                if let Some(payload) = row.payload {
                    self.push_mapped(row.file, payload);
                }
            }
            return;
        };
        let (number, start) = self.cover(file, span);
        let payloads = rows.iter().map(|row| row.payload.unwrap_or_default());
        self.views.extend(payloads.map(|it| view(it, number, it.as_ptr().addr() - start)));
    }

    #[inline]
    fn push_mapped(&mut self, file: &'a LogFile, payload: &'a [u8]) {
        if payload.len() <= INLINE {
            return self.push_inline(payload);
        }
        let address = payload.as_ptr().addr();
        let (number, start) = self.cover(file, address..address + payload.len());
        self.views.push(view(payload, number, address - start));
    }

    /// Makes a window reach over `addresses`, and returns its number and its start.
    #[inline]
    fn cover(&mut self, file: &'a LogFile, Range { start, end }: Range<usize>) -> (usize, usize) {
        let window = match &mut self.current {
            Some(window) if window.takes(file, start, end) => window,
            _ => self.change_window(file, start..end),
        };
        window.end = window.end.max(end);
        (window.number, window.start)
    }

    /// Adds any payload shorter than 2 GiB.
    pub(super) fn push_copy(&mut self, payload: &[u8]) {
        if payload.len() <= INLINE {
            return self.push_inline(payload);
        }
        match self.copies.map(|number| (number, &mut self.backings[number])) {
            Some((number, Backing::Copies(copies)))
                if copies.len() + payload.len() <= LARGEST_WINDOW =>
            {
                self.views.push(view(payload, number, copies.len()));
                copies.extend_from_slice(payload);
            }
            _ => {
                self.copies = Some(self.backings.len());
                self.views.push(view(payload, self.backings.len(), 0));
                self.backings.push(Backing::Copies(payload.to_vec()));
            }
        }
    }

    fn push_inline(&mut self, payload: &[u8]) {
        let mut view = (payload.len() as u128).to_le_bytes();
        view[4..4 + payload.len()].copy_from_slice(payload);
        self.views.push(u128::from_le_bytes(view));
    }

    #[cold]
    fn change_window(
        &mut self,
        file: &'a LogFile,
        Range { start, end }: Range<usize>,
    ) -> &mut Current {
        self.park();
        let parked = self.parked.remove(&file.id()).filter(|it| it.takes(file, start, end));
        self.current.insert(parked.unwrap_or_else(|| {
            self.backings.push(Backing::Window(file, start..end));
            Current { file: file.id(), number: self.backings.len() - 1, start, end }
        }))
    }

    /// Notes how far the current window has grown.
    fn park(&mut self) {
        if let Some(window) = self.current.take() {
            if let Backing::Window(_, addresses) = &mut self.backings[window.number] {
                addresses.end = window.end;
            }
            self.parked.insert(window.file, window);
        }
    }

    pub(super) fn finish(mut self, pool: &BufferPool) -> BinaryViewArray {
        self.park();
        let buffers = self.backings.into_iter().map(|backing| match backing {
            Backing::Copies(copies) => Buffer::from_vec(copies),
            Backing::Window(file, addresses) => {
                let base = file.bytes().as_ptr().addr();
                let window = file
                    .share(addresses.start.wrapping_sub(base)..addresses.end.wrapping_sub(base));
                assert_eq!(window.len(), addresses.len(), "a payload lies outside its file");
                Buffer::from(bytes::Bytes::from_owner(window))
            }
        });
        // SAFETY: each view holds its whole payload padded with zeros, or else its first four bytes
        // and its place in a backing that was grown to cover it; the assertion above shows that no
        // window is short. Having Arrow check this again would read every payload's start twice.
        unsafe { BinaryViewArray::new_unchecked(pool.lend(self.views), buffers.collect(), None) }
    }
}

/// The addresses that hold all the payloads, if these are in order, close together in one file, and
/// too long to lie in their views.
#[inline]
fn common_span<'a>(rows: &[Row<'a>]) -> Option<(&'a LogFile, Range<usize>)> {
    let (file, start) = (rows.first()?.file, rows.first()?.payload?.as_ptr().addr());
    let end = rows.iter().try_fold(start, |end, row| {
        let (payload, gap) = (row.payload?, row.payload?.as_ptr().addr().wrapping_sub(end));
        let fits = std::ptr::eq(row.file, file) && gap < WIDEST_GAP && payload.len() > INLINE;
        fits.then(|| payload.as_ptr().addr() + payload.len())
    })?;
    (end - start <= LARGEST_WINDOW).then_some((file, start..end))
}

#[inline(always)]
fn view(payload: &[u8], backing: usize, offset: usize) -> u128 {
    let prefix = payload.first_chunk().map_or(0, |it| u32::from_le_bytes(*it));
    payload.len() as u128
        | u128::from(prefix) << 32
        | (backing as u128) << 64
        | (offset as u128) << 96
}
