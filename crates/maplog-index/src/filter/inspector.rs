//! The second half of a filter: what a record's header cannot settle.

use std::ops::RangeInclusive;
use std::sync::Arc;

use maplog_core::{LogFileExt, Record, RecordExt};

use super::{Clock, ClockReader, Filter, Tester};
use crate::Item;
use crate::clock::JumpWatch;

/// Gives records their time by the filter's clock, and puts them to its condition.
pub(crate) struct Inspector<'a> {
    filter: Arc<Filter>,
    clock: Option<Box<dyn ClockReader>>,
    tester: Option<Box<dyn Tester>>,
    watch: JumpWatch<'a>,
    has_met_timeless: bool,
}

impl<'a> Inspector<'a> {
    /// `None` if headers settle all that `filter` asks.
    pub(crate) fn of(filter: &Arc<Filter>) -> Option<Self> {
        filter.inspects().then(|| Self::new(filter))
    }

    pub(crate) fn new(filter: &Arc<Filter>) -> Self {
        Self {
            clock: filter.clock().map(Clock::reader),
            tester: filter.condition.as_ref().map(|condition| condition.tester()),
            filter: Arc::clone(filter),
            watch: JumpWatch::default(),
            has_met_timeless: false,
        }
    }

    /// Passes wanted records and all damage.
    #[inline(always)]
    pub(crate) fn keeps(&mut self, item: &mut Item<'a>) -> bool {
        let Ok(record) = item else { return true };
        self.filter.chosen.as_ref().is_none_or(|it| it.binary_search(&record.index()).is_ok())
            && (self.clock.is_none() || self.is_in_time(record))
            && self.filter.run_times.as_ref().is_none_or(|it| is_in_time_of_run(record, it))
            && self.tester.as_mut().is_none_or(|tester| tester.passes(record))
    }

    pub(crate) fn pass(&mut self, mut item: Item<'a>) -> Option<Item<'a>> {
        self.keeps(&mut item).then_some(item)
    }

    /// Sets `record`'s time on the way.
    fn is_in_time(&mut self, record: &mut Record<'a>) -> bool {
        let (Some(reader), Some(clocked)) = (&mut self.clock, &self.filter.clocked) else {
            return true;
        };
        let reading = reader.time_ns(record);
        *record = record.retimed(reading.as_ref().ok().copied().flatten());
        match (reading, &clocked.wanted_ns) {
            (Ok(Some(time)), Some(range)) => {
                self.watch.see(record, time);
                range.contains(&time)
            }
            (Ok(Some(_)), None) => true,
            (Ok(None), range) => {
                if !self.has_met_timeless && reader.misses_time(record) {
                    self.has_met_timeless = true;
                    clocked.notifier.notify(clocked.clock.note_on_timeless());
                }
                range.is_none()
            }
            // It might have been wanted, and whoever reads it next reports the loss.
            (Err(_), _) => true,
        }
    }
}

/// A record that has come this far without a time is one whose loss is still to be reported.
fn is_in_time_of_run(record: &Record<'_>, ranges: &[RangeInclusive<i64>]) -> bool {
    let range = ranges.get(record.file().run_place().number);
    record.time_ns().is_none_or(|time| range.is_some_and(|range| range.contains(&time)))
}
