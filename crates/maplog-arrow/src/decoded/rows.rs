//! The decoded columns of one batch, and its errors.

use maplog_core::{Damage, Record};
use maplog_decode::{
    DecodeError, DecodeErrorKind, Decoder, Group, JsonMessage, Projection, Rows, Sink,
};
use maplog_index::RowFilter;

use super::ValueColumn;
use crate::raw::Strings;

/// Payloads are read together, and the columns' size is added up, once for about this many bytes.
const STEP: usize = 32 * 1024;
/// The least that any payload counts as.
const LEAST_BYTES: usize = 128;
/// Fewer payloads than this are quicker read one by one, unless they are long.
const FEW: usize = 8;

pub(crate) struct DecodedRows<'t, 'a> {
    decoder: Decoder,
    fields: &'t Projection,
    filter: RowFilter,
    /// What a payload counts as at least.
    least_bytes: usize,
    /// Payloads whose rows come next, and the numbers of their records.
    waiting: Option<Group<'a>>,
    numbers: Vec<u64>,
    unweighed: usize,
    /// The size of the columns when it was last added up.
    pub(crate) size: usize,
    done: Done<'t>,
}

/// The rows that have been read.
pub(crate) struct Done<'t> {
    pub(crate) values: ValueColumn<'t>,
    pub(crate) errors: Strings,
    pub(crate) undecoded: u64,
    pub(crate) first_error: Option<(u64, DecodeError)>,
    rows: usize,
    error_bytes: usize,
}

impl<'t, 'a> DecodedRows<'t, 'a> {
    /// Each row takes room for `fixed_values`, however short its payload is.
    pub(crate) fn new(
        decoder: Decoder,
        fields: &'t Projection,
        filter: RowFilter,
        values: ValueColumn<'t>,
        fixed_values: usize,
    ) -> Self {
        let done = Done {
            values,
            errors: Strings::default(),
            undecoded: 0,
            first_error: None,
            rows: 0,
            error_bytes: 0,
        };
        let least_bytes = fixed_values.max(LEAST_BYTES);
        Self {
            decoder,
            fields,
            filter,
            least_bytes,
            waiting: None,
            numbers: Vec::new(),
            unweighed: 0,
            size: 0,
            done,
        }
    }

    /// Adds a record's rows, and says how many there are.
    #[inline(always)]
    pub(crate) fn push(&mut self, record: &Record<'a>) -> Result<usize, Damage> {
        let rows = if self.waiting.as_mut().is_some_and(|group| group.add(record)) {
            self.numbers.push(record.index());
            1
        } else {
            self.push_other(*record)?
        };
        // A payload that is joined or inflated can be of any size.
        self.unweighed += record.as_slice().map_or(STEP, <[u8]>::len).max(self.least_bytes);
        if self.unweighed >= STEP {
            self.weigh();
        }
        Ok(rows)
    }

    #[cold]
    fn push_other(&mut self, record: Record<'a>) -> Result<usize, Damage> {
        self.read_waiting();
        if let Some(message) = JsonMessage::row_of(&mut self.decoder, &record, self.fields) {
            if self.done.values.put_message(message).is_some() {
                return Ok(self.done.settle(record.index(), Ok(1)));
            }
            self.done.values.resize(self.done.rows);
        }
        self.waiting = Group::of(&mut self.decoder, &record);
        if self.waiting.is_some() {
            self.numbers.push(record.index());
            return Ok(1);
        }
        let values = &mut self.done.values;
        let read =
            Rows::of_fields(&mut self.decoder, &record, self.fields).and_then(|rows| match rows {
                Rows::Planned(planned) => planned.read_row(values).map(|()| 1),
                Rows::Listed(mut rows) => {
                    self.filter.retain(&record, &mut rows);
                    rows.into_iter().try_fold(0, |count, row| values.put(row).map(|()| count + 1))
                }
            });
        if let Some(DecodeErrorKind::Damaged(loss)) = read.as_ref().err().map(DecodeError::kind) {
            return Err(loss.clone());
        }
        Ok(self.done.settle(record.index(), read))
    }

    #[cold]
    fn weigh(&mut self) {
        self.read_waiting();
        (self.unweighed, self.size) = (0, self.done.values.size() + self.done.error_bytes);
    }

    fn read_waiting(&mut self) {
        let (Some(group), done) = (&mut self.waiting, &mut self.done) else { return };
        let is_worthwhile =
            self.numbers.len() >= FEW || !self.numbers.is_empty() && self.unweighed >= STEP;
        if is_worthwhile && done.values.takes_parts() && group.read_rows(&mut done.values).is_ok() {
            done.rows += self.numbers.len();
        } else {
            if is_worthwhile {
                done.values.resize(done.rows);
            }
            for (planned, &number) in group.each().zip(&self.numbers) {
                let read = planned.read_row(&mut done.values);
                done.settle(number, read.map(|()| 1));
            }
        }
        group.clear();
        self.numbers.clear();
    }

    pub(crate) fn finish(mut self) -> Done<'t> {
        self.read_waiting();
        self.done
    }
}

impl Done<'_> {
    /// Counts a record's rows, or puts one row of nulls in place of whatever it left.
    fn settle(&mut self, number: u64, read: Result<usize, DecodeError>) -> usize {
        let added = read.unwrap_or_else(|error| {
            self.values.resize(self.rows);
            self.values.resize(self.rows + 1);
            let message = error.to_string();
            self.errors.set(self.rows, message.as_bytes());
            self.error_bytes += message.len();
            self.undecoded += 1;
            self.first_error.get_or_insert((number, error));
            1
        });
        self.rows += added;
        added
    }
}
