//! What a log holds, stream by stream.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use foldhash::HashMap;
use maplog_core::format::StreamState;
use maplog_core::format::osiris::{Tracked, TrackingState};
use maplog_core::scan::{Batch, Catalog, Totals};
use maplog_core::{Error, ErrorKind, Limits, LogFile};

use super::activity::Activity;
use super::part::{Glance, Part, Summers};
use super::report::Report;
use super::runs::{RunSummary, RunTotals};
use crate::clock::{ClockJump, Pace, merge_jumps};
use crate::open_log::OpenLog;
use crate::scan::Scan;

/// The totals and the streams of a log.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary<'a> {
    /// The totals and the damage.
    pub report: Report,
    /// The streams by name, those without records too.
    pub streams: Vec<StreamSummary<'a>>,
    /// Where the clock was set, in log order: up to 64 for each stream, and none in reverse.
    pub jumps: Vec<ClockJump>,
    /// The runs in log order, if there are several.
    pub runs: Vec<RunSummary<'a>>,
}

impl Summary<'_> {
    /// The earliest and the latest time of any record, in nanoseconds since 1970 UTC.
    pub fn span_ns(&self) -> Option<RangeInclusive<i64>> {
        let spans = self.streams.iter().filter_map(|it| Some(it.activity.as_ref()?.span_ns()));
        spans.reduce(|all, one| *all.start().min(one.start())..=*all.end().max(one.end()))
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
    /// The queue of a RabbitMQ stream, as its folder spells it: with `_` for all but ASCII letters,
    /// digits, `-` and `=`. A stream that is opened alone has one too, though it has no `name`.
    pub queue: Option<String>,
    /// That queue's virtual host. Unless the node's folder is around it, it is spelled the same way, and
    /// is taken to end at the first `_` that it can.
    pub virtual_host: Option<String>,
    /// The bytes of a RabbitMQ stream that hold its tracking, if all of the stream is selected.
    pub tracking_bytes: Option<u64>,
    lags: BTreeMap<&'a [u8], u64>,
    /// If its clock jumps: the nanoseconds that passed and the steps taken apart from that.
    steady: Option<(i128, u64)>,
}

impl<'a> StreamSummary<'a> {
    /// How many messages come after the offset that `consumer` has stored, if it has one. That is
    /// less than the difference of the offsets, as tracking uses some up.
    pub fn lag(&self, consumer: impl AsRef<[u8]>) -> Option<u64> {
        self.lags.get(consumer.as_ref()).copied()
    }

    pub(crate) fn forget_tracking(&mut self) {
        (self.tracking, self.lags) = Default::default();
    }

    fn with_state(self, state: Option<StreamState<'a>>) -> Self {
        let Some(StreamState { tracking, tally, .. }) = state else { return self };
        let stored = tracking.entries().filter_map(|entry| match entry.value {
            Tracked::Offset(offset) => Some((offset, entry.id)),
            _ => None,
        });
        let mut stored = Vec::from_iter(stored);
        stored.sort_unstable();
        let (offsets, consumers): (Vec<_>, Vec<_>) = stored.into_iter().unzip();
        let lags = consumers.into_iter().zip(tally.messages_after(&offsets)).collect();
        Self { tracking, tracking_bytes: Some(tally.tracking_bytes()), lags, ..self }
    }

    /// Records a second between the earliest and the latest, if any time passed. The clock's
    /// [jumps](Summary::jumps) do not count as time.
    pub fn rate(&self) -> Option<f64> {
        if let Some((nanos, steps)) = self.steady {
            return (nanos > 0).then(|| steps as f64 * 1e9 / nanos as f64);
        }
        let span = self.activity.as_ref()?.span_ns();
        let nanos = span.end().abs_diff(*span.start());
        (nanos > 0).then(|| (self.records - 1) as f64 * 1e9 / nanos as f64)
    }

