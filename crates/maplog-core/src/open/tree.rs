//! Finding the logs at any depth below a folder.

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use super::member::{Member, Origin};
use super::{FileOptions, folder, vanished};
use crate::names::{NaturalKey, STAGING_PREFIX, folder_of};
use crate::{Error, ErrorKind, Notice, cancel};

/// Enters each folder once, however many roots and links lead to it.
pub(super) struct Walk<'a> {
    options: &'a FileOptions,
    entered: HashSet<PathBuf>,
}

impl<'a> Walk<'a> {
    pub(super) fn new(options: &'a FileOptions) -> Self {
        Self { options, entered: HashSet::new() }
    }

    pub(super) fn has_entered(&self, folder: &Path) -> bool {
        fs::canonicalize(folder).is_ok_and(|real| self.entered.contains(&real))
    }

    /// The files of every log in and below `root`, by folder. What cannot be read has a stand-in.
    pub(super) fn members(
        &mut self,
        root: &Path,
        notices: &mut Vec<Notice>,
    ) -> Result<Vec<Member>, Error> {
        let real_root = fs::canonicalize(root).map_err(Error::io(root))?;
        let (mut folders, mut links) = (vec![root.to_owned()], VecDeque::new());
        let mut logs = Vec::new();
        // Links come last, so that a run goes by its own name and not by `latest`.
        while let Some(path) = folders.pop().or_else(|| links.pop_front()) {
            cancel::check(&self.options.cancel, &path)?;
            let real = fs::canonicalize(&path).unwrap_or_else(|_| path.clone());
            if real != real_root && real_root.starts_with(&real) {
                let message = "left out: it leads above the folder that is being read";
                notices.push(Notice::new(&path, message));
            } else if self.entered.insert(real) {
                let (members, below) = self.enter(&path, notices);
                let (linked, plain): (Vec<_>, _) =
                    below.into_iter().partition(|it| it.is_symlink());
                links.extend(linked);
                folders.extend(plain.into_iter().rev());
                logs.extend((!members.is_empty()).then(|| (names_in(&path), members)));
            }
        }
        logs.sort_by(|(one, _), (other, _)| in_natural_order(one).cmp(in_natural_order(other)));
        Ok(logs.into_iter().flat_map(|(_, members)| members).collect())
    }

    /// The log of `path`, and the subfolders that are no part of it.
    fn enter(&mut self, path: &Path, notices: &mut Vec<Notice>) -> (Vec<Member>, Vec<PathBuf>) {
        let (members, mut below) = match folder::run::contents(path, self.options, notices) {
            Ok(contents) => contents,
            Err(error) if has_vanished(&error) => {
                notices.push(vanished::notice(path));
                return Default::default();
            }
            Err(error) => return (vec![Member::unreadable(&error, Origin::Unlisted)], Vec::new()),
        };
        let streams: HashSet<&Path> = members.iter().map(|it| folder_of(&it.path)).collect();
        below.retain(|it| !streams.contains(it.as_path()) && !is_unfinished_output(it));
        (members, below)
    }
}

fn has_vanished(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Io(cause) if vanished::is_cause(error.path(), cause))
}

fn is_unfinished_output(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default();
    name.as_encoded_bytes().starts_with(STAGING_PREFIX.as_bytes()) && folder.join("new").is_dir()
}

pub(super) fn names_in(path: &Path) -> Vec<String> {
    path.iter().map(|name| name.to_string_lossy().into_owned()).collect()
}

pub(super) fn in_natural_order(names: &[String]) -> impl Iterator<Item = NaturalKey<'_>> {
    names.iter().map(|name| NaturalKey(name))
}
