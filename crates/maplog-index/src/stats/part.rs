//! Summing up the streams of one batch.

use std::sync::Mutex;

use foldhash::HashMap;
use maplog_core::scan::{self, Totals};
use maplog_core::{Field, Format, LogFile, Record};

use super::activity::Activity;
use super::report::Report;
use super::runs::RunTotals;
use super::summary::StreamSummary;
use crate::clock::Pace;
use crate::lock;
use crate::scan::Batch;
use crate::stream_table::StreamTable;

type Name<'a> = Option<&'a [u8]>;

/// Streams are found for so many frames before any is added. Otherwise each frame's loads wait for
/// the last one's stores, whose address comes late.
const AT_ONCE: usize = 128;

/// What a summary needs of records that share a stream and a time.
pub(super) struct Glance {
    /// The number of the first, and its sequence number, from which the others count up.
    pub(super) index: u64,
    pub(super) sequence: Option<i64>,
    pub(super) time_ns: Option<i64>,
    pub(super) totals: Totals,
}

impl Glance {
    #[inline(always)]
    fn of(first: &Record<'_>, totals: Totals) -> Self {
        Self { index: first.index(), sequence: first.sequence(), time_ns: first.time_ns(), totals }
    }
}

/// What a batch adds to a summary.
pub(super) struct Part<'a> {
    pub(super) report: Report,
    /// Each name once.
    pub(super) streams: Vec<(StreamSummary<'a>, Pace<'a>)>,
    pub(super) runs: RunTotals,
}

/// What the threads of one summary share.
pub(super) struct Summers<'a> {
    has_runs: bool,
    /// The [shift](Activity::shift) that each stream's histogram has come to.
    shifts: Mutex<HashMap<Name<'a>, u32>>,
    tables: Mutex<Vec<StreamTable<'a>>>,
}

impl<'a> Summers<'a> {
    pub(super) fn new(has_runs: bool) -> Self {
        Self { has_runs, shifts: Mutex::default(), tables: Mutex::default() }
    }

    /// Notes the histogram of all the stream's records so far.
    pub(super) fn note_buckets(&self, name: Name<'a>, activity: Option<&Activity>) {
        lock(&self.shifts).insert(name, activity.map_or(0, Activity::shift));
    }

    pub(super) fn sum_up(&self, batch: &Batch<'a>) -> Part<'a> {
        let by_frames = batch.whole_split().and_then(|split| self.by_frames(split));
        by_frames.unwrap_or_else(|| self.by_records(batch))
    }

    fn by_records(&self, batch: &Batch<'a>) -> Part<'a> {
        let mut sums = Sums::new(self);
        let report = Report::of(batch, |record, length| {
            let place = sums.place_of(record);
            sums.add(place, record.file(), &Glance::of(record, Totals::one(length)));
        });
        sums.finish(report)
    }

    /// The same in a fraction of the time, where the split has no damage and nothing to inflate.
    fn by_frames(&self, split: &scan::Batch<'a>) -> Option<Part<'a>> {
        // Formats without these have no streams within a file either.
        let has_fields = |it: Format| it.has(Field::Time) || it.has(Field::Sequence);
        if !split.file().format().is_some_and(has_fields) {
            let (mut sums, totals) = (Sums::new(self), split.totals()?);
            if let Some(first) = split.records().flatten().next() {
                let place = sums.place_of(&first);
                sums.add(place, split.file(), &Glance::of(&first, totals));
            }
            return Some(sums.finish(Report::of_totals(totals)));
        }
        let (mut table, bytes) =
            (lock(&self.tables).pop().unwrap_or_default(), split.file().bytes());
        // Two of the table's streams may have one name.
        let (mut sums, mut places) = (Sums::new(self), Vec::new());
        let mut waiting = Vec::with_capacity(AT_ONCE);
        let totals = split.totals_by_frame(
            #[inline(always)]
            |first, totals| {
                let place = match places.get(table.number(first, bytes) as usize) {
                    Some(&place) => place,
                    None => *places.push_mut(sums.place_of(&{ *first })),
                };
                waiting.push((place, Glance::of(first, totals)));
                if waiting.len() == AT_ONCE {
                    sums.add_all(split.file(), &mut waiting);
                }
            },
        );
        sums.add_all(split.file(), &mut waiting);
        table.clear();
        lock(&self.tables).push(table);
        Some(sums.finish(Report::of_totals(totals?)))
    }
}

struct Sums<'s, 'a> {
    shared: &'s Summers<'a>,
    places: HashMap<Name<'a>, usize>,
    /// Each with the shift to start its histogram at.
    streams: Vec<(StreamSummary<'a>, Pace<'a>, u32)>,
    runs: RunTotals,
}

impl<'s, 'a> Sums<'s, 'a> {
    fn new(shared: &'s Summers<'a>) -> Self {
        Self { shared, places: HashMap::default(), streams: Vec::new(), runs: RunTotals::default() }
    }

    #[inline(never)]
    fn place_of(&mut self, record: &Record<'a>) -> usize {
        let name = record.stream();
        *self.places.entry(name).or_insert_with(|| {
            let mut stream = StreamSummary::default();
            (stream.name, stream.type_name) = (name, record.type_name());
            let shift = lock(&self.shared.shifts).get(&name).copied().unwrap_or(0);
            self.streams.push((stream, Pace::default(), shift));
            self.streams.len() - 1
        })
    }

    #[inline(always)]
    fn add(&mut self, place: usize, file: &'a LogFile, glance: &Glance) {
        let (stream, pace, shift) = &mut self.streams[place];
        stream.add(file, glance, pace, *shift);
        if self.shared.has_runs {
            self.runs.add(file, glance);
        }
    }

    #[inline(never)]
    fn add_all(&mut self, file: &'a LogFile, waiting: &mut Vec<(usize, Glance)>) {
        waiting.iter().for_each(|(place, glance)| self.add(*place, file, glance));
        waiting.clear();
    }

    fn finish(self, report: Report) -> Part<'a> {
        let streams = self.streams.into_iter().map(|(stream, pace, _)| (stream, pace)).collect();
        Part { report, streams, runs: self.runs }
    }
}
