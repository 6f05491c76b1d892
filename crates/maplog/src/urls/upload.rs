//! Exports to a URL: written to a temporary folder, then sent.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use maplog_core::Store;
use maplog_index::QueryExt;
use object_store::{ObjectStoreExt, WriteMultipart};

use super::StorageOptions;
use super::address::{Address, Service, invalid};
use super::stores::Stores;
use crate::export::{ExportError, Exported, Target};
use crate::{Error, ErrorKind, Query};

/// Stores take 10,000 parts, so an object may have 312 GiB.
const PART_LEN: usize = 32 << 20;
const PARTS_AT_ONCE: usize = 4;

/// Has `write` export to a local stand-in for `target`, and sends what it wrote.
pub(crate) fn export(
    query: &Query<'_>,
    target: &Target,
    write: impl FnOnce(&Target) -> Result<Exported, ExportError>,
) -> Result<Exported, ExportError> {
    let mut urls = [target.output.path.clone()];
    let stores = Stores::new(&mut urls, &StorageOptions::default())?;
    let [url] = urls;
    let cannot_write = |error| Error::new(&url, ErrorKind::Write(error));
    if Address::of(&url).map_err(cannot_write)?.service == Service::Web {
        return Err(cannot_write(invalid("only s3://, gs:// and az:// can be written to")).into());
    }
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
        send(&stores, file, url).map_err(|error| Error::new(url, ErrorKind::Write(error)))?;
    }
    exported.files = urls;
    Ok(exported)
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

fn send(stores: &Stores, file: &Path, url: &Path) -> io::Result<()> {
    let (client, Address { key, .. }) = stores.client(url)?;
    let file = File::open(file)?;
    let next_part = move || {
        let mut part = Vec::new();
        (&file).take(PART_LEN as u64).read_to_end(&mut part).map(|_| part)
    };
    let mut part = next_part()?;
    client.run(|store| async move {
        if part.len() < PART_LEN {
            return store.put(&key, part.into()).await.map(|_| Ok(()));
        }
        let mut upload =
            WriteMultipart::new_with_chunk_size(store.put_multipart(&key).await?, PART_LEN);
        while !part.is_empty() {
            upload.put(part.into());
            // Parts that are left behind cost their owner money.
            if let Err(error) = upload.wait_for_capacity(PARTS_AT_ONCE).await {
                _ = upload.abort().await;
                return Err(error);
            }
            part = match next_part() {
                Ok(part) => part,
                Err(error) => return upload.abort().await.map(|()| Err(error)),
            };
        }
        upload.finish().await.map(|_| Ok(()))
    })?
}
