use std::fmt::Display;

use super::Selection;
use crate::{Error, QueryError};

/// Why a [`Selection`] cannot be made, or makes no sense for a log.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SelectionError {
    /// There is no setting of this name.
    #[error("there is no setting {0:?}; there are {names}", names = Selection::NAMES.join(", "))]
    NoSuchSetting(String),
    /// A setting cannot have the value that it was given.
    #[error("{setting}: {reason}")]
    #[non_exhaustive]
    Invalid {
        /// The setting's name.
        setting: String,
        /// What is wrong, or what to write instead.
        reason: String,
    },
    /// In this log, `start` is later than `end`.
    #[error("start is after end")]
    StartAfterEnd,
    /// The log's format lacks what is selected by.
    #[error(transparent)]
    Query(#[from] QueryError),
    /// The log could not be read to find its end, or no longer has the `split`.
    #[error(transparent)]
    Log(#[from] Error),
}

impl SelectionError {
    pub(super) fn invalid(setting: &str, reason: impl Display) -> Self {
        Self::Invalid { setting: setting.to_owned(), reason: reason.to_string() }
    }
}
