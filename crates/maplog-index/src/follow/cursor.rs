//! How far each file has been delivered, and what can safely be delivered next.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::time::{Duration, Instant, UNIX_EPOCH};

use foldhash::HashMap;
use maplog_core::names::plain_name;
use maplog_core::scan::{Records, Stretch};
use maplog_core::{Damage, LogFile, Notice, Record};

use super::PATIENCE;
use crate::Item;

/// How much of a file's start, and of its last delivered record, is compared to know it again.
const MARK_LEN: usize = 32;

/// The cursors of a log's files, in log order.
#[derive(Debug, Default)]
pub(super) struct Cursors {
    files: Vec<Cursor>,
    next_index: u64,
    pub(super) notices: Vec<Notice>,
}

#[derive(Debug, Default)]
struct Cursor {
    identity: [u64; 2],
    path: PathBuf,
    /// Whether a later file has taken over, so that this one will not grow.
    superseded: bool,
    last: Option<Delivered>,
    /// The losses after `last` that were delivered too.
    losses_delivered: usize,
    context: BTreeSet<usize>,
    /// The size of the file when something in it seemed half written, and when to stop waiting.
    doubted: Option<(usize, Instant)>,
    /// The file's stamp when it was last read to its end with nothing left in doubt.
    exhausted_at: Option<([u64; 3], bool)>,
}

/// The last record delivered.
#[derive(Debug, Clone, Copy)]
struct Delivered {
    frame: usize,
    ordinal: u64,
    /// The checksum of the first bytes of the file and of the frame, up to `mark_end`.
    mark: u32,
    mark_end: usize,
}

fn mark(bytes: &[u8], frame: usize, end: usize) -> Option<u32> {
    let start = bytes.get(..end.min(MARK_LEN))?;
    Some(crc32c::crc32c_append(crc32c::crc32c(start), bytes.get(frame..end)?))
}

/// Files of one series differ only in the digits of their names.
fn series(file: &LogFile) -> (String, Option<&[u8]>, Option<&std::path::Path>) {
    (
        plain_name(file.path()).replace(|c: char| c.is_ascii_digit(), ""),
        file.stream(),
        file.path().parent(),
    )
}

impl Cursors {
    /// Gives each of `files` its old cursor, if it is still the same file, or else a new one.
    pub(super) fn reconcile(&mut self, files: &[LogFile]) {
        let mut old: HashMap<_, _> =
            self.files.drain(..).map(|cursor| (cursor.identity, cursor)).collect();
        for (place, file) in files.iter().enumerate() {
            let identity = file.stamp().map_or([0; 2], |stamp| stamp.identity);
            let mut cursor = old.remove(&identity).unwrap_or_default();
            if cursor
                .last
                .is_some_and(|it| mark(file.bytes(), it.frame, it.mark_end) != Some(it.mark))
            {
                self.notices.push(Notice::new(
                    file.path(),
                    "it was cut or written over; reading it from its start",
                ));
                cursor = Cursor::default();
            }
            let takes_over =
                |next: &LogFile| !next.bytes().is_empty() && series(next) == series(file);
            let superseded = files.get(place + 1).is_some_and(takes_over);
            self.files.push(Cursor {
                identity,
                path: file.path().to_owned(),
                superseded,
                ..cursor
            });
        }
        for gone in old.into_values().filter(|cursor| !cursor.superseded) {
            let message =
                "it was deleted or replaced; anything written to it just before was not seen";
            self.notices.push(Notice::new(&gone.path, message));
        }
    }

    /// What `files` hold beyond their cursors, which move as the items are taken.
    pub(super) fn unread<'a>(
        &'a mut self,
        files: &'a [LogFile],
    ) -> impl Iterator<Item = Item<'a>> + Send + 'a {
        let next_index = &mut self.next_index;
        let readers =
            self.files.iter_mut().zip(files).filter_map(|(cursor, file)| Unread::new(cursor, file));
        readers.flatten().map(move |item| {
            let record = item?.renumbered(*next_index);
            *next_index += 1;
            Ok(record)
        })
    }
}

/// The settled items of one file beyond its cursor.
struct Unread<'a> {
    cursor: &'a mut Cursor,
    file: &'a LogFile,
    items: Records<'a>,
    /// Losses, and then the record that settles them.
    ready: VecDeque<Item<'a>>,
    ended: bool,
}

impl<'a> Unread<'a> {
    fn new(cursor: &'a mut Cursor, file: &'a LogFile) -> Option<Self> {
        if cursor.exhausted_at == Some((file.stamp()?.version, cursor.superseded)) {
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

    /// Whether what starts at `position` is to be waited for.
    fn is_in_doubt(&mut self, position: usize) -> bool {
        if self.cursor.superseded || !self.file.is_unfinished(position) {
            return false;
        }
        if self.cursor.doubted.is_none_or(|(doubted_until, _)| doubted_until <= position) {
            // The wait counts from the last write, so old damage is not waited for at all.
            let written =
                self.file.stamp().map(|it| UNIX_EPOCH + Duration::from_nanos(it.version[1]));
            let idle = written.and_then(|time| time.elapsed().ok()).unwrap_or_default();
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
        } else if record.is_some() || self.cursor.superseded {
            self.ready.extend(losses.into_iter().skip(self.cursor.losses_delivered).map(Err));
            self.ready.extend(record.map(Ok));
        }
        if record.is_none() && self.ready.is_empty() {
            self.cursor.exhausted_at =
                self.file.stamp().map(|it| (it.version, self.cursor.superseded));
        }
    }

    fn was_delivered(&self, record: &Record<'_>) -> bool {
        let locator = record.locator();
        self.cursor
            .last
            .is_some_and(|last| (locator.frame, locator.ordinal) <= (last.frame, last.ordinal))
    }
}

impl<'a> Iterator for Unread<'a> {
    type Item = Item<'a>;

    fn next(&mut self) -> Option<Item<'a>> {
        if self.ready.is_empty() && !self.ended {
            self.advance();
        }
        let item = self.ready.pop_front()?;
        self.cursor.losses_delivered += 1;
        if let Ok(record) = &item {
            let (bytes, locator) = (self.file.bytes(), record.locator());
            // Only bytes of the record itself are sure to stay: what follows may be preallocated.
            let mark_end = record.end().min(locator.frame + MARK_LEN);
            let mark = mark(bytes, locator.frame, mark_end).unwrap_or(0);
            self.cursor.last =
                Some(Delivered { frame: locator.frame, ordinal: locator.ordinal, mark, mark_end });
            self.cursor.losses_delivered = 0;
        }
        Some(item)
    }
}
