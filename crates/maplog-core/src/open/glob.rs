//! Globs in paths, for where no shell expands them.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use globset::GlobBuilder;

use super::FileOptions;
use super::tree::{in_natural_order, names_in};
use crate::{Error, cancel};

const ANY_DEPTH: &str = "**";

/// Puts its matches in the place of each path that is a glob and names no file, and tells `options`.
///
/// # Errors
///
/// If a glob matches nothing, or the work is cancelled.
pub fn expand_globs(paths: Vec<PathBuf>, options: &mut FileOptions) -> Result<Vec<PathBuf>, Error> {
    let (mut expanded, mut matched) = (Vec::new(), HashSet::new());
    for path in paths {
        let is_literal = options.placements.is_some()
            || !is_glob(&path.to_string_lossy())
            || fs::symlink_metadata(&path).is_ok();
        if is_literal {
            expanded.push(path);
            continue;
        }
        let matches = matches_of(&path, options)?;
        if matches.is_empty() {
            let cause =
                io::Error::new(io::ErrorKind::NotFound, "no such file, and no match as a glob");
            return Err(Error::io(&path)(cause));
        }
        expanded.extend(matches.into_iter().filter(|it| matched.insert(it.clone())));
    }
    options.matched = (!matched.is_empty()).then(|| Arc::new(matched));
    Ok(expanded)
}

fn is_glob(text: &str) -> bool {
    text.contains(['*', '?', '[', '{'])
}

/// In natural order. A folder stands for all that is in it, so nothing below a match is one.
fn matches_of(glob: &Path, options: &FileOptions) -> Result<Vec<PathBuf>, Error> {
    let mut parts = Vec::from_iter(glob.iter());
    parts.dedup_by(|one, other| *one == ANY_DEPTH && one == other);
    parts.pop_if(|last| *last == ANY_DEPTH);
    let (mut found, mut unlisted) = (vec![PathBuf::new()], Vec::new());
    // A folder that cannot be listed may hold matches, so it counts as one, and will be damage.
    let mut entries = |path: &Path, with_hidden| {
        entries(path, with_hidden)
            .inspect_err(|_| unlisted.push(path.to_owned()))
            .unwrap_or_default()
    };
    for part in parts {
        let mut further = HashSet::new();
        let matcher = (part.to_str().filter(|text| is_glob(text)))
            .and_then(|text| GlobBuilder::new(text).backslash_escape(false).build().ok())
            .map(|it| it.compile_matcher());
        while let Some(path) = found.pop() {
            cancel::check(&options.cancel, glob)?;
            let literal = path.join(part);
            if part == ANY_DEPTH {
                if further.insert(path.clone()) {
                    // Links are not followed, as they may loop.
                    let is_folder =
                        |it: &PathBuf| it.symlink_metadata().is_ok_and(|it| it.is_dir());
                    found.extend(entries(&path, false).into_iter().filter(is_folder));
                }
            // A glob that was made absolute holds the current folder's name, whatever that is.
            } else if let Some(matcher) = matcher.as_ref().filter(|_| !literal.exists()) {
                let entries = entries(&path, part.as_encoded_bytes().starts_with(b"."));
                let is_match = |it: &PathBuf| it.file_name().is_some_and(|it| matcher.is_match(it));
                further.extend(entries.into_iter().filter(is_match));
            } else {
                further.insert(literal);
            }
        }
        found.extend(further);
    }
    let found = found
        .into_iter()
        .chain(unlisted)
        .map(or_current)
        .filter(|it| it.symlink_metadata().is_ok());
    let mut found = Vec::from_iter(found.map(|path| (names_in(&path), path)));
    found.sort_by(|(one, _), (other, _)| in_natural_order(one).cmp(in_natural_order(other)));
    found.dedup_by(|(_, later), (_, kept)| later.starts_with(kept));
    Ok(found.into_iter().map(|(_, path)| path).collect())
}

/// What is in `path`, if that is a folder.
fn entries(path: &Path, with_hidden: bool) -> io::Result<Vec<PathBuf>> {
    let folder = or_current(path.to_owned());
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let mut entries = Vec::new();
    for entry in fs::read_dir(&folder)? {
        let name = entry?.file_name();
        if with_hidden || !name.as_encoded_bytes().starts_with(b".") {
            entries.push(path.join(name));
        }
    }
    Ok(entries)
}

fn or_current(path: PathBuf) -> PathBuf {
    if path.as_os_str().is_empty() { ".".into() } else { path }
}
