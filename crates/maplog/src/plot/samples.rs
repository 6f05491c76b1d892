//! The workers' part: reading a plot's numbers from records.

use foldhash::HashMap;
use maplog_core::LogFileExt;
use maplog_decode::OwnColumn;
use maplog_decode::probe::{Cell, Probe, Unread};
use maplog_index::RowFilter;

use super::fields::{Fields, Source};
use crate::table::Undecoded;
use crate::{Damage, LogFile, Page, Record};

/// What a series costs in a page besides its rows, and what each of its fields does.
const OVERHEAD: usize = 128;

/// What the rows of a series have in common.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key<'a> {
    pub(super) run: usize,
    pub(super) stream: Option<&'a [u8]>,
    /// Whether they can go on the plot's axis: they have a finite x, or if it has none, a time.
    pub(super) is_placed: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub(super) file: &'a LogFile,
    pub(super) position: u64,
    /// Its time, or else its record's number.
    pub(super) when: i64,
    /// The value of the plot's `x` field, if it has one.
    pub(super) x: f64,
}

/// A page's rows of one stream. The one thread that folds them can so take a line at a time.
pub(super) struct Series<'a> {
    pub(super) key: Key<'a>,
    pub(super) rows: Vec<Row<'a>>,
    /// For each drawn field, its values with the places of their rows.
    pub(super) values: Vec<Vec<(usize, f64)>>,
}

#[derive(Default)]
pub(super) struct Samples<'a> {
    pub(super) series: Vec<Series<'a>>,
    /// The series and the field of each line, in the order of their first values.
    pub(super) lines: Vec<(usize, usize)>,
    pub(super) undecoded: Undecoded,
}

pub(super) struct SamplePage<'f, 'a> {
    fields: &'f Fields,
    probe: Probe,
    filter: RowFilter,
    places: HashMap<Key<'a>, usize>,
    /// The place of the series that took the last row.
    last: usize,
    size: usize,
    done: Samples<'a>,
}

impl<'f, 'a> SamplePage<'f, 'a> {
    pub(super) fn new(fields: &'f Fields, filter: RowFilter) -> Self {
        let probe = Probe::new(fields.decoder.clone(), fields.probed.clone());
        let (places, done) = Default::default();
        Self { fields, probe, filter, places, last: 0, size: 0, done }
    }

    #[inline(always)]
    fn add_row(&mut self, record: &Record<'a>, row: usize) {
        let (time, file) = (record.time_ns(), record.file());
        let x = self
            .fields
            .x
            .as_ref()
            .map(|x| number(&self.probe, record, row, x.source).unwrap_or(f64::NAN));
        let is_placed = x.map_or(time.is_some(), f64::is_finite);
        self.go_to(Key { run: file.run_place().number, stream: record.stream(), is_placed });
        let Series { rows, values, .. } = &mut self.done.series[self.last];
        let before = self.size;
        for (place, (field, values)) in self.fields.drawn.iter().zip(values).enumerate() {
            if let Some(value) = number(&self.probe, record, row, field.source) {
                if values.is_empty() {
                    self.done.lines.push((self.last, place));
                }
                values.push((rows.len(), value));
                self.size += size_of::<(usize, f64)>();
            }
        }
        if self.size > before {
            let when = time.unwrap_or(record.index().cast_signed());
            rows.push(Row { file, position: record.position(), when, x: x.unwrap_or_default() });
            self.size += size_of::<Row<'_>>();
        }
    }

    #[inline(always)]
    fn go_to(&mut self, key: Key<'a>) {
        let Self { fields, places, last, size, done: Samples { series, .. }, .. } = self;
        if series.get(*last).is_none_or(|it| it.key != key) {
            *last = *places.entry(key).or_insert_with(|| {
                *size += OVERHEAD * (1 + fields.drawn.len());
                series.push(Series {
                    key,
                    rows: Vec::new(),
                    values: vec![Vec::new(); fields.drawn.len()],
                });
                series.len() - 1
            });
        }
    }

    #[cold]
    fn count_undecoded(&mut self, record: &Record<'_>) {
        let undecoded = &mut self.done.undecoded;
        undecoded.count += 1;
        if undecoded.first.is_none() {
            let error = self.fields.decoder.clone().decode(record).err();
            undecoded.first = error.map(|error| (record.index(), error));
        }
    }
}

impl<'a> Page<'a> for SamplePage<'_, 'a> {
    type Contents = Samples<'a>;

    #[inline]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        record.try_len()?;
        match self.probe.read(record) {
            Ok(()) => {}
            Err(Unread::Damaged(loss)) => return Err(*loss),
            Err(Unread::Undecoded) => self.count_undecoded(record),
        }
        if self.probe.rows() == 1 {
            self.add_row(record, 0);
            return Ok(());
        }
        let mut rows = Vec::from_iter(0..self.probe.rows());
        self.filter.retain(record, &mut rows);
        rows.into_iter().for_each(|row| self.add_row(record, row));
        Ok(())
    }

    fn size(&self) -> usize {
        self.size
    }

    fn finish(self) -> Samples<'a> {
        self.done
    }
}

#[inline(always)]
fn number(probe: &Probe, record: &Record<'_>, row: usize, source: Source) -> Option<f64> {
    match source {
        Source::Payload(place) => match probe.cell(row, place) {
            Cell::Number(number) => Some(number.as_f64()),
            Cell::Bool(flag) => Some(u8::from(flag).into()),
            _ => None,
        },
        Source::Own(OwnColumn::Sequence) => record.sequence().map(|it| it as f64),
        Source::Own(OwnColumn::Length) => Some(record.len() as f64),
        Source::Own(_) => Some(record.index() as f64),
    }
}
