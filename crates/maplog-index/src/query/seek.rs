//! Skipping on the word of a format's own index.

use std::convert::Infallible;
use std::ptr;
use std::sync::Arc;

use maplog_core::scan::{Stretch, Wanted};
use maplog_core::{LogFile, LogFileExt, Record};

use super::{Limit, Order, Query};
use crate::cancel::Cancelled;
use crate::filter::Filter;
use crate::scan::{Feed, Scan};

/// Less than this is checked in a few milliseconds, so it is not skipped on trust.
const WORTH_SEEKING: u64 = 16 << 20;
/// How far back a tail is first looked for, in bytes or in time, and by what that then grows.
const FIRST_BYTES: usize = 64 << 10;
const FIRST_NANOS: i64 = 1_000_000;
const GROWTH: u8 = 4;

/// A record's place in an order: its time if that counts, and its number.
type Key = (i64, u64);
/// The key of a record, if nothing that comes later in the order was skipped.
type KeyOf<'a> = Box<dyn Fn(&Record<'a>) -> Option<Key> + Sync + 'a>;

/// Where a query's last records are.
pub(super) struct Tail<'a> {
    pub(super) stretches: Vec<Stretch<'a>>,
    /// Their numbers, from the lowest.
    pub(super) numbers: Vec<u64>,
}

/// Some of what a query may match, from its end.
struct Look<'a> {
    stretches: Vec<Stretch<'a>>,
    key_of: KeyOf<'a>,
    is_all: bool,
}

