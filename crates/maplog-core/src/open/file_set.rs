//! The files of one log.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::gather::{Depth, Folders, Gathered, gather};
use super::member::Member;
use super::{FileOptions, below, lazy, load, outline, placement, vanished};
use crate::bytes::{SharedBytes, install_guard};
use crate::{Error, Format, LogFile, Notice};

/// How often a log is opened before one is taken of which some file vanished meanwhile.
const TRIES: usize = 4;

struct Opened {
    files: Vec<LogFile>,
    /// With a member for each file.
    gathered: Gathered,
    notices: Vec<Notice>,
}

/// The files of a log, in log order. A clone shares them, as that of a [`LogFile`] does.
#[derive(Debug)]
pub struct FileSet {
    files: Arc<[LogFile]>,
    /// One for each file, unless that is bytes in memory.
    placements: Arc<[Vec<u8>]>,
    folders: Arc<Folders>,
    notices: Arc<[Notice]>,
}

impl Clone for FileSet {
    fn clone(&self) -> Self {
        let (folders, notices) = (Arc::clone(&self.folders), Arc::clone(&self.notices));
        let files = match &*self.files {
            // Borrowed bytes are always a set's only file.
            [file] if file.is_borrowed() => Arc::new([file.clone()]),
            _ => Arc::clone(&self.files),
        };
        Self { files, placements: Arc::clone(&self.placements), folders, notices }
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
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        let Opened { files, gathered: Gathered { members, folders, shallow }, mut notices } =
            Self::open_steadily(&paths, Depth::Fleets, options).map_err(below::explain)?;
        notices.extend(below::notices(shallow.iter(), &files));
        let placements = members.iter().map(placement::of).collect();
        Ok(Self { placements, folders: folders.into(), ..Self::new(files, notices) })
    }

    /// As [`open`](Self::open), for a caller that puts the files together with others. It does not
    /// look below a folder, neither for runs nor for logs that are left out.
    pub fn open_files(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        options: &FileOptions,
    ) -> Result<(Vec<LogFile>, Vec<Notice>), Error> {
        Self::open_steadily(paths, Depth::OwnLogs, options)
            .map(|opened| (opened.files, opened.notices))
    }

    fn open_steadily(
        paths: impl IntoIterator<Item: AsRef<Path>>,
        depth: Depth,
        options: &FileOptions,
    ) -> Result<Opened, Error> {
        if options.guard {
            install_guard();
        }
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        // A pipe can be read only once.
        let can_retry =
            || paths.iter().all(|it| it != load::STDIN && (it.is_dir() || it.is_file()));
        let mut tries_left = TRIES;
        loop {
            let mut notices = Vec::new();
            let opened = Self::open_once(&paths, depth, options, &mut notices);
            tries_left -= 1;
            // A writer that deletes a file has often made another, which the listing may lack.
            if tries_left == 0 || !vanished::is_among(&notices) || !can_retry() {
                return opened.map(|(files, gathered)| Opened { files, gathered, notices });
            }
        }
    }

    fn open_once(
        paths: &[PathBuf],
        depth: Depth,
        options: &FileOptions,
        notices: &mut Vec<Notice>,
    ) -> Result<(Vec<LogFile>, Gathered), Error> {
        let Gathered { members, folders, shallow } = match &options.placements {
            Some(it) => Gathered { members: placement::members(paths, it)?, ..Gathered::default() },
            None => gather(paths, depth, options, notices)?,
        };
        let (mut files, mut opened) = (Vec::new(), Vec::new());
        let load = if options.outline { outline::load } else { lazy::load };
        let readable = Vec::from_iter(members.iter().filter(|it| it.failure.is_none()).cloned());
        let mut loaded = load(&readable, options)?.into_iter();
        for member in members {
            match member.stand_in().or_else(|| loaded.next()?) {
                Some(contents) => {
                    files.push(member.log_file(contents, options)?);
                    opened.push(member);
                }
                None => notices.push(vanished::notice(&member.path)),
            }
        }
        crate::file::relate(&files, notices);
        Ok((files, Gathered { members: opened, folders, shallow }))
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
        Self::in_memory(name, SharedBytes::owned(bytes), options)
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
        Self::in_memory(name, SharedBytes::borrowed(bytes), options)
    }

    fn in_memory(name: &Path, bytes: SharedBytes, options: &FileOptions) -> Result<Self, Error> {
        let member = Member::named(name, options.format);
        let contents = load::adopt(name, bytes, options)?;
        Ok(Self::new(vec![member.log_file(contents, options)?], Vec::new()))
    }

    fn new(files: Vec<LogFile>, mut notices: Vec<Notice>) -> Self {
        let notice =
            |file: &LogFile| Some(Notice::new(file.path(), file.framing().describe().notice()?));
        notices.extend(files.iter().filter_map(notice));
        Self {
            files: files.into(),
            placements: Arc::default(),
            folders: Arc::default(),
            notices: notices.into(),
        }
    }

    /// The files, in log order.
    pub fn files(&self) -> &[LogFile] {
        &self.files
    }

    /// What its folder and its neighbours said of each file. With [`FileOptions::placements`], some of the
    /// files can be opened alone and read as they do here.
    pub fn placements(&self) -> &[Vec<u8>] {
        &self.placements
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
