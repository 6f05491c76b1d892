//! A log whose one file is scanned while it arrives.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use foldhash::HashSet;
use maplog_core::scan::Flow;

use super::batch::{Batch, Contents};
use crate::filter::Choice;
use crate::{IndexFile, OpenLog, lock};

/// Stands in for a log's only file, and learns what else would take a second pass.
#[derive(Debug)]
pub(crate) struct Inflow {
    pub(crate) flow: Flow,
    /// The streams that were met while a name that the query gave had matched none.
    names: Mutex<BTreeSet<Box<[u8]>>>,
}

impl OpenLog {
    /// Has the next scan read `flow`, of which the log's only file is the start. That scan must be
    /// parallel and in log order, and keep nothing that borrows from a record beyond its batch.
    pub fn read_from(&mut self, flow: Flow) {
        self.options.inflow = Some(Arc::new(Inflow { flow, names: Mutex::default() }));
        self.forget_stored_index();
    }

    /// For a log that holds only the start of its file, which must not pass for what was indexed.
    pub fn forget_stored_index(&mut self) {
        self.options.index_file = IndexFile::None;
    }
}

impl Inflow {
    /// Notes up to `most` streams, since no index can list them afterwards.
    pub(super) fn note_streams(&self, batch: &Batch<'_>, most: usize) {
        let (split, filter) = match &batch.0 {
            Contents::Scanned(split, Some(filter)) => (split, filter),
            Contents::Thinned(whole, _) => return self.note_streams(whole, most),
            _ => return,
        };
        let choices = || filter.streams.iter().chain(&filter.excluded);
        if choices().all(Choice::has_matched) {
            return;
        }
        let used = split.records().filter_map(|item| item.ok()?.stream());
        let found: HashSet<&[u8]> = used.chain(split.declared_streams()).collect();
        let mut names = lock(&self.names);
        for name in found {
            choices().for_each(|choice| _ = choice.takes(Some(name)));
            if names.len() < most && !names.contains(name) {
                names.insert(name.into());
            }
        }
    }

    /// The log's streams, if the scan has ended with a name that matches none.
    pub(crate) fn stream_names(&self) -> BTreeSet<Box<[u8]>> {
        lock(&self.names).clone()
    }
}
