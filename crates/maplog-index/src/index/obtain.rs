//! Getting a log's index: the one that it has, the stored one, or a new one.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use maplog_core::{Error, LogFileExt};

use super::build::build;
use super::load::load;
use super::lookup::Index;
use crate::cancel::{Cancel, Cancelled};
use crate::open_log::OpenLog;

impl OpenLog {
    /// The stored index, or else one that is built now. It fails if the log changed before that was
    /// ready, or the work was cancelled.
    pub fn checked_index(&self) -> Result<Index<'_>, Error> {
        let was_checked = self.shared.is_index_checked.load(Ordering::Acquire);
        let index = self.index_of_unchanged_files()?;
        if !was_checked {
            index.note_timeless_records();
        }
        Ok(index)
    }

    /// As [`checked_index`](Self::checked_index), for a caller to whom the headers' times may mean
    /// nothing.
    pub(crate) fn index_of_unchanged_files(&self) -> Result<Index<'_>, Error> {
        let index = self.obtain_index(self.cancel()).map_err(|Cancelled| self.cancel().error())?;
        if !self.shared.is_index_checked.load(Ordering::Acquire) {
            self.check_unchanged()?;
            for (file, fingerprint) in self.files().iter().zip(index.table.fingerprints()) {
                file.remember_fingerprint(fingerprint);
            }
            self.shared.is_index_checked.store(true, Ordering::Release);
        }
        Ok(index)
    }

    /// The stored index, brought up to date in memory, if there is a usable one. It cannot be cancelled.
    pub fn stored_index(&self) -> Option<Index<'_>> {
        self.load_index(Cancel::never()).ok()?
    }

    /// The stored index, or else one that is built now.
    pub(crate) fn obtain_index(&self, cancel: Cancel<'_>) -> Result<Index<'_>, Cancelled> {
        if let Some(index) = self.load_index(cancel)? {
            return Ok(index);
        }
        let table = self.shared.built.get_or_make(cancel, || build(self, cancel).map(Arc::new))?;
        Ok(Index::new(self, table))
    }

    /// An index that can be had without reading the whole log.
    pub(crate) fn index_at_hand(&self, cancel: Cancel<'_>) -> Result<Option<Index<'_>>, Cancelled> {
        match self.shared.built.get() {
            Some(table) => Ok(Some(Index::new(self, table))),
            None => self.load_index(cancel),
        }
    }

    fn load_index(&self, cancel: Cancel<'_>) -> Result<Option<Index<'_>>, Cancelled> {
        let table = self.shared.stored.get_or_make(cancel, || match self.index_path() {
            Ok(path) => Ok(load(self, &path, cancel)?.map(Arc::new)),
            Err(_no_place) => Ok(None),
        })?;
        Ok(table.as_ref().map(|table| Index::new(self, table)))
    }
}
