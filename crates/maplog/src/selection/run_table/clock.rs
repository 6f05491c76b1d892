//! The times of a table's rows. The run's other records have none.

use std::sync::Arc;

use maplog_decode::RunTable;
use maplog_index::{Clock, ClockReader};

use crate::selection::clock::note_on_timeless;
use crate::{Damage, PayloadBuffer, Query, QueryError, Record};

#[derive(Debug)]
struct RowClock {
    table: Arc<RunTable>,
    /// The user's choice, in place of the rows' own times.
    chosen: Option<Arc<dyn Clock>>,
}

struct Reader {
    table: Arc<RunTable>,
    chosen: Option<Box<dyn ClockReader>>,
    buffer: PayloadBuffer,
}

/// The clock of a query on `table`, unless its rows have no times.
pub(in crate::selection) fn row_clock(
    table: &Arc<RunTable>,
    chosen: Option<Arc<dyn Clock>>,
) -> Option<Arc<dyn Clock>> {
    table.kind().has_times().then(|| Arc::new(RowClock { table: Arc::clone(table), chosen }) as _)
}

impl Clock for RowClock {
    fn reader(&self) -> Box<dyn ClockReader> {
        let chosen = self.chosen.as_ref().map(|it| it.reader());
        Box::new(Reader { table: Arc::clone(&self.table), chosen, buffer: PayloadBuffer::new() })
    }

    fn note_on_timeless(&self) -> String {
        let own = || note_on_timeless("of the table were written without a timestamp");
        self.chosen.as_ref().map_or_else(own, |it| it.note_on_timeless())
    }

    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError> {
        self.chosen.as_ref().map_or(Ok(()), |it| it.check_names(query))
    }
}

impl ClockReader for Reader {
    fn time_ns(&mut self, record: &Record<'_>) -> Result<Option<i64>, Damage> {
        match &mut self.chosen {
            Some(chosen) => chosen.time_ns(record),
            None => Ok(self.table.time_ns(record, &mut self.buffer)),
        }
    }

    fn misses_time(&mut self, record: &Record<'_>) -> bool {
        self.table.count_rows(record, &mut self.buffer) > 0
    }
}
