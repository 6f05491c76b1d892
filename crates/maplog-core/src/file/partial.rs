//! A file of which only some ranges have been fetched.

use std::ops::Range;
use std::sync::Arc;

use super::LogFile;
use crate::Format;
use crate::bytes::{Partial, overlay};
use crate::format::pocolog::layout::BlockHeader;

/// More methods of a [`LogFile`]. The `maplog` crate does not export them.
pub trait PartialExt {
    /// What to ask before reading, unless all of the file is there.
    fn partial(&self) -> Option<&Arc<Partial>>;

    /// Whether it is an object in a store, whose stamp tells its versions apart.
    fn is_object(&self) -> bool;

    /// Whether its records can depend on frames that lie elsewhere in it.
    fn has_context(&self) -> bool;

    /// As [`Partial::fetch`], for the frames of context at these `positions`.
    fn fetch_context(&self, positions: &[usize]) -> bool;
}

impl PartialExt for LogFile {
    #[inline]
    fn partial(&self) -> Option<&Arc<Partial>> {
        self.0.bytes.partial()
    }

    fn is_object(&self) -> bool {
        self.0.stamp.is_some_and(|it| it.is_of_object())
    }

    fn has_context(&self) -> bool {
        self.format() == Some(Format::Pocolog)
    }

    fn fetch_context(&self, positions: &[usize]) -> bool {
        let Some(partial) = self.partial().filter(|_| self.has_context()) else { return true };
        let header = |&start: &usize| start..start.saturating_add(size_of::<BlockHeader>());
        let block = |start: &usize| {
            let (found, _) = overlay::<BlockHeader>(self.bytes(), *start)?;
            Some(*start..header(start).end.saturating_add(found.body_size.get() as usize))
        };
        partial.fetch(positions.iter().map(header))
            && partial.fetch(positions.iter().filter_map(block))
    }
}

impl LogFile {
    /// Fetches all that is missing. `false` if that fails, and the file has faulted.
    pub(crate) fn fetch_all(&self) -> bool {
        self.0.bytes.fetch_all()
    }

    /// Fetches what a scan of `range` may read. If that fails, the file has faulted.
    pub(crate) fn fetch_for_scan(&self, range: &Range<usize>) {
        if let Some(partial) = self.partial() {
            partial.fetch_for_scan(range);
        }
    }
}
