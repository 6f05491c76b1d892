//! An index file at a URL.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog_core::{FileOptions, SharedBytes, Store};
use maplog_index::{RemoteIndex, fetch_root};

use super::send::{check_writable, send};
use super::stores::{Stores, failed};
use crate::{Error, ErrorKind};

#[derive(Debug)]
pub(super) struct IndexObject {
    stores: Arc<Stores>,
    url: PathBuf,
    bytes: Option<SharedBytes>,
}

impl IndexObject {
    /// Fetches the index at `url`: its root if the log is fetched as it is read, and else all of it.
    pub(super) fn open(
        stores: Arc<Stores>,
        url: &Path,
        files: &FileOptions,
    ) -> Result<Self, Error> {
        let source = match stores.open(url) {
            Ok(source) => source,
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Ok(Self { stores, url: url.to_owned(), bytes: None });
            }
            Err(error) => return Err(failed(url)(error)),
        };
        let spool = files.sparse_spool.clone().unwrap_or_else(|| files.new_sparse_spool());
        let bytes = SharedBytes::unfetched(url, source, &spool)
            .map_err(|error| Error::new(url, ErrorKind::Spool(error)))?;
        if files.sparse_spool.is_some() {
            fetch_root(&bytes);
        } else {
            bytes.fetch_all();
        }
        spool.check()?;
        Ok(Self { stores, url: url.to_owned(), bytes: Some(bytes) })
    }

    /// Whether what is at the URL now is nothing, or an index.
    fn is_replaceable(&self, magic: &[u8]) -> io::Result<bool> {
        self.stores.forget(&self.url);
        let object = match self.stores.open(&self.url) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(true),
            opened => opened?,
        };
        let [size, ..] = object.stamp().version;
        let length = size.min(magic.len() as u64);
        Ok(size == 0
            || object.fetch(0..length)? == magic
            || object.fetch(size - length..size)? == magic)
    }
}

impl RemoteIndex for IndexObject {
    fn bytes(&self) -> Option<SharedBytes> {
        self.bytes.clone()
    }

    fn replace(&self, mut file: File, magic: &[u8]) -> Result<(), ErrorKind> {
        check_writable(&self.url).map_err(ErrorKind::Write)?;
        if !self.is_replaceable(magic).map_err(ErrorKind::Write)? {
            return Err(ErrorKind::WouldReplace("an object that is no index".to_owned()));
        }
        file.rewind().and_then(|()| send(&self.stores, file, &self.url)).map_err(ErrorKind::Write)
    }
}
