//! One file that is followed, whether it is still in the log or not.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use maplog_core::names::{folder_of, plain_name};
use maplog_core::{Error, FileOptions, HeldFile, LogFile, LogFileExt, Stamp};

use super::cursor::{Cursor, idle_time};
use super::{PATIENCE, wal};

/// A log that is filled in place is copied up to this size, and mapped beyond it.
const LARGEST_COPY: u64 = 1 << 30;
/// Writes that are this close may leave a file the same time.
const CLOCK_TICK: Duration = Duration::from_secs(2);

/// Files of one series lie in one folder, and differ only in the digits of their names.
pub(super) type Series = (Arc<Path>, String);

pub(super) fn series(folder: &Arc<Path>, path: &Path) -> Series {
    (Arc::clone(folder), plain_name(path).replace(|c: char| c.is_ascii_digit(), ""))
}

/// The real path of the folder that `path` names a file in.
pub(super) fn real_folder(path: &Path) -> Arc<Path> {
    let folder = folder_of(path);
    folder.canonicalize().unwrap_or_else(|_| folder.to_owned()).into()
}

#[derive(Debug)]
pub(super) struct Followed {
    pub(super) held: HeldFile,
    /// A copy of a complete write-ahead log, for when the file is recycled before it is read.
    pub(super) rescued: Option<HeldFile>,
    pub(super) cursor: Cursor,
    pub(super) folder: Arc<Path>,
    /// Its number, if it is a write-ahead log.
    pub(super) wal: Option<u64>,
    /// Its stamp at the last look.
    pub(super) stamp: Stamp,
    /// Whether it was there at the first look.
    pub(super) was_there: bool,
    /// When it left the log, or was last written to after that.
    pub(super) gone_since: Option<Instant>,
    /// Whether its going may have hidden a file that came next.
    pub(super) is_newest: bool,
    /// Whether it may have been written to since the last look, and have the same stamp.
    pub(super) may_change_unseen: bool,
    /// Whether it is a log that the database was done with at the last look. Its file may be in use
    /// again, so a new stamp says nothing.
    pub(super) is_closed_log: bool,
}

impl Followed {
    pub(super) fn new(held: HeldFile, folder: Arc<Path>, was_there: bool) -> Self {
        Self {
            rescued: None,
            cursor: Cursor::default(),
            folder,
            wal: wal::number(held.path()),
            stamp: held.stamp(),
            held,
            was_there,
            gone_since: None,
            is_newest: true,
            may_change_unseen: false,
            is_closed_log: false,
        }
    }

    pub(super) fn series(&self) -> Series {
        series(&self.folder, self.held.path())
    }

    pub(super) fn is_exhausted(&self) -> bool {
        self.cursor.is_exhausted(self.stamp)
    }

    /// Whether a file that is gone has been read to its end, and will not grow. Its writer is given a
    /// while to flush, unless that has written `later_files` and so is plainly done.
    pub(super) fn is_finished(&self, later_files: usize) -> bool {
        if self.is_closed_log {
            return self.is_exhausted();
        }
        let is_over = !self.held.is_open() || later_files > 1 || self.is_long_gone();
        is_over && self.cursor.is_settled && self.cursor.is_exhausted(self.held.stamp())
    }

    pub(super) fn is_long_gone(&self) -> bool {
        self.gone_since.is_some_and(|since| since.elapsed() >= PATIENCE)
    }

    /// Notes that the file is not in the log. Its writer may still have it open.
    pub(super) fn miss(&mut self) {
        if self.gone_since.is_none() || self.held.stamp().version[0] != self.stamp.version[0] {
            self.gone_since = Some(Instant::now());
        }
    }

    /// Whether the file was written over. A recycled log was too, but what is left of it still holds.
    pub(super) fn has_started_over(&self, view: &LogFile) -> bool {
        let has_its_name = || {
            self.held
                .path()
                .metadata()
                .is_ok_and(|it| Stamp::of(&it).identity == self.stamp.identity)
        };
        !self.cursor.fits(view) && (!wal::is_recyclable(view) || has_its_name())
    }

    /// Whether the file's next use has written over records that may not have been delivered.
    pub(super) fn was_overrun(&self, view: &LogFile) -> bool {
        !(self.cursor.is_settled && self.is_exhausted())
            && self.wal.is_some_and(|number| wal::was_recycled(view.bytes(), number))
            && self.cursor.frame().is_none_or(|frame| !view.is_intact(frame))
    }

    /// Goes over to the rescued copy if the file is being written over, and says whether it did.
    pub(super) fn fall_back(&mut self) -> bool {
        let is_needed = |_: &mut HeldFile| {
            !self.held.is_open()
                || self.wal.is_some_and(|it| wal::was_recycled(&self.held.start(), it))
        };
        let Some(copy) = self.rescued.take_if(is_needed) else { return false };
        self.held = copy;
        true
    }

    /// A view of the file that will not change while it is read.
    pub(super) fn steady(
        &mut self,
        view: LogFile,
        options: &FileOptions,
    ) -> Result<LogFile, Error> {
        if std::mem::take(&mut self.may_change_unseen) {
            self.cursor.distrust_stamp();
        }
        let Some(stamp) = view.stamp() else { return Ok(view) };
        if self.wal.is_none()
            || !self.held.is_open()
            || self.cursor.is_exhausted(stamp)
            || stamp.version[0] > LARGEST_COPY
            || !view.is_filled_in_place()
        {
            return Ok(view);
        }
        self.may_change_unseen = !self.cursor.is_settled && idle_time(stamp) < CLOCK_TICK;
        self.held.copy(self.cursor.frame().unwrap_or(0), options)
    }
}
