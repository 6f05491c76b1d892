use std::io;
use std::path::{Path, PathBuf};

/// Why a file could not be opened or written. Harm inside a log is [`Damage`](crate::Damage) instead.
#[derive(Debug, thiserror::Error)]
#[error("{}: {kind}", path.display())]
pub struct Error {
    path: PathBuf,
    kind: ErrorKind,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file or folder could not be read.
    #[error("{0}")]
    Io(io::Error),
    /// The temporary file for a pipe, `.gz` or `.zst` could not be written.
    #[error("cannot write a temporary copy: {0}")]
    Spool(io::Error),
    /// The temporary copy would pass [`Limits::spooled_bytes`](crate::Limits::spooled_bytes).
    #[error("its temporary copy passes the limit of {0} spooled bytes")]
    SpoolLimit(u64),
    /// The file is no log. The text says what it seems to be.
    #[error("not a log that maplog reads: it seems to be {0}")]
    NotALog(String),
    /// The file is a log of the named version, which maplog does not know.
    #[error("{0} is not supported")]
    UnsupportedVersion(String),
    /// The folder holds no log. The text lists what it does hold.
    #[error("no log in this folder: {0}")]
    NoLogs(String),
    /// The folder holds logs of several formats. The text lists them.
    #[error("this folder holds logs of several formats: {0}")]
    SeveralFormats(String),
    /// There is no cache folder, or the log has no path to file its index under.
    #[error("there is no default place for this log's index")]
    NoIndexPath,
    /// An output would replace a file that it must not. The text says what that file is.
    #[error("will not replace {0}")]
    WouldReplace(String),
    /// The log is a pipe, is compressed or is in memory, so it will not grow; or it is a folder of runs.
    #[error(
        "only plain files and folders can be followed, and a folder of runs only one run at a time"
    )]
    CannotFollow,
    /// The file was cut short or written over while it was open. The text says which.
    #[error("changed while it was being read: {0}")]
    Changed(&'static str),
    /// The log has more streams than [`Limits::streams`](crate::Limits::streams).
    #[error("it passes the limit of {0} streams")]
    StreamLimit(usize),
    /// An output is there already.
    #[error("it exists already")]
    Exists,
    /// An output could not be written.
    #[error("cannot write it: {0}")]
    Write(io::Error),
    /// A [`CancelFlag`](crate::CancelFlag) was set before the work was done.
    #[error("the work was cancelled before it was done")]
    Cancelled,
}

impl Error {
    /// An error of this `kind` in the file or folder at `path`.
    pub fn new(path: &Path, kind: ErrorKind) -> Self {
        Self { path: path.to_owned(), kind }
    }

    pub(crate) fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |error| Self::new(path, ErrorKind::Io(error))
    }

    /// The file or folder at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

/// `error`, as one about another `path`. The `maplog` crate does not export this.
pub fn with_path(error: Error, path: PathBuf) -> Error {
    Error { path, kind: error.kind }
}
