//! Where a file stands among the runs of its log.

use std::path::Path;
use std::sync::Arc;

/// A file's run. In a log of one run that is no fleet, every file has the default.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RunPlace {
    /// Runs count from 0, in log order.
    pub number: usize,
    /// The run's path below the folder that all runs share, if there are several.
    pub name: Option<Arc<Path>>,
    /// The file's own folder below that one.
    pub folder: Option<Arc<Path>>,
    /// Whether the log's files were looked for: below a folder, or by a glob.
    pub is_in_fleet: bool,
}

impl RunPlace {
    /// Whether a table has the column `run` unasked. Of runs that were named one by one, only a
    /// tidy table has it, as the others keep their released columns.
    pub fn has_column(&self, is_tidy: bool) -> bool {
        self.name.is_some() && (self.is_in_fleet || is_tidy)
    }
}
