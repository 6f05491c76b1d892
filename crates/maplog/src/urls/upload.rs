//! Exports to a URL: written to a temporary folder, then sent.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use maplog_core::Store;
use maplog_index::{OpenLog, QueryExt, StorageOptions};

use super::address::{Address, redact};
use super::send::{check_writable, send};
use super::stores::Stores;
use crate::export::{ExportError, Exported, Target};
use crate::{Error, ErrorKind, Query};

/// Has `write` export to a local stand-in for `target`, and sends what it wrote.
pub(crate) fn export(
    query: &Query<'_>,
    target: &Target,
    write: impl FnOnce(&Target) -> Result<Exported, ExportError>,
) -> Result<Exported, ExportError> {
    let mut urls = [target.output.path.clone()];
    let stores = Stores::new(&mut urls, &settings_for(query.log(), &target.output.path))?;
    let [url] = urls;
    let cannot_write = |error| Error::new(&url, ErrorKind::Write(error));
    check_writable(&url).map_err(cannot_write)?;
    let folder = tempfile::tempdir().map_err(cannot_write)?;
    let mut local = target.clone();
    let text = url.to_string_lossy();
    let (base, slash) = text.strip_suffix('/').map_or((&*text, ""), |base| (base, "/"));
    let name = base.rsplit('/').next().unwrap_or_default();
    local.output.path = folder.path().join(format!("{name}{slash}"));
    let mut exported = write(&local)?;

    let url_of = |file: &PathBuf| match file.strip_prefix(&local.output.path) {
        Ok(below) if exported.is_folder => format!("{base}/{}", below.display()).into(),
        _ => url.clone(),
    };
    let urls: Vec<PathBuf> = exported.files.iter().map(url_of).collect();
    for url in &urls {
        check_free(&stores, url, query, target.output.replace).map_err(|it| Error::new(url, it))?;
    }
    for (file, url) in exported.files.iter().zip(&urls) {
        query.log().check_not_cancelled()?;
        (File::open(file).and_then(|file| send(&stores, file, url)))
            .map_err(|error| Error::new(url, ErrorKind::Write(error)))?;
    }
    exported.files = urls;
    Ok(exported)
}

/// The log's settings, unless they are for another kind of store.
fn settings_for(log: &OpenLog, url: &Path) -> StorageOptions {
    let service = |path: &Path| Some(Address::of(&redact(path).0).ok()?.service);
    let is_other = |path: &PathBuf| service(path).is_some_and(|it| Some(it) != service(url));
    if log.paths().iter().any(is_other) {
        StorageOptions::default()
    } else {
        log.options().storage.clone()
    }
}

fn check_free(
    stores: &Stores,
    url: &Path,
    query: &Query<'_>,
    replace: bool,
) -> Result<(), ErrorKind> {
    if query.log().files().iter().any(|file| file.path() == url) {
        return Err(ErrorKind::WouldReplace("a file of the log that is being read".to_owned()));
    }
    if replace {
        return Ok(());
    }
    match stores.open(url) {
        Ok(_) => Err(ErrorKind::Exists),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        Err(error) => Err(ErrorKind::Write(error)),
    }
}
