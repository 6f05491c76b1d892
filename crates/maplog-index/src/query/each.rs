//! A head, a tail and relative times for each run by itself.

use std::cmp::Reverse;
use std::convert::Infallible;
use std::sync::Arc;

use maplog_core::{LogFile, LogFileExt};

use super::start::timed;
use super::{Limit, Order, Query};
use crate::cancel::Cancelled;
use crate::filter::{Clock, Filter};
use crate::open_log::OpenLog;

/// A record's place in an order: its time if that counts, and its number.
type Key = (i64, u64);

impl OpenLog {
    /// The files of each run, in log order.
    pub fn runs(&self) -> impl Iterator<Item = &[LogFile]> {
        self.files().chunk_by(|one, next| one.run_place().number == next.run_place().number)
    }

    /// Whether there are several.
    pub fn has_runs(&self) -> bool {
        self.files().first().is_some_and(|file| file.run().is_some())
    }

    /// Whether its files were looked for, below a folder or by a glob.
    pub fn is_fleet(&self) -> bool {
        self.files().first().is_some_and(|file| file.run_place().is_in_fleet)
    }
}

/// The first or the last few keys of one run.
struct Few {
    run: usize,
    keys: Vec<Key>,
    count: usize,
    wants_last: bool,
}

impl Few {
    fn add(&mut self, keys: impl Iterator<Item = Key>) {
        self.keys.extend(keys);
        // Trimming only now and then keeps the whole linear.
        if self.keys.len() / 2 > self.count {
            self.trim();
        }
    }

    fn trim(&mut self) {
        if self.keys.len() > self.count {
            if self.wants_last {
                self.keys.select_nth_unstable_by_key(self.count, |&key| Reverse(key));
            } else {
                self.keys.select_nth_unstable(self.count);
            }
            self.keys.truncate(self.count);
        }
    }

    fn take_numbers(&mut self) -> impl Iterator<Item = u64> {
        self.trim();
        self.keys.drain(..).map(|(_, number)| number)
    }
}

impl Query<'_> {
    /// Whether any run is cut by its own start or end, which no part of the log can tell.
    pub(crate) fn goes_by_runs(&self) -> bool {
        self.terms.filter.run_times.is_some() || self.terms.each && self.terms.limit.is_some()
    }

    /// A filter for just the records that `limit` leaves of each run, which then may be read in any order.
    pub(super) fn limited_in_each_run(&self, limit: Limit) -> Result<Filter, Cancelled> {
        let (Limit::Head(count) | Limit::Tail(count)) = limit;
        let mut few = Few {
            run: 0,
            keys: Vec::new(),
            count: usize::try_from(count).unwrap_or(usize::MAX),
            wants_last: matches!(limit, Limit::Tail(_)) != self.terms.reverse,
        };
        let (is_by_time, mut numbers) = (self.terms.order == Order::Time, Vec::new());
        let Ok(()) = self.scan_before_limit()?.in_order::<_, Infallible>(
            |batch| {
                let keys = batch.records().flatten().map(|record| {
                    let time = if is_by_time { record.time_ns().unwrap_or(i64::MAX) } else { 0 };
                    (record.file().run_place().number, (time, record.index()))
                });
                Vec::from_iter(keys)
            },
            |keys, _| {
                for of_run in keys.chunk_by(|(one, _), (next, _)| one == next) {
                    if std::mem::replace(&mut few.run, of_run[0].0) != few.run {
                        numbers.extend(few.take_numbers());
                    }
                    few.add(of_run.iter().map(|&(_, key)| key));
                }
                Ok(())
            },
        );
        self.cancel.check()?;
        numbers.extend(few.take_numbers());
        numbers.sort_unstable();
        Ok(Filter { chosen: Some(Arc::new(numbers)), ..self.terms.filter.clone() })
    }

    /// The latest time of each run, by its number and by the query's clock.
    pub(super) fn latest_of_runs(&self) -> Result<Vec<Option<i64>>, Cancelled> {
        let runs = self.log.files().last().map_or(0, |file| file.run_place().number + 1);
        let mut latest = vec![None; runs];
        let mut raise = |file: &LogFile, time: Option<i64>| {
            if let Some(latest) = latest.get_mut(file.run_place().number) {
                *latest = time.max(*latest);
            }
        };
        let Some(clock) = self.terms.filter.clock() else {
            let index = self.log.obtain_index(self.cancel)?;
            index.latest_by_shard().for_each(|(file, time)| raise(file, time));
            return Ok(latest);
        };
        let Ok(()) = self.log.query().for_each_batch::<_, Infallible>(
            |batch| {
                // A scan of the whole log has no batch across two files.
                let (mut reader, mut latest) = (Some(Clock::reader(clock)), None);
                for record in batch.records().flatten() {
                    let before = latest.and_then(|(_, time)| time);
                    latest =
                        Some((record.file(), timed(&mut reader, record).time_ns().max(before)));
                }
                latest
            },
            |latest, _| {
                latest.into_iter().for_each(|(file, time)| raise(file, time));
                Ok(())
            },
        );
        self.cancel.check().map(|()| latest)
    }
}
