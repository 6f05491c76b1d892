//! Delivering records as a live log grows.

#[cfg_attr(not(target_os = "linux"), path = "bell_silent.rs")]
mod bell;
#[cfg_attr(not(target_os = "linux"), path = "catch_nothing.rs")]
mod catch;
mod cursor;
mod delivery;
mod file;
mod files;
mod snapshot;
mod wal;
mod watch;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use maplog_core::{Error, ErrorKind, FileOptions, FileSet, LogFile, LogFileExt, Notice};

use self::catch::Catcher;
use self::delivery::Delivery;
use self::files::{Files, Listing};
use self::watch::Watch;
use crate::cancel::{Cancel, Cancelled};
use crate::filter::{Filter, Thinner};
use crate::query::{Limit, Query, QueryError, QueryRecords};
use crate::{Item, Items, Notifier};

/// The pauses of [`Follower::wait`] double up to the longest. The first is shorter where looks are
/// cheap, so that a busy writer is watched closely.
const SHORTEST_PAUSE: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);
/// The first pause is this many times as long as the last look took.
const PAUSE_PER_LOOK: u32 = 10;
/// How long something that may be half done is waited for, before it is taken as it is.
const PATIENCE: Duration = Duration::from_secs(5);
/// How often in a row the files are listed, if they keep being renamed meanwhile.
const ATTEMPTS: usize = 3;

/// Delivers each record of a growing log exactly once. [`Query::follow`] makes one.
///
/// A half-written record is waited for, new files of a folder are picked up, files are known again
/// after a rename, and one that is deleted is read to its end. Records that are known to have gone
/// unread are [`Missing`](maplog_core::DamageKind::Missing) damage. Damage is delivered once a record
/// or a later file follows it. Records are numbered in the order in which they are found.
///
/// On Linux, the follower of a database has a thread that opens each write-ahead log as it is made.
#[derive(Debug)]
pub struct Follower {
    paths: Vec<PathBuf>,
    options: FileOptions,
    filter: Arc<Filter>,
    thinner: Option<Thinner>,
    /// Where a clock or a condition leaves its notices, and how many of those are known.
    log_notices: Option<(Notifier, usize)>,
    /// What is left of a head, or the tail to take from the first poll.
    limit: Option<Limit>,
    files: Files,
    delivery: Delivery,
    watch: Watch,
    look_took: Duration,
    failing_since: Option<Instant>,
    /// The real paths of the databases among `paths`, and what watches them.
    databases: Vec<PathBuf>,
    catcher: Option<Catcher>,
}

impl Query<'_> {
    /// Follows the log as it grows, in log order. A tail applies to what the log holds now. The
    /// follower heeds the log's [`CancelFlag`](maplog_core::CancelFlag).
    ///
    /// # Errors
    ///
    /// If the log is a pipe, is compressed or is in memory, or the query is [`within`](Self::within) a
    /// split; or if the work is cancelled.
    pub fn follow(&self) -> Result<Follower, Error> {
        self.note_times().map_err(|Cancelled| self.log.cancel().error())?;
        let mut follower = Follower::new(self)?;
        let starts = self.starts_of_following().map_err(|Cancelled| self.log.cancel().error())?;
        follower.files.skip_to(&starts);
        // What the log does not have yet may still come.
        if let Err(error @ QueryError::NoSuchColumn { .. }) = self.check_columns() {
            self.log.notify(self.log.name(), format!("{error}. It may still come"));
        }
        let log_notices = (self.log.notifier(), self.log.notices().len());
        let log_notices = self.terms.filter.inspects().then_some(log_notices);
        Ok(Follower { log_notices, ..follower })
    }
}

impl Follower {
    fn new(query: &Query<'_>) -> Result<Self, Error> {
        let log = query.log;
        let files = log.files();
        if query.terms.split.is_some()
            || query.goes_by_runs()
            || log.is_fleet() && log.paths().iter().any(|path| path.is_dir())
            || files.iter().any(|file| file.stamp().is_none() || is_url(file.path()))
            || files.iter().all(|it| it.compression().is_some())
        {
            return Err(Error::new(log.name(), ErrorKind::CannotFollow));
        }
        let mut options = log.options.files.clone();
        options.copies = options.copy.then(Arc::default);
        let mut follower = Self {
            paths: log.paths().to_vec(),
            options,
            filter: Arc::new(query.terms.filter.clone()),
            thinner: query.terms.every.map(Thinner::new),
            log_notices: None,
            limit: query.terms.limit,
            files: Files::default(),
            delivery: Delivery::default(),
            watch: Watch::new(log.paths(), files),
            look_took: LONGEST_PAUSE,
            failing_since: None,
            databases: Vec::new(),
            catcher: None,
        };
        follower.watch_databases(files);
        // From here on no file is lost by being deleted. An error that lasts is for `poll` to give.
        let _not_yet_lasting = follower.look();
        Ok(follower)
    }

