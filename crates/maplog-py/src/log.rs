//! An open log.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use maplog::decode::Decoder;
use maplog::export::Target;
use maplog::internal::{is_mcap, lazy};
use maplog::{CancelFlag, Damage, Format, Index, Log, LogFile, LookupError, Report};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::chunk::ChunkBuilder;
use crate::context::{Context, FileHandle};
use crate::errors::{Failure, Loss, Outcome, Reporter, invalid, loss};
use crate::iterator::{Courier, Records};
use crate::job::{self, Job, Task};
use crate::options::Options;
use crate::record::Record;
use crate::runs::{RunFields, WandbRunFields};
use crate::selection::{Choice, Selection};
use crate::streams::{self, StreamFields};
use crate::table::Table;
use crate::writing;

/// The streams, the damage, the number of records, and the runs.
type Totals = (Vec<StreamFields>, Vec<Loss>, u64, Vec<RunFields>);

/// The totals, the damage and the warnings of Python's `Report`.
type ReportFields = ((u64, u64, u64, u64), Vec<Loss>, Vec<Loss>);
/// A split's path, bytes and record numbers.
type Place = (PathBuf, (u64, u64), (u64, u64));

fn report_fields(report: &Report) -> ReportFields {
    let losses = |list: &[Damage]| list.iter().map(loss).collect();
    let Report { records, bytes, damage_count, damaged_bytes, damage, warnings, .. } = report;
    ((*records, *bytes, *damage_count, *damaged_bytes), losses(damage), losses(warnings))
}

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct OpenLog {
    pub(crate) log: Log,
    pub(crate) context: Arc<Context>,
    pub(crate) threads: usize,
    pub(crate) is_strict: bool,
    is_indexed: AtomicBool,
    /// For each file, once a record of it has been looked up.
    handles: Vec<OnceLock<FileHandle>>,
}

impl OpenLog {
    pub(crate) fn reporter(&self) -> &Reporter {
        &self.context.reporter
    }

    pub(crate) fn decoder(&self) -> Decoder {
        self.context.decoder.clone()
    }

    pub(crate) fn choice(&self, selection: &Selection) -> Choice {
        Choice { selection: selection.0.clone(), decoder: self.decoder() }
    }

    /// Starts `work` on a clone of the log that is cancelled along with the job.
    pub(crate) fn start<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Log, &Task<T>) -> Outcome<()> + Send + 'static,
    ) -> PyResult<Job<T>> {
        let log = self.log.clone();
        Job::start(self.threads, move |task| {
            work(&log.with_cancel_flag(task.cancel_flag.clone()), task)
        })
    }

    /// Runs `work` on the log as a job, and fails if the log has changed meanwhile.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Log) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let mut job = self.start(|log, task| {
            let result = work(log);
            log.check_unchanged()?;
            task.send(result?)
        })?;
        let result = job.only_result(py);
        self.report_notices(py)?;
        result
    }

    /// Does brief `work` on this thread, without the GIL if it may have to wait for a store.
    #[inline]
    pub(crate) fn briefly<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
        if lazy::is_lazy(&self.log) { py.detach(work) } else { work() }
    }

    /// Whether the index is there without a scan.
    pub(crate) fn has_index(&self, py: Python<'_>) -> bool {
        self.is_indexed.load(Ordering::Relaxed)
            || self.briefly(py, || self.log.stored_index().is_some())
    }

    /// The error for a record that a lookup found lost. A change to the log explains that best.
    pub(crate) fn lost(&self, py: Python<'_>, damage: &Damage) -> Failure {
        self.log
            .check_unchanged()
            .map_or_else(Into::into, |()| self.reporter().error(py, damage).into())
    }

    fn handle_of(&self, py: Python<'_>, file: &LogFile) -> PyResult<FileHandle> {
        let slot = self.log.files().element_offset(file).map(|place| &self.handles[place]);
        if let Some(handle) = slot.and_then(OnceLock::get) {
            return Ok(handle.clone_ref(py));
        }
        // It is made outside the slot's lock, as making an object may let another thread run.
        let handle = FileHandle::new(py, file.clone(), &self.context)?;
        if let Some(slot) = slot {
            _ = slot.set(handle.clone_ref(py));
        }
        Ok(handle)
    }

    fn index(&self, py: Python<'_>) -> Outcome<Index<'_>> {
        if !self.is_indexed.load(Ordering::Relaxed) {
            if let Some((_, damage)) = self.run(py, |log| Ok(log.index()?.damage().next()))? {
                self.reporter().damage(py, &damage)?;
            }
            self.is_indexed.store(true, Ordering::Relaxed);
        }
        Ok(self.log.index()?)
    }
}

