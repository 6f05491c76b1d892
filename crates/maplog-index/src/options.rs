//! How a log is opened and read.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use maplog_core::FileOptions;

use crate::index::RemoteIndex;
use crate::scan::Inflow;

/// Where a log's index is stored.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexFile {
    /// In the user's cache folder, under a name made from the log's path.
    #[default]
    Cache,
    /// In this file. With the feature `urls`, it may be a URL.
    At(PathBuf),
    /// Nowhere: no stored index is looked for.
    None,
}

/// Settings for a store's client, which may be secret.
#[derive(Clone, Default)]
pub struct StorageOptions(pub Vec<(String, String)>);

impl fmt::Debug for StorageOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|(name, _)| name)).finish()
    }
}

/// How a log is opened and read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How its files are opened.
    pub files: FileOptions,
    /// The bytes in a worker's split.
    pub split_size: usize,
    /// Whether the first damage ends a scan.
    pub strict: bool,
    /// Whether a query without an index may skip on the word of the format's own index.
    pub seek: bool,
    /// Where the index is stored.
    pub index_file: IndexFile,
    /// Set if that is in a store.
    pub remote_index: Option<Arc<dyn RemoteIndex>>,
    /// For the stores that the log is read from or exported to.
    pub storage: StorageOptions,
    /// What a scan reads in place of the log's one file, which then holds only its start.
    pub(crate) inflow: Option<Arc<Inflow>>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            files: FileOptions::default(),
            // One page table maps this much, so threads do not fight over its lock.
            split_size: 2 << 20,
            strict: false,
            seek: true,
            index_file: IndexFile::Cache,
            remote_index: None,
            storage: StorageOptions::default(),
            inflow: None,
        }
    }
}
