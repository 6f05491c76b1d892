//! When a stream was busy, gathered in one pass without knowing its time span.

use std::ops::RangeInclusive;

/// Buckets double in width whenever the span would need more than this many.
const MAX_BUCKETS: u64 = 1024;

/// A histogram of a stream's times. It is the same however the log was split.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Activity {
    earliest: i64,
    latest: i64,
    /// A time's bucket is the time shifted right by this much.
    shift: u32,
    /// The buckets that hold anything, ascending, with their counts.
    buckets: Vec<(i64, u64)>,
}

impl Activity {
    /// One that is about to be given `time_ns`. Its `shift` must be no more than that of a histogram
    /// that it will be merged into, which spares it buckets that would only be joined again.
    pub(crate) fn new(time_ns: i64, shift: u32) -> Self {
        Self { earliest: time_ns, latest: time_ns, shift, buckets: vec![(time_ns >> shift, 0)] }
    }

    pub(crate) fn shift(&self) -> u32 {
        self.shift
    }

    /// The earliest and the latest time, in nanoseconds since 1970 UTC.
    pub fn span_ns(&self) -> RangeInclusive<i64> {
        self.earliest..=self.latest
    }

    /// Records in each of `columns` equal parts of `span_ns`.
    ///
    /// The resolution is at least 1/512 of the stream's own span, so records near the edge of a
    /// part may be shared with the next.
    pub fn histogram(&self, span_ns: RangeInclusive<i64>, columns: usize) -> Vec<f64> {
        let mut counts = vec![0.0; columns];
        let (origin, end) = (i128::from(*span_ns.start()), i128::from(*span_ns.end()) + 1);
        let column_of =
            |time: i128| (time - origin) as f64 * columns as f64 / (end - origin) as f64;
        for &(bucket, count) in &self.buckets {
            let edge = |bucket: i128| {
                (bucket << self.shift).clamp(self.earliest.into(), i128::from(self.latest) + 1)
            };
            let (from, to) =
                (column_of(edge(bucket.into())), column_of(edge(i128::from(bucket) + 1)));
            let to = to.max(from.next_up());
            for (column, total) in counts.iter_mut().enumerate() {
                let overlap = to.min(column as f64 + 1.0) - from.max(column as f64);
                *total += count as f64 * overlap.max(0.0) / (to - from);
            }
        }
        counts
    }

    /// Whether no bucket that lies wholly within `span_ns` holds a record.
    pub(crate) fn is_silent(&self, span_ns: RangeInclusive<i64>) -> bool {
        let (first, last) = (span_ns.start() >> self.shift, span_ns.end() >> self.shift);
        let next = self.buckets.partition_point(|&(bucket, _)| bucket <= first);
        self.buckets.get(next).is_none_or(|&(bucket, _)| bucket >= last)
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, time_ns: i64, records: u64) {
        self.earliest = self.earliest.min(time_ns);
        self.latest = self.latest.max(time_ns);
        match self.buckets.last_mut() {
            Some((bucket, count)) if *bucket == time_ns >> self.shift => *count += records,
            _ => {
                self.widen(self.shift);
                self.count(time_ns >> self.shift, records);
            }
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.earliest = self.earliest.min(other.earliest);
        self.latest = self.latest.max(other.latest);
        self.widen(self.shift.max(other.shift));
        for &(bucket, count) in &other.buckets {
            self.count(bucket >> (self.shift - other.shift), count);
        }
    }

    /// Moves to the narrowest buckets, from `shift` up, that cover the span.
    fn widen(&mut self, mut shift: u32) {
        while (self.latest >> shift).abs_diff(self.earliest >> shift) >= MAX_BUCKETS {
            shift += 1;
        }
        let by = shift - std::mem::replace(&mut self.shift, shift);
        if by > 0 {
            for (bucket, _) in &mut self.buckets {
                *bucket >>= by;
            }
            self.buckets.dedup_by(|(bucket, count), (kept, total)| {
                if bucket == kept {
                    *total += *count;
                }
                bucket == kept
            });
        }
    }

    fn count(&mut self, bucket: i64, count: u64) {
        if self.buckets.last().is_none_or(|&(last, _)| last < bucket) {
            return self.buckets.push((bucket, count));
        }
        match self.buckets.binary_search_by_key(&bucket, |&(bucket, _)| bucket) {
            Ok(place) => self.buckets[place].1 += count,
            Err(place) => self.buckets.insert(place, (bucket, count)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn activity(times: &[i64]) -> Activity {
        let mut activity = Activity::new(times[0], 0);
        for &time in times {
            activity.add(time, 1);
        }
        activity
    }

    #[test]
    fn any_split_gives_the_same_histogram() {
        let mut times: Vec<i64> = (0..5000).map(|n| n * n * 7919 % 1_000_003 - 500).collect();
        times.extend([i64::MAX, i64::MIN]);
        for length in [5000, 5002] {
            for cut in [1, 17, 2500, 4999] {
                let mut merged = activity(&times[..cut]);
                merged.merge(&activity(&times[cut..length]));
                assert_eq!(merged, activity(&times[..length]));
            }
        }
    }

    #[test]
    fn a_later_part_may_start_with_the_buckets_of_an_earlier_one() {
        let times: Vec<i64> = (0..5000).map(|n| n * n).collect();
        let mut merged = activity(&times[..4990]);
        let mut later = Activity::new(times[4990], merged.shift());
        times[4990..].iter().for_each(|&time| later.add(time, 1));
        merged.merge(&later);
        assert_eq!(merged, activity(&times));
    }

    #[test]
    fn a_dropout_is_an_empty_column() {
        let seconds = (0..1000).filter(|second| !(390..610).contains(second));
        let activity = activity(&seconds.map(|second| second * 1_000_000_000).collect::<Vec<_>>());
        let counts = activity.histogram(activity.span_ns(), 5);
        assert_eq!(counts[2], 0.0);
        assert!((counts.iter().sum::<f64>() - 780.0).abs() < 1e-6, "{counts:?}");
    }
}
