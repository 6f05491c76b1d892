//! An index file that lies in a store.

use std::fmt::Debug;
use std::fs::File;

use maplog_core::{ErrorKind, SharedBytes};
use zerocopy::FromBytes;

use super::layout::{FileEntry, Footer, Header, MAGIC, ShardEntry};

/// This much of the end has the whole root of most indexes.
const END_LEN: usize = 16 * 1024;

/// What stands in for the file that [`IndexFile::At`](crate::IndexFile::At) names.
pub trait RemoteIndex: Debug + Send + Sync {
    /// The file as it was when the log was opened, with at least [its root](fetch_root) fetched.
    fn bytes(&self) -> Option<SharedBytes>;

    /// Puts `file` in its place, if what is there starts or ends with `magic`.
    ///
    /// # Errors
    ///
    /// If something else is there, or it cannot be written.
    fn replace(&self, file: File, magic: &[u8]) -> Result<(), ErrorKind>;
}

/// Fetches all of an index file but its shards. [`SharedBytes::check_fetched`] tells of a failure.
pub fn fetch_root(bytes: &SharedBytes) {
    let Some(partial) = bytes.partial() else { return };
    let last = |length: usize| bytes.len().saturating_sub(length)..bytes.len();
    if partial.fetch([0..size_of::<Header>(), last(END_LEN)])
        && let Ok((_, footer)) = Footer::ref_from_suffix(bytes)
        && footer.magic == MAGIC
    {
        let parts = [
            (footer.files, size_of::<FileEntry>()),
            (footer.shards, size_of::<ShardEntry>()),
            (footer.jumps, size_of::<u32>()),
        ];
        let lengths = parts.map(|(count, each)| (count.get() as usize).saturating_mul(each));
        partial.fetch_range(last(
            lengths.into_iter().fold(size_of::<Footer>(), usize::saturating_add),
        ));
    }
}
