//! Files that a live writer deletes while its log is being opened.

use std::io;
use std::path::Path;

use crate::Notice;

const VANISHED: &str = "left out: it was deleted while the log was being opened";

/// Whether `error` came of `path` being deleted since it was listed. A link to nothing was not.
pub(super) fn is_cause(path: &Path, error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound && !path.is_symlink()
}

pub(super) fn notice(path: &Path) -> Notice {
    Notice::new(path, VANISHED)
}

pub(super) fn is_among(notices: &[Notice]) -> bool {
    notices.iter().any(|notice| notice.message() == VANISHED)
}
