//! The test that each record is put to.

mod choice;
mod content;
mod inspector;
mod pattern;
mod thinning;

use std::ops::RangeInclusive;
use std::sync::Arc;

use foldhash::HashMap;
use maplog_core::format::ValueFilter;
use maplog_core::scan::Wanted;

pub(crate) use self::choice::Choice;
pub use self::content::{Clock, ClockReader, Condition, RowFilter, Tester};
pub(crate) use self::inspector::Inspector;
pub use self::pattern::{PatternError, StreamPattern};
pub use self::thinning::Every;
pub(crate) use self::thinning::Thinner;
use crate::clock::JumpWatch;
use crate::{Item, Items, Notifier};

/// How many stream names a matcher remembers its verdict on.
const REMEMBERED_NAMES: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    pub(crate) streams: Vec<Choice>,
    pub(crate) excluded: Vec<Choice>,
    /// What headers must hold, and so what an index may skip by.
    pub(crate) wanted: Wanted,
    pub(crate) values: Option<ValueFilter>,
    /// Records numbered below this are not wanted.
    pub(crate) first_record: u64,
    /// The sorted numbers of the only records that can be wanted.
    pub(crate) chosen: Option<Arc<Vec<u64>>>,
    /// By each run's number, those of the wanted times that are wanted of it.
    pub(crate) run_times: Option<Arc<[RangeInclusive<i64>]>>,
    pub(crate) clocked: Option<Clocked>,
    pub(crate) condition: Option<Arc<dyn Condition>>,
}

/// A clock, with the range of its times that is wanted. No index knows those times.
#[derive(Debug, Clone)]
pub(crate) struct Clocked {
    pub(crate) clock: Arc<dyn Clock>,
    pub(crate) wanted_ns: Option<RangeInclusive<i64>>,
    pub(crate) notifier: Notifier,
}

fn any_takes(choices: &[Choice], name: Option<&[u8]>) -> bool {
    // All are tried, so that each is known to have matched.
    choices.iter().filter(|choice| choice.takes(name)).count() > 0
}

impl Filter {
    pub(crate) fn wants_all(&self) -> bool {
        !self.names_streams() && !self.inspects() && self.keeps_streams_whole()
    }

    pub(crate) fn names_streams(&self) -> bool {
        !self.streams.is_empty() || !self.excluded.is_empty()
    }

    /// Whether it needs an [`Inspector`] after its [`matcher`](Self::matcher).
    pub(crate) fn inspects(&self) -> bool {
        self.chosen.is_some()
            || self.run_times.is_some()
            || self.clocked.is_some()
            || self.condition.is_some()
    }

    pub(crate) fn clock(&self) -> Option<&dyn Clock> {
        self.clocked.as_ref().map(|it| &*it.clock)
    }

    /// The times that are wanted, by whichever clock.
    pub(crate) fn time_ns(&self) -> Option<&RangeInclusive<i64>> {
        self.clocked.as_ref().map_or(&self.wanted.time_ns, |it| &it.wanted_ns).as_ref()
    }

    pub(crate) fn time_ns_mut(&mut self) -> &mut Option<RangeInclusive<i64>> {
        self.clocked.as_mut().map_or(&mut self.wanted.time_ns, |it| &mut it.wanted_ns)
    }

    pub(crate) fn keeps_streams_whole(&self) -> bool {
        self.wanted == Wanted::default()
            && self.time_ns().is_none()
            && self.values.is_none()
            && self.first_record == 0
            && self.chosen.is_none()
            && self.condition.is_none()
    }

    pub(crate) fn wants_stream(&self, name: Option<&[u8]>) -> bool {
        let is_named = self.streams.is_empty() || any_takes(&self.streams, name);
        !any_takes(&self.excluded, name)
            && is_named
            && self.condition.as_ref().zip(name).is_none_or(|(it, name)| it.admits_stream(name))
    }

    /// The wanted records of `items`, and all their damage.
    pub(crate) fn apply<'i, 'a: 'i>(
        self: &Arc<Self>,
        items: impl Iterator<Item = Item<'a>> + Send + 'i,
    ) -> Items<'i, 'a> {
        let matched = items.filter(Arc::clone(self).matcher());
        match Inspector::of(self) {
            None => Box::new(matched),
            Some(mut inspector) => Box::new(matched.filter_map(move |item| inspector.pass(item))),
        }
    }

    /// A test that passes all damage, and the records that their headers do not rule out.
    pub(crate) fn matcher<'a>(self: Arc<Self>) -> impl FnMut(&Item<'a>) -> bool + Send + use<'a> {
        let mut verdicts: HashMap<Option<&'a [u8]>, bool> = HashMap::default();
        let mut watch = JumpWatch::default();
        let goes_by_stream = self.names_streams()
            || self.condition.as_ref().is_some_and(|it| it.rules_out_streams());
        #[inline(always)]
        move |item| {
            let Ok(record) = item else { return true };
            let is_within = |range: &RangeInclusive<i64>, value: Option<i64>| {
                value.is_some_and(|it| range.contains(&it))
            };
            if let Some(range) = &self.wanted.time_ns {
                let Some(time) = record.time_ns() else { return false };
                watch.see(record, time);
                if !range.contains(&time) {
                    return false;
                }
            }
            record.index() >= self.first_record
                && self
                    .wanted
                    .sequence
                    .as_ref()
                    .is_none_or(|range| is_within(range, record.sequence()))
                && self.values.as_ref().is_none_or(|values| values.matches(record.native()))
                && (!goes_by_stream || self.remembered_verdict(&mut verdicts, record.stream()))
        }
    }

    fn remembered_verdict<'a>(
        &self,
        verdicts: &mut HashMap<Option<&'a [u8]>, bool>,
        name: Option<&'a [u8]>,
    ) -> bool {
        if verdicts.len() >= REMEMBERED_NAMES {
            verdicts.clear();
        }
        *verdicts.entry(name).or_insert_with(|| self.wants_stream(name))
    }
}
