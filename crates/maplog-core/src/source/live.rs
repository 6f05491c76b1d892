//! Telling a writer that is halfway through a change from harm that will last.

use std::fs;
use std::io;
use std::path::Path;
use std::time::Duration;

use super::Notice;

/// How long a writer is given between two steps of one change, such as a chunk and its index record.
const GRACE: Duration = Duration::from_millis(100);

const VANISHED: &str = "left out: it was deleted while the log was being opened";

/// Waits until the last change so far to any of `paths` has had its time of grace.
pub(super) fn let_settle(paths: &[&Path]) {
    let age = |path: &&Path| fs::metadata(path).ok()?.modified().ok()?.elapsed().ok();
    std::thread::sleep(GRACE.saturating_sub(paths.iter().filter_map(age).min().unwrap_or(GRACE)));
}

/// Whether `error` came of `path` being deleted since it was listed. A link to nothing was not.
pub(super) fn has_vanished(path: &Path, error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound && !path.is_symlink()
}

pub(super) fn vanished(path: &Path) -> Notice {
    Notice::new(path, VANISHED)
}

pub(super) fn any_vanished(notices: &[Notice]) -> bool {
    notices.iter().any(|notice| notice.message() == VANISHED)
}
