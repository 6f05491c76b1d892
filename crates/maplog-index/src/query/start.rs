//! When a log starts.

use maplog_core::scan::{self, Stretch};
use maplog_core::{Field, LogFile, Record, RecordExt};

use crate::clock::{DAY, YEAR, instant};
use crate::open_log::OpenLog;

impl OpenLog {
    /// The earliest time among the files' first records. A zero that is years from the rest is unset.
    pub fn start_ns(&self) -> Option<i64> {
        let (mut zeros, mut times) = (Vec::new(), Vec::new());
        for file in self.timed_files() {
            let mut timed = records(file).filter_map(|it| Some((it.time_ns()?, it)));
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
        self.notify(unset.file().path(), message);
        Some(start)
    }

    pub(super) fn timed_files(&self) -> impl Iterator<Item = &LogFile> {
        self.files().iter().filter(|it| it.format().is_some_and(|it| it.has(Field::Time)))
    }
}

pub(super) fn records(file: &LogFile) -> impl Iterator<Item = Record<'_>> {
    scan::records(vec![Stretch::whole(file)], false).flatten()
}
