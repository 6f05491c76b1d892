//! Folding samples into lines, in the query's order.

use std::path::Path;

use foldhash::HashMap;
use maplog_core::LogFileExt;

use super::PlotError;
use super::fields::Fields;
use super::figure::{Draft, Figure, Horizontal};
use super::geometry::Point;
use super::marks::{Landmarks, Place};
use super::samples::{Sample, Samples};
use super::trace::Trace;
use crate::table::{Note, Undecoded};
use crate::text::count_of;
use crate::{Damage, LogFile};

const MOST_LINES: usize = 256;
/// Of pairs of a stream and a field, each of which may need a panel.
const MOST_KINDS: usize = 32;
const MOST_MARKS: usize = 10_000;

/// The lines along one kind of horizontal axis.
#[derive(Default)]
struct Lines<'a> {
    drafts: Vec<Draft<'a>>,
    /// For each run and stream, the place among those of each field's line.
    sources: Vec<Vec<Option<usize>>>,
    places: HashMap<(usize, Option<&'a [u8]>), usize>,
    /// The last sample's run and stream, and their place.
    last: Option<(usize, Option<&'a [u8]>, usize)>,
    kinds: Vec<(Option<&'a [u8]>, usize)>,
    values: u64,
    not_finite: u64,
    crowded_out: u64,
}

impl<'a> Lines<'a> {
    /// `None` for a source that comes too late to get a line.
    #[inline]
    fn source(&mut self, run: usize, stream: Option<&'a [u8]>, fields: usize) -> Option<usize> {
        if let Some((_, _, place)) = self.last.filter(|it| (it.0, it.1) == (run, stream)) {
            return Some(place);
        }
        let place = match self.places.get(&(run, stream)) {
            Some(&place) => place,
            None if self.sources.len() == MOST_LINES => return None,
            None => {
                self.places.insert((run, stream), self.sources.len());
                self.sources.push(vec![None; fields]);
                self.sources.len() - 1
            }
        };
        self.last = Some((run, stream, place));
        Some(place)
    }

    #[cold]
    fn start_line(&mut self, sample: &Sample<'a>, field: usize, has_x: bool) -> Option<usize> {
        let is_new_kind = !self.kinds.contains(&(sample.stream, field));
        if self.drafts.len() == MOST_LINES || is_new_kind && self.kinds.len() == MOST_KINDS {
            return None;
        }
        self.kinds.extend(is_new_kind.then_some((sample.stream, field)));
        self.drafts.push(Draft {
            file: sample.file,
            stream: sample.stream,
            field,
            origin: when(sample),
            trace: Trace::new(has_x),
            landmarks: Landmarks::default(),
        });
        Some(self.drafts.len() - 1)
    }

    #[inline]
    fn add(&mut self, sample: &Sample<'a>, place: Place, values: &[(usize, f64)], fields: usize) {
        self.values += values.len() as u64;
        let Some(source) = self.source(place.run, sample.stream, fields) else {
            return self.crowded_out += values.len() as u64;
        };
        for &(field, y) in values {
            if self.sources[source][field].is_none() {
                self.sources[source][field] = self.start_line(sample, field, sample.x.is_some());
            }
            let Some(draft) = self.sources[source][field].map(|it| &mut self.drafts[it]) else {
                self.crowded_out += 1;
                continue;
            };
            let since = difference(when(sample), draft.origin);
            let point = Point { x: sample.x.unwrap_or(since), y };
            draft.trace.add(since, point);
            if y.is_finite() {
                draft.landmarks.add(place, point);
            } else {
                self.not_finite += 1;
            }
        }
    }
}

/// A sample's time, or else its record's number.
fn when(sample: &Sample<'_>) -> i64 {
    sample.time_ns.unwrap_or(sample.index.cast_signed())
}

/// A float is too coarse for nanoseconds since 1970, but not for those since a log began.
#[inline]
pub(super) fn difference(later: i64, earlier: i64) -> f64 {
    later.checked_sub(earlier).map_or_else(|| later as f64 - earlier as f64, |it| it as f64)
}

pub(super) struct Gatherer<'f, 'a> {
    fields: &'f Fields,
    /// The start of each file.
    files: HashMap<&'a Path, Place>,
    last_file: Option<(&'a LogFile, Place)>,
    /// Those of the samples that have an x or a time, and of the others, which count only if none has.
    placed: Lines<'a>,
    numbered: Lines<'a>,
    without_x: u64,
    losses: Vec<Place>,
    loss_count: u64,
    undecoded: Undecoded,
}

impl<'f, 'a> Gatherer<'f, 'a> {
    pub(super) fn new(fields: &'f Fields, files: &'a [LogFile]) -> Self {
        let start = |(number, file): (usize, &'a LogFile)| {
            (file.path(), Place { run: file.run_place().number, file: number, position: 0 })
        };
        Self {
            fields,
            files: files.iter().enumerate().map(start).collect(),
            last_file: None,
            placed: Lines::default(),
            numbered: Lines::default(),
            without_x: 0,
            losses: Vec::new(),
            loss_count: 0,
            undecoded: Undecoded::default(),
        }
    }

    pub(super) fn add_loss(&mut self, loss: &Damage) {
        self.loss_count += 1;
        if let Some(&start) = self.files.get(loss.file()).filter(|_| self.losses.len() < MOST_MARKS)
        {
            self.losses.push(Place { position: loss.range().start, ..start });
        }
    }

    pub(super) fn add(&mut self, Samples { samples, values, undecoded }: Samples<'a>) {
        self.undecoded.merge(undecoded);
        let mut rest = &values[..];
        for sample in &samples {
            let values = rest.split_off(..sample.values).unwrap_or_default();
            let place = self.place_of(sample);
            let lines = match (&self.fields.x, sample.time_ns) {
                (Some(_), _) if !sample.x.is_some_and(f64::is_finite) => {
                    self.without_x += values.len() as u64;
                    continue;
                }
                (None, None) => &mut self.numbered,
                _ => &mut self.placed,
            };
            lines.add(sample, place, values, self.fields.drawn.len());
        }
    }

    #[inline]
    fn place_of(&mut self, &Sample { file, position, .. }: &Sample<'a>) -> Place {
        let start = match self.last_file {
            Some((last, start)) if std::ptr::eq(last, file) => start,
            _ => {
                let number = self.files.get(file.path()).map_or(0, |it| it.file);
                let start = Place { run: file.run_place().number, file: number, position: 0 };
                self.last_file.insert((file, start)).1
            }
        };
        Place { position, ..start }
    }

    pub(super) fn finish(self, notes: &mut Vec<Note>) -> Result<Figure, PlotError> {
        let (lines, horizontal, timeless) = match &self.fields.x {
            Some(x) => (self.placed, Horizontal::Field(&x.name), 0),
            None if self.placed.values > 0 => (self.placed, Horizontal::Time, self.numbered.values),
            None => (self.numbered, Horizontal::Index, 0),
        };
        let crowded =
            format!("a plot has at most {MOST_KINDS} fields of streams, and {MOST_LINES} lines");
        let undrawn = [
            (timeless, "the records have no time"),
            (self.without_x, "the rows have no finite x"),
            (lines.not_finite, "NaN and infinity leave gaps"),
            (lines.crowded_out, &crowded),
        ];
        let undrawn = undrawn.iter().filter(|it| it.0 > 0).map(|(count, why)| {
            Note::Adjusted(format!(
                "{} not drawn: {why}",
                count_of(*count, "value is", "values are")
            ))
        });
        let mut reasons = Vec::from_iter(undrawn);
        reasons.extend((self.undecoded.count > 0).then_some(Note::Undecoded(self.undecoded)));
        let mut drafts = lines.drafts;
        drafts.retain(|it| !it.trace.y.is_empty());
        if drafts.is_empty() {
            let usual = || "no selected record has a number in these fields".to_owned();
            return Err(PlotError::NothingToDraw(
                reasons.first().map_or_else(usual, Note::to_string),
            ));
        }
        notes.append(&mut reasons);
        for (place, field) in self.fields.drawn.iter().enumerate() {
            if drafts.iter().all(|it| it.field != place) {
                notes.push(Note::Adjusted(format!("no value of {} is drawn", field.name)));
            }
        }
        Ok(Figure::new(drafts, self.fields, horizontal, self.losses, self.loss_count))
    }
}
