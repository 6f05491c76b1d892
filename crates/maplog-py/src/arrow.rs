//! Arrow's C stream interface.

use std::thread::{self, ThreadId};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use maplog::Log;
use maplog::arrow::Rows;
use maplog::arrow::arrow_schema::{ArrowError, SchemaRef};
use maplog::table::{Note, Undecoded};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use crate::errors::{Outcome, Reporter};
use crate::iterator::{Courier, Found};
use crate::job::Job;
use crate::log::OpenLog;
use crate::parts::{Parts, parts};
use crate::selection::{Choice, Selection};
use crate::table::Table;
use crate::writing::with_remedy;

/// The columns that a table has for some records.
#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Layout(pub(crate) maplog::arrow::Layout);

#[pymethods]
impl Layout {
    #[new]
    fn new(
        py: Python<'_>,
        log: &OpenLog,
        selection: &Selection,
        table: &Table,
        plain_binary: bool,
    ) -> Outcome<Self> {
        let (choice, table) = (log.choice(selection), table.0.clone());
        // A decoded table takes a scan, and so a job.
        let needs_scan = table.decoder().is_some() || choice.may_scan();
        let lay_out = move |log: &Log| Ok(table.layout(&choice.query(log)?)?);
        let layout = if needs_scan { log.run(py, lay_out)? } else { lay_out(&log.log)? };
        Ok(Self(layout.plain_binary(plain_binary)))
    }

    #[getter]
    fn names(&self) -> Vec<String> {
        self.0.schema().fields().iter().map(|field| field.name().clone()).collect()
    }

    /// The names of the columns that are the records' own, and no payload's fields.
    #[getter]
    fn record_columns(&self) -> std::collections::HashSet<&'static str> {
        self.0.record_columns().map(maplog::arrow::Column::name).collect()
    }

    fn select(&self, names: Vec<String>) -> Outcome<Self> {
        Ok(Self(self.0.select(names)?))
    }

    /// A capsule with a new stream. Nothing is read until its first batch is asked for.
    fn stream<'py>(
        &self,
        py: Python<'py>,
        log: &OpenLog,
        selection: &Selection,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        capsule(py, self.batches(log, selection))
    }

    /// Reads all of it, and tells the user of the payloads that would not decode.
    fn read(&self, py: Python<'_>, log: &OpenLog, selection: &Selection) -> PyResult<Batches> {
        let (mut reader, mut batches) = (self.batches(log, selection), Vec::new());
        while let Some(batch) = reader.next_batch()? {
            batches.push(batch);
        }
        if batches.is_empty() {
            batches.push(RecordBatch::new_empty(self.0.schema()));
        }
        log.reporter().notices(py, &log.context.decoder.notes())?;
        if reader.undecoded.count > 0 {
            log.reporter().notes(py, &[with_remedy(&Note::Undecoded(reader.undecoded))])?;
        }
        Ok(Batches(batches))
    }

    /// The same stream as an iterator, which lets errors through as they are.
    fn batches(&self, log: &OpenLog, selection: &Selection) -> Reader {
        Reader {
            layout: self.0.clone(),
            log: log.log.clone(),
            threads: log.threads,
            choice: log.choice(selection),
            undecoded: Undecoded::default(),
            job: None,
            reporter: log.reporter().clone(),
            caller: thread::current().id(),
        }
    }
}

fn capsule(
    py: Python<'_>,
    reader: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(
        py,
        FFI_ArrowArrayStream::new(Box::new(reader)),
        c"arrow_array_stream",
    )
}

/// Batches that have been read. There is at least one.
#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Batches(Vec<RecordBatch>);

#[pymethods]
impl Batches {
    /// The part of one column in each batch.
    fn parts<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vec<Parts<'py>>> {
        self.0.iter().map(|batch| parts(py, batch.column(column))).collect()
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Py<PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let batches = self.0.clone().into_iter().map(Ok);
        capsule(py, RecordBatchIterator::new(batches, self.0[0].schema()))
    }
}

#[pyclass(module = "maplog._maplog")]
struct Reader {
    layout: maplog::arrow::Layout,
    log: Log,
    threads: usize,
    choice: Choice,
    undecoded: Undecoded,
    job: Option<Job<Found<Rows>>>,
    reporter: Reporter,
    /// The thread that asked for the stream. Any other is taken for an engine's own, without the GIL.
    caller: ThreadId,
}

fn with_python<T>(work: impl FnOnce(Python<'_>) -> PyResult<T>) -> PyResult<T> {
    Python::try_attach(work)
        .unwrap_or_else(|| Err(PyRuntimeError::new_err("Python is shutting down")))
}

impl Reader {
    fn start(&self) -> PyResult<Job<Found<Rows>>> {
        let (layout, log, choice) = (self.layout.clone(), self.log.clone(), self.choice.clone());
        Job::start(self.threads, move |task| {
            let log = log.with_cancel_flag(task.cancel_flag.clone());
            let (query, mut count) = (choice.query(&log)?, 0);
            let mut courier = Courier::new(task, &log);
            layout.for_each(&query, |rows| {
                count += rows.batch.num_rows() as u64;
                courier.send(rows)
            })?;
            courier.send_notices()?;
            Ok(query.check_streams_after(count)?)
        })
    }

    fn next_batch(&mut self) -> PyResult<Option<RecordBatch>> {
        if self.job.is_none() {
            self.job = Some(self.start()?);
        }
        while let Some(job) = &mut self.job {
            let found = if thread::current().id() == self.caller {
                with_python(|py| job.next(py))?
            } else if let Some(message) = job.wait() {
                message?
            } else {
                continue;
            };
            match found {
                Some(Found::Some(Rows { batch, damage, undecoded, first_error, .. })) => {
                    self.undecoded.count += undecoded;
                    self.undecoded.first = self.undecoded.first.take().or(first_error);
                    if let Some(loss) = damage.first() {
                        with_python(|py| self.reporter.damage(py, loss))?;
                    }
                    if batch.num_rows() > 0 {
                        return Ok(Some(batch));
                    }
                }
                Some(Found::Notices(notices)) if notices.is_empty() => {}
                Some(Found::Notices(notices)) => {
                    with_python(|py| self.reporter.notices(py, &notices))?;
                }
                None => break,
            }
        }
        Ok(None)
    }
}

#[pymethods]
impl Reader {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__(&mut self) -> PyResult<Option<Batches>> {
        self.caller = thread::current().id();
        Ok(self.next_batch()?.map(|batch| Batches(vec![batch])))
    }
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_batch()
            .map_err(|error| ArrowError::ExternalError(describe(&error).into()))
            .transpose()
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        self.layout.schema()
    }
}

/// The interface carries only a C string, so an interrupt is raised again for the caller to meet.
fn describe(error: &PyErr) -> String {
    let described = with_python(|py| {
        let text = error.to_string().replace('\0', "\\0");
        if error.is_instance_of::<PyKeyboardInterrupt>(py) {
            py.import("_thread")?.call_method0("interrupt_main")?;
        }
        Ok(text)
    });
    described.unwrap_or_else(|_| "interrupted".to_owned())
}
