//! Iterating over records.

use std::iter::Peekable;
use std::vec;

use maplog::internal::Filled;
use maplog::{Damage, Log, Notice};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::chunk::{Chunk, Fields, RECORD_SIZE};
use crate::files::Files;
use crate::job::{Job, Outbox};
use crate::record::Record;

/// What a scan hands over.
pub(crate) enum Found<T> {
    Some(T),
    Notices(Vec<Notice>),
}

/// Hands over a scan's results, and the log's notices before the first and after the last: a user who
/// stops early must still hear of a bound that is far off.
pub(crate) struct Courier<'a, T> {
    outbox: &'a Outbox<Found<T>>,
    log: &'a Log,
    has_begun: bool,
}

impl<'a, T> Courier<'a, T> {
    pub(crate) fn new(outbox: &'a Outbox<Found<T>>, log: &'a Log) -> Self {
        Self { outbox, log, has_begun: false }
    }

    pub(crate) fn send(&mut self, result: T) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.send_notices();
        }
        self.outbox.send(Found::Some(result));
    }

    pub(crate) fn send_notices(&self) {
        self.outbox.send(Found::Notices(self.log.notices()));
    }
}

/// An iterator over records, which reports the damage between them as it gets there.
#[pyclass(module = "maplog._maplog")]
pub(crate) struct Records {
    files: Py<Files>,
    job: Option<Job<Found<Filled<Chunk>>>>,
    records: vec::IntoIter<(Fields, usize)>,
    streams: Vec<Py<PyAny>>,
    /// Each loss, with the number of the chunk's records after it.
    damage: Peekable<vec::IntoIter<(usize, Damage)>>,
}

impl Records {
    pub(crate) fn new(files: Py<Files>, job: Option<Job<Found<Filled<Chunk>>>>) -> Self {
        let damage = Vec::new().into_iter().peekable();
        Self { files, job, records: vec::IntoIter::default(), streams: Vec::new(), damage }
    }

    pub(crate) fn load(&mut self, py: Python<'_>, Filled { contents, damage, .. }: Filled<Chunk>) {
        let count = contents.records.len();
        let placed = damage.into_iter().map(|(size, loss)| (count - size / RECORD_SIZE, loss));
        self.damage = Vec::from_iter(placed).into_iter().peekable();
        let text = |name: &Option<String>| {
            name.as_ref().map_or_else(|| py.None(), |it| PyString::new(py, it).into())
        };
        self.streams = contents.streams.iter().map(text).collect();
        self.records = contents.records.into_iter();
    }

    /// False at the end.
    #[cold]
    fn refill(&mut self, py: Python<'_>) -> PyResult<bool> {
        match self.job.as_mut().map(|job| job.next(py)).transpose()?.flatten() {
            Some(Found::Some(chunk)) => self.load(py, chunk),
            Some(Found::Notices(notices)) => self.files.get().reporter.notices(py, &notices)?,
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
                if let Err(error) = self.files.get().reporter.damage(py, &loss) {
                    *self = Self::new(self.files.clone_ref(py), None);
                    return Err(error);
                }
            }
            if let Some((fields, stream)) = self.records.next() {
                return Record::new(py, &self.files, fields, self.streams[stream].clone_ref(py))
                    .map(Some);
            }
            if !self.refill(py)? {
                return Ok(None);
            }
        }
    }
}
