//! A file that is chosen, but not yet opened.

use std::path::{Path, PathBuf};

use super::{FileOptions, detect};
use crate::file::{Contents, FileSpec};
use crate::format::contract::SetContext;
use crate::format::leveldb::database::Settings;
use crate::names::plain_name;
use crate::{Error, Format, LogFile};

/// A file that is to be part of a log.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) path: PathBuf,
    /// Known if the user or the file's folder settled it.
    pub(super) format: Option<Format>,
    pub(super) set: SetContext,
    pub(super) origin: Origin,
}

/// How a file came to be a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Named,
    /// It was in a folder.
    Listed,
    /// It is gone, but its sidecar was in a folder. It is read as an empty file.
    Implied,
}

impl Member {
    pub(super) fn named(path: &Path, format: Option<Format>) -> Self {
        Self { path: path.to_owned(), format, set: SetContext::default(), origin: Origin::Named }
    }

    /// The format as far as it can be told without reading the file.
    pub(super) fn likely_format(&self) -> Option<Format> {
        self.format.or_else(|| detect::by_name(&plain_name(&self.path)))
    }

    /// Whether the file is one part of a stream that fills its folder.
    pub(super) fn is_segment(&self) -> bool {
        self.likely_format().map(Format::rules).is_some_and(|rules| {
            rules.has_stream_folders() && rules.suggested_by(&plain_name(&self.path))
        })
    }

    /// Settles how `contents` are read.
    pub(super) fn log_file(
        &self,
        contents: Contents,
        options: &FileOptions,
    ) -> Result<LogFile, Error> {
        let Self { path, set, .. } = self;
        let format = match self.format {
            Some(format) => Some(format),
            None => detect::format_of(&contents.bytes, &plain_name(path))
                .map_err(|kind| Error::new(path, kind))?,
        };
        let FileOptions { limits, salvage, engine, copy, .. } = *options;
        let database = Settings { engine, copy };
        Ok(LogFile::new(&FileSpec { path, format, set, limits, salvage, database }, contents))
    }
}
