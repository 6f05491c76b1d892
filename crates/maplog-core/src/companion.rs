use std::path::{Path, PathBuf};

use crate::{Damage, Format};

/// A file beside a log that is no part of it, but without which the log's own software won't start.
#[derive(Debug)]
pub enum Companion {
    /// It is a log too, and is still to be checked.
    Log(PathBuf),
    /// It is lost, or what names it is.
    Lost(Damage),
    /// It cannot be found, but the folder may be just a copy of some files.
    InDoubt(Damage),
}

impl Companion {
    /// The companion of the files of `format` in `folder`, as it is now.
    pub fn of(folder: &Path, format: Format) -> Option<Self> {
        format.rules().companion(folder)
    }
}