#[pymethods]
impl OpenLog {
    #[new]
    fn new(py: Python<'_>, options: Options, reporter: Py<PyAny>) -> PyResult<Self> {
        let (threads, is_strict) = (options.threads.unwrap_or(0), options.strict);
        let (log, types) = job::run(py, move |cancel_flag| {
            let opening = options.for_opening()?.cancel_flag(cancel_flag.clone());
            // The job's flag is set when it ends.
            let log = opening.open_all(&options.paths)?.with_cancel_flag(CancelFlag::new());
            Ok((log, options.load_types()?))
        })?;
        let reporter = Reporter(Arc::new(reporter));
        reporter.notices(py, &log.notices())?;
        reporter.notices(py, types.notes())?;
        let context = Arc::new(Context::new(Decoder::with_types(types), reporter));
        let handles = log.files().iter().map(|_| OnceLock::new()).collect();
        Ok(Self { log, context, threads, is_strict, is_indexed: AtomicBool::new(false), handles })
    }

    #[getter]
    fn format(&self) -> Option<&'static str> {
        self.log.format().map(Format::name)
    }

    #[getter]
    fn size(&self) -> u64 {
        self.log.size()
    }

    #[getter]
    fn files(&self) -> Vec<&std::path::Path> {
        self.log.files().iter().map(maplog::LogFile::path).collect()
    }

    fn length(&self, py: Python<'_>) -> Outcome<u64> {
        Ok(self.index(py)?.len())
    }

    /// A negative number counts from the end.
    fn get<'py>(&self, py: Python<'py>, number: i64) -> Outcome<Bound<'py, Record>> {
        let index = self.index(py)?;
        let from_the_end = || index.len().wrapping_add_signed(number);
        let place = u64::try_from(number).unwrap_or_else(|_| from_the_end());
        let record = match self.briefly(py, || index.get(place)) {
            Ok(record) => record,
            Err(LookupError::Damaged(damage)) => return Err(self.lost(py, &damage)),
            Err(_) => {
                return Err(PyIndexError::new_err(format!(
                    "there is no record {number} among {}",
                    index.len()
                ))
                .into());
            }
        };
        let file = self.handle_of(py, record.file())?;
        let (stream, record) =
            (record.stream_lossy().into_py_any(py)?, record.into_owned_with(file));
        record.file().check_unchanged()?;
        Ok(Record::new(py, record, stream)?)
    }

    fn summary(&self, py: Python<'_>) -> PyResult<Totals> {
        let types = self.context.decoder.lcm_types().clone();
        self.run(py, move |log| {
            let summary = log.summary()?;
            let streams = streams::describe(log, &summary, &types)?;
            let (report, runs) =
                (summary.report, summary.runs.into_iter().map(Into::into).collect());
            Ok((streams, report.damage.iter().map(loss).collect(), report.records, runs))
        })
    }

    fn wandb_runs(&self, py: Python<'_>) -> PyResult<Vec<WandbRunFields>> {
        self.run(py, |log| {
            Ok(maplog::decode::wandb_runs(log)?.into_iter().map(Into::into).collect())
        })
    }

    fn store_index(&self, py: Python<'_>) -> PyResult<PathBuf> {
        self.run(py, |log| Ok(log.index()?.store()?))
    }

    fn check_unchanged(&self) -> Outcome<()> {
        Ok(self.log.check_unchanged()?)
    }

    pub(crate) fn report_notices(&self, py: Python<'_>) -> PyResult<()> {
        self.reporter().notices(py, &self.log.notices())
    }

    /// Checks that a selection makes sense for the log, and settles its times.
    fn resolve(&self, py: Python<'_>, selection: &Selection) -> Outcome<Selection> {
        let choice = self.choice(selection);
        let (may_scan, Choice { selection, decoder }) = (choice.may_scan(), choice);
        let resolve = move |log: &Log| Ok(Selection(selection.resolve_with(log, &decoder)?));
        let may_wait = may_scan || lazy::is_lazy(&self.log);
        if may_wait { Ok(self.run(py, resolve)?) } else { resolve(&self.log) }
    }

    fn records(&self, selection: &Selection) -> PyResult<Records> {
        let choice = self.choice(selection);
        let job = self.start(move |log, task| {
            let (query, mut records) = (choice.query(log)?, 0);
            let mut courier = Courier::new(task, log);
            // Chunks are much alike, so the last one says how many records to expect.
            let expected = AtomicUsize::new(0);
            query.for_each_page(
                || ChunkBuilder::with_capacity(expected.load(Ordering::Relaxed)),
                |chunk| {
                    expected.store(chunk.contents.records.len() * 33 / 32, Ordering::Relaxed);
                    records += chunk.records;
                    courier.send(chunk)
                },
            )?;
            courier.send_notices()?;
            Ok(query.check_streams_after(records)?)
        })?;
        Ok(Records::new(Arc::clone(&self.context), Some(job)))
    }

    fn splits(
        &self,
        py: Python<'_>,
        selection: &Selection,
        size: usize,
    ) -> Outcome<Vec<(Selection, Place)>> {
        self.index(py)?;
        let choice = self.choice(selection);
        let splits = self.run(py, move |log| {
            let query = choice.query(log)?;
            let splits = query.splits(size)?;
            query.check_streams()?;
            let ends = |range: std::ops::Range<u64>| (range.start, range.end);
            let splits = splits.iter().map(|split| {
                let place = (split.path().to_owned(), ends(split.range()), ends(split.records()));
                Ok((Selection(choice.selection.clone().with("split", split.to_bytes())?), place))
            });
            splits.collect()
        });
        Ok(splits?)
    }

    fn verify(&self, py: Python<'_>, selection: &Selection, deep: bool) -> PyResult<ReportFields> {
        let choice = self.choice(selection);
        self.run(py, move |log| {
            let query = choice.query(log)?;
            let report =
                if deep { log.verify_deep(&query, &choice.decoder) } else { query.verify() };
            query.check_streams_after(report.records)?;
            Ok(report_fields(&report))
        })
    }

    /// Gives the fields of Python's `Exported`.
    fn export(
        &self,
        py: Python<'_>,
        selection: &Selection,
        table: &Table,
        path: PathBuf,
        format: Option<&str>,
        force: bool,
    ) -> Outcome<(u64, u64, Vec<PathBuf>, u64)> {
        let (choice, mut table) = (self.choice(selection), table.0.clone());
        let mut target = Target::new(writing::output(path, force));
        target.format = format.map(str::parse).transpose().map_err(invalid)?;
        if table.decoder().is_none() && is_mcap(&target) {
            // MCAP decodes unasked, so it needs the log's types.
            target.check(&table)?;
            table = maplog::table::Table::decoded(self.decoder());
        }
        let (exported, losses) = writing::run(py, self, move |log, on_damage| {
            let exported = table.export(&choice.query(log)?, &target, on_damage)?;
            let notes = exported.notes.iter().map(writing::with_remedy).collect();
            Ok((exported, notes))
        })?;
        Ok((exported.records, exported.rows, exported.files, losses))
    }

    /// Gives the fields of Python's `Written`.
    fn write(
        &self,
        py: Python<'_>,
        selection: &Selection,
        path: PathBuf,
        force: bool,
    ) -> PyResult<(u64, u64)> {
        let (choice, output) = (self.choice(selection), writing::output(path, force));
        writing::run(py, self, move |log, on_damage| {
            lazy::fetch_all(log)?;
            let query = choice.query(log)?;
            query.check_streams()?;
            let written = log.write(&query, &output, on_damage)?;
            Ok((written.records, written.notes()))
        })
    }
}
