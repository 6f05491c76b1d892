//! A log's files together with all that is kept between reads of them.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use maplog_core::scan::{Records, Stretch};
use maplog_core::{Error, ErrorKind, FileOptions, FileSet, Format, LogFile, Notice, Stage};

use crate::index::{self, Index, MadeOnce, Table};
use crate::query::Query;
use crate::scan::lock;

/// Where a log's index is stored.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexFile {
    /// In the user's cache folder, under a name made from the log's path.
    #[default]
    Cache,
    /// In this file.
    At(PathBuf),
    /// Nowhere: no stored index is looked for.
    None,
}

/// How a log is opened and read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How its files are opened.
    pub source: FileOptions,
    /// The bytes in a worker's piece.
    pub split_size: usize,
    /// Whether the first damage ends a scan.
    pub strict: bool,
    /// Whether a query without an index may skip on the word of the format's own index.
    pub seek: bool,
    /// Where the index is stored.
    pub index_file: IndexFile,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            source: FileOptions::default(),
            // One page table maps this much, so threads do not fight over its lock.
            split_size: 2 << 20,
            strict: false,
            seek: true,
            index_file: IndexFile::Cache,
        }
    }
}

/// What `maplog::Log` is made of.
#[derive(Debug)]
pub struct OpenLog {
    pub(crate) source: FileSet,
    pub(crate) options: ReadOptions,
    /// What was opened; nothing for bytes in memory.
    pub(crate) paths: Vec<PathBuf>,
    stored: MadeOnce<Option<Table>>,
    built: MadeOnce<Table>,
    /// Whether the files were found unchanged after the index was made.
    is_index_checked: AtomicBool,
    /// The latest time of any record, if a scan has looked for it.
    pub(crate) latest: OnceLock<Option<i64>>,
    notices: Mutex<Vec<Notice>>,
}

impl OpenLog {
    /// Takes over `source`, which was opened from `paths`.
    pub fn new(source: FileSet, paths: Vec<PathBuf>, options: ReadOptions) -> Self {
        let notices = Mutex::new(source.notices().to_vec());
        Self {
            source,
            options,
            paths,
            stored: MadeOnce::new(),
            built: MadeOnce::new(),
            is_index_checked: AtomicBool::new(false),
            latest: OnceLock::new(),
            notices,
        }
    }

    /// The files.
    pub fn source(&self) -> &FileSet {
        &self.source
    }

    /// What was opened.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// Checks that no file of the log, nor its stored index, has been cut or written over.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        if let Some(Some(table)) = self.stored.get() {
            table.check_unchanged()?;
        }
        self.source.files().iter().try_for_each(LogFile::check_unchanged)
    }

    /// Tells the progress hook how far a walk in log order has come.
    pub fn report_progress(&self, done: u64) {
        self.options.source.progress.report(Stage::Scanning, done, Some(self.source.size()));
    }

    /// All that has been worth telling so far.
    pub fn notices(&self) -> Vec<Notice> {
        self.note_clock_flags();
        lock(&self.notices).clone()
    }

    /// Adds to the notices, unless they say so already.
    pub fn notify(&self, path: &Path, message: impl Into<String>) {
        let (notice, mut notices) = (Notice::new(path, message), lock(&self.notices));
        if !notices.contains(&notice) {
            notices.push(notice);
        }
    }

    /// Everything, in order, on this thread.
    pub fn records(&self) -> Records<'_> {
        Records::new(Stretch::all(&self.source), self.options.strict)
    }

    /// A query for everything.
    pub fn query(&self) -> Query<'_> {
        Query::new(self, None)
    }

    /// The stored index, brought up to date in memory, if there is a usable one.
    pub fn stored_index(&self) -> Option<Index<'_>> {
        let table = self.stored.get_or_make(|| index::load(self, &self.index_path().ok()?));
        table.as_ref().map(|table| Index::new(self, table))
    }

    /// The stored index, or else one that is built now.
    pub fn index(&self) -> Index<'_> {
        self.stored_index()
            .unwrap_or_else(|| Index::new(self, self.built.get_or_make(|| index::build(self))))
    }

    /// As [`index`](Self::index), but fails if the log changed before that was ready.
    pub fn checked_index(&self) -> Result<Index<'_>, Error> {
        let index = self.index();
        if !self.is_index_checked.load(Ordering::Acquire) {
            self.check_unchanged()?;
            for (file, fingerprint) in self.source.files().iter().zip(index.table.fingerprints()) {
                file.remember_fingerprint(fingerprint);
            }
            self.is_index_checked.store(true, Ordering::Release);
        }
        Ok(index)
    }

    /// An index that can be had without reading the whole log.
    pub(crate) fn index_at_hand(&self) -> Option<Index<'_>> {
        self.built.get().map(|table| Index::new(self, table)).or_else(|| self.stored_index())
    }

    /// Where the index is, or would be, stored.
    pub(crate) fn index_path(&self) -> Result<PathBuf, Error> {
        let path = match &self.options.index_file {
            IndexFile::At(path) => Some(path.clone()),
            IndexFile::Cache => {
                let is_block_log = |file: &LogFile| file.format() == Some(Format::LevelDb);
                let salvage =
                    self.options.source.salvage && self.source.files().iter().any(is_block_log);
                index::cache_path(&self.paths, salvage)
            }
            IndexFile::None => None,
        };
        path.ok_or_else(|| Error::new(self.name(), ErrorKind::NoIndexPath))
    }

    /// What to call the log in a message.
    pub fn name(&self) -> &Path {
        let first_file = || self.source.files().first().map(LogFile::path);
        self.paths.first().map(PathBuf::as_path).or_else(first_file).unwrap_or(Path::new(""))
    }
}
