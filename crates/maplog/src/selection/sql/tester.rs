//! Putting records to an expression.

use std::sync::atomic::{AtomicBool, Ordering};

use maplog_core::text::copy_text;
use maplog_decode::probe::{self, Probe, Unread};
use maplog_index::Tester;

use super::condition::Bound;
use super::datum::Datum;
use super::expr::Row;
use super::sources::{Own, Source};
use crate::{Damage, PayloadBuffer, Record};

const UNDECODED: &str = "where: some records were left out because their payloads have no known type \
                         or do not decode, which makes their fields null";
const MISFIT: &str = "where: some values counted as null because they do not go together, such as text \
                      and a number, or have no result, such as a remainder by zero";

pub(super) struct RowTester {
    bound: Bound,
    probe: Probe,
    /// Which of the own columns that take work are named.
    needs: Needs,
    own: OwnValues,
    verdicts: Vec<bool>,
    has_noted_undecoded: bool,
    has_noted_misfit: AtomicBool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Needs {
    stream: bool,
    length: bool,
    payload: bool,
    error: bool,
}

/// Those columns of the record at hand that it cannot lend by itself.
#[derive(Default)]
struct OwnValues {
    /// Its stream's name, if that may not be UTF-8.
    stream: Option<String>,
    length: usize,
    /// Its payload, if that had to be joined or inflated.
    payload: Vec<u8>,
    buffer: PayloadBuffer,
    error: Option<String>,
}

impl RowTester {
    pub(super) fn new(bound: Bound, probe: Probe) -> Self {
        let [stream, length, payload, error] = [Own::Stream, Own::Length, Own::Payload, Own::Error]
            .map(|own| bound.sources.iter().any(|source| source.may_be(own)));
        Self {
            bound,
            probe,
            needs: Needs { stream, length, payload, error },
            own: OwnValues::default(),
            verdicts: Vec::new(),
            has_noted_undecoded: false,
            has_noted_misfit: false.into(),
        }
    }

    /// Reads all that is named. Says whether the fields could be decoded.
    #[inline(always)]
    fn read(&mut self, record: &Record<'_>) -> Result<bool, Box<Damage>> {
        if self.needs != Needs::default() {
            self.read_own(record)?;
        }
        match self.probe.read(record) {
            Ok(()) => Ok(true),
            Err(Unread::Undecoded) => Ok(false),
            Err(Unread::Damaged(loss)) => Err(loss),
        }
    }

    fn read_own(&mut self, record: &Record<'_>) -> Result<(), Damage> {
        let (needs, own) = (self.needs, &mut self.own);
        if needs.stream {
            own.stream = record.stream().filter(|name| !name.is_ascii()).map(copy_text);
        }
        if needs.length || needs.error {
            own.length = record.try_len()?;
        }
        if needs.payload && record.as_slice().is_none() {
            record.payload_in(&mut own.buffer)?.clone_into(&mut own.payload);
        }
        if needs.error {
            own.error = self.probe.error_of(record);
        }
        Ok(())
    }

    #[inline(always)]
    fn row_passes(&self, record: &Record<'_>, row: usize) -> bool {
        self.bound.root.truth(&RecordRow { tester: self, record, row }) == Some(true)
    }
}

impl Tester for RowTester {
    fn passes(&mut self, record: &Record<'_>) -> bool {
        let Ok(is_decoded) = self.read(record) else { return true };
        let passes = (0..self.probe.rows()).any(|row| self.row_passes(record, row));
        if !is_decoded && !passes && !std::mem::replace(&mut self.has_noted_undecoded, true) {
            self.bound.notifier.notify(UNDECODED);
        }
        passes
    }

    fn passing_rows(&mut self, record: &Record<'_>) -> &[bool] {
        let mut verdicts = std::mem::take(&mut self.verdicts);
        verdicts.clear();
        match self.read(record) {
            Ok(_) => {
                verdicts.extend((0..self.probe.rows()).map(|row| self.row_passes(record, row)));
            }
            Err(_) => verdicts.push(true),
        }
        self.verdicts = verdicts;
        &self.verdicts
    }
}

struct RecordRow<'t, 'a> {
    tester: &'t RowTester,
    record: &'t Record<'a>,
    row: usize,
}

impl RecordRow<'_, '_> {
    fn own(&self, own: Own) -> Datum<'_> {
        let (record, values) = (self.record, &self.tester.own);
        let datum = match own {
            Own::Index => Some(Datum::whole(record.index())),
            Own::Stream => {
                values.stream.as_deref().map(str::as_bytes).or(record.stream()).map(Datum::Text)
            }
            Own::Sequence => record.sequence().map(Datum::whole),
            Own::Time => record.time_ns().map(|nanos| Datum::Time(nanos.into())),
            Own::Length => Some(Datum::whole(values.length as u64)),
            Own::Payload => Some(Datum::Bytes(record.as_slice().unwrap_or(&values.payload))),
            Own::Error => values.error.as_deref().map(|error| Datum::Text(error.as_bytes())),
            Own::Run => {
                record.file().run().map(|it| Datum::Text(it.as_os_str().as_encoded_bytes()))
            }
            Own::File | Own::Position => None,
        };
        datum.unwrap_or(Datum::Null)
    }
}

impl Row for RecordRow<'_, '_> {
    #[inline(always)]
    fn column(&self, place: usize) -> Datum<'_> {
        match self.tester.bound.sources[place] {
            Source::Field(field) => self.tester.probe.cell(self.row, field).into(),
            Source::Own(own) => self.own(own),
            Source::FieldOr(field, own) => match self.tester.probe.cell(self.row, field) {
                probe::Cell::Absent => self.own(own),
                cell => cell.into(),
            },
        }
    }

    fn note_misfit(&self) {
        if !self.tester.has_noted_misfit.swap(true, Ordering::Relaxed) {
            self.tester.bound.notifier.notify(MISFIT);
        }
    }
}
