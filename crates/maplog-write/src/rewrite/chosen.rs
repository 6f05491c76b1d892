//! The chosen records, to be matched against a second walk through each file that also sees what
//! lies between records.

use std::io;
use std::ops::Range;

use maplog_core::scan::Picked;
use maplog_core::{LogFile, LogFileExt, RecordExt};

use super::CheckCancel;

pub(super) struct Chosen<'c, I> {
    /// That of the first records that have not been taken.
    next: Option<Place>,
    /// Those after them.
    records: I,
    check_cancel: CheckCancel<'c>,
}

/// Where some records lie. It is much cheaper to keep than a record.
struct Place {
    file_id: u64,
    /// Where their frames start.
    frames: Range<u64>,
    records: u64,
}

impl Place {
    #[inline(always)]
    fn of(picked: Picked<'_>) -> Self {
        match picked {
            Picked::Record(record) => {
                let frame = record.locator().frame as u64;
                Self { file_id: record.file().id(), frames: frame..frame + 1, records: 1 }
            }
            Picked::All { file, range, records } => {
                Self { file_id: file.id(), frames: range, records }
            }
        }
    }
}

impl<'a, 'c, I: Iterator<Item = Picked<'a>>> Chosen<'c, I> {
    pub(super) fn new(mut records: I, check_cancel: CheckCancel<'c>) -> Self {
        Self { next: records.next().map(Place::of), records, check_cancel }
    }

    pub(super) fn is_next_in(&self, files: &[LogFile]) -> bool {
        self.next.as_ref().is_some_and(|next| files.iter().any(|file| file.id() == next.file_id))
    }

    /// How many are chosen of the `held` records of the frame at `position`, the next in `file`.
    #[inline]
    pub(super) fn take(&mut self, file: &LogFile, position: u64, held: u64) -> io::Result<u64> {
        let mut count = 0;
        while count < held
            && let Some(next) = &mut self.next
            && next.file_id == file.id()
            && next.frames.contains(&position)
        {
            let taken = next.records.min(held - count);
            (count, next.records) = (count + taken, next.records - taken);
            if next.records == 0 {
                self.next = self.records.next().map(Place::of);
            }
        }
        // With no record left, nothing else would stop the walk before the end of the log.
        if count == 0 && self.next.is_none() {
            (self.check_cancel)().map_err(io::Error::other)?;
        }
        Ok(count)
    }

    pub(super) fn check_all_taken(&self) -> io::Result<()> {
        self.next.as_ref().map_or(Ok(()), |Place { frames, .. }| {
            Err(io::Error::other(format!(
                "the record at byte {} is not where its index says",
                frames.start
            )))
        })
    }
}
