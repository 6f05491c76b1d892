//! Where the copies of a log's files go within an output folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use maplog_core::names::plain_name;
use maplog_core::{Format, LogFile, LogFileExt};

/// Whether the output has the folders that `files` have. Runs that were named one by one share one
/// folder, unless their files cannot.
pub(super) fn is_mirrored(files: &[LogFile]) -> bool {
    let Some(first) = files.first().map(LogFile::run_place) else { return false };
    let mut names = HashSet::new();
    let mut flat = files.iter().map(|file| folder_of_stream(file).join(plain_name(file.path())));
    first.is_in_fleet || first.name.is_some() && !flat.all(|name| names.insert(name))
}

/// The folder for the copy of `file`.
pub(super) fn folder_for(file: &LogFile, is_mirrored: bool) -> PathBuf {
    let own = file.run_place().folder.as_deref().filter(|_| is_mirrored);
    own.unwrap_or_else(|| folder_of_stream(file)).to_owned()
}

/// In a broker's folder, each stream has its own.
fn folder_of_stream(file: &LogFile) -> &Path {
    let is_named = file.format() == Some(Format::Osiris) && file.stream().is_some();
    let name = file.path().parent().filter(|_| is_named).and_then(Path::file_name);
    Path::new(name.unwrap_or_default())
}
