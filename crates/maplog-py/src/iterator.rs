//! Iterating over records.

use std::iter::Peekable;
use std::vec;

use maplog::{Damage, FinishedPage, Log, Notice, OwnedRecordsIter};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::chunk::{Chunk, RECORD_SIZE};
use crate::context::Context;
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
    context: Py<Context>,
    job: Option<Job<Found<FinishedPage<Chunk>>>>,
    records: OwnedRecordsIter,
    places: vec::IntoIter<u32>,
    streams: Vec<Py<PyAny>>,
    /// Each loss, with the number of the chunk's records after it.
    damage: Peekable<vec::IntoIter<(usize, Damage)>>,
}

impl Records {
    pub(crate) fn new(context: Py<Context>, job: Option<Job<Found<FinishedPage<Chunk>>>>) -> Self {
        let damage = Vec::new().into_iter().peekable();
        let (records, places) = Default::default();
        Self { context, job, records, places, streams: Vec::new(), damage }
    }

    pub(crate) fn load(
        &mut self,
        py: Python<'_>,
        FinishedPage { contents, damage, .. }: FinishedPage<Chunk>,
    ) {
        let count = contents.records.len();
        let placed = damage.into_iter().map(|(size, loss)| (count - size / RECORD_SIZE, loss));
        self.damage = Vec::from_iter(placed).into_iter().peekable();
        let text = |name: &Option<String>| {
            name.as_ref().map_or_else(|| py.None(), |it| PyString::new(py, it).into())
        };
        self.streams = contents.streams.iter().map(text).collect();
        self.records = contents.records.into_iter();
        self.places = contents.places.into_iter();
    }

    /// False at the end.
    #[cold]
    fn refill(&mut self, py: Python<'_>) -> PyResult<bool> {
        let Some(job) = &mut self.job else { return Ok(false) };
        match job.next(py)? {
            Some(Found::Some(chunk)) => self.load(py, chunk),
            Some(Found::Notices(notices)) => self.context.get().reporter.notices(py, &notices)?,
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

    fn __next__(&mut self, py: Python<'_>) -> PyResult<Option<Record>> {
        loop {
            while let Some((_, loss)) =
                self.damage.next_if(|(after, _)| *after == self.records.len())
            {
                if let Err(error) = self.context.get().reporter.damage(py, &loss) {
                    *self = Self::new(self.context.clone_ref(py), None);
                    return Err(error);
                }
            }
            if let (Some(record), Some(place)) = (self.records.next(), self.places.next()) {
                let stream = self.streams[place as usize].clone_ref(py);
                return Record::new(py, &self.context, record, stream).map(Some);
            }
            if !self.refill(py)? {
                return Ok(None);
            }
        }
    }
}
