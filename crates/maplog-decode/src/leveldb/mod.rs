//! The records of LevelDB's and RocksDB's write-ahead logs and MANIFESTs.

pub(crate) mod version_edit;
pub(crate) mod write_batch;
