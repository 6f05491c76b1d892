//! From paths to mapped files whose format and dialect are settled.

mod clock_flags;
mod file;
pub mod fingerprint;
mod folder;
mod guard;
mod held;
mod live;
mod load;
mod map;
mod members;
pub mod names;
mod repeats;
mod spool;
mod stamp;
mod witness;

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use clock_flags::{ClockFlags, Flag};
pub use file::LogFile;
pub use held::HeldFile;
pub use map::{Access, Bytes};
pub use stamp::Stamp;

use self::members::{Member, Origin};
use crate::{CancelFlag, Error, Format, Limits, ProgressHook};

/// How often a log is opened before one is taken of which some file vanished meanwhile.
const TRIES: usize = 4;

type Folders = BTreeSet<(PathBuf, Format)>;

struct Opened {
    files: Vec<LogFile>,
    folders: Folders,
    notices: Vec<Notice>,
}

/// How to open a [`FileSet`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The format to read files as, in place of detecting it.
    pub format: Option<Format>,
    /// Caps on memory and temporary space.
    pub limits: Limits,
    /// Hears of long work.
    pub progress: ProgressHook,
    /// Stops long work.
    pub cancel: CancelFlag,
    /// Whether to install the handler that survives a mapped file being cut.
    pub guard: bool,
    /// Whether to read files into a private copy instead of mapping them.
    pub copy: bool,
    /// Whether to search damaged LevelDB blocks for intact records.
    pub salvage: bool,
}

/// Something about a file that is worth telling the user, but is not damage.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    path: PathBuf,
    message: String,
}

impl Notice {
    /// A notice about `path`.
    #[doc(hidden)]
    pub fn new(path: &Path, message: impl Into<String>) -> Self {
        Self { path: path.to_owned(), message: message.into() }
    }

    /// The file in question.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What there is to say. The wording may change between releases.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.message)
    }
}

/// The files of a log, in log order. A clone shares them, as that of a [`LogFile`] does.
#[derive(Debug)]
pub struct FileSet {
    files: Arc<[LogFile]>,
    folders: Arc<Folders>,
    notices: Arc<[Notice]>,
}

impl Clone for FileSet {
    fn clone(&self) -> Self {
        let (folders, notices) = (Arc::clone(&self.folders), Arc::clone(&self.notices));
        Self { files: self.share_files(), folders, notices }
    }
}

impl FileSet {
    /// Opens files and folders as one log, in the order given. `-` is standard input.
    ///
    /// # Errors
    ///
    /// If a path cannot be read, or is no log.
    pub fn open(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &FileOptions,
    ) -> Result<Self, Error> {
        let Opened { files, folders, notices } = Self::open_steadily(paths, options)?;
        Ok(Self { folders: folders.into(), ..Self::new(files, notices) })
    }

    /// As [`open`](Self::open), for a caller that puts the files together with others.
    pub fn open_files(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &FileOptions,
    ) -> Result<(Vec<LogFile>, Vec<Notice>), Error> {
        Self::open_steadily(paths, options).map(|opened| (opened.files, opened.notices))
    }

    fn open_steadily(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &FileOptions,
    ) -> Result<Opened, Error> {
        if options.guard {
            guard::install();
        }
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        // A pipe can be read only once.
        let can_retry =
            || paths.iter().all(|it| it != load::STDIN && (it.is_dir() || it.is_file()));
        let mut tries_left = TRIES;
        loop {
            let mut notices = Vec::new();
            let opened = Self::open_once(&paths, options, &mut notices);
            tries_left -= 1;
            // A writer that deletes a file has often made another, which the listing may lack.
            if tries_left == 0 || !live::any_vanished(&notices) || !can_retry() {
                return opened.map(|(files, folders)| Opened { files, folders, notices });
            }
        }
    }

    /// The files, and the folders that were listed for them.
    fn open_once(
        paths: &[PathBuf],
        options: &FileOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<(Vec<LogFile>, Folders), Error> {
        let (members, folders) = members::gather(paths, options, notices)?;
        let mut files = Vec::new();
        for (member, contents) in members.iter().zip(load::load(&members, options)?) {
            match contents {
                Some(contents) => files.push(LogFile::new(member, contents, options)?),
                None => notices.push(live::vanished(&member.path)),
            }
        }
        Ok((files, folders))
    }

    /// Opens bytes that are already in memory, as a file called `name` would be.
    ///
    /// # Errors
    ///
    /// If the bytes are no log.
    pub fn from_bytes(
        name: &Path,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: &FileOptions,
    ) -> Result<Self, Error> {
        Self::in_memory(name, Bytes::owned(bytes), options)
    }

    /// As [`from_bytes`](Self::from_bytes), but only this set ever points into `bytes`. Whatever can
    /// outlive it gets a copy: its clones, those of its file, and shared ranges and payloads.
    ///
    /// # Errors
    ///
    /// If the bytes are no log.
    pub fn from_borrowed(
        name: &Path,
        bytes: &'static [u8],
        options: &FileOptions,
    ) -> Result<Self, Error> {
        Self::in_memory(name, Bytes::borrowed(bytes), options)
    }

    fn in_memory(name: &Path, bytes: Bytes, options: &FileOptions) -> Result<Self, Error> {
        let member = Member::named(name, options.format);
        let contents = load::adopt(name, bytes, options)?;
        Ok(Self::new(vec![LogFile::new(&member, contents, options)?], Vec::new()))
    }

    fn new(files: Vec<LogFile>, mut notices: Vec<Notice>) -> Self {
        let notice =
            |file: &LogFile| Some(Notice::new(file.path(), file.framing().as_dyn().notice()?));
        notices.extend(files.iter().filter_map(notice));
        Self { files: files.into(), folders: Arc::default(), notices: notices.into() }
    }

    /// The files, in log order.
    pub fn files(&self) -> &[LogFile] {
        &self.files
    }

    /// The same files, which then stay open for as long as the caller wants.
    pub fn share_files(&self) -> Arc<[LogFile]> {
        match &*self.files {
            // Borrowed bytes are always a set's only file.
            [file] if file.is_borrowed() => Arc::new([file.clone()]),
            _ => Arc::clone(&self.files),
        }
    }

    /// The folders that files were taken from, each with the format of those files.
    pub fn folders(&self) -> impl Iterator<Item = (&Path, Format)> {
        self.folders.iter().map(|(folder, format)| (folder.as_path(), *format))
    }

    /// What opening found worth telling.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The bytes in all files, after any `.gz` or `.zst` is inflated.
    pub fn size(&self) -> u64 {
        self.files.iter().map(|file| file.bytes().len() as u64).sum()
    }
}
