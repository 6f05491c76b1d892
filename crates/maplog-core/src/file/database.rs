//! A file as part of a database.

use super::LogFile;
use crate::Notice;
use crate::format::leveldb::database::Database;

/// One more method of a [`LogFile`]. The `maplog` crate does not export it.
pub trait DatabaseExt {
    /// What lies around the file, if it is a block log that a database may have written.
    fn database(&self) -> Option<Database<'_>>;
}

impl DatabaseExt for LogFile {
    #[inline]
    fn database(&self) -> Option<Database<'_>> {
        self.in_database()
    }
}

/// Tells the `files` that were opened as one log of each other.
pub(crate) fn relate(files: &[LogFile], notices: &mut Vec<Notice>) {
    Database::relate(&Vec::from_iter(files.iter().filter_map(LogFile::database)), notices);
}
