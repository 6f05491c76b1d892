//! A log's files together with all that is kept between reads of them.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, OnceLock};

use maplog_core::scan::{self, Records, Stretch, until_cancelled};
use maplog_core::{CancelFlag, Error, FileSet, Limits, LogFile, LogFileExt, Notice, Stage};

use crate::cancel::Cancel;
use crate::index::Table;
use crate::lock;
use crate::notifier::{self, Notifier};
use crate::once::MadeOnce;
use crate::options::ReadOptions;
use crate::queues::Queues;

/// What `maplog::Log` is made of. Clones share the files, the index and the notices.
#[derive(Debug, Clone)]
pub struct OpenLog {
    /// Outside `shared`, so that each clone of the log clones it, which copies borrowed bytes.
    pub(crate) file_set: FileSet,
    pub(crate) options: ReadOptions,
    pub(crate) shared: Arc<Shared>,
}

/// What is known of a log. It holds none of its files.
#[derive(Debug)]
pub(crate) struct Shared {
    /// What was opened; nothing for bytes in memory.
    paths: Vec<PathBuf>,
    pub(crate) stored: MadeOnce<Option<Arc<Table>>>,
    pub(crate) built: MadeOnce<Arc<Table>>,
    /// Whether the files were found unchanged after the index was made.
    pub(crate) is_index_checked: AtomicBool,
    /// The latest time of any record, if a scan has looked for it.
    pub(crate) latest: OnceLock<Option<i64>>,
    /// Whether the log is clean and in time order, if a scan has looked.
    pub(crate) is_sorted: OnceLock<bool>,
    pub(crate) queues: OnceLock<Option<Arc<Queues>>>,
    notices: Arc<Mutex<Vec<Notice>>>,
}

impl OpenLog {
    /// Takes over `file_set`, which was opened from `paths`.
    pub fn new(file_set: FileSet, paths: Vec<PathBuf>, options: ReadOptions) -> Self {
        let shared = Shared {
            paths,
            stored: MadeOnce::new(),
            built: MadeOnce::new(),
            is_index_checked: AtomicBool::new(false),
            latest: OnceLock::new(),
            is_sorted: OnceLock::new(),
            queues: OnceLock::new(),
            notices: Arc::new(Mutex::new(file_set.notices().to_vec())),
        };
        Self { file_set, options, shared: Arc::new(shared) }
    }

    /// A clone whose work heeds `flag`, in place of this one's.
    #[must_use]
    pub fn with_cancel_flag(&self, flag: CancelFlag) -> Self {
        let mut log = self.clone();
        log.options.files.cancel = flag;
        log
    }

    /// The files, in log order.
    #[inline]
    pub fn files(&self) -> &[LogFile] {
        self.file_set.files()
    }

    /// The bytes in all files.
    pub fn size(&self) -> u64 {
        self.options.inflow.as_ref().map_or_else(|| self.file_set.size(), |it| it.flow.size())
    }

    /// What was opened.
    pub fn paths(&self) -> &[PathBuf] {
        &self.shared.paths
    }

    /// What to call the log in a message.
    pub fn name(&self) -> &Path {
        let first_file = || self.files().first().map(LogFile::path);
        self.paths().first().map(PathBuf::as_path).or_else(first_file).unwrap_or(Path::new(""))
    }

    /// The caps on what the log can make maplog allocate.
    pub fn limits(&self) -> &Limits {
        &self.options.files.limits
    }

    /// How it was opened.
    pub fn options(&self) -> &ReadOptions {
        &self.options
    }

    /// Whether it or its index is fetched from a store only as it is read.
    pub fn is_lazy(&self) -> bool {
        self.options.files.sparse_spool.is_some()
    }

    /// Checks that no such fetch has failed. It makes no system call.
    pub fn check_fetched(&self) -> Result<(), Error> {
        self.options.files.sparse_spool.as_ref().map_or(Ok(()), |spool| spool.check())
    }

    /// Checks that no file of the log, nor its stored index, has been cut or written over, or could not
    /// be fetched.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        self.check_fetched()?;
        self.options.inflow.iter().try_for_each(|it| it.flow.check())?;
        if let Some(Some(table)) = self.shared.stored.get() {
            table.check_unchanged()?;
        }
        self.files().iter().try_for_each(LogFile::check_unchanged)
    }

    /// Fails if the log's flag is set.
    pub fn check_not_cancelled(&self) -> Result<(), Error> {
        maplog_core::cancel::check(&self.options.files.cancel, self.name())
    }

    pub(crate) fn cancel(&self) -> Cancel<'_> {
        Cancel { flag: &self.options.files.cancel, log: self.name() }
    }

    /// Tells the progress hook how far a walk in log order has come.
    pub fn report_progress(&self, done: u64) {
        self.options.files.progress.report(Stage::Scanning, done, Some(self.size()));
    }

    /// All that has been worth telling so far.
    pub fn notices(&self) -> Vec<Notice> {
        self.note_clock_flags();
        lock(&self.shared.notices).clone()
    }

    /// Adds to the notices, unless they say so already.
    pub fn notify(&self, path: &Path, message: impl Into<String>) {
        notifier::add(&self.shared.notices, Notice::new(path, message));
    }

    /// A way to add to the notices that does not keep the log open.
    pub fn notifier(&self) -> Notifier {
        Notifier { log: self.name().into(), notices: Arc::clone(&self.shared.notices) }
    }

    /// Everything, in order, on this thread.
    pub fn records(&self) -> Records<'_> {
        let records = scan::records(Stretch::all(self.files()), self.options.strict);
        until_cancelled(records, &self.options.files.cancel)
    }

    /// Turns what readers have noticed so far into notices.
    fn note_clock_flags(&self) {
        let files = || self.files().iter();
        if files().any(|file| file.clock().overflows.is_raised()) {
            let message = "some times lie outside the years 1678 to 2262, as when a writer used \
                           nanoseconds for microseconds. Those records have no time: no range of \
                           times selects them, and they come last in time order. If that is the \
                           cause, --clock log:ns reads them";
            self.notify(self.name(), message);
        }
        if files().any(|file| file.clock().jumps.is_raised()) {
            let message = "its clock jumps, so times and their differences may not mean what they \
                           seem to; maplog info shows where";
            self.notify(self.name(), message);
        }
    }
}
