//! Folding samples into lines, in the query's order.

use std::path::Path;

use foldhash::HashMap;
use maplog_core::LogFileExt;

use super::PlotError;
use super::fields::Fields;
use super::figure::{Draft, Figure, Horizontal};
use super::geometry::Point;
use super::marks::{Landmarks, Place};
use super::samples::{Key, Row, Samples, Series};
use super::trace::Trace;
use crate::table::{Note, Undecoded};
use crate::text::count_of;
use crate::{Damage, LogFile};

const MOST_LINES: usize = 256;
/// Of pairs of a stream and a field, each of which may need a panel.
const MOST_KINDS: usize = 32;
const MOST_MARKS: usize = 10_000;

/// The start of each file.
type Files<'a> = HashMap<&'a Path, Place>;

/// The lines along one kind of horizontal axis.
#[derive(Default)]
struct Lines<'a> {
    drafts: Vec<Draft<'a>>,
    /// Of those, by their run, stream and field.
    places: HashMap<(Key<'a>, usize), usize>,
    kinds: Vec<(Option<&'a [u8]>, usize)>,
    values: u64,
    not_finite: u64,
    crowded_out: u64,
}

impl<'a> Lines<'a> {
    /// `None` for a line that comes when there is no more room.
    fn draft(
        &mut self,
        key: Key<'a>,
        field: usize,
        first: Row<'a>,
        has_x: bool,
    ) -> Option<&mut Draft<'a>> {
        if let Some(&place) = self.places.get(&(key, field)) {
            return self.drafts.get_mut(place);
        }
        let is_new_kind = !self.kinds.contains(&(key.stream, field));
        if self.drafts.len() == MOST_LINES || is_new_kind && self.kinds.len() == MOST_KINDS {
            return None;
        }
        self.kinds.extend(is_new_kind.then_some((key.stream, field)));
        self.places.insert((key, field), self.drafts.len());
        self.drafts.push(Draft {
            file: first.file,
            stream: key.stream,
            field,
            origin: first.when,
            trace: Trace::new(has_x),
            landmarks: Landmarks::default(),
        });
        self.drafts.last_mut()
    }

    fn add(&mut self, series: &Series<'a>, field: usize, has_x: bool, files: &Files<'a>) {
        let (rows, values) = (&series.rows, &series.values[field]);
        self.values += values.len() as u64;
        let first = values.first().map(|&(row, _)| rows[row]);
        let Some(draft) = first.and_then(|first| self.draft(series.key, field, first, has_x))
        else {
            return self.crowded_out += values.len() as u64;
        };
        let origin = draft.origin;
        let timed = |&(row, y): &(usize, f64)| {
            let since = difference(rows[row].when, origin);
            (since, Point { x: if has_x { rows[row].x } else { since }, y })
        };
        draft.trace.extend(values.iter().map(timed));
        let finite = || values.iter().filter(|(_, y)| y.is_finite());
        draft.landmarks.extend(finite(), |value| {
            let Row { file, position, .. } = rows[value.0];
            Some((Place { position, ..*files.get(file.path())? }, timed(value).1))
        });
        self.not_finite += (values.len() - finite().count()) as u64;
    }
}

/// A float is too coarse for nanoseconds since 1970, but not for those since a log began.
#[inline]
pub(super) fn difference(later: i64, earlier: i64) -> f64 {
    later.checked_sub(earlier).map_or_else(|| later as f64 - earlier as f64, |it| it as f64)
}

pub(super) struct Gatherer<'f, 'a> {
    fields: &'f Fields,
    files: Files<'a>,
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

    pub(super) fn add(&mut self, Samples { series, lines, undecoded }: Samples<'a>) {
        self.undecoded.merge(undecoded);
        let has_x = self.fields.x.is_some();
        for (place, field) in lines {
            let series = &series[place];
            match (series.key.is_placed, has_x) {
                (true, _) => self.placed.add(series, field, has_x, &self.files),
                (false, true) => self.without_x += series.values[field].len() as u64,
                (false, false) => self.numbered.add(series, field, has_x, &self.files),
            }
        }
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
