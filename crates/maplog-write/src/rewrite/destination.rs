//! Making an output appear whole, and never in the place of something that matters.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use maplog_core::{Error, ErrorKind, LogFile};
use tempfile::TempDir;

use super::{Input, Output, folder_of};

/// Files are written in a hidden folder beside the output, and then moved into place.
#[doc(hidden)]
#[derive(Debug)]
pub struct Destination {
    staging: TempDir,
    output: Output,
    is_folder: bool,
    /// The files written, relative to the staging folder's `new`.
    files: Vec<PathBuf>,
    /// The real paths of the log's files and folders.
    inputs: Vec<PathBuf>,
    /// The extensions of files that an earlier output of this kind may have left in its folder.
    extensions: &'static [&'static str],
}

const NEW: &str = "new";

impl Destination {
    pub fn new(
        input: &Input<'_>,
        output: &Output,
        is_folder: bool,
        extensions: &'static [&'static str],
    ) -> Result<Self, Error> {
        let failed = |cause| Error::new(&output.path, ErrorKind::Write(cause));
        let paths = input.files.iter().flat_map(LogFile::paths).chain(input.paths.iter().cloned());
        let inputs = paths.filter_map(|path| fs::canonicalize(path).ok()).collect::<Vec<_>>();
        check(&output.path, output.replace, is_folder, &inputs)?;
        let staging = tempfile::Builder::new()
            .prefix(".maplog")
            .tempdir_in(folder_of(&output.path))
            .map_err(failed)?;
        fs::create_dir(staging.path().join(NEW)).map_err(failed)?;
        Ok(Self {
            staging,
            output: output.clone(),
            is_folder,
            files: Vec::new(),
            inputs,
            extensions,
        })
    }

    pub(super) fn is_folder(&self) -> bool {
        self.is_folder
    }

    /// The name of the output's file that takes the place of one called `name`.
    pub fn name_for(&self, name: &str) -> PathBuf {
        if self.is_folder {
            name.into()
        } else {
            self.output.path.file_name().unwrap_or_default().into()
        }
    }

    /// Starts the file at `relative`, a path within the output folder or beside the output file.
    pub(super) fn create(&mut self, relative: PathBuf) -> io::Result<BufWriter<File>> {
        Ok(BufWriter::with_capacity(1 << 20, self.reserve(relative)?.0))
    }

    /// The same, with the path at which the file can be opened again until it is committed.
    pub fn reserve(&mut self, relative: PathBuf) -> io::Result<(File, PathBuf)> {
        let path = self.staging.path().join(NEW).join(&relative);
        fs::create_dir_all(folder_of(&path))?;
        let file = File::create_new(&path).map_err(|cause| match cause.kind() {
            io::ErrorKind::AlreadyExists => io::Error::new(
                cause.kind(),
                format!("two of its files would be {}", relative.display()),
            ),
            _ => cause,
        })?;
        self.files.push(relative);
        Ok((file, path))
    }

    /// Moves the output into place.
    pub fn commit(self) -> Result<(), Error> {
        let new = self.staging.path().join(NEW);
        let moves: Vec<(PathBuf, PathBuf)> = if self.is_folder {
            vec![(new, self.output.path.clone())]
        } else {
            // The log itself was made first, and appears last.
            self.files
                .iter()
                .rev()
                .map(|name| (new.join(name), self.output.path.with_file_name(name)))
                .collect()
        };
        for (_, to) in &moves {
            check(to, self.output.replace, self.is_folder, &self.inputs)?;
        }
        let old = self.staging.path().join("old");
        if self.is_folder && self.output.path.exists() {
            if !holds_only_ours(&self.output.path, Path::new(""), &self.files, self.extensions)
                .map_err(Error::io(&self.output.path))?
            {
                let what = "a folder that holds other files".to_owned();
                return Err(Error::new(&self.output.path, ErrorKind::WouldReplace(what)));
            }
            fs::rename(&self.output.path, &old).map_err(Error::io(&self.output.path))?;
        }
        moves.iter().try_for_each(|(from, to)| {
            fs::rename(from, to).map_err(|cause| {
                _ = fs::rename(&old, to);
                Error::new(to, ErrorKind::Write(cause))
            })
        })
    }
}

/// Writes out and syncs a finished file.
pub(super) fn close(file: BufWriter<File>) -> io::Result<()> {
    file.into_inner().map_err(io::IntoInnerError::into_error)?.sync_all()
}

fn check(path: &Path, replace: bool, is_folder: bool, inputs: &[PathBuf]) -> Result<(), Error> {
    let refuse = |what: &str| Err(Error::new(path, ErrorKind::WouldReplace(what.to_owned())));
    let folder = fs::canonicalize(folder_of(path))
        .map_err(|cause| Error::new(path, ErrorKind::Write(cause)))?;
    let real = fs::canonicalize(path).ok();
    if real.as_ref().is_some_and(|real| inputs.iter().any(|input| input.starts_with(real))) {
        return refuse("the log that is being read");
    }
    if inputs.iter().any(|input| folder.starts_with(input)) {
        return refuse("or add anything in the folder of the log that is being read");
    }
    let Ok(about) = fs::symlink_metadata(path) else { return Ok(()) };
    match (is_folder, about.is_dir()) {
        (true, true) if fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()) => {
            Ok(())
        }
        (true, false) => refuse("a file with a folder"),
        (false, true) => refuse("a folder with a file"),
        (false, false) if !about.is_file() && !about.is_symlink() => refuse("a device or a pipe"),
        _ if replace => Ok(()),
        _ => Err(Error::new(path, ErrorKind::Exists)),
    }
}

/// Whether each file under `folder` is about to be written again, or has one of `extensions`, as
/// files do that are named by their contents.
fn holds_only_ours(
    folder: &Path,
    relative: &Path,
    written: &[PathBuf],
    extensions: &[&str],
) -> io::Result<bool> {
    let written_here: std::collections::HashSet<&Path> =
        written.iter().map(PathBuf::as_path).collect();
    for entry in fs::read_dir(folder.join(relative))? {
        let entry = entry?;
        let path = relative.join(entry.file_name());
        let is_ours = if entry.file_type()?.is_dir() {
            relative.as_os_str().is_empty() && holds_only_ours(folder, &path, written, extensions)?
        } else {
            written_here.contains(path.as_path())
                || path.extension().is_some_and(|it| extensions.iter().any(|ours| it == *ours))
        };
        if !is_ours {
            return Ok(false);
        }
    }
    Ok(true)
}
