//! Delivering records as a live log grows.

mod cursor;
mod watch;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use maplog_core::{Error, ErrorKind, LogFile, Notice, Source, SourceOptions};

use self::cursor::Cursors;
use self::watch::Snapshot;
use crate::query::{Filter, Limit};
use crate::{Item, Items, Query, QueryRecords};

/// How often [`Follower::wait`] looks at the files.
const INTERVAL: Duration = Duration::from_millis(50);
/// How long something that may be half done is waited for, before it is taken as it is.
const PATIENCE: Duration = Duration::from_secs(5);

/// Delivers each record of a growing log exactly once. [`Query::follow`] makes one.
///
/// A half-written record is waited for, new files of a folder are picked up, and files are known
/// again after a rename. Damage is delivered once a record or a later file follows it. Records are
/// numbered in the order in which they are found.
#[derive(Debug)]
pub struct Follower {
    paths: Vec<PathBuf>,
    options: SourceOptions,
    filter: Arc<Filter>,
    /// What is left of a head, or the tail to take from the first poll.
    limit: Option<Limit>,
    source: Option<Source>,
    /// The files as they were just before `source` was opened.
    opened_at: Snapshot,
    failing_since: Option<Instant>,
    cursors: Cursors,
}

impl Follower {
    pub(crate) fn new(query: &Query<'_>) -> Result<Self, Error> {
        let log = query.log;
        let files = log.source.files();
        if files.iter().any(|file| file.stamp().is_none())
            || files.iter().all(|it| it.compression().is_some())
        {
            return Err(Error::new(log.name(), ErrorKind::CannotFollow));
        }
        Ok(Self {
            paths: log.paths.clone(),
            options: log.options.source.clone(),
            filter: Arc::new(query.filter.clone()),
            limit: query.limit,
            source: None,
            opened_at: Snapshot::default(),
            failing_since: None,
            cursors: Cursors::default(),
        })
    }

    /// The records and damage that are new, without waiting for any. Items that are not taken from
    /// the iterator come again at the next call, except those of a tail.
    ///
    /// # Errors
    ///
    /// If the log has not been readable for some seconds.
    pub fn poll(&mut self) -> Result<QueryRecords<'_>, Error> {
        self.refresh()?;
        let files: &[LogFile] = self.source.as_ref().map_or(&[], Source::files);
        let mut items: Items<'_, '_> =
            Box::new(self.cursors.unread(files).filter(Arc::clone(&self.filter).matcher()));
        if let Some(Limit::Tail(count)) =
            self.limit.take_if(|it| matches!(it, Limit::Tail(_)) && !files.is_empty())
        {
            items = Box::new(last(items, count));
        } else if let Some(Limit::Head(left)) = &mut self.limit {
            return Ok(QueryRecords(crate::query::head(items, left)));
        }
        Ok(QueryRecords(items))
    }

    /// Sleeps until [`poll`](Self::poll) may have something new, for at most `timeout`.
    pub fn wait(&self, timeout: Duration) {
        let start = Instant::now();
        loop {
            std::thread::sleep(INTERVAL.min(timeout.saturating_sub(start.elapsed())));
            if start.elapsed() >= timeout || Snapshot::take(&self.paths) != self.opened_at {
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
        std::mem::take(&mut self.cursors.notices)
    }

    /// The files that the records of the last poll lie in.
    #[doc(hidden)]
    pub fn share_files(&self) -> Arc<[LogFile]> {
        self.source.as_ref().map(Source::share_files).unwrap_or_default()
    }

    /// Maps the log anew if it has changed.
    fn refresh(&mut self) -> Result<(), Error> {
        let before = Snapshot::take(&self.paths);
        if self.source.is_some() && before == self.opened_at {
            return Ok(());
        }
        match Source::open(&self.paths, &self.options) {
            // Files that were renamed meanwhile may have been missed, or put in the wrong order.
            Ok(_) if !before.has_the_files_of(&Snapshot::take(&self.paths)) => {}
            Ok(source) => {
                self.cursors.reconcile(source.files());
                (self.source, self.opened_at, self.failing_since) = (Some(source), before, None);
            }
            // A file may be caught between two names, or too short yet to be recognised.
            Err(error) => {
                self.source = None;
                if self.failing_since.get_or_insert_with(Instant::now).elapsed() >= PATIENCE {
                    return Err(error);
                }
            }
        }
        Ok(())
    }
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
