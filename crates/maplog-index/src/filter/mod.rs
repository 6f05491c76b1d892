//! The test that each record is put to.

mod pattern;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;
use maplog_core::format::ValueFilter;
use maplog_core::scan::Wanted;

pub use self::pattern::{PatternError, StreamPattern};
use crate::Item;
use crate::clock::JumpWatch;

/// How many stream names a matcher remembers its verdict on.
const REMEMBERED_NAMES: usize = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Filter {
    /// Each pattern, and whether any name has matched it yet.
    pub(crate) streams: Vec<(StreamPattern, Arc<AtomicBool>)>,
    pub(crate) wanted: Wanted,
    pub(crate) values: Option<ValueFilter>,
    /// Records numbered below this are not wanted.
    pub(crate) first_record: u64,
}

impl Filter {
    pub(crate) fn wants_all(&self) -> bool {
        self.streams.is_empty() && self.keeps_streams_whole()
    }

    pub(crate) fn keeps_streams_whole(&self) -> bool {
        self.wanted == Wanted::default() && self.values.is_none() && self.first_record == 0
    }

    pub(crate) fn wants_stream(&self, name: Option<&[u8]>) -> bool {
        let mut is_wanted = self.streams.is_empty();
        for (pattern, has_matched) in &self.streams {
            if name.is_some_and(|name| pattern.matches(name)) {
                has_matched.store(true, Ordering::Relaxed);
                is_wanted = true;
            }
        }
        is_wanted
    }

    /// A test that passes wanted records and all damage.
    pub(crate) fn matcher<'a>(self: Arc<Self>) -> impl FnMut(&Item<'a>) -> bool + Send + use<'a> {
        let mut verdicts: HashMap<Option<&'a [u8]>, bool> = HashMap::default();
        let mut watch = JumpWatch::default();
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
                && (self.streams.is_empty()
                    || self.remembered_verdict(&mut verdicts, record.stream()))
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
