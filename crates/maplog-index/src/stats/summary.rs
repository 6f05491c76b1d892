//! What a log holds, stream by stream.

use std::ops::RangeInclusive;
use std::path::Path;

use foldhash::HashMap;
use maplog_core::format::osiris::TrackingState;
use maplog_core::scan::{Batch, Catalog};
use maplog_core::{Error, ErrorKind, Limits, Record};

use crate::clock::{Pace, merge_jumps};
use crate::scan::Scan;
use crate::{Activity, ClockJump, OpenLog, Report};

/// The totals and the streams of a log.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary<'a> {
    /// The totals and the damage.
    pub report: Report,
    /// The streams by name, those without records too.
    pub streams: Vec<StreamSummary<'a>>,
    /// Where the clock was set, in log order: up to 64 for each stream, and none in another order.
    pub jumps: Vec<ClockJump>,
}

impl Summary<'_> {
    /// The earliest and the latest time of any record, in nanoseconds since 1970 UTC.
    pub fn span_ns(&self) -> Option<RangeInclusive<i64>> {
        let spans = self.streams.iter().filter_map(|it| Some(it.activity.as_ref()?.span_ns()));
        spans.reduce(|all, one| *all.start().min(one.start())..=*all.end().max(one.end()))
    }

    /// Decides which pauses were jumps, now that all streams are known, and lists the jumps.
    pub(crate) fn settle_jumps(&mut self, log: &OpenLog) {
        // One histogram of all streams, as asking each about each pause would be quadratic.
        let mut activities = self.streams.iter().filter_map(|stream| stream.activity.as_ref());
        let Some(mut all) = activities.next().cloned() else { return };
        activities.for_each(|activity| all.merge(activity));
        let mut steps = Vec::new();
        for stream in &mut self.streams {
            let pauses = stream.pace.unexplained_pauses(|from, to| all.is_silent(from..=to));
            steps.extend(stream.pace.settle(pauses));
        }
        self.jumps = merge_jumps(steps);
        if let Some(file) = log.source.files().first().filter(|_| !self.jumps.is_empty()) {
            file.clock().jumps.raise();
            // For its notice, if the first jump is from an unset time.
            log.start_ns();
        }
    }

    /// Forgets the steps between records, which mean nothing out of log order.
    pub(crate) fn forget_jumps(&mut self) {
        self.streams.iter_mut().for_each(|stream| stream.pace = Pace::default());
    }
}

/// The totals of one stream.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamSummary<'a> {
    /// The name. Records that have no stream are summed up under `None`.
    pub name: Option<&'a [u8]>,
    /// The type of its payloads, where the log says.
    pub type_name: Option<&'a [u8]>,
    /// Its deliverable records.
    pub records: u64,
    /// The bytes in their payloads, joined and inflated.
    pub bytes: u64,
    /// Their times, if they have any.
    pub activity: Option<Activity>,
    /// The lowest and the highest of their sequence numbers, if they have any.
    pub sequences: Option<RangeInclusive<i64>>,
    /// The producers and consumer offsets of a RabbitMQ stream.
    pub tracking: TrackingState<'a>,
    pace: Pace,
}

impl StreamSummary<'_> {
    /// Records a second between the earliest and the latest, if any time passed. The clock's
    /// [jumps](Summary::jumps) do not count as time.
    pub fn rate(&self) -> Option<f64> {
        if self.pace.has_jumps() {
            return self.pace.steady_rate();
        }
        let span = self.activity.as_ref()?.span_ns();
        let nanos = span.end().abs_diff(*span.start());
        (nanos > 0).then(|| (self.records - 1) as f64 * 1e9 / nanos as f64)
    }

    #[inline]
    fn add(&mut self, record: &Record<'_>, length: u64) {
        self.records += 1;
        self.bytes += length;
        if let Some(time) = record.time_ns() {
            self.pace.add(record, time);
            match &mut self.activity {
                Some(activity) => activity.add(time),
                unset => *unset = Some(Activity::new(time)),
            }
        }
        if let Some(sequence) = record.sequence() {
            self.cover(sequence..=sequence);
        }
    }

    fn merge(&mut self, other: Self) {
        self.type_name = self.type_name.or(other.type_name);
        self.records += other.records;
        self.bytes += other.bytes;
        self.pace.append(other.pace);
        match (&mut self.activity, other.activity) {
            (Some(activity), Some(more)) => activity.merge(&more),
            (unset, Some(more)) => *unset = Some(more),
            (_, None) => {}
        }
        if let Some(sequences) = other.sequences {
            self.cover(sequences);
        }
    }

    #[inline]
    fn cover(&mut self, more: RangeInclusive<i64>) {
        let known = self.sequences.as_ref().unwrap_or(&more);
        self.sequences = Some(*known.start().min(more.start())..=*known.end().max(more.end()));
    }
}

type Streams<'a> = HashMap<Option<&'a [u8]>, StreamSummary<'a>>;

impl<'a> Scan<'a> {
    /// Does all that [`verify`](Self::verify) does, and sums up each stream. What its own
    /// batches declare and track is added to `catalog`.
    pub(crate) fn summary(
        self,
        name: &Path,
        mut catalog: Catalog<'a>,
    ) -> Result<Summary<'a>, Error> {
        let Limits { damage_entries, streams: most_streams, .. } = self.options.source.limits;

        let (mut report, mut streams) = (Report::default(), Streams::default());
        self.in_order(
            |batch| {
                let mut streams = Streams::default();
                let report = Report::of(batch, |record, length| {
                    let first =
                        || StreamSummary { type_name: record.type_name(), ..Default::default() };
                    streams.entry(record.stream()).or_insert_with(first).add(record, length);
                });
                (report, streams, batch.whole_piece().map(Batch::catalog).unwrap_or_default())
            },
            |(its_report, its_streams, its_catalog), _| {
                report.append(its_report, damage_entries);
                catalog.append(its_catalog);
                for (name, stream) in its_streams {
                    streams.entry(name).or_default().merge(stream);
                }
                let too_many = streams.len().max(catalog.declared().size_hint().0) > most_streams;
                if too_many {
                    Err(Error::new(name, ErrorKind::StreamLimit(most_streams)))
                } else {
                    Ok(())
                }
            },
        )?;
        Ok(Summary { report, streams: describe(streams, catalog), jumps: Vec::new() })
    }
}

fn describe<'a>(mut streams: Streams<'a>, mut catalog: Catalog<'a>) -> Vec<StreamSummary<'a>> {
    for (name, type_name) in catalog.declared() {
        streams.entry(name).or_default().type_name = type_name;
    }
    let mut streams: Vec<_> = streams
        .into_iter()
        .map(|(name, it)| StreamSummary { name, tracking: catalog.take_tracking(name), ..it })
        .collect();
    streams.sort_unstable_by_key(|stream| stream.name);
    streams
}
