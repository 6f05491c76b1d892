use std::sync::Arc;

use crate::bytes::spool::Spool;
use crate::{CancelFlag, Engine, Format, Limits, ProgressHook};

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
}

impl FileOptions {
    pub(super) fn spool(&self) -> Spool<'_> {
        Spool::new(self.limits.spooled_bytes, &self.progress, &self.cancel)
    }
}