    /// `shift` is for a new [`Activity`].
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        file: &'a LogFile,
        glance: &Glance,
        pace: &mut Pace<'a>,
        shift: u32,
    ) {
        let Totals { records, bytes } = glance.totals;
        self.records += records;
        self.bytes += bytes;
        if let Some(time) = glance.time_ns {
            pace.add(file, glance.index..glance.index + records, time);
            self.activity.get_or_insert_with(|| Activity::new(time, shift)).add(time, records);
        }
        if let Some(sequence) = glance.sequence {
            self.cover(sequence..=sequence.saturating_add_unsigned(records - 1));
        }
    }

    fn merge(&mut self, other: Self) {
        self.type_name = self.type_name.or(other.type_name);
        self.records += other.records;
        self.bytes += other.bytes;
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

/// Each stream's totals so far, and how its clock has gone.
type Streams<'a> = HashMap<Option<&'a [u8]>, (StreamSummary<'a>, Pace<'a>)>;

impl<'a> Scan<'a> {
    /// Does all that [`verify`](Self::verify) does, and sums up each stream. What its own batches
    /// declare and track is added to `catalog`. Steps between records count only if `forward`.
    pub(crate) fn summary(
        self,
        log: &OpenLog,
        mut catalog: Catalog<'a>,
        forward: bool,
    ) -> Result<(Summary<'a>, RunTotals), Error> {
        let Limits { damage_entries, streams: most_streams, .. } = self.options.files.limits;

        let (mut report, mut streams) = (Report::default(), Streams::default());
        let (summers, mut runs) = (Summers::new(log.has_runs()), RunTotals::default());
        self.in_order(
            |batch| {
                let catalog = batch.whole_split().map(Batch::catalog).unwrap_or_default();
                (summers.sum_up(batch), catalog)
            },
            |(Part { report: its_report, streams: its_streams, runs: its_runs }, its_catalog),
             _| {
                runs.append(its_runs);
                report.append(its_report, damage_entries);
                catalog.append(its_catalog);
                for (its_stream, its_pace) in its_streams {
                    let name = its_stream.name;
                    let (stream, pace) = streams.entry(name).or_default();
                    stream.merge(its_stream);
                    pace.append(its_pace);
                    summers.note_buckets(name, stream.activity.as_ref());
                }
                let too_many = streams.len().max(catalog.declared().size_hint().0) > most_streams;
                if too_many {
                    Err(Error::new(log.name(), ErrorKind::StreamLimit(most_streams)))
                } else {
                    Ok(())
                }
            },
        )?;
        let jumps = if forward { settle_jumps(&mut streams) } else { Vec::new() };
        let streams = describe(streams, catalog);
        Ok((Summary { report, streams, jumps, runs: Vec::new() }, runs))
    }
}

/// Decides which pauses were jumps, now that all streams are known, and lists the jumps.
fn settle_jumps(streams: &mut Streams<'_>) -> Vec<ClockJump> {
    // One histogram of all streams, as asking each about each pause would be quadratic.
    let mut activities = streams.values().filter_map(|(stream, _)| stream.activity.as_ref());
    let Some(mut all) = activities.next().cloned() else { return Vec::new() };
    for activity in activities {
        all.merge(activity);
    }
    let is_silent = |from, to| all.is_silent(from..=to);
    let jumps =
        merge_jumps(streams.values_mut().flat_map(|(_, it)| it.settle(is_silent)).collect());
    for (stream, pace) in streams.values_mut() {
        stream.steady = pace.steady_apart_from(&jumps);
    }
    jumps
}

fn describe<'a>(mut streams: Streams<'a>, mut catalog: Catalog<'a>) -> Vec<StreamSummary<'a>> {
    for (name, type_name) in catalog.declared() {
        streams.entry(name).or_default().0.type_name = type_name;
    }
    let mut streams: Vec<_> = streams
        .into_iter()
        .map(|(name, (it, _))| StreamSummary { name, ..it }.with_state(catalog.take_state(name)))
        .collect();
    streams.sort_unstable_by_key(|stream| stream.name);
    streams
}
