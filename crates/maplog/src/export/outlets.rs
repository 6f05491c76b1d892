//! The files of an export. In a fleet's tree, each is made when its first row comes.

use std::io;
use std::path::PathBuf;

use foldhash::HashMap;
use maplog_core::LogFileExt;
use maplog_index::QueryExt;
use maplog_write::{Destination, OutputFile};

use crate::Query;

/// Which file a row goes to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Outlet {
    /// The number of its run, if each has a folder; else 0.
    pub(super) run: usize,
    pub(super) table: usize,
}

/// Whether a folder made of `query` has one within it for each run.
pub(super) fn is_tree(query: &Query<'_>) -> bool {
    query.log().is_fleet() && query.log().has_runs()
}

/// The folder of each run in such a tree, by the run's number.
pub(super) fn run_folders(query: &Query<'_>) -> HashMap<usize, PathBuf> {
    let places = query.log().runs().map(|files| files[0].run_place());
    let named = places.filter_map(|place| Some((place.number, place.name.as_deref()?)));
    // The run that is the shared folder itself is called `.`.
    named.map(|(number, name)| (number, name.iter().filter(|it| *it != ".").collect())).collect()
}

pub(super) struct Outlets {
    pub(super) destination: Destination,
    /// The name of each table's file.
    names: Vec<PathBuf>,
    /// `None` unless the output is a tree.
    folders: Option<HashMap<usize, PathBuf>>,
    /// The files that were made beforehand, and are not yet taken.
    reserved: HashMap<usize, OutputFile>,
}

impl Outlets {
    /// A file for each of `names`, or with the runs' `folders`, room for one in each of those.
    pub(super) fn new(
        mut destination: Destination,
        names: Vec<PathBuf>,
        folders: Option<HashMap<usize, PathBuf>>,
    ) -> io::Result<Self> {
        let mut reserved = HashMap::default();
        match &folders {
            Some(folders) => folders.values().for_each(|it| destination.include(it.clone())),
            None => {
                for (table, name) in names.iter().enumerate() {
                    reserved.insert(table, destination.reserve(name.clone())?);
                }
            }
        }
        Ok(Self { destination, names, folders, reserved })
    }

    pub(super) fn is_tree(&self) -> bool {
        self.folders.is_some()
    }

    /// The file of `outlet`, which may be asked for only once.
    pub(super) fn take(&mut self, Outlet { run, table }: Outlet) -> io::Result<OutputFile> {
        if let Some(file) = self.reserved.remove(&table) {
            return Ok(file);
        }
        let folder = self.folders.as_ref().and_then(|it| it.get(&run)).cloned();
        self.destination.reserve(folder.unwrap_or_default().join(&self.names[table]))
    }
}
