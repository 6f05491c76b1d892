//! Iterating over records.

use std::iter::Peekable;
use std::sync::Arc;
use std::vec;

use maplog::{Damage, FinishedPage, Log, Notice, OwnedRecord};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::chunk::{Chunk, Places, RECORD_SIZE};
use crate::context::{Context, FileHandle};
use crate::errors::Outcome;
use crate::job::{Job, Task};
use crate::record::Record;

/// What a scan hands over.
pub(crate) enum Found<T> {
    Some(T),
    Notices(Vec<Notice>),
}

/// Hands over a scan's results, and the log's notices before the first and after the last: a user who
/// stops early must still hear of a bound that is far off.
pub(crate) struct Courier<'a, T> {
    task: &'a Task<Found<T>>,
    log: &'a Log,
    has_begun: bool,
}

impl<'a, T> Courier<'a, T> {
    pub(crate) fn new(task: &'a Task<Found<T>>, log: &'a Log) -> Self {
        Self { task, log, has_begun: false }
    }

    pub(crate) fn send(&mut self, result: T) -> Outcome<()> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.send_notices()?;
        }
        self.task.send(Found::Some(result))
    }

    pub(crate) fn send_notices(&self) -> Outcome<()> {
        self.task.send(Found::Notices(self.log.notices()))
    }
}

/// An iterator over records, which reports the damage between them as it gets there.
#[pyclass(module = "maplog._maplog")]
pub(crate) struct Records {
    context: Arc<Context>,
    job: Option<Job<Found<FinishedPage<Chunk>>>>,
    records: vec::IntoIter<OwnedRecord<Places>>,
    files: Vec<FileHandle>,
    streams: Vec<Py<PyAny>>,
    /// Each loss, with the number of the chunk's records after it.
    damage: Peekable<vec::IntoIter<(usize, Damage)>>,
}

impl Records {
    pub(crate) fn new(context: Arc<Context>, job: Option<Job<Found<FinishedPage<Chunk>>>>) -> Self {
        let damage = Vec::new().into_iter().peekable();
        let (records, files, streams) = Default::default();
        Self { context, job, records, files, streams, damage }
    }

    pub(crate) fn load(
        &mut self,
        py: Python<'_>,
        FinishedPage { contents, damage, .. }: FinishedPage<Chunk>,
    ) -> PyResult<()> {
        let handle = |file| FileHandle::new(py, file, &self.context);
        self.files = contents.files.into_iter().map(handle).collect::<PyResult<_>>()?;
        let count = contents.records.len();
        let placed = damage.into_iter().map(|(size, loss)| (count - size / RECORD_SIZE, loss));
        self.damage = Vec::from_iter(placed).into_iter().peekable();
        let text = |name: &Option<String>| {
            name.as_ref().map_or_else(|| py.None(), |it| PyString::new(py, it).into())
        };
        self.streams = contents.streams.iter().map(text).collect();
        self.records = contents.records.into_iter();
        Ok(())
    }

    /// False at the end.
    #[cold]
    fn refill(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Some(job) = &mut self.job else { return Ok(false) };
        match job.next(py)? {
            Some(Found::Some(chunk)) => self.load(py, chunk)?,
            Some(Found::Notices(notices)) => self.context.reporter.notices(py, &notices)?,
            None => return Ok(false),
        }
        Ok(true)
    }
}

#[pymethods]
impl Records {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, Record>>> {
        loop {
            while let Some((_, loss)) =
                self.damage.next_if(|(after, _)| *after == self.records.len())
            {
                if let Err(error) = self.context.reporter.damage(py, &loss) {
                    *self = Self::new(Arc::clone(&self.context), None);
                    return Err(error);
                }
            }
            if let Some(record) = self.records.next() {
                let Places { file, stream } = *record.file_holder();
                let record = record.map_file(|_| self.files[file as usize].clone_ref(py));
                return Record::new(py, record, self.streams[stream as usize].clone_ref(py))
                    .map(Some);
            }
            if !self.refill(py)? {
                return Ok(None);
            }
        }
    }
}
