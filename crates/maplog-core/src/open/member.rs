//! A file that is chosen, but not yet opened.

use std::path::{Path, PathBuf};

use super::{FileOptions, detect};
use crate::bytes::SharedBytes;
use crate::file::{Contents, FileSpec, RunPlace};
use crate::format::contract::SetContext;
use crate::format::leveldb::database::Settings;
use crate::names::plain_name;
use crate::{DamageKind, Error, Flaw, Format, LogFile};

/// A file that is to be part of a log.
#[derive(Clone)]
pub(super) struct Member {
    pub(super) path: PathBuf,
    /// Known if the user or the file's folder settled it.
    pub(super) format: Option<Format>,
    pub(super) set: SetContext,
    pub(super) origin: Origin,
    pub(super) run: RunPlace,
    /// Why it cannot be read, if it is of a fleet. It is then an empty file with that damage.
    pub(super) failure: Option<String>,
}

/// How a file came to be a member.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    Named,
    /// It was in a folder.
    Listed,
    /// It is gone, but its sidecar was in a folder. It is read as an empty file.
    Implied,
    /// It is a folder that could not be listed.
    Unlisted,
}

impl Member {
    pub(super) fn named(path: &Path, format: Option<Format>) -> Self {
        let (set, run) = (SetContext::default(), RunPlace::default());
        Self { path: path.to_owned(), format, set, origin: Origin::Named, run, failure: None }
    }

    /// What stands for the file or folder of `error`.
    pub(super) fn unreadable(error: &Error, origin: Origin) -> Self {
        Self { origin, failure: Some(error.kind().to_string()), ..Self::named(error.path(), None) }
    }

    /// The contents of a member that cannot be read.
    pub(super) fn stand_in(&self) -> Option<Contents> {
        let flaw = Some(Flaw::new(DamageKind::Unreadable, 0..0, self.failure.clone()?));
        let bytes = SharedBytes::owned([]);
        Some(Contents {
            bytes,
            compression: None,
            flaw,
            sidecar: None,
            stamp: None,
            detector: None,
        })
    }

    /// The format as far as it can be told without reading the file.
    pub(super) fn likely_format(&self) -> Option<Format> {
        self.format.or_else(|| detect::by_name(&plain_name(&self.path)))
    }

    /// Whether the file is one part of a stream that fills its folder.
    pub(super) fn is_segment(&self) -> bool {
        self.likely_format().filter(|_| self.failure.is_none()).map(Format::rules).is_some_and(
            |rules| rules.has_stream_folders() && rules.suggested_by(&plain_name(&self.path)),
        )
    }

    /// Settles how `contents` are read.
    pub(super) fn log_file(
        &self,
        contents: Contents,
        options: &FileOptions,
    ) -> Result<LogFile, Error> {
        let Self { path, set, run, .. } = self;
        let format = match self.format {
            Some(format) => Some(format),
            None if self.failure.is_some() => None,
            None => detect::format_of(&contents.bytes, &plain_name(path))
                .map_err(|kind| Error::new(path, kind))?,
        };
        let FileOptions { limits, salvage, engine, copy, .. } = *options;
        let database = Settings { engine, copy };
        Ok(LogFile::new(&FileSpec { path, format, set, run, limits, salvage, database }, contents))
    }
}
