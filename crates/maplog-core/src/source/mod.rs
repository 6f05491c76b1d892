//! From paths to mapped files whose format and dialect are settled.

mod file;
pub mod fingerprint;
mod folder;
mod guard;
mod held;
mod load;
mod map;
pub mod names;
mod spool;
mod stamp;
mod witness;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use file::LogFile;
pub use held::HeldFile;
pub use map::{Access, Bytes};
pub use stamp::Stamp;

use crate::format::SetContext;
use crate::{Error, Format, Limits, ProgressHook};

/// How to open a [`Source`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SourceOptions {
    /// The format to read files as, in place of detecting it.
    pub format: Option<Format>,
    /// Caps on memory and temporary space.
    pub limits: Limits,
    /// Hears of long work.
    pub progress: ProgressHook,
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

/// A file that is to be part of a log.
struct Member {
    path: PathBuf,
    /// Known if the user or the file's folder settled it.
    format: Option<Format>,
    set: SetContext,
}

/// The files of a log, in log order.
#[derive(Debug)]
pub struct Source {
    files: Arc<[LogFile]>,
    notices: Vec<Notice>,
}

impl Source {
    /// Opens files and folders as one log, in the order given. `-` is standard input.
    ///
    /// # Errors
    ///
    /// If a path cannot be read, or is no log.
    pub fn open(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &SourceOptions,
    ) -> Result<Self, Error> {
        Self::open_files(paths, options).map(|(files, notices)| Self::new(files, notices))
    }

    /// As [`open`](Self::open), for a caller that puts the files together with others.
    pub fn open_files(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &SourceOptions,
    ) -> Result<(Vec<LogFile>, Vec<Notice>), Error> {
        if options.guard {
            guard::install();
        }
        let (mut members, mut notices) = (Vec::new(), Vec::new());
        for path in paths {
            let path = path.as_ref();
            if path != Path::new(load::STDIN) && path.is_dir() {
                members.extend(folder::members(path, options, &mut notices)?);
            } else {
                let set = SetContext::default();
                members.push(Member { path: path.to_owned(), format: options.format, set });
            }
        }
        let contents = load::load(&members, options)?;
        let files =
            members.iter().zip(contents).map(|(it, bytes)| LogFile::new(it, bytes, options));
        Ok((files.collect::<Result<_, _>>()?, notices))
    }

    /// Opens bytes that are already in memory, as a file called `name` would be.
    ///
    /// # Errors
    ///
    /// If the bytes are no log.
    pub fn from_bytes(
        name: &Path,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
        options: &SourceOptions,
    ) -> Result<Self, Error> {
        let set = SetContext::default();
        let member = Member { path: name.to_owned(), format: options.format, set };
        let contents = load::adopt(name, Bytes::owned(bytes), options)?;
        Ok(Self::new(vec![LogFile::new(&member, contents, options)?], Vec::new()))
    }

    fn new(files: Vec<LogFile>, mut notices: Vec<Notice>) -> Self {
        let notice =
            |file: &LogFile| Some(Notice::new(file.path(), file.framing().as_dyn().notice()?));
        notices.extend(files.iter().filter_map(notice));
        Self { files: files.into(), notices }
    }

    /// The files, in log order.
    pub fn files(&self) -> &[LogFile] {
        &self.files
    }

    /// The same files, which then stay open for as long as the caller wants.
    pub fn share_files(&self) -> Arc<[LogFile]> {
        Arc::clone(&self.files)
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
