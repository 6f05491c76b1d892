//! One folder or file of a fleet. What cannot be read gets a stand-in, so as not to stop the other runs.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Examined, Listing, examine, is_neighbour, select, streams};
use crate::names::plain_name;
use crate::open::detect::{self, Verdict};
use crate::open::member::{Member, Origin};
use crate::open::{FileOptions, vanished};
use crate::{Error, ErrorKind, Format, Notice};

/// The files of the logs in `folder`, of whatever formats, and its subfolders.
///
/// # Errors
///
/// If the folder cannot be listed.
pub(in crate::open) fn contents(
    folder: &Path,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<(Vec<Member>, Vec<PathBuf>), Error> {
    let mut listing = Listing::read_all(folder, notices)?;
    let mut failures = std::mem::take(&mut listing.failures);
    let mut files = listing.implied(folder);
    for path in listing.files.iter().filter(|path| !is_neighbour(path)) {
        match look_at(path, options, notices) {
            Ok(file) => files.extend(file),
            Err(error) => failures.push(error),
        }
    }

    let (mut members, known) = (Vec::new(), notices.len());
    for format in formats_of(&files, options) {
        members.extend(select(files.clone(), format, None, notices)?);
    }
    if members.is_empty() {
        notices.truncate(known);
        failures.extend(files.iter().filter_map(|file| no_log(file, options, notices)));
        for &format in Format::ALL {
            if format.rules().has_stream_folders() && is_wanted(format, options) {
                // A stream that fails here is entered as a folder of its own, and is damage there.
                let of_stream = |it| streams(std::slice::from_ref(it), format, options, notices);
                members.extend(listing.folders.iter().flat_map(of_stream).flatten());
            }
        }
    }
    members.extend(failures.iter().map(|it| Member::unreadable(it, Origin::Listed)));
    Ok((members, listing.folders))
}

/// The file at `path`, which a glob matched, unless it is no log.
pub(in crate::open) fn matched(
    path: &Path,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Option<Member> {
    let (unreadable, known) = (|it: Error| Member::unreadable(&it, Origin::Named), notices.len());
    // Opening a pipe would wait for its writer.
    if !path.exists() || path.is_file() {
        let file = match look_at(path, options, notices) {
            Ok(file) => file?,
            Err(error) => return Some(unreadable(error)),
        };
        if let Some(format) = file.format_by_contents().or(file.format_by_name()) {
            return is_wanted(format, options).then(|| Member::named(path, Some(format)));
        }
        if is_neighbour(path) {
            return None;
        }
        if let Some(error) = no_log(&file, options, notices) {
            return Some(unreadable(error));
        }
    }
    notices.extend((notices.len() == known).then(|| Notice::new(path, "left out: it is no log")));
    None
}

/// Fails only for a file that is a log, going by its contents or its name.
fn look_at(
    path: &Path,
    options: &FileOptions,
    notices: &mut Vec<Notice>,
) -> Result<Option<Examined>, Error> {
    match examine(path, options) {
        Ok(Examined { verdict: Verdict::Unsupported(format, version), .. }) => {
            if is_wanted(format, options) {
                return Err(Error::new(path, ErrorKind::UnsupportedVersion(version)));
            }
        }
        Ok(file) => return Ok(Some(file)),
        Err(error) if vanished::is_cause(path, &error) => notices.push(vanished::notice(path)),
        Err(error) if detect::by_name(&plain_name(path)).is_some() => {
            return Err(Error::io(path)(error));
        }
        Err(error) => notices.push(Notice::new(path, format!("left out: {error}"))),
    }
    Ok(None)
}

fn is_wanted(format: Format, options: &FileOptions) -> bool {
    options.format.is_none_or(|wanted| wanted == format)
}

/// By the files' contents, or else by their names.
fn formats_of(files: &[Examined], options: &FileOptions) -> BTreeSet<Format> {
    let mut formats = BTreeSet::from_iter(files.iter().filter_map(Examined::format_by_contents));
    if formats.is_empty() {
        formats.extend(files.iter().filter_map(Examined::format_by_name));
    }
    formats.retain(|&format| is_wanted(format, options));
    formats
}

/// What is to be said of a file in a folder that has no log: a failure if its name promises one.
fn no_log(file: &Examined, options: &FileOptions, notices: &mut Vec<Notice>) -> Option<Error> {
    let (path, name) = (&file.candidate.path, &file.candidate.name);
    let named = detect::by_name(name).filter(|&format| is_wanted(format, options));
    let kind = match (&file.verdict, named) {
        (Verdict::Foreign(kind), Some(format)) if format.rules().has_telling_names() => kind,
        (Verdict::Foreign(kind), _) => {
            let is_log = named.is_some() || detect::is_unread_log(kind);
            notices.extend(
                is_log.then(|| Notice::new(path, format!("left out: it seems to be {kind}"))),
            );
            return None;
        }
        (Verdict::Unclear, Some(_)) => detect::NO_INTACT_RECORD,
        _ => return None,
    };
    Some(Error::new(path, ErrorKind::NotALog(kind.to_owned())))
}
