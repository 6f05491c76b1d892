//! The setting `table`: one of the tables of a Weights & Biases run.

mod clock;
mod rows;
mod thinning;

use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

use maplog_core::LogFileExt;
use maplog_decode::{RunTable, RunTableKind};
use maplog_index::QueryExt;

pub(super) use self::clock::row_clock;
pub(super) use self::rows::select_rows;
#[cfg(feature = "arrow")]
pub(crate) use self::rows::table_of;
pub(super) use self::thinning::count_by_row;
use super::SelectionError;
use crate::text::count_of;
use crate::{Log, LogFile};

/// A table, with the ids of the files that it was read from.
type Known = (Vec<u64>, Arc<RunTable>);

#[derive(Debug, Clone)]
pub(super) struct TableChoice {
    pub(super) kind: RunTableKind,
    /// Front ends make the same query several times over, and reading a table takes a scan.
    last: Arc<Mutex<Option<Known>>>,
}

impl FromStr for TableChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let kind = RunTableKind::ALL.into_iter().find(|it| it.name() == text).ok_or_else(|| {
            let names = RunTableKind::ALL.map(RunTableKind::name).join(", ");
            format!("there is no table {text:?}; a W&B run has {names}")
        })?;
        Ok(Self { kind, last: Arc::default() })
    }
}

impl TableChoice {
    pub(super) fn on(&self, log: &Log) -> Result<Arc<RunTable>, SelectionError> {
        if let Some(file) = RunTable::stranger(log.files()) {
            return Err(SelectionError::invalid("table", no_run(file)));
        }
        let ids = Vec::from_iter(log.files().iter().map(LogFile::id));
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, table)) = last().as_ref().filter(|(known, _)| *known == ids) {
            return Ok(Arc::clone(table));
        }
        let open = log.query().log();
        let is_cancelled = || open.check_not_cancelled().is_err();
        let table = Arc::new(RunTable::read(self.kind, log.files(), &is_cancelled));
        open.check_not_cancelled()?;
        open.check_unchanged()?;
        if table.undecoded() > 0 {
            let count = count_of(table.undecoded(), "record does", "records do");
            open.notifier().notify(format!(
                "table: {count} not decode, so rows or values may be missing; a deep verify says which"
            ));
        }
        *last() = Some((ids, Arc::clone(&table)));
        Ok(table)
    }

    /// Refuses a setting that the table's rows have nothing for.
    pub(super) fn check(&self, needs_times: bool, needs_steps: bool) -> Result<(), SelectionError> {
        let name = self.kind.name();
        let reason = if needs_times && !self.kind.has_times() {
            format!("{name} has a row for each run, and no times to go by")
        } else if needs_steps && self.kind != RunTableKind::History {
            format!("{name} has no steps for a sequence to select; only history has")
        } else {
            return Ok(());
        };
        Err(SelectionError::invalid("table", reason))
    }
}

fn no_run(file: &LogFile) -> String {
    let kind =
        file.format().map_or_else(String::new, |it| format!(": it is {it} ({})", file.variant()));
    format!("only Weights & Biases runs have tables, and {} is none{kind}", file.path().display())
}