    /// The records and damage that are new, without waiting for any. Items that are not taken from
    /// the iterator come again at the next call, except those of a tail.
    ///
    /// # Errors
    ///
    /// If the log has not been readable for some seconds, or the follower is cancelled. If that
    /// happens while the items are taken, they end with damage that says so.
    pub fn poll(&mut self) -> Result<QueryRecords<'_>, Error> {
        maplog_core::cancel::check(&self.options.cancel, name(&self.paths))?;
        if self.failing_since.is_some() || self.files.is_due() || self.has_changed() {
            let start = Instant::now();
            self.look()?;
            self.look_took = start.elapsed();
        }
        let cancel = Cancel { flag: &self.options.cancel, log: name(&self.paths) };
        let has_files = !self.files.views().is_empty();
        let unread = cancel.now_and_then(self.delivery.unread(&mut self.files));
        let mut items = self.filter.apply(unread);
        if let Some(thinner) = &mut self.thinner {
            items = Box::new(items.filter(|item| thinner.keeps(item)));
        }
        if let Some(Limit::Tail(count)) = self.limit
            && has_files
        {
            self.limit = None;
            items = Box::new(last(items, count));
            cancel.check().map_err(|Cancelled| cancel.error())?;
        } else if let Some(Limit::Head(left)) = &mut self.limit {
            return Ok(QueryRecords(crate::query::head(items, left)));
        }
        Ok(QueryRecords(items))
    }

    /// Sleeps until [`poll`](Self::poll) may have something new, for at most `timeout`. Cancelling
    /// wakes it, and the next poll then fails.
    pub fn wait(&self, timeout: Duration) {
        let start = Instant::now();
        let mut pause = (self.look_took * PAUSE_PER_LOOK).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        loop {
            std::thread::sleep(pause.min(timeout.saturating_sub(start.elapsed())));
            pause = LONGEST_PAUSE.min(pause * 2);
            if start.elapsed() >= timeout
                || self.options.cancel.is_cancelled()
                || self.has_changed()
            {
                return;
            }
        }
    }

    /// Whether the query's [`head`](Query::head) has been delivered, so that no more will come.
    pub fn is_finished(&self) -> bool {
        self.limit == Some(Limit::Head(0))
    }

    /// Takes what has become worth telling, such as that a file was replaced.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        let mut notices = std::mem::take(&mut self.files.notices);
        if let Some((log, known)) = &mut self.log_notices {
            let new = log.after(*known);
            *known += new.len();
            notices.extend(new);
        }
        notices
    }

    fn has_changed(&self) -> bool {
        self.files.has_gone_file_changed() || self.watch.has_changed()
    }

    /// Maps the log anew.
    fn look(&mut self) -> Result<(), Error> {
        for _ in 0..ATTEMPTS {
            let before = self.watch.snapshot();
            // Taken now, these include every log that is older than one in the snapshot.
            let news = self.catcher.as_ref().map(|it| it.take(self.files.backlog()));
            self.files.add(news.unwrap_or_default());
            let (listing, error) = match self.list() {
                // Files that were renamed meanwhile may have been missed, or put in the wrong order.
                Ok(_) if before.has_renames_in(&self.watch.snapshot()) => continue,
                Ok(files) => {
                    self.watch_databases(&files);
                    (Some(Listing { files, before: &before }), None)
                }
                Err(error) => (None, Some(error)),
            };
            self.files.update(listing, &self.options);
            // After an error, the listing has not got to all of the files.
            if let (Some(copies), None) = (&self.options.copies, &error) {
                copies.forget_unused();
            }
            if let Some(catcher) = &self.catcher {
                catcher.set_backlog(self.files.backlog());
            }
            self.watch.compare_with(before);
            return self.bear(error);
        }
        Ok(())
    }

    /// Opens the log's files. A path that is gone is left out, unless all are.
    fn list(&self) -> Result<Vec<LogFile>, Error> {
        let mut paths: Vec<_> = self.paths.iter().filter(|path| path.exists()).collect();
        if paths.is_empty() {
            paths.extend(&self.paths);
        }
        FileSet::open_files(paths, &self.options).map(|(files, _)| files)
    }

    /// A file may be caught between two names, or too short yet to be recognised. So an error counts
    /// only once it has lasted, and all that could be read has been.
    fn bear(&mut self, error: Option<Error>) -> Result<(), Error> {
        let Some(error) = error else {
            self.failing_since = None;
            return Ok(());
        };
        let has_lasted = self.failing_since.get_or_insert_with(Instant::now).elapsed() >= PATIENCE;
        if has_lasted && self.files.are_exhausted() { Err(error) } else { Ok(()) }
    }

    /// Watches the named folders in which `files` has write-ahead logs. A link to one may be moved.
    fn watch_databases(&mut self, files: &[LogFile]) {
        let logs = || files.iter().map(LogFile::path).filter(|path| wal::number(path).is_some());
        let named = self.paths.iter().filter(|&path| logs().any(|it| it.parent() == Some(path)));
        let databases: Vec<_> = named.filter_map(|path| path.canonicalize().ok()).collect();
        if !databases.is_empty() && databases != self.databases {
            // Without it, logs are found at each look, and sequence numbers show any that were not.
            self.catcher = Catcher::start(&databases).ok();
            self.databases = databases;
        }
    }
}

fn is_url(path: &Path) -> bool {
    path.to_str().is_some_and(|text| text.contains("://")) && !path.exists()
}

/// What to call the log at `paths` in a message.
fn name(paths: &[PathBuf]) -> &Path {
    paths.first().map_or(Path::new(""), PathBuf::as_path)
}

/// The last `count` records of `items`, and all its damage.
fn last<'a>(items: Items<'_, 'a>, count: u64) -> impl Iterator<Item = Item<'a>> + use<'a> {
    let (mut passed, mut kept, mut records) = (Vec::new(), VecDeque::new(), 0);
    for item in items {
        records += u64::from(item.is_ok());
        kept.push_back(item);
        while records > count
            && let Some(oldest) = kept.pop_front()
        {
            records -= u64::from(oldest.is_ok());
            passed.extend(oldest.err().map(Err));
        }
    }
    passed.into_iter().chain(kept)
}
