//! What an output may take the place of.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use maplog_core::names::folder_of;
use maplog_core::{Error, ErrorKind, LogFile, LogFileExt};

use super::stream::{self, STANDARD, is_stream};
use super::{Input, cannot_write};

const INPUT: &str = "the log that is being read";

#[derive(Debug)]
pub(super) struct Rules {
    /// The real paths of the log's files and folders.
    inputs: HashSet<PathBuf>,
    replace: bool,
}

impl Rules {
    pub(super) fn new(input: &Input<'_>, replace: bool) -> Self {
        let paths = input.files.iter().flat_map(LogFile::paths).chain(input.paths.iter().cloned());
        Self { inputs: paths.filter_map(|path| real_path(&path, "/dev/stdin")).collect(), replace }
    }

    pub(super) fn check_file(&self, path: &Path) -> Result<(), Error> {
        if fs::canonicalize(path).is_ok_and(|real| self.inputs.contains(&real)) {
            return refuse(path, INPUT);
        }
        self.check_outside_inputs(folder_of(path), path)?;
        match fs::symlink_metadata(path) {
            Err(_) => Ok(()),
            Ok(_) if path.is_dir() => refuse(path, "a folder with a file"),
            Ok(_) if is_stream(path) => refuse(path, "a device or a pipe"),
            Ok(_) => self.check_may_replace(path),
        }
    }

    pub(super) fn check_folder(&self, path: &Path) -> Result<(), Error> {
        if fs::symlink_metadata(path).is_err() {
            return self.check_outside_inputs(folder_of(path), path);
        }
        let real = fs::canonicalize(path);
        if real.is_ok_and(|real| self.inputs.iter().any(|input| input.starts_with(&real))) {
            return refuse(path, INPUT);
        }
        if !path.is_dir() {
            return refuse(path, "a file with a folder");
        }
        self.check_outside_inputs(path, path)?;
        let is_empty = fs::read_dir(path).map_err(cannot_write(path))?.next().is_none();
        if is_empty { Ok(()) } else { self.check_may_replace(path) }
    }

    /// Checks a file that is in `folder`, or in a stream's or a run's folder within it.
    pub(super) fn check_in(&self, folder: &Path, relative: &Path) -> Result<(), Error> {
        let path = folder.join(relative);
        let below = relative.components().count().saturating_sub(1);
        for within in Vec::from_iter(path.ancestors().skip(1).take(below)).into_iter().rev() {
            match fs::symlink_metadata(within) {
                Err(_) => return Ok(()),
                // What it leads to lies outside the output.
                Ok(about) if about.is_symlink() => return refuse(within, "a link with a folder"),
                Ok(about) if !about.is_dir() => return refuse(within, "a file with a folder"),
                Ok(_) => {}
            }
        }
        self.check_file(&path)
    }

    pub(super) fn check_stream(&self, path: &Path) -> Result<(), Error> {
        let Some(real) = real_path(path, "/dev/stdout") else { return Ok(()) };
        if self.inputs.contains(&real) {
            refuse(path, INPUT)
        } else if stream::is_disk(&real) {
            self.check_may_replace(path)
        } else {
            Ok(())
        }
    }

    fn check_outside_inputs(&self, folder: &Path, output: &Path) -> Result<(), Error> {
        let folder = fs::canonicalize(folder).map_err(cannot_write(output))?;
        if folder.ancestors().any(|it| self.inputs.contains(it)) {
            return refuse(output, "or add anything in the folder of the log that is being read");
        }
        Ok(())
    }

    fn check_may_replace(&self, path: &Path) -> Result<(), Error> {
        if self.replace { Ok(()) } else { Err(Error::new(path, ErrorKind::Exists)) }
    }
}

/// Where `path` leads, unless that is a terminal or the like, which holds nothing to lose. `-`
/// leads where `standard` does.
fn real_path(path: &Path, standard: &str) -> Option<PathBuf> {
    let path = if path == Path::new(STANDARD) { Path::new(standard) } else { path };
    fs::canonicalize(path).ok().filter(|real| !stream::is_character_device(real))
}

fn refuse(path: &Path, what: &str) -> Result<(), Error> {
    Err(Error::new(path, ErrorKind::WouldReplace(what.to_owned())))
}
