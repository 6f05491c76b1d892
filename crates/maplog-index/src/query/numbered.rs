//! A query's records by their place in its answer.

use std::convert::Infallible;
use std::fmt;
use std::ops::{Range, RangeBounds};
use std::sync::Arc;

use maplog_core::{Damage, Error, OwnedRecord, RecordExt};

use super::{Query, Terms};
use crate::filter::Filter;
use crate::index::{Index, LookupError, OwnedIndex, clamp};
use crate::scan::Scan;

/// Stands for no time among those of a clock.
const TIMELESS: i64 = i64::MAX;

/// Random access to the records of a [`Query`], numbered from 0 in its order. [`Query::index`] makes one.
///
/// It borrows nothing, keeps the log's files mapped, and is cheap to clone. Unless the query wants the
/// whole log, it holds 8 bytes for each record, or 16 with another clock.
#[derive(Clone)]
pub struct QueryIndex {
    index: OwnedIndex,
    listing: Arc<Listing>,
    /// The part of the listing that is meant.
    places: Range<u64>,
}

#[derive(Default)]
struct Listing {
    terms: Terms,
    /// The log's number for each record. `None` if those are the places themselves.
    numbers: Option<Vec<u64>>,
    /// Empty unless the query has a clock.
    times: Vec<i64>,
    damage: Vec<Damage>,
}

impl Query<'_> {
    /// Numbers the query's records, so that they can be counted and looked up in constant time.
    ///
    /// It needs the log's index. A query by stream alone is answered from that; any other is run once,
    /// in parallel.
    ///
    /// # Errors
    ///
    /// If a file was cut short or written over, or the work is cancelled.
    pub fn index(&self) -> Result<QueryIndex, Error> {
        let index = self.log.index_of_unchanged_files()?;
        let listing = self.list_by_stream(index).unwrap_or_else(|| self.list(self.scan()));
        self.log.check_not_cancelled()?;
        self.log.check_unchanged()?;
        let count = listing.numbers.as_ref().map_or(index.len(), |it| it.len() as u64);
        let listing = Arc::new(Listing { terms: self.terms.clone(), ..listing });
        Ok(QueryIndex { index: index.into_owned(), listing, places: 0..count })
    }

    /// `None` unless the index alone has the answer.
    fn list_by_stream(&self, index: Index<'_>) -> Option<Listing> {
        let Terms { filter, every, split, .. } = &self.terms;
        let is_settled = self.terms.is_plain()
            && (every.is_none() && split.is_none() && !self.log.options.strict)
            && (filter.keeps_streams_whole() && !filter.inspects());
        if !is_settled {
            return None;
        }
        let numbers = if filter.wants_all() { None } else { Some(index.numbers_for(filter)?) };
        let damage = index.damage().map(|(_, loss)| loss).take(self.log.limits().damage_entries);
        Some(Listing { numbers, damage: damage.collect(), ..Listing::default() })
    }

    /// The numbers of the records of `scan`.
    pub(super) fn list_numbers(&self, scan: Scan<'_>) -> Vec<u64> {
        self.list(scan).numbers.unwrap_or_default()
    }

    fn list(&self, scan: Scan<'_>) -> Listing {
        let has_clock = self.terms.filter.clock().is_some();
        let (mut numbers, mut times, mut damage) = (Vec::new(), Vec::new(), Vec::new());
        let Ok(()) = scan.in_order::<_, Infallible>(
            |batch| {
                let (mut numbers, mut times, mut damage) = (Vec::new(), Vec::new(), Vec::new());
                batch.for_each(&mut |item| match item {
                    Ok(record) => {
                        numbers.push(record.index());
                        times.extend(has_clock.then(|| record.time_ns().unwrap_or(TIMELESS)));
                    }
                    Err(loss) => damage.push(loss),
                });
                (numbers, times, damage)
            },
            |(its_numbers, its_times, its_damage), _| {
                numbers.extend(its_numbers);
                times.extend(its_times);
                damage.extend(its_damage);
                damage.truncate(self.log.limits().damage_entries);
                Ok(())
            },
        );
        Listing { numbers: Some(numbers), times, damage, ..Listing::default() }
    }
}

impl QueryIndex {
    /// The number of records, with any whose payload will not inflate.
    pub fn len(&self) -> u64 {
        self.places.end - self.places.start
    }

    /// Whether there is no record.
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The record that the query gives after `place` others. Its own
    /// [`index`](OwnedRecord::index) is still its number in the log.
    ///
    /// # Errors
    ///
    /// As [`Index::get`].
    pub fn get(&self, place: u64) -> Result<OwnedRecord, LookupError> {
        if place >= self.len() {
            return Err(LookupError::OutOfRange { number: place, len: self.len() });
        }
        let place = self.places.start + place;
        let mut record = self.index.as_index().get(self.number_at(place))?;
        if let Some(&time) = self.listing.times.get(place as usize) {
            record = record.retimed(Some(time).filter(|&time| time != TIMELESS));
        }
        Ok(record.into_owned())
    }

    /// The records at these places, numbered from 0 again. The range is cut to what there is.
    #[must_use]
    pub fn slice(&self, places: impl RangeBounds<u64>) -> Self {
        let (Range { start, end }, first) = (clamp(places, self.len()), self.places.start);
        Self { places: first + start..first + end, ..self.clone() }
    }

    /// A query for just these records, in the same order, as for a table of a [`slice`](Self::slice).
    pub fn query(&self) -> Query<'_> {
        let mut numbers = Vec::from_iter(self.places.clone().map(|place| self.number_at(place)));
        numbers.sort_unstable();
        let terms = self.listing.terms.clone();
        let filter = Filter { chosen: Some(Arc::new(numbers)), ..terms.filter };
        let terms = Terms { filter, limit: None, every: None, ..terms };
        Query { terms, ..self.index.as_index().query() }
    }

    /// The losses that the whole query reported, up to the log's limit. Each may have shifted the places.
    pub fn damage(&self) -> &[Damage] {
        &self.listing.damage
    }

    fn number_at(&self, place: u64) -> u64 {
        self.listing.numbers.as_ref().map_or(place, |numbers| numbers[place as usize])
    }
}

impl fmt::Debug for QueryIndex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("QueryIndex").field("len", &self.len()).finish_non_exhaustive()
    }
}
