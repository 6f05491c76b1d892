use std::path::{Path, PathBuf};

use maplog_core::{Engine, FileSet, ProgressHook, expand_globs};
use maplog_index::{OpenLog, ReadOptions};

#[cfg(feature = "urls")]
use crate::urls;
use crate::{CancelFlag, Error, Format, IndexFile, Limits, Log, Progress};

/// How to open and read a [`Log`].
///
/// ```
/// use maplog::{Format, Log};
///
/// let bytes = b"\xdd\x5f\xb3\x7a\x03\x00\x01foo";
/// let log = Log::options().format(Format::LevelDb).strict(true).open_bytes("example", bytes)?;
/// assert_eq!(log.records().next().unwrap()?.as_slice(), Some(&b"foo"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct OpenOptions(pub(crate) ReadOptions);

impl OpenOptions {
    /// Reads files as `format` instead of detecting it. In a folder, picks that format's files.
    pub fn format(mut self, format: Format) -> Self {
        self.0.files.format = Some(format);
        self
    }

    /// Decodes write-ahead logs and MANIFESTs as `engine`'s, instead of telling that from the files and
    /// their folder.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.0.files.engine = Some(engine);
        self
    }

    /// Makes the first damage the last item of every scan.
    ///
    /// To be sure of finding it, a strict scan inflates each compressed payload before it hands the
    /// record out, on one thread.
    pub fn strict(mut self, strict: bool) -> Self {
        self.0.strict = strict;
        self
    }

    /// Tries every position of a damaged LevelDB block for an intact record, where the default goes on
    /// at the next block. If the damaged record carried another log as its payload, that log's records
    /// are then taken for this one's. Other formats are read as without it.
    pub fn salvage(mut self, salvage: bool) -> Self {
        self.0.files.salvage = salvage;
        self
    }

    /// Sets the bytes in a worker's split, which are rounded up as the format needs. It changes the
    /// speed of a scan and never its result.
    pub fn split_size(mut self, bytes: usize) -> Self {
        self.0.split_size = bytes;
        self
    }

    /// Sets where the index is looked for and stored.
    pub fn index_file(mut self, index_file: IndexFile) -> Self {
        self.0.index_file = index_file;
        self
    }

    /// Whether a query by time or sequence, with no index of ours, may skip 16 MiB or more of an
    /// osiris stream on the word of its `.index` files. By default it may, and leaves a
    /// [notice](Log::notices): damage in what it skips goes unseen, and record numbers assume that
    /// there is none.
    pub fn seek(mut self, seek: bool) -> Self {
        self.0.seek = seek;
        self
    }

    /// Installs a SIGBUS handler for the process, so that a file which is cut while it is mapped no
    /// longer kills it. The lost part then reads as zeros, scans end that file with damage of the
    /// kind [`Changed`](crate::DamageKind::Changed), and [`Log::check_unchanged`] fails.
    ///
    /// Faults outside maplog's maps go to the handler that was there before.
    pub fn guard(mut self, guard: bool) -> Self {
        self.0.files.guard = guard;
        self
    }

    /// With `false`, the log's files are never mapped. Opening reads them, in bounded memory, into
    /// one unnamed temporary file, and records borrow from that. It suits network file systems, and
    /// nothing that happens to the log afterwards has any effect.
    pub fn mmap(mut self, mmap: bool) -> Self {
        self.0.files.copy = !mmap;
        self
    }

    /// Sets the caps on what a file can make maplog allocate.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.0.files.limits = limits;
        self
    }

    /// Calls `listener` as spooling and parallel scans go on: often, and from any thread.
    pub fn on_progress(mut self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.0.files.progress = ProgressHook::new(listener);
        self
    }

    /// Stops opening, and later the work of the log and its clones, once `flag` is set. See
    /// [`Log::with_cancel_flag`].
    pub fn cancel_flag(mut self, flag: CancelFlag) -> Self {
        self.0.files.cancel = flag;
        self
    }

    /// Sets an option of the client for URLs, such as `endpoint` or `region`, in place of its
    /// environment variable. The names are those of the `object_store` crate. It also holds for the
    /// index, and for an export of the log to the same kind of store.
    #[cfg(feature = "urls")]
    pub fn storage_option(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.0.storage.0.push((name.into(), value.into()));
        self
    }

    /// Opens a file or a folder, as [`Log::open`] does.
    ///
    /// # Errors
    ///
    /// If the path cannot be read, or is no log.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Log, Error> {
        self.open_all([path])
    }

    /// Opens files and folders as one log, in the order given. Their formats may differ.
    /// A path that names no file may be a glob, in which `**` stands for any depth of folders.
    /// With the feature `urls`, a path may be an `s3://`, `gs://`, `az://` or `http(s)://` URL.
    ///
    /// # Errors
    ///
    /// If any path cannot be read, or is no log.
    pub fn open_all(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Log, Error> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        #[cfg(feature = "urls")]
        if urls::are_needed(&paths, &self.0) {
            return urls::open(paths, &self.0).map(Log);
        }
        let mut options = self.0.clone();
        options.files.sparse_spool = None;
        let paths = expand_globs(paths, &mut options.files)?;
        Ok(Log(OpenLog::new(FileSet::open(&paths, &options.files)?, paths, options)))
    }

    /// Opens bytes in memory. `name` stands in for the file's: it appears in damage, and some
    /// formats take a number from it. For bytes that you keep, there is [`open_slice`](Self::open_slice).
    ///
    /// # Errors
    ///
    /// If the bytes are no log.
    pub fn open_bytes(
        &self,
        name: impl AsRef<Path>,
        bytes: impl AsRef<[u8]> + Send + Sync + 'static,
    ) -> Result<Log, Error> {
        #[cfg(feature = "urls")]
        if let IndexFile::At(path) = &self.0.index_file {
            urls::check_local(path, "the index of bytes in memory must be a local file")?;
        }
        let file_set = FileSet::from_bytes(name.as_ref(), bytes, &self.0.files)?;
        Ok(Log(OpenLog::new(file_set, Vec::new(), self.0.clone())))
    }
}
