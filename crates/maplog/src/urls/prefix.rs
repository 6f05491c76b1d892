//! Prefixes as folders. The rules for folders choose among local copies of the objects' starts.

use std::path::{Path, PathBuf};
use std::{fs, io};

use maplog_core::names::plain_name;
use maplog_core::{FileOptions, FileSet, Store, several_at_once, telling_start, with_path};

use super::address::{Address, Service, invalid, is_url};
use super::stores::{Stores, failed};
use crate::{Error, ErrorKind, Notice};

/// The files of a log, and what their folders say of them.
pub(super) struct Chosen {
    pub(super) urls: Vec<PathBuf>,
    pub(super) placements: Vec<Vec<u8>>,
    pub(super) notices: Vec<Notice>,
}

/// `None` if no path is a prefix.
pub(super) fn choose(
    stores: &Stores,
    paths: &[PathBuf],
    options: &FileOptions,
) -> Result<Option<Chosen>, Error> {
    let (mut objects, mut prefix) = (Vec::new(), None);
    for path in paths.iter().filter(|path| is_url(path)) {
        match objects_below(stores, path).map_err(failed(path))? {
            Some(below) => {
                objects.extend(below);
                prefix = Some(path);
            }
            None => objects.push(path.clone()),
        }
    }
    let Some(prefix) = prefix else { return Ok(None) };
    if !paths.iter().all(|path| is_url(path)) {
        return Err(failed(prefix)(invalid("a prefix cannot be read together with local files")));
    }
    let folder = tempfile::tempdir().map_err(|it| Error::new(prefix, ErrorKind::Spool(it)))?;
    let starts = Starts(folder.path());
    objects.sort();
    objects.dedup();
    starts.fetch(stores, &objects, options)?;
    starts.choose(paths, options).map(Some)
}

/// `None` if `url` is an object.
fn objects_below(stores: &Stores, url: &Path) -> io::Result<Option<Vec<PathBuf>>> {
    let Address { service, key, .. } = Address::of(url)?;
    if service == Service::Web {
        return Ok(None);
    }
    if !url.to_string_lossy().ends_with('/') && !key.as_ref().is_empty() {
        match stores.open(url) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            opened => return opened.map(|_| None),
        }
    }
    let objects = stores.list(url)?;
    if objects.is_empty() {
        return Err(io::Error::new(io::ErrorKind::NotFound, "there is no such object or prefix"));
    }
    Ok(Some(objects))
}

/// A folder in which `s3://bucket/key` is `s3/bucket/key`.
struct Starts<'a>(&'a Path);

impl Starts<'_> {
    fn local(&self, url: &Path) -> PathBuf {
        self.0.join(url.to_string_lossy().replacen("://", "/", 1))
    }

    fn url(&self, local: &Path) -> PathBuf {
        let below = local.strip_prefix(self.0).unwrap_or(local);
        below.to_string_lossy().replacen('/', "://", 1).into()
    }

    fn fetch(&self, stores: &Stores, urls: &[PathBuf], options: &FileOptions) -> Result<(), Error> {
        let fetch_one = |url: &PathBuf| {
            if options.cancel.is_cancelled() {
                return Err(Error::new(url, ErrorKind::Cancelled));
            }
            let object = stores.open(url).map_err(failed(url))?;
            let start = telling_start(&*object, &plain_name(url)).map_err(failed(url))?;
            let local = self.local(url);
            (local.parent().map_or(Ok(()), fs::create_dir_all))
                .and_then(|()| fs::write(&local, start))
                .map_err(|error| Error::new(url, ErrorKind::Spool(error)))
        };
        several_at_once(urls, fetch_one).map(drop)
    }

    fn choose(&self, urls: &[PathBuf], options: &FileOptions) -> Result<Chosen, Error> {
        let mut options = options.clone();
        options.outline = true;
        let of_url = |error: Error| {
            let url = self.url(error.path());
            with_path(error, url)
        };
        let set = FileSet::open(urls.iter().map(|it| self.local(it)), &options).map_err(of_url)?;
        let files = || set.files().iter().map(crate::LogFile::path);
        // What the files say without their folders, they will say again when they are whole.
        options.placements = Some(set.placements().into());
        let alone = FileSet::open(files(), &options).map_err(of_url)?;
        let notices = set.notices().iter().filter(|it| !alone.notices().contains(it));
        let notices =
            notices.map(|it| Notice::new(&self.url(it.path()), self.reword(it.message())));
        Ok(Chosen {
            urls: files().map(|it| self.url(it)).collect(),
            placements: set.placements().to_vec(),
            notices: notices.collect(),
        })
    }

    fn reword(&self, message: &str) -> String {
        let folder = format!("{}/", self.0.display());
        let mut parts = message.split(&folder);
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |text, part| text + &part.replacen('/', "://", 1))
    }
}
