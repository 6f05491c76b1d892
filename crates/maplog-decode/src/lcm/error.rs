use std::path::{Path, PathBuf};
use std::{fmt, io};

/// Why LCM type files, or a part of them, could not be loaded.
#[derive(Debug, Clone, thiserror::Error)]
pub struct TypeFileError {
    path: PathBuf,
    position: Option<(usize, usize)>,
    message: String,
    io_kind: Option<io::ErrorKind>,
}

impl TypeFileError {
    pub(super) fn new(path: &Path, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), position: None, message: message.into(), io_kind: None }
    }

    pub(super) fn io(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| Self { io_kind: Some(cause.kind()), ..Self::new(path, cause.to_string()) }
    }

    /// Places the error at the end of `before`, which is all of its file's text up to there.
    pub(super) fn after(self, before: &str) -> Self {
        let column = before.chars().rev().take_while(|&c| c != '\n').count();
        Self { position: Some((before.matches('\n').count() + 1, column + 1)), ..self }
    }

    pub(super) fn leading_to(self, outcome: &str) -> Self {
        Self { message: format!("{}; {outcome}", self.message), ..self }
    }

    /// The file or folder at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line and the column of a mistake, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// Why the file could not be read, if that is the cause.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }
}

impl fmt::Display for TypeFileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some((line, column)) = self.position {
            write!(f, ":{line}:{column}")?;
        }
        write!(f, ": {}", self.message)
    }
}
