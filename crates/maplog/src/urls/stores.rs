//! The clients and objects of one opening.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fmt, io};

use maplog_core::{RangeSource, Store};
use maplog_index::StorageOptions;

use super::address::{Address, Service, is_url, redact};
use super::client::{Client, Threads, locked};
use super::object::Object;
use crate::{Error, ErrorKind};

pub(super) struct Stores {
    settings: StorageOptions,
    threads: Arc<Threads>,
    /// By the URL as it is shown.
    queries: HashMap<PathBuf, String>,
    /// By root and query.
    clients: Mutex<HashMap<(String, Option<String>), Client>>,
    /// Each stays the version that was first seen.
    objects: Mutex<HashMap<PathBuf, Arc<Object>>>,
}

pub(super) fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::new(path, ErrorKind::Io(error))
}

impl Stores {
    /// Takes what must not be shown out of `paths`, and keeps it.
    pub(super) fn new(paths: &mut [PathBuf], settings: &StorageOptions) -> Result<Self, Error> {
        let mut queries = HashMap::new();
        for path in paths.iter_mut() {
            let query;
            (*path, query) = redact(path);
            let Some(query) = query.map_err(failed(path))? else { continue };
            if queries.insert(path.clone(), query.clone()).is_some_and(|other| other != query) {
                return Err(failed(path)(io::Error::other("two URLs differ only in their query")));
            }
        }
        let first = paths.first().map_or(Path::new(""), PathBuf::as_path);
        Ok(Self {
            settings: settings.clone(),
            threads: Arc::new(Threads::start().map_err(failed(first))?),
            queries,
            clients: Mutex::default(),
            objects: Mutex::default(),
        })
    }

    pub(super) fn client(&self, url: &Path) -> io::Result<(Client, Address)> {
        let (address, query) = (Address::of(url)?, self.queries.get(url));
        let (mut clients, name) = (locked(&self.clients), (address.root.clone(), query.cloned()));
        if let Some(client) = clients.get(&name) {
            return Ok((client.clone(), address));
        }
        let (settings, threads) = (self.settings.0.clone(), Arc::clone(&self.threads));
        let client = Client::new(address.clone(), query.cloned(), settings, threads)?;
        clients.insert(name, client.clone());
        Ok((client, address))
    }

    /// Has the next opening of `url` ask the store anew.
    pub(super) fn forget(&self, url: &Path) {
        locked(&self.objects).remove(url);
    }

    /// The URLs of the objects below `prefix`.
    pub(super) fn list(&self, prefix: &Path) -> io::Result<Vec<PathBuf>> {
        let (client, Address { root, key, .. }) = self.client(prefix)?;
        let mut listed = client.list(&key)?;
        // Consoles mark a folder with an empty object of its name.
        let folders: std::collections::HashSet<String> = (listed.iter())
            .flat_map(|it| {
                let name: &str = it.location.as_ref();
                name.match_indices('/').map(move |(end, _)| name[..end].to_owned())
            })
            .collect();
        listed.retain(|it| it.location != key && !folders.contains::<str>(it.location.as_ref()));
        let mut objects = locked(&self.objects);
        let urls = listed.into_iter().map(|about| {
            let url = PathBuf::from(format!("{root}/{}", about.location));
            objects.insert(url.clone(), Arc::new(Object::listed(client.clone(), about)));
            url
        });
        Ok(urls.collect())
    }
}

impl Store for Stores {
    fn takes(&self, path: &Path) -> bool {
        is_url(path)
    }

    fn open(&self, url: &Path) -> io::Result<Arc<dyn RangeSource>> {
        if let Some(object) = locked(&self.objects).get(url) {
            return Ok(object.clone());
        }
        let (client, address) = self.client(url)?;
        let object = Arc::new(Object::find(client, &address.key)?);
        locked(&self.objects).insert(url.to_owned(), Arc::clone(&object));
        Ok(object)
    }

    fn names_in(&self, folder: &Path) -> io::Result<Vec<String>> {
        if Address::of(folder)?.service == Service::Web {
            return Ok(Vec::new());
        }
        let (client, Address { key, .. }) = self.client(folder)?;
        let listing = match client.run(|it| async move { it.list_with_delimiter(Some(&key)).await })
        {
            // Leave to read an object is not leave to list its neighbours.
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => return Ok(Vec::new()),
            listing => listing?,
        };
        Ok(listing
            .objects
            .iter()
            .filter_map(|it| Some(it.location.filename()?.to_owned()))
            .collect())
    }
}

impl fmt::Debug for Stores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stores").finish_non_exhaustive()
    }
}
