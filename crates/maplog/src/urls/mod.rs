//! Logs in object stores and on web servers.

mod address;
mod client;
mod failure;
mod object;
mod prefix;
mod stores;
#[cfg(feature = "export")]
pub(crate) mod upload;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog_core::FileSet;
use maplog_index::{OpenLog, ReadOptions};

pub(crate) use self::address::is_url;
use self::address::{invalid, redact};
use self::stores::{Stores, failed};
use crate::{Error, IndexFile};

/// Settings for a store's client, which may be secret.
#[derive(Clone, Default)]
pub(crate) struct StorageOptions(pub(crate) Vec<(String, String)>);

impl fmt::Debug for StorageOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}

/// Refuses an index at a URL, which would be taken for a local path and shown whole.
pub(crate) fn check_index(index: &IndexFile) -> Result<(), Error> {
    match index {
        IndexFile::At(path) => check_local(path, "an index must be a local file"),
        _ => Ok(()),
    }
}

/// Fails for this `reason` if `path` is a URL.
pub(crate) fn check_local(path: &Path, reason: &'static str) -> Result<(), Error> {
    if is_url(path) { Err(failed(&redact(path).0)(invalid(reason))) } else { Ok(()) }
}

/// Opens `paths`, of which some are URLs. The log keeps neither their secrets nor a client.
pub(crate) fn open(
    mut paths: Vec<PathBuf>,
    options: &ReadOptions,
    settings: &StorageOptions,
) -> Result<OpenLog, Error> {
    let stores = Stores::new(&mut paths, settings)?;
    let mut files = options.files.clone();
    let chosen = match files.placements {
        Some(_) => None,
        None => prefix::choose(&stores, &paths, &files)?,
    };
    files.store = Some(Arc::new(stores));
    let Some(chosen) = chosen else {
        return Ok(OpenLog::new(FileSet::open(&paths, &files)?, paths, options.clone()));
    };
    files.placements = Some(chosen.placements.into());
    let log = OpenLog::new(FileSet::open(&chosen.urls, &files)?, paths, options.clone());
    chosen.notices.iter().for_each(|notice| log.notify(notice.path(), notice.message()));
    Ok(log)
}
