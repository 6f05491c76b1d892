//! Making an output appear whole, and never in the place of something that matters.

mod rules;
mod staging;
mod stream;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use maplog_core::names::folder_of;
use maplog_core::{Error, ErrorKind, LogFile};

use self::rules::Rules;
use self::staging::Staging;
pub use self::staging::abandon_outputs;
use self::stream::{is_standard_output, is_stream};
use crate::behind::WriteBehind;
use crate::output::invalid;

/// Where a new log or table goes, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Output {
    /// The file or folder to make. `-` is standard output. That, a pipe or a device can take one
    /// file, and is written to instead of replaced.
    pub path: PathBuf,
    /// Whether existing files may be replaced: those that a log written from this input could have,
    /// and never the input. Other files in an output folder stay, and if one would be read as part
    /// of the new log, nothing is written.
    pub replace: bool,
}

impl Output {
    /// An output at `path`, which must not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), replace: false }
    }

    /// Whether it is `-`, a pipe, a device or the name of an open descriptor. What has been written to
    /// one cannot be taken back.
    pub fn is_pipe_or_device(&self) -> bool {
        is_stream(&self.path)
    }

    /// Whether it goes to standard output, by whatever name. Nothing else may then be printed there.
    pub fn is_standard_output(&self) -> bool {
        is_standard_output(&self.path)
    }
}

/// The log that an output is made from, and must not harm.
#[derive(Debug)]
pub struct Input<'a> {
    /// Its files.
    pub files: &'a [LogFile],
    /// The files and folders that it was opened by.
    pub paths: &'a [PathBuf],
}

/// The files of one output. Only those that it writes or supersedes are ever touched.
#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    is_folder: bool,
    rules: Rules,
    route: Route,
    /// The files written, in order, relative to the [folder](Self::folder).
    written: Vec<PathBuf>,
    /// The same, and the files of an earlier run that go with no new one in their place.
    replaced: BTreeSet<PathBuf>,
    /// Folders within it that are part of it even if they get no file.
    included: Vec<PathBuf>,
}

#[derive(Debug)]
enum Route {
    Staged(Staging),
    Stream(Arc<File>),
}

/// One file of an output. It is open only while it is written to, as there may be more than a
/// process can open.
#[derive(Debug)]
pub enum OutputFile {
    /// A file in the hidden folder.
    Staged(PathBuf),
    /// A pipe or a device.
    Stream(Arc<File>),
}

impl OutputFile {
    fn open(&self) -> io::Result<Arc<File>> {
        match self {
            Self::Staged(path) => File::options().append(true).open(path).map(Arc::new),
            Self::Stream(file) => Ok(Arc::clone(file)),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open()?.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Destination {
    /// Checks that `output` may be written, and makes a place for its files meanwhile.
    pub fn new(input: &Input<'_>, output: &Output, is_folder: bool) -> Result<Self, Error> {
        // A final slash would make a link pass for what it leads to.
        let path = output.path.components().as_path().to_owned();
        let rules = Rules::new(input, output.replace);
        let route = if !is_stream(&path) {
            if is_folder { rules.check_folder(&path) } else { rules.check_file(&path) }?;
            // An existing folder may be on another file system than its parent.
            Staging::new(if path.is_dir() { &path } else { folder_of(&path) }).map(Route::Staged)
        } else if is_folder {
            Err(invalid("a pipe or a device takes one file, and this output is a folder of them"))
        } else {
            rules.check_stream(&path)?;
            stream::open(&path).map(|file| Route::Stream(Arc::new(file)))
        };
        let route = route.map_err(cannot_write(&path))?;
        let (written, replaced, included) = Default::default();
        Ok(Self { path, is_folder, rules, route, written, replaced, included })
    }

    pub(crate) fn is_folder(&self) -> bool {
        self.is_folder
    }

    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.route, Route::Stream(_))
    }

    /// Whether the output is a terminal, which only text may go to.
    pub fn is_terminal(&self) -> bool {
        matches!(&self.route, Route::Stream(file) if file.is_terminal())
    }

    /// The output itself, or else the folder that it goes into.
    pub(crate) fn folder(&self) -> &Path {
        if self.is_folder { &self.path } else { self.path.parent().unwrap_or(Path::new("")) }
    }

    /// The name of the output's file that takes the place of one called `name`.
    pub fn name_for(&self, name: &str) -> PathBuf {
        if self.is_folder { name.into() } else { self.path.file_name().unwrap_or_default().into() }
    }

    /// Adds the file at `relative`, a path within the output folder or beside the output file.
    pub fn reserve(&mut self, relative: PathBuf) -> io::Result<OutputFile> {
        let file = match &self.route {
            Route::Staged(staging) => OutputFile::Staged(staging.create(&relative)?),
            Route::Stream(file) if self.written.is_empty() => OutputFile::Stream(Arc::clone(file)),
            Route::Stream(_) => return Err(invalid("a pipe or a device takes only one file")),
        };
        self.replaced.insert(relative.clone());
        self.written.push(relative);
        Ok(file)
    }

    /// The same, for a file that stays open. Flush it before committing.
    pub(crate) fn create(&mut self, relative: PathBuf) -> io::Result<WriteBehind<Arc<File>>> {
        Ok(WriteBehind::new(self.reserve(relative)?.open()?))
    }

    /// Has a file that an earlier run wrote from the same input go, even if none takes its place.
    pub(crate) fn supersede(&mut self, relative: PathBuf) {
        self.replaced.insert(relative);
    }

    /// Has what stays in the folder at `relative` count as [left](Self::left_in_folder), even if it gets no file.
    pub fn include(&mut self, relative: PathBuf) {
        self.included.push(relative);
    }

    pub(crate) fn written(&self) -> &[PathBuf] {
        &self.written
    }

    /// Where the files so far will be.
    pub fn paths(&self) -> Vec<PathBuf> {
        self.written.iter().map(|relative| self.folder().join(relative)).collect()
    }

    /// Whether committing does away with whatever is at `path` now.
    pub(crate) fn replaces(&self, path: &Path) -> bool {
        path.strip_prefix(self.folder()).is_ok_and(|relative| self.replaced.contains(relative))
    }

    /// What stays beside the new files of an output folder, in order.
    pub fn left_in_folder(&self) -> Vec<PathBuf> {
        let in_folder = self.written.iter().filter(|_| self.is_folder);
        let folders: BTreeSet<_> = in_folder
            .filter_map(|file| file.parent())
            .chain(self.included.iter().map(PathBuf::as_path))
            .collect();
        let entries = folders.iter().flat_map(|it| fs::read_dir(self.path.join(it))).flatten();
        let mut left: Vec<_> =
            entries.flatten().map(|it| it.path()).filter(|it| !self.replaces(it)).collect();
        left.sort();
        left
    }

    /// Checks that the files so far can take their places.
    pub fn check(&self) -> Result<(), Error> {
        if self.is_stream() || self.is_folder && !self.path.exists() {
            return Ok(());
        }
        self.replaced.iter().try_for_each(|relative| self.rules.check_in(self.folder(), relative))
    }

    /// Moves the output into place.
    pub fn commit(self) -> Result<(), Error> {
        self.check()?;
        let folder = self.folder().to_owned();
        let Route::Staged(staging) = self.route else { return Ok(()) };
        let moved = if self.is_folder && !self.path.exists() {
            staging.move_all(&self.written, &self.path)
        } else {
            staging.move_each(&self.written, &self.replaced, &folder)
        };
        moved.map_err(cannot_write(&self.path))
    }
}

/// Makes the error for an output at `path`.
pub fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::new(path, ErrorKind::Write(cause))
}
