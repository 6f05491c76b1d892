use std::path::Path;

use maplog_index::OpenLog;

use crate::{
    CancelFlag, Damage, Error, Format, Index, LogFile, Notice, OpenOptions, ParRecords, Query,
    Record, Records, Report, Summary,
};

/// An open log: one or more mapped files, whose records are numbered from 0 in log order.
///
/// Parallel methods run on the current rayon pool. To limit their threads, call them inside
/// [`ThreadPool::install`](rayon::ThreadPool::install).
///
/// A clone is cheap: it shares the files, the index and the notices.
#[derive(Debug, Clone)]
pub struct Log(pub(crate) OpenLog);

impl Log {
    /// Opens a file, or the log in a folder, and detects its format by content. A folder with no log of
    /// its own opens those below it, each as a [run](LogFile::run).
    ///
    /// Opening reads only the start of each file. The exceptions are a whole-file `.gz` or `.zst`,
    /// a pipe, and `-` for standard input, which are first written to an unnamed temporary file.
    ///
    /// While the log is open its files may be appended to, renamed or deleted; it goes on showing
    /// them as they were. They must not be cut short or written over: where that can happen, use
    /// [`OpenOptions::guard`] with [`check_unchanged`](Self::check_unchanged), or
    /// [`OpenOptions::mmap`].
    ///
    /// # Errors
    ///
    /// If the path cannot be read, or is no log.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::options().open(path)
    }

    /// Other ways to open a log.
    pub fn options() -> OpenOptions {
        OpenOptions::default()
    }

    /// A clone whose work stops once `flag` is set. It heeds no other flag, and other clones go on.
    ///
    /// Work looks at the flag between batches. What it cuts short never passes for a whole answer: a
    /// call that can fail gives [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) or
    /// [`QueryError::Cancelled`](crate::QueryError::Cancelled), and records and reports end with damage
    /// of the kind [`Cancelled`](crate::DamageKind::Cancelled). No half-made index is kept. Calls that
    /// could not say so run to their end: [`start_ns`](Self::start_ns),
    /// [`stored_index`](Self::stored_index) and the lookups of an [`Index`].
    ///
    /// ```
    /// # let log = maplog::Log::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/drive.lcmlog"))?;
    /// let flag = maplog::CancelFlag::new();
    /// let job = log.with_cancel_flag(flag.clone());
    /// flag.cancel(); // From any thread.
    /// assert!(matches!(job.index().unwrap_err().kind(), maplog::ErrorKind::Cancelled));
    /// assert!(log.index().is_ok());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_cancel_flag(&self, flag: CancelFlag) -> Self {
        Self(self.0.with_cancel_flag(flag))
    }

    /// The format of the log's files. `None` if they differ, or if all are empty and unnamed.
    pub fn format(&self) -> Option<Format> {
        let mut formats = self.files().iter().filter_map(LogFile::format);
        formats.next().filter(|&first| formats.all(|format| format == first))
    }

    /// The files, in log order.
    pub fn files(&self) -> &[LogFile] {
        self.0.files()
    }

    /// The bytes in all files, after any `.gz` or `.zst` is inflated.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// The earliest time among the files' first records, in nanoseconds since 1970 UTC. It reads only
    /// those; [`Index::span_ns`] has the extremes of all records. A first time of 0 that is years from
    /// the next counts as unset, which leaves a [notice](Self::notices).
    pub fn start_ns(&self) -> Option<i64> {
        self.0.start_ns()
    }

    /// What is worth telling the user but is not damage, such as a file of a folder left out, or a
    /// stale index. Using the log can add to them.
    pub fn notices(&self) -> Vec<Notice> {
        self.0.notices()
    }

    /// The records and the damage in log order, read on this thread.
    ///
    /// Every checksum is checked. Nothing is copied or inflated until a payload is asked for.
    pub fn records(&self) -> Records<'_> {
        self.0.records()
    }

    /// The same items as [`records`](Self::records), as a rayon parallel iterator.
    pub fn par_records(&self) -> ParRecords<'_> {
        self.query().par_records()
    }

    /// A query for all records, to be narrowed. It uses the stored index if there is a usable one.
    ///
    /// ```
    /// # let log = maplog::Log::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/drive.lcmlog"))?;
    /// use std::io::Write;
    ///
    /// // Formats in parallel, and writes in order.
    /// let mut output = Vec::new();
    /// log.query().stream("POSE").for_each_batch(
    ///     |batch| batch.records().flatten().map(|it| format!("{}\n", it.index())).collect(),
    ///     |lines: String, _| output.write_all(lines.as_bytes()),
    /// )?;
    /// assert!(output.starts_with(b"1\n2\n"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn query(&self) -> Query<'_> {
        self.0.query()
    }

    /// The index: the stored one if it is usable, or else one built in memory, in parallel. Threads
    /// that ask at once share one, and later calls are free. Nothing is written until
    /// [`Index::store`] is called.
    ///
    /// # Errors
    ///
    /// If a file was cut short or written over before the index was ready, or the work is cancelled.
    /// For later changes, there is [`check_unchanged`](Self::check_unchanged).
    pub fn index(&self) -> Result<Index<'_>, Error> {
        self.0.checked_index()
    }

    /// The stored index, with anything new in the log added in memory. `None` if there is none, or
    /// it is stale or corrupt, which leaves a [notice](Self::notices).
    pub fn stored_index(&self) -> Option<Index<'_>> {
        self.0.stored_index()
    }

    /// Checks every checksum and inflates everything, in parallel. Of a database's folder it checks the
    /// current MANIFEST too, but no table.
    pub fn verify(&self) -> Report {
        self.query().verify()
    }

    /// Does all that [`verify`](Self::verify) does, and sums up each stream.
    ///
    /// # Errors
    ///
    /// If there are more streams than the [`Limits`](crate::Limits) allow, or the work is cancelled.
    pub fn summary(&self) -> Result<Summary<'_>, Error> {
        self.query().summary()
    }

    /// Checks that all that has been read so far was really in the log. Call it after using records
    /// and before trusting the result.
    ///
    /// # Errors
    ///
    /// If a file was cut short or written over. Appending, renaming and deleting do no harm.
    pub fn check_unchanged(&self) -> Result<(), Error> {
        self.0.check_unchanged()
    }
}

const _: () = {
    const fn crosses_threads<T: Send + Sync>() {}
    const fn moves_between_threads<T: Send>() {}
    const fn is_owned<T: Send + Sync + Clone + 'static>() {}
    is_owned::<Log>();
    is_owned::<crate::OwnedIndex>();
    is_owned::<crate::OwnedRecord>();
    is_owned::<crate::QueryIndex>();
    is_owned::<CancelFlag>();
    crosses_threads::<crate::BorrowedLog<'_>>();
    crosses_threads::<Record<'_>>();
    crosses_threads::<Damage>();
    crosses_threads::<Index<'_>>();
    crosses_threads::<Query<'_>>();
    moves_between_threads::<crate::Follower>();
    crosses_threads::<Error>();
    moves_between_threads::<Records<'_>>();
    moves_between_threads::<crate::PayloadBuffer>();
};
