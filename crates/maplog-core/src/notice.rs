use std::fmt;
use std::path::{Path, PathBuf};

/// Something about a file that is worth telling the user, but is not damage.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    path: PathBuf,
    message: String,
}

impl Notice {
    /// A notice about `path`.
    pub fn new(path: &Path, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), message: message.into() }
    }

    /// The file in question.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What there is to say. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.message)
    }
}
