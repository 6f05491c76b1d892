//! The files that lie beside a database's logs in a bucket, and say how to decode them.

use std::collections::HashMap;

use maplog_core::names::folder_of;
use maplog_core::{DatabaseExt, FileOptions, LogFile, PartialExt, Store, several_at_once};

use crate::Error;

/// Tells `files` of their folders now, as a decoder could not report a failure later.
pub(super) fn fetch_folders(
    files: &[LogFile],
    store: &dyn Store,
    options: &FileOptions,
) -> Result<(), Error> {
    let objects = files.iter().filter(|file| file.is_object());
    let folders: HashMap<_, _> =
        objects.filter_map(|it| Some((folder_of(it.path()), it.database()?))).collect();
    let spool = options.sparse_spool.clone().unwrap_or_else(|| options.new_sparse_spool());
    let is_lazy = options.sparse_spool.is_some();
    several_at_once(&Vec::from_iter(folders.into_values()), |database| {
        let manifest = database.fetch_folder(store, &spool)?;
        if let Some(manifest) = manifest.filter(|_| !is_lazy) {
            manifest.fetch_all();
        }
        spool.check()
    })
    .map(drop)
}
