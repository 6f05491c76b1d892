//! How a command ends.

use std::{fmt, io};

use maplog::arrow::LayoutError;
use maplog::decode::TypeFileError;
use maplog::{ErrorKind, QueryError, SelectionError};

/// A command did its work.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Clean,
    Damaged,
}

impl Outcome {
    pub(crate) fn of(losses: u64) -> Self {
        if losses == 0 { Self::Clean } else { Self::Damaged }
    }
}

/// A command could not do its work.
#[derive(Debug)]
pub(crate) enum Failure {
    Log(maplog::Error),
    Query(QueryError),
    Output(io::Error),
    /// Whoever read the output has had enough, which is not an error.
    ClosedPipe,
    Usage(String),
    Other(String),
}

impl Failure {
    pub(crate) fn exit_code(&self) -> u8 {
        if matches!(self, Self::Usage(_)) { 2 } else { 1 }
    }

    /// What the user can do about it.
    pub(crate) fn remedy(&self) -> Option<&'static str> {
        let error = match self {
            Self::Log(error) => error,
            Self::Query(QueryError::NoSuchStream { .. }) => {
                return Some("maplog info lists all streams");
            }
            Self::Query(QueryError::NoSuchColumn { .. }) => {
                return Some(
                    "maplog cat --tidy --output csv shows the columns; text goes in 'single quotes'",
                );
            }
            Self::Query(_) => {
                return Some("leave that flag out; --head, --tail and maplog get work on any log");
            }
            _ => return None,
        };
        Some(match error.kind() {
            ErrorKind::Io(cause) => match cause.kind() {
                io::ErrorKind::NotFound => "check the path, and any link in it",
                io::ErrorKind::PermissionDenied => "run as a user who may read it, or read a copy",
                _ => return None,
            },
            ErrorKind::Spool(_) => "set TMPDIR to a folder with enough room",
            ErrorKind::SpoolLimit(_) => "raise the limit with --max-spooled",
            ErrorKind::NotALog(_) => "if it is a badly damaged log, name its format with --format",
            ErrorKind::UnsupportedVersion(_) => "--format tries to read it as the known version",
            ErrorKind::NoLogs(_) => "name a log file, or the folder that holds the logs",
            ErrorKind::Changed(_) => "run it again, or use --no-mmap to read from a copy",
            ErrorKind::StreamLimit(_) => "raise the limit with --max-streams",
            ErrorKind::Exists => "choose another path, or replace it with --force",
            ErrorKind::Write(cause) if cause.kind() == io::ErrorKind::StorageFull => {
                "free some space, or choose another path"
            }
            ErrorKind::NoIndexPath => "name a file for it with --index",
            ErrorKind::WouldReplace(_) => "choose another path",
            ErrorKind::CannotFollow => "leave out --follow",
            ErrorKind::SeveralFormats(_) => "pick one with --format, or name the files",
            _ => return None,
        })
    }
}

impl From<maplog::Error> for Failure {
    fn from(error: maplog::Error) -> Self {
        Self::Log(error)
    }
}

impl From<QueryError> for Failure {
    fn from(error: QueryError) -> Self {
        Self::Query(error)
    }
}

impl From<SelectionError> for Failure {
    fn from(error: SelectionError) -> Self {
        match error {
            SelectionError::Log(error) => Self::Log(error),
            SelectionError::Query(error) => Self::Query(error),
            SelectionError::StartAfterEnd => Self::Usage("--start is after --end".to_owned()),
            other => Self::Usage(other.to_string()),
        }
    }
}

impl From<LayoutError> for Failure {
    fn from(error: LayoutError) -> Self {
        match error {
            LayoutError::Log(error) => Self::Log(error),
            other => Self::Other(other.to_string()),
        }
    }
}

impl From<TypeFileError> for Failure {
    fn from(error: TypeFileError) -> Self {
        Self::Other(error.to_string())
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            Self::ClosedPipe
        } else {
            Self::Output(error)
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Log(error) => error.fmt(f),
            Self::Query(error) => error.fmt(f),
            Self::Output(error) => write!(f, "cannot write to standard output: {error}"),
            Self::ClosedPipe => f.write_str("the output was closed"),
            Self::Usage(message) | Self::Other(message) => f.write_str(message),
        }
    }
}