pub(super) fn size(stretches: &[Stretch<'_>]) -> u64 {
    stretches.iter().map(|it| it.range.len() as u64).sum()
}

impl<'a> Query<'a> {
    fn may_seek(&self) -> bool {
        self.log.options.seek && !self.log.options.strict && self.terms.split.is_none()
    }

    /// Whether it was asked to skip wherever it can, and is allowed to.
    pub(super) fn seeks(&self) -> bool {
        self.terms.seek && self.may_seek()
    }

    fn is_worth_seeking(&self, stretches: &[Stretch<'_>]) -> bool {
        self.log.size() - size(stretches) >= WORTH_SEEKING
    }

    /// Whether `file` may hold records of a wanted stream.
    fn takes(&self, file: &LogFile) -> bool {
        !self.terms.seek || file.stream().is_none() || self.terms.filter.wants_stream(file.stream())
    }

    pub(super) fn note_skipping(&self, stretches: &[Stretch<'_>]) {
        let message = format!(
            "skipped {} MiB by the stream's own index. Damage there is not reported, and record \
             numbers assume that there is none",
            (self.log.size() - size(stretches)) >> 20
        );
        self.log.notify(self.log.name(), message);
    }

    /// Tells one who waits for the end of a long log that there is a quicker way.
    fn advise_seeking(&self) {
        let unlisted = || Stretch::seek(self.log.files(), &Wanted::default(), |_| false);
        if self.is_worth_seeking(&unlisted()) {
            let message = format!(
                "all {} MiB are read to find the end, so that any damage is reported. --seek \
                 (seek=True in Python) skips by the stream's own index",
                self.log.size() >> 20
            );
            self.log.notify(self.log.name(), message);
        }
    }

    /// Whether the end is to be found by seeking. If only the request is lacking, it says so.
    fn seeks_end(&self) -> bool {
        if self.may_seek() && !self.terms.seek {
            self.advise_seeking();
        }
        self.seeks()
    }

    /// The parts of the log that the filter can match, if the rest is worth skipping.
    pub(super) fn narrowed(&self) -> Option<Vec<Stretch<'a>>> {
        let filter = &self.terms.filter;
        let narrows =
            filter.wanted != Wanted::default() || self.terms.seek && filter.names_streams();
        (self.may_seek() && narrows)
            .then(|| Stretch::seek(self.log.files(), &filter.wanted, |file| self.takes(file)))
            .filter(|stretches| self.is_worth_seeking(stretches))
    }

    /// The latest time in the whole log, if that is to be found by seeking, and can be.
    pub(super) fn seek_latest_ns(&self) -> Result<Option<i64>, Cancelled> {
        if self.index_at_hand()?.is_some() || !self.seeks_end() {
            return Ok(None);
        }
        let Some(listed) = Stretch::latest_listed(self.log.files()) else { return Ok(None) };
        let wanted = Wanted { time_ns: Some(listed..=i64::MAX), sequence: None };
        let stretches = Stretch::seek(self.log.files(), &wanted, |_| true);
        if !self.is_worth_seeking(&stretches) {
            return Ok(None);
        }
        // Only a record that is intact counts.
        let key_of =
            Box::new(move |it: &Record<'_>| Some((it.time_ns().filter(|&it| it >= listed)?, 0)));
        let last = self.log.query().last_keys(&Look { stretches, key_of, is_all: false }, 1)?;
        Ok(last.first().map(|&(time, _)| time))
    }

    /// The last `count` records, if they are to be found by seeking, and that is worth it. It looks
    /// further and further back until it has them all.
    pub(super) fn seek_tail(&self, count: usize) -> Result<Option<Tail<'a>>, Cancelled> {
        let is_by_time = self.terms.order == Order::Time;
        // An index knows neither what thinning keeps nor another clock's times.
        let is_hopeless = self.terms.every.is_some()
            || self.terms.reverse
            || is_by_time && self.terms.filter.clock().is_some();
        if is_hopeless || !self.seeks_end() {
            return Ok(None);
        }
        let mut read = 0;
        for round in 0.. {
            let look =
                if is_by_time { self.look_by_time(round) } else { self.look_by_place(round) };
            if !self.is_worth_seeking(&look.stretches) {
                break;
            }
            // What no index lists is part of every look, and must not be read over and over.
            if !look.is_all && size(&look.stretches) <= read + read / 8 {
                continue;
            }
            read = size(&look.stretches);
            let keys = self.last_keys(&look, count)?;
            if look.is_all || keys.len() == count {
                let mut numbers = Vec::from_iter(keys.into_iter().map(|(_, number)| number));
                numbers.sort_unstable();
                return Ok(Some(Tail { stretches: look.stretches, numbers }));
            }
        }
        Ok(None)
    }

    fn look_by_place(&self, round: u32) -> Look<'a> {
        let (files, wanted) = (self.log.files(), &self.terms.filter.wanted);
        let size = FIRST_BYTES.saturating_mul(usize::from(GROWTH).saturating_pow(round));
        let (stretches, last_files) = Stretch::seek_end(files, wanted, |it| self.takes(it), size);
        let key_of = Box::new(move |record: &Record<'_>| {
            let files = last_files.unwrap_or(files).as_ptr_range();
            files.contains(&ptr::from_ref(record.file())).then_some((0, record.index()))
        });
        Look { stretches, key_of, is_all: last_files.is_none() }
    }

    fn look_by_time(&self, round: u32) -> Look<'a> {
        let (files, wanted) = (self.log.files(), &self.terms.filter.wanted);
        let (start, end) = wanted.time_ns.clone().unwrap_or(i64::MIN..=i64::MAX).into_inner();
        let latest = Stretch::latest_listed(files.iter().filter(|file| self.takes(file)));
        let back = i64::from(GROWTH).checked_pow(round).and_then(|it| it.checked_mul(FIRST_NANOS));
        let from = latest.zip(back).and_then(|(latest, back)| latest.min(end).checked_sub(back));
        let from = from.unwrap_or(start).max(start);
        let wanted = Wanted { time_ns: Some(from..=end), ..wanted.clone() };
        let key_of = Box::new(move |record: &Record<'_>| {
            Some((record.time_ns().unwrap_or(i64::MAX), record.index())).filter(|it| it.0 >= from)
        });
        let stretches = Stretch::seek(files, &wanted, |file| self.takes(file));
        Look { stretches, key_of, is_all: from == start }
    }

    /// The `count` highest keys of the wanted records in `look`, in no order.
    fn last_keys(&self, look: &Look<'a>, count: usize) -> Result<Vec<Key>, Cancelled> {
        let keep_last = |keys: &mut Vec<Key>| {
            if keys.len() > count {
                keys.select_nth_unstable_by(count, |one, other| other.cmp(one));
                keys.truncate(count);
            }
        };
        let (options, filter) = (&self.log.options, Arc::new(Filter::clone(&self.terms.filter)));
        let feed = Feed::splits(look.stretches.clone(), options.split_size, Some(filter));
        let mut last = Vec::new();
        let Ok(()) = Scan::new(feed, options, false, self.cancel).in_order::<_, Infallible>(
            |batch| {
                let mut keys = Vec::new();
                batch
                    .for_each(&mut |item| keys.extend(item.ok().and_then(|it| (look.key_of)(&it))));
                keys
            },
            |keys, _| {
                last.extend(keys);
                if last.len() / 2 > count {
                    keep_last(&mut last);
                }
                Ok(())
            },
        );
        keep_last(&mut last);
        self.cancel.check().map(|()| last)
    }

    /// Where a follower is to start in each file, if it is to skip anything.
    pub(crate) fn starts_of_following(&self) -> Result<Vec<Stretch<'a>>, Cancelled> {
        let tail = match self.terms.limit {
            Some(Limit::Tail(count)) if self.terms.order == Order::Log => {
                self.seek_tail(usize::try_from(count).unwrap_or(usize::MAX))?
            }
            _ => None,
        };
        let needed =
            tail.map(|it| it.stretches).or_else(|| self.seeks().then(|| self.narrowed())?);
        let Some(needed) = needed else { return Ok(Vec::new()) };
        let mut needed = needed.into_iter().peekable();
        let start_in = |file: &'a LogFile| {
            // The last frame tells which offset has to come next.
            let last = file.bytes().len().saturating_sub(1);
            let stretch = needed.next_if(|it| ptr::eq(it.file, file));
            Stretch::rest(file, stretch.map_or(last, |it| it.range.start))
        };
        let starts = Vec::from_iter(self.log.files().iter().map(start_in));
        if !self.is_worth_seeking(&starts) {
            return Ok(Vec::new());
        }
        self.note_skipping(&starts);
        Ok(starts)
    }
}
