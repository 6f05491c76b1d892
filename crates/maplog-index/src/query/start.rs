//! When a log starts and ends, by its headers or by another clock.

use std::convert::Infallible;

use maplog_core::scan::{self, Stretch, until_cancelled};
use maplog_core::{Field, LogFile, PartialExt, Record, RecordExt};

use crate::cancel::Cancel;
use crate::clock::{DAY, YEAR, instant};
use crate::filter::{Clock, ClockReader};
use crate::open_log::OpenLog;

/// A log's times, as one clock has them.
#[derive(Clone, Copy)]
pub(crate) struct Timeline<'a, 'c> {
    pub(super) log: &'a OpenLog,
    /// `None` for the headers' times.
    pub(super) clock: Option<&'c dyn Clock>,
    /// Whether the end may be found by the format's own index.
    pub(super) seeks: bool,
}

impl OpenLog {
    /// The earliest time among the files' first records. A zero that is years from the rest is unset.
    pub fn start_ns(&self) -> Option<i64> {
        Timeline { log: self, clock: None, seeks: false }.start_ns()
    }
}

impl<'a> Timeline<'a, '_> {
    /// As [`OpenLog::start_ns`].
    pub(super) fn start_ns(self) -> Option<i64> {
        self.start_of(self.log.files())
    }

    /// The same for some of the log's `files`.
    pub(super) fn start_of(self, files: &'a [LogFile]) -> Option<i64> {
        let (mut zeros, mut times) = (Vec::new(), Vec::new());
        for file in files.iter().filter(|file| self.has_times(file)) {
            let mut timed = self.records(file).filter_map(|it| Some((it.time_ns()?, it)));
            match timed.next() {
                Some((0, first)) => {
                    zeros.push(first);
                    times.extend(timed.map(|(time, _)| time).find(|&time| time != 0));
                }
                Some((time, _)) => times.push(time),
                None => {}
            }
        }
        let earliest = times.into_iter().min();
        let Some(unset) = zeros.first() else { return earliest };
        let Some(earliest) = earliest.filter(|&time| time > YEAR) else {
            return Some(earliest.unwrap_or(0).min(0));
        };
        // A writer's own clock, where it is kept and agrees with the rest, says when it began.
        let written = zeros.iter().filter_map(Record::written_ns);
        let start = written.filter(|time| (earliest - DAY..earliest).contains(time)).min();
        let start = start.unwrap_or(earliest);
        let message = format!(
            "its first time is 0, years before the rest, so it counts as unset and the log as \
             starting at {}",
            instant(start)
        );
        self.log.notify(unset.file().path(), message);
        Some(start)
    }

    /// The latest time of any record. It takes a scan, but of the headers only the first time. A scan
    /// that is cancelled gives none.
    pub(super) fn latest_ns(self) -> Option<i64> {
        let known = Some(&self.log.shared.latest).filter(|_| self.clock.is_none());
        if let Some(&latest) = known.and_then(|it| it.get()) {
            return latest;
        }
        if self.seeks
            && self.clock.is_none()
            && let Some(latest) = self.log.query().seek(true).seek_latest_ns().ok()?
        {
            return Some(latest);
        }
        let mut latest = None;
        let Ok(()) = self.log.query().for_each_batch::<_, Infallible>(
            |batch| {
                let (mut reader, mut latest) = (self.clock.map(Clock::reader), None);
                batch.for_each(&mut |item| {
                    latest = latest.max(item.ok().and_then(|it| timed(&mut reader, it).time_ns()));
                });
                latest
            },
            |its_latest, _| {
                latest = latest.max(its_latest);
                Ok(())
            },
        );
        self.log.cancel().check().ok()?;
        known.map_or(latest, |known| *known.get_or_init(|| latest))
    }

    pub(super) fn timed_files(self) -> impl Iterator<Item = &'a LogFile> {
        self.log.files().iter().filter(move |file| self.has_times(file))
    }

    fn has_times(self, file: &LogFile) -> bool {
        file.format().is_some_and(|format| self.clock.is_some() || format.has(Field::Time))
    }

    pub(super) fn records(self, file: &'a LogFile) -> impl Iterator<Item = Record<'a>> {
        // Another clock may have to be looked for through the whole file.
        let cancel = if self.clock.is_some() { self.log.cancel() } else { Cancel::never() };
        // A scan would fetch all of a file that lies in a store.
        let index = file.partial().and_then(|_| self.log.stored_index());
        let stretches = Vec::from_iter(index.is_none().then(|| Stretch::whole(file)));
        let scanned = until_cancelled(scan::records(stretches, false), cancel.flag).flatten();
        let indexed = index.into_iter().flat_map(move |index| index.records_of(file));
        let indexed = indexed.take_while(move |_| cancel.check().is_ok());
        let mut reader = self.clock.map(Clock::reader);
        scanned.chain(indexed).map(move |record| timed(&mut reader, record))
    }
}

/// `record` with the time that `reader` has for it, if there is one.
pub(super) fn timed<'a>(
    reader: &mut Option<Box<dyn ClockReader>>,
    record: Record<'a>,
) -> Record<'a> {
    match reader {
        Some(reader) => record.retimed(reader.time_ns(&record).unwrap_or(None)),
        None => record,
    }
}
