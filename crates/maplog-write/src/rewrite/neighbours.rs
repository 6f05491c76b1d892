//! Files that stay beside a new log, and would change how it is read.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use maplog_core::names::plain_name;
use maplog_core::{Error, ErrorKind, FileOptions, FileSet, Format, LogFile, Notice};

use super::tree::is_mirrored;
use crate::Destination;

/// Refuses an output folder that would keep a file that a reader could take for part of the log.
pub(super) fn refuse_joiners(inputs: &[LogFile], destination: &Destination) -> Result<(), Error> {
    let left = destination.left_in_folder();
    let series: HashSet<_> = destination.written().iter().map(|it| series_of(it)).collect();
    let in_series = |path: &&PathBuf| {
        path.strip_prefix(destination.folder()).is_ok_and(|it| series.contains(&series_of(it)))
    };
    let joiner = match left.iter().filter(in_series).find(|path| !path.is_dir()) {
        Some(path) => Some(path.clone()),
        None => other_log(inputs, destination)?,
    };
    let what =
        "it, as it was not written from this input, and left there it would join the new log";
    joiner.map_or(Ok(()), |path| Err(Error::new(&path, ErrorKind::WouldReplace(what.to_owned()))))
}

/// A path less the numbers in its name. A part of a series is read whatever it holds, and an osiris
/// index even without its segment.
fn series_of(relative: &Path) -> (Option<PathBuf>, String) {
    let name = plain_name(relative).replace(|c: char| c.is_ascii_digit() || "._-".contains(c), "");
    (relative.parent().map(Path::to_owned), name)
}

/// A file that is read as a log's when the output folder is opened now, and that is to stay.
fn other_log(inputs: &[LogFile], destination: &Destination) -> Result<Option<PathBuf>, Error> {
    if !destination.is_folder() || !destination.folder().exists() {
        return Ok(None);
    }
    // A tree is read with all that lies below it.
    let open = |options: &FileOptions| match is_mirrored(inputs) {
        true => FileSet::open([destination.folder()], options).map(|it| it.files().to_vec()),
        false => FileSet::open_files([destination.folder()], options).map(|(files, _)| files),
    };
    for &format in Format::ALL {
        let mut options = FileOptions::default();
        options.format = Some(format);
        let found = match open(&options) {
            Ok(found) => found,
            Err(error) if matches!(error.kind(), ErrorKind::NoLogs(_)) => continue,
            Err(error) if destination.replaces(error.path()) => continue,
            Err(error) => return Err(error),
        };
        // An empty file is picked by its name alone, and only for a log of its own format.
        let is_written = inputs.iter().any(|file| file.format() == Some(format));
        let mut logs = found.iter().filter(|it| is_written || !it.bytes().is_empty());
        if let Some(file) = logs.find(|file| !destination.replaces(file.path())) {
            return Ok(Some(file.path().to_owned()));
        }
    }
    Ok(None)
}

/// The indexes that Rock's and LCM's tools made of files that are replaced. They trust them unchecked.
pub(super) fn outdated_indexes(destination: &Destination) -> Vec<Notice> {
    let written = destination.written().iter().filter(|_| !destination.is_stream());
    let indexes = written.map(|it| destination.folder().join(it)).flat_map(|log| {
        [log.with_extension("idx"), log.with_extension("id2"), log.with_added_extension("jlp")]
    });
    let message =
        "this index is not of the new log: delete it, or other tools will misread the log";
    let outdated = indexes.filter(|path| path.is_file() && !destination.replaces(path));
    outdated.map(|path| Notice::new(&path, message)).collect()
}
