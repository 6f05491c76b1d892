//! Logs in object stores and on web servers.

mod address;
mod client;
mod databases;
mod failure;
mod index;
mod object;
mod prefix;
mod send;
mod stores;
#[cfg(feature = "export")]
pub(crate) mod upload;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog_core::{FileOptions, FileSet};
use maplog_index::{OpenLog, ReadOptions};

pub(crate) use self::address::is_url;
use self::address::{invalid, redact};
use self::index::IndexObject;
use self::stores::{Stores, failed};
use crate::{Error, IndexFile, Notice};

/// Fails for this `reason` if `path` is a URL.
pub(crate) fn check_local(path: &Path, reason: &'static str) -> Result<(), Error> {
    if is_url(path) { Err(failed(&redact(path).0)(invalid(reason))) } else { Ok(()) }
}

/// Whether a log at `paths`, or its index, is at a URL.
pub(crate) fn are_needed(paths: &[PathBuf], options: &ReadOptions) -> bool {
    paths.iter().any(|path| is_url(path)) || index_url(options).is_some()
}

fn index_url(options: &ReadOptions) -> Option<&PathBuf> {
    match &options.index_file {
        IndexFile::At(path) if is_url(path) => Some(path),
        _ => None,
    }
}

/// Opens a log for which they [are needed](are_needed). Its paths then have no secrets.
pub(crate) fn open(mut paths: Vec<PathBuf>, options: &ReadOptions) -> Result<OpenLog, Error> {
    let (mut options, count) = (options.clone(), paths.len());
    paths.extend(index_url(&options).cloned());
    let stores = Arc::new(Stores::new(&mut paths, &options.storage)?);
    if let Some(url) = paths.split_off(count).pop() {
        let index = IndexObject::open(Arc::clone(&stores), &url, &options.files)?;
        options.index_file = IndexFile::At(url);
        options.remote_index = Some(Arc::new(index));
    }
    let (files, notices) = open_files(&paths, options.files.clone(), Arc::clone(&stores))?;
    if !options.files.outline {
        databases::fetch_folders(files.files(), &*stores, &options.files)?;
    }
    let log = OpenLog::new(files, paths, options);
    notices.iter().for_each(|notice| log.notify(notice.path(), notice.message()));
    Ok(log)
}

/// The files, and what their prefixes had to tell.
fn open_files(
    paths: &[PathBuf],
    mut options: FileOptions,
    stores: Arc<Stores>,
) -> Result<(FileSet, Vec<Notice>), Error> {
    let chosen = match options.placements {
        Some(_) => None,
        None => prefix::choose(&stores, paths, &options)?,
    };
    options.store = Some(stores);
    let Some(chosen) = chosen else { return Ok((FileSet::open(paths, &options)?, Vec::new())) };
    options.placements = Some(chosen.placements.into());
    Ok((FileSet::open(&chosen.urls, &options)?, chosen.notices))
}
