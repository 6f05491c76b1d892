//! Narrowing a query to the records that have a table's rows.

use std::any::Any;
use std::ops::RangeBounds;
use std::sync::Arc;

use foldhash::HashMap;
use maplog_decode::RunTable;
use maplog_index::{Condition, QueryExt, Tester};

use crate::selection::range::Range;
use crate::{PayloadBuffer, Query, QueryError, Record};

/// For each record's number, which of its rows are wanted.
pub(super) type Picks = HashMap<u64, Vec<bool>>;

#[derive(Debug, Clone)]
pub(super) struct Rows {
    pub(super) table: Arc<RunTable>,
    steps: Option<Range>,
    /// The setting `where`.
    condition: Option<Arc<dyn Condition>>,
    /// The answer, if it has been worked out beforehand.
    picks: Option<Arc<Picks>>,
}

struct RowTester {
    rows: Rows,
    tester: Option<Box<dyn Tester>>,
    buffer: PayloadBuffer,
}

/// Keeps the rows of `table` that are of these `steps`, and meet the condition that `query` has.
pub(in crate::selection) fn select_rows<'a>(
    query: Query<'a>,
    table: &Arc<RunTable>,
    steps: Option<Range>,
) -> Query<'a> {
    let condition = query.condition().cloned();
    query.with_condition(Arc::new(Rows { table: Arc::clone(table), steps, condition, picks: None }))
}

/// The run's table that `query` selects from, if any.
#[cfg(feature = "arrow")]
pub(crate) fn table_of<'q>(query: &'q Query<'_>) -> Option<&'q Arc<RunTable>> {
    Rows::of(query).map(|rows| &rows.table)
}

impl Rows {
    pub(super) fn picking(self, picks: Picks) -> Self {
        Self { picks: Some(Arc::new(picks)), ..self }
    }

    pub(super) fn of<'q>(query: &'q Query<'_>) -> Option<&'q Self> {
        let condition: &dyn Any = &**query.condition()?;
        condition.downcast_ref()
    }
}

impl Condition for Rows {
    fn tester(&self) -> Box<dyn Tester> {
        let tester = self.condition.as_ref().map(|it| it.tester());
        Box::new(RowTester { rows: self.clone(), tester, buffer: PayloadBuffer::new() })
    }

    fn rules_out_streams(&self) -> bool {
        false
    }

    fn admits_stream(&self, _: &[u8]) -> bool {
        true
    }

    fn check_names(&self, query: &Query<'_>) -> Result<(), QueryError> {
        self.condition.as_ref().map_or(Ok(()), |it| it.check_names(query))
    }
}

impl Tester for RowTester {
    fn passes(&mut self, record: &Record<'_>) -> bool {
        let Self { rows: Rows { table, steps, picks, .. }, tester, buffer } = self;
        if let Some(picks) = picks {
            return picks.contains_key(&record.index());
        }
        table.count_rows(record, buffer) > 0
            && steps.is_none_or(|steps| {
                RunTable::step(record, buffer).is_some_and(|it| steps.contains(&it))
            })
            && tester.as_mut().is_none_or(|it| it.passes(record))
    }

    fn passing_rows(&mut self, record: &Record<'_>) -> &[bool] {
        match (&self.rows.picks, &mut self.tester) {
            (Some(picks), _) => picks.get(&record.index()).map_or(&[false], Vec::as_slice),
            (None, Some(tester)) => tester.passing_rows(record),
            (None, None) => &[true],
        }
    }
}
