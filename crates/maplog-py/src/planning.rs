//! The steps from which `_planning.py` shares a log out among tasks.

use maplog::internal::parts;
use maplog::{Log, PortableSplit};
use pyo3::prelude::*;

use crate::arrow::Layout;
use crate::errors::{Outcome, invalid};
use crate::log::OpenLog;
use crate::selection::Selection;
use crate::table::Table;

/// The fields of Python's `File`, after the path.
type FileFields = (Vec<u8>, u64, bool, Option<usize>, Vec<usize>);
/// A split, and where it starts and ends in its file.
type Cut = (Vec<u8>, u64, u64);

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Planning;

#[pymethods]
impl Planning {
    #[staticmethod]
    fn files(py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<Vec<FileFields>> {
        let choice = log.choice(selection);
        log.run(py, move |log| {
            let files = parts::files(&choice.query(log)?, &choice.selection).into_iter();
            Ok(files.map(|it| (it.placement, it.size, it.can_be_cut, it.kind, it.groups)).collect())
        })
    }

    #[staticmethod]
    fn check_splittable(py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<()> {
        let choice = log.choice(selection);
        log.run(py, move |log| Ok(parts::check_splittable(&choice.query(log)?)?))
    }

    #[staticmethod]
    fn check_names(py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<()> {
        let choice = log.choice(selection);
        log.run(py, move |log| Ok(parts::check_names(&choice.query(log)?)?))
    }

    #[staticmethod]
    fn has_stored_index(py: Python<'_>, log: &OpenLog) -> PyResult<bool> {
        log.run(py, |log| Ok(log.stored_index().is_some()))
    }

    /// For each file, how many records it has, and its splits.
    #[staticmethod]
    fn cut(
        py: Python<'_>,
        log: &OpenLog,
        selection: &Selection,
        size: usize,
    ) -> PyResult<Vec<(u64, Vec<Cut>)>> {
        let choice = log.choice(selection);
        log.run(py, move |log| {
            let cut = |it: &PortableSplit| (it.to_bytes(), it.range().start, it.range().end);
            let files = parts::cut(&choice.query(log)?, size)?.into_iter();
            Ok(files.map(|(count, splits)| (count, splits.iter().map(cut).collect())).collect())
        })
    }

    #[staticmethod]
    fn renumbered(split: &[u8], before: u64) -> Outcome<Vec<u8>> {
        let split =
            PortableSplit::from_bytes(split).ok_or_else(|| invalid("a split is damaged"))?;
        Ok(parts::renumbered(split, before).to_bytes())
    }

    /// The split that is all of the file at `place`.
    #[staticmethod]
    fn whole(py: Python<'_>, log: &OpenLog, place: usize) -> PyResult<Vec<u8>> {
        log.run(py, move |log| {
            let file =
                log.files().get(place).ok_or_else(|| invalid("a file of the log is gone"))?;
            Ok(parts::whole(file).to_bytes())
        })
    }

    #[staticmethod]
    fn survey(
        py: Python<'_>,
        log: &OpenLog,
        selections: Vec<PyRef<'_, Selection>>,
        table: &Table,
    ) -> PyResult<Vec<u8>> {
        let choices = Vec::from_iter(selections.into_iter().map(|it| log.choice(&it)));
        let table = table.0.clone();
        log.run(py, move |log| {
            let queries = choices.iter().map(|it| it.query(log)).collect::<Result<Vec<_>, _>>()?;
            Ok(parts::survey(&table, &queries)?)
        })
    }

    #[staticmethod]
    #[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts no slices of vectors")]
    fn join_surveys(surveys: Vec<Vec<u8>>) -> Option<Vec<u8>> {
        parts::join_surveys(&surveys)
    }

    #[staticmethod]
    fn survey_streams(
        py: Python<'_>,
        log: &OpenLog,
        selection: &Selection,
        table: &Table,
    ) -> PyResult<Vec<u8>> {
        let (choice, table) = (log.choice(selection), table.0.clone());
        log.run(py, move |log| Ok(parts::survey_streams(&table, &choice.query(log)?)?))
    }

    #[staticmethod]
    fn layout(
        py: Python<'_>,
        log: &OpenLog,
        selection: &Selection,
        table: &Table,
        survey: Vec<u8>,
    ) -> PyResult<Layout> {
        let (choice, table) = (log.choice(selection), table.0.clone());
        let lay_out = move |log: &Log| Ok(parts::layout(&table, &choice.query(log)?, &survey)?);
        Ok(Layout(log.run(py, lay_out)?.plain_binary(true)))
    }
}
