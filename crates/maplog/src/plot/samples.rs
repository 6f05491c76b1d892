//! The workers' part: reading a plot's numbers from records.

use maplog_decode::OwnColumn;
use maplog_decode::probe::{Cell, Probe, Unread};
use maplog_index::RowFilter;

use super::fields::{Fields, Source};
use crate::table::Undecoded;
use crate::{Damage, LogFile, Page, Record};

/// A row that has at least one of the drawn fields.
pub(super) struct Sample<'a> {
    pub(super) file: &'a LogFile,
    pub(super) position: u64,
    pub(super) stream: Option<&'a [u8]>,
    pub(super) index: u64,
    pub(super) time_ns: Option<i64>,
    /// The value of the plot's `x` field.
    pub(super) x: Option<f64>,
    /// How many of the page's [`values`](Samples::values) are its own.
    pub(super) values: usize,
}

#[derive(Default)]
pub(super) struct Samples<'a> {
    pub(super) samples: Vec<Sample<'a>>,
    /// Each with its field's place among those that are drawn.
    pub(super) values: Vec<(usize, f64)>,
    pub(super) undecoded: Undecoded,
}

pub(super) struct SamplePage<'f, 'a> {
    fields: &'f Fields,
    probe: Probe,
    filter: RowFilter,
    rows: Vec<usize>,
    done: Samples<'a>,
}

impl<'f> SamplePage<'f, '_> {
    pub(super) fn new(fields: &'f Fields, filter: RowFilter) -> Self {
        let probe = Probe::new(fields.decoder.clone(), fields.probed.clone());
        Self { fields, probe, filter, rows: Vec::new(), done: Samples::default() }
    }

    #[inline(always)]
    fn number(&self, record: &Record<'_>, row: usize, source: Source) -> Option<f64> {
        match source {
            Source::Payload(place) => match self.probe.cell(row, place) {
                Cell::Number(number) => Some(number.as_f64()),
                Cell::Bool(flag) => Some(u8::from(flag).into()),
                _ => None,
            },
            Source::Own(OwnColumn::Sequence) => record.sequence().map(|it| it as f64),
            Source::Own(OwnColumn::Length) => Some(record.len() as f64),
            Source::Own(_) => Some(record.index() as f64),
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
        self.rows.clear();
        self.rows.extend(0..self.probe.rows());
        self.filter.retain(record, &mut self.rows);
        for &row in &self.rows {
            let before = self.done.values.len();
            for (place, field) in self.fields.drawn.iter().enumerate() {
                if let Some(value) = self.number(record, row, field.source) {
                    self.done.values.push((place, value));
                }
            }
            if let values @ 1.. = self.done.values.len() - before {
                self.done.samples.push(Sample {
                    file: record.file(),
                    position: record.position(),
                    stream: record.stream(),
                    index: record.index(),
                    time_ns: record.time_ns(),
                    x: self.fields.x.as_ref().and_then(|x| self.number(record, row, x.source)),
                    values,
                });
            }
        }
        Ok(())
    }

    fn size(&self) -> usize {
        size_of_val(&self.done.samples[..]) + size_of_val(&self.done.values[..])
    }

    fn finish(self) -> Samples<'a> {
        self.done
    }
}
