//! A query's records by their places.

use std::ops::ControlFlow;

use maplog::{LookupError, QueryIndex};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::context::FileHandle;
use crate::errors::Outcome;
use crate::log::OpenLog;
use crate::record::Record;
use crate::selection::Selection;

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Listing(QueryIndex);

#[pymethods]
impl Listing {
    #[new]
    fn new(py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<Self> {
        let choice = log.choice(selection);
        let index = log.run(py, move |log| {
            let query = choice.query(log)?;
            let index = query.index()?;
            query.check_streams_after(index.len())?;
            Ok(index)
        })?;
        if let Some(loss) = index.damage().first() {
            log.reporter().damage(py, loss)?;
        }
        Ok(Self(index))
    }

    /// The length that a listing would have. `list(query)` asks for that, and must not build an index
    /// for it, or read past a head.
    #[staticmethod]
    fn count(py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<u64> {
        if selection.0.get("head").is_none() && log.has_index(py) {
            return Ok(Self::new(py, log, selection)?.0.len());
        }
        let choice = log.choice(selection);
        let (count, first_loss) = log.run(py, move |log| {
            let (query, mut count, mut first_loss) = (choice.query(log)?, 0, None);
            query.for_each_batch(
                |batch| {
                    let mut loss = None;
                    let (ControlFlow::Continue(records) | ControlFlow::Break(records)) = batch
                        .try_fold(0, |records: u64, item| {
                            let is_record = item.map_err(|it| _ = loss.get_or_insert(it)).is_ok();
                            ControlFlow::Continue(records + u64::from(is_record))
                        });
                    (records, loss)
                },
                |(records, loss), _| {
                    (count, first_loss) = (count + records, first_loss.take().or(loss));
                    Ok::<_, maplog::Error>(())
                },
            )?;
            query.check_streams_after(count)?;
            Ok((count, first_loss))
        })?;
        first_loss.map_or(Ok(()), |loss| log.reporter().damage(py, &loss)).map(|()| count)
    }

    fn length(&self) -> u64 {
        self.0.len()
    }

    fn get<'py>(&self, py: Python<'py>, log: &OpenLog, place: u64) -> Outcome<Bound<'py, Record>> {
        let record = log.briefly(py, || self.0.get(place)).map_err(|error| match error {
            LookupError::Damaged(loss) => log.lost(py, &loss),
            other => pyo3::exceptions::PyIndexError::new_err(other.to_string()).into(),
        })?;
        let stream = record.stream_lossy().into_py_any(py)?;
        record.file().check_unchanged()?;
        let file = FileHandle::new(py, record.file().clone(), &log.context)?;
        Ok(Record::new(py, record.map_file(|_| file), stream)?)
    }
}
