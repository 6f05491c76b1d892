use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::bytes::SparseSpool;
use crate::bytes::spool::Spool;
use crate::{CancelFlag, Copies, Engine, Enough, Format, Limits, ProgressHook, Stamp, Store};

/// How to open a [`FileSet`](super::FileSet).
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The format to read files as, in place of detecting it.
    pub format: Option<Format>,
    /// What wrote a database's files, in place of telling it from them.
    pub engine: Option<Engine>,
    /// Caps on memory and temporary space.
    pub limits: Limits,
    /// Hears of long work.
    pub progress: ProgressHook,
    /// Stops long work.
    pub cancel: CancelFlag,
    /// Whether to install the handler that survives a mapped file being cut.
    pub guard: bool,
    /// Whether to read files into a private copy instead of mapping them.
    pub copy: bool,
    /// Whether to search inside damage for intact records, where a format does not by default.
    pub salvage: bool,
    /// Whether files may have only their starts, which is enough to plan by but not to read.
    pub outline: bool,
    /// If the paths are files of a larger log, the [placement](super::FileSet::placements) of each.
    pub placements: Option<Arc<[Vec<u8>]>>,
    /// The paths that a [glob](super::expand_globs) stood for.
    pub matched: Option<Arc<HashSet<PathBuf>>>,
    /// Opens the paths that are not in the file system.
    pub store: Option<Arc<dyn Store>>,
    /// With this, the store's files are fetched into it only as their readers ask.
    pub sparse_spool: Option<Arc<SparseSpool>>,
    /// Ends the reading of a lone pipe, compressed file, copy or stored file early. The file then
    /// holds only its start.
    pub enough: Option<Enough>,
    /// With `copy`, keeps the copies for the next opening.
    pub copies: Option<Arc<Copies>>,
}

impl FileOptions {
    /// An empty spool that keeps to these options.
    pub fn new_sparse_spool(&self) -> Arc<SparseSpool> {
        SparseSpool::new(self.limits.spooled_bytes, self.progress.clone())
    }

    pub(super) fn store_of(&self, path: &Path) -> Option<&dyn Store> {
        self.store.as_deref().filter(|store| store.takes(path))
    }

    /// Without an inode, a file cannot be known again.
    pub(super) fn copies_of(&self, stamp: Stamp) -> Option<&Copies> {
        self.copies.as_deref().filter(|_| self.copy && stamp.identity[0] != 0)
    }

    pub(super) fn spool(&self) -> Spool<'_> {
        Spool::new(self.limits.spooled_bytes, &self.progress, &self.cancel)
    }
}
