//! Logs at URLs that are fetched only as they are read.
//!
//! Queries, lookups, tables and decoders ask for what they touch. [`LogFile::bytes`](crate::LogFile::bytes),
//! dumps and writers do not, and would see zeros: they need [`fetch_all`] first. A fetch that fails looks
//! to a reader like a file that was cut, and [`Log::check_unchanged`] then gives its error.

use std::path::Path;

use maplog_core::PartialExt;
pub use maplog_index::stored_len;

use crate::{Error, IndexFile, Log, OpenOptions};

/// Makes `options` fetch a log or an index at a URL only as it is read.
pub fn lazily(mut options: OpenOptions) -> OpenOptions {
    options.0.files.sparse_spool = Some(options.0.files.new_sparse_spool());
    options
}

/// Whether reading `log` may have to wait for a store.
pub fn is_lazy(log: &Log) -> bool {
    log.0.is_lazy()
}

/// Fetches all that is missing of `log`.
///
/// # Errors
///
/// If that fails, or the work is cancelled.
pub fn fetch_all(log: &Log) -> Result<(), Error> {
    for partial in log.files().iter().filter_map(PartialExt::partial) {
        log.0.check_not_cancelled()?;
        partial.fetch_all();
    }
    check_fetched(log)
}

/// Checks that no fetch has failed, and nothing else.
///
/// # Errors
///
/// The first failure.
pub fn check_fetched(log: &Log) -> Result<(), Error> {
    log.0.check_fetched()
}

/// What to call `log` in a message: a URL has lost its query.
pub fn name_of(log: &Log) -> &Path {
    log.0.name()
}

/// Loads any index that was named for `log`. If there is no such file, gives its path as it may be shown.
pub fn missing_index(log: &Log) -> Option<&Path> {
    let options = log.0.options();
    let IndexFile::At(path) = &options.index_file else { return None };
    if log.stored_index().is_some() {
        return None;
    }
    let remote = options.remote_index.as_ref();
    remote.map_or_else(|| !path.exists(), |it| it.bytes().is_none()).then_some(path)
}
