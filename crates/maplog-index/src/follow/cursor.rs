//! How far one file has been delivered, and what can safely be delivered next.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant, UNIX_EPOCH};

use maplog_core::scan::{Records, RecordsExt, Stretch};
use maplog_core::{Damage, LogFile, LogFileExt, Record, RecordExt, Stamp};

use super::PATIENCE;
use crate::Item;

/// How much of a file's start, and of its last delivered record, is compared to know it again.
const MARK_LEN: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Cursor {
    /// Whether the file will not grow, as a later one has taken over or it has long been gone.
    pub(super) is_settled: bool,
    last: Option<Delivered>,
    /// The records that were skipped, until they have been counted.
    skipped: u64,
    /// The losses after `last` that were delivered too.
    losses_delivered: usize,
    context: BTreeSet<usize>,
    /// The size of the file when something in it seemed half written, and when to stop waiting.
    doubted: Option<(usize, Instant)>,
    /// The file's stamp when it was last read to its end with nothing left in doubt.
    exhausted_at: Option<([u64; 3], bool)>,
}

/// The last record delivered, or the frame that was skipped to.
#[derive(Debug, Clone, Copy)]
struct Delivered {
    frame: usize,
    ordinal: Option<u64>,
    /// The checksum of the first bytes of the file and of the frame, up to `mark_end`.
    mark: u32,
    mark_end: usize,
}

fn mark(bytes: &[u8], frame: usize, end: usize) -> Option<u32> {
    let start = bytes.get(..end.min(MARK_LEN))?;
    Some(crc32c::crc32c_append(crc32c::crc32c(start), bytes.get(frame..end)?))
}

/// The time since a file was last written.
pub(super) fn idle_time(stamp: Stamp) -> Duration {
    (UNIX_EPOCH + Duration::from_nanos(stamp.version[1])).elapsed().unwrap_or_default()
}

impl Cursor {
    /// One that has passed over all before `start`, if that is a frame of the file.
    pub(super) fn at(start: &Stretch<'_>) -> Option<Self> {
        let frame = Some(start.range.start).filter(|&frame| frame > 0)?;
        let mark_end = frame + MARK_LEN;
        let mark = mark(start.file.bytes(), frame, mark_end)?;
        let last = Some(Delivered { frame, ordinal: None, mark, mark_end });
        Some(Self { last, skipped: start.skipped_records, ..Self::default() })
    }

    /// Where the last delivered record's frame starts.
    pub(super) fn frame(&self) -> Option<usize> {
        self.last.map(|it| it.frame)
    }

    /// Whether `file` still holds what was delivered from it.
    pub(super) fn fits(&self, file: &LogFile) -> bool {
        self.last.is_none_or(|it| mark(file.bytes(), it.frame, it.mark_end) == Some(it.mark))
    }

    /// Whether all has been delivered that can be, of the file with this stamp.
    pub(super) fn is_exhausted(&self, stamp: Stamp) -> bool {
        self.exhausted_at == Some((stamp.version, self.is_settled))
    }

    /// Has the file's end read again, even if its stamp is the same.
    pub(super) fn distrust_stamp(&mut self) {
        self.exhausted_at = None;
    }
}

/// The settled items of one file beyond its cursor.
pub(super) struct Unread<'a> {
    cursor: &'a mut Cursor,
    file: &'a LogFile,
    items: Records<'a>,
    /// Losses, and then the record that settles them.
    ready: VecDeque<Item<'a>>,
    ended: bool,
}

impl<'a> Unread<'a> {
    pub(super) fn new(cursor: &'a mut Cursor, file: &'a LogFile) -> Option<Self> {
        if cursor.is_exhausted(file.stamp()?) {
            return None;
        }
        // The last record is read again, as the one place known to be a frame's start.
        let stretch = Stretch::from(
            file,
            cursor.last.map_or(0, |it| it.frame),
            Vec::from_iter(cursor.context.clone()),
        );
        Some(Self {
            cursor,
            file,
            items: Records::gathering(vec![stretch]),
            ready: VecDeque::new(),
            ended: false,
        })
    }

    /// How many records were skipped before the first item. It tells of them once.
    pub(super) fn take_skipped(&mut self) -> u64 {
        std::mem::take(&mut self.cursor.skipped)
    }

    /// The next record, without taking it or the losses before it.
    pub(super) fn next_record(&mut self) -> Option<&Record<'a>> {
        if self.ready.is_empty() && !self.ended {
            self.advance();
        }
        self.ready.back()?.as_ref().ok()
    }

    /// Whether what starts at `position` is to be waited for.
    fn is_in_doubt(&mut self, position: usize) -> bool {
        if self.cursor.is_settled || !self.file.is_unfinished(position) {
            return false;
        }
        if self.cursor.doubted.is_none_or(|(doubted_until, _)| doubted_until <= position) {
            // The wait counts from the last write, so old damage is not waited for at all.
            let idle = self.file.stamp().map(idle_time).unwrap_or_default();
            self.cursor.doubted =
                Some((self.file.bytes().len(), Instant::now() + PATIENCE.saturating_sub(idle)));
        }
        self.cursor.doubted.is_some_and(|(_, deadline)| Instant::now() < deadline)
    }

    /// Reads up to the next new record, and readies it with the losses before it.
    fn advance(&mut self) {
        let mut losses: Vec<Damage> = Vec::new();
        let record = loop {
            match self.items.next() {
                Some(Ok(record)) if self.was_delivered(&record) => losses.clear(),
                Some(Ok(record)) => break Some(record),
                Some(Err(loss)) => losses.push(loss),
                None => break None,
            }
        };
        self.cursor.context.extend(self.items.take_context());
        self.ended = record.is_none();
        let starts = losses.iter().map(|loss| loss.range().start as usize);
        let mut starts = starts.chain(record.map(|record| record.locator().frame));
        if record.is_some() && starts.any(|start| self.is_in_doubt(start)) {
            self.ended = true;
        } else if record.is_some() || self.cursor.is_settled {
            self.ready.extend(losses.into_iter().skip(self.cursor.losses_delivered).map(Err));
            self.ready.extend(record.map(Ok));
        }
        if record.is_none() && self.ready.is_empty() {
            self.cursor.exhausted_at =
                self.file.stamp().map(|it| (it.version, self.cursor.is_settled));
        }
    }

    fn was_delivered(&self, record: &Record<'_>) -> bool {
        let locator = record.locator();
        self.cursor.last.is_some_and(|last| {
            (locator.frame, Some(locator.ordinal)) <= (last.frame, last.ordinal)
        })
    }
}

impl<'a> Iterator for Unread<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        self.next_record();
        let item = self.ready.pop_front()?;
        self.cursor.losses_delivered += 1;
        if let Ok(record) = &item {
            let (bytes, locator) = (self.file.bytes(), record.locator());
            // Only bytes of the record itself are sure to stay: what follows may be preallocated.
            let mark_end = (record.range().end as usize).min(locator.frame + MARK_LEN);
            let mark = mark(bytes, locator.frame, mark_end).unwrap_or(0);
            self.cursor.last = Some(Delivered {
                frame: locator.frame,
                ordinal: Some(locator.ordinal),
                mark,
                mark_end,
            });
            self.cursor.losses_delivered = 0;
        }
        Some(item)
    }
}
