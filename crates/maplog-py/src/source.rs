//! An open log.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use maplog::decode::Decoder;
use maplog::internal::{Carried, Channels, channel_types, open_log};
use maplog::{Format, Index, Log, LookupError, StreamSummary};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;

use crate::chunk::{ChunkBuilder, Fields};
use crate::errors::{Failure, Loss, Outcome, Reporter, invalid, loss};
use crate::files::Files;
use crate::iterator::{Courier, Records};
use crate::job::{self, Job};
use crate::options::Options;
use crate::record::Record;
use crate::selection::{Selection, SplitFields, split_fields};

/// A stream's name, type, records, bytes, and first and last time.
type StreamFields = (String, Option<String>, u64, u64, Option<i64>, Option<i64>);

fn stream_fields(stream: &StreamSummary<'_>, channels: &Channels<'_>) -> Option<StreamFields> {
    let text = |bytes: Option<&[u8]>| bytes.map(maplog::internal::copy_text);
    let (start, end) = stream.activity.as_ref().map(|it| it.span_ns().into_inner()).unzip();
    let type_name = channels.get(&stream.name).and_then(Carried::names).or(text(stream.type_name));
    Some((text(stream.name)?, type_name, stream.records, stream.bytes, start, end))
}

#[pyclass(frozen, module = "maplog._maplog")]
pub(crate) struct Source {
    pub(crate) log: Arc<Log>,
    pub(crate) files: Py<Files>,
    pub(crate) threads: usize,
    is_indexed: AtomicBool,
}

impl Source {
    /// Runs `work` on the log as a job, and fails if the log has changed meanwhile.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Log) -> Outcome<T> + Send + 'static,
    ) -> PyResult<T> {
        let log = Arc::clone(&self.log);
        let result = job::run(py, self.threads, move || {
            let result = work(&log);
            log.check_unchanged()?;
            result
        });
        self.report_notices(py)?;
        result
    }

    fn index(&self, py: Python<'_>) -> PyResult<Index<'_>> {
        if !self.is_indexed.load(Ordering::Relaxed) {
            if let Some((_, damage)) = self.run(py, |log| Ok(log.index()?.damage().next()))? {
                self.files.get().reporter.damage(py, &damage)?;
            }
            self.is_indexed.store(true, Ordering::Relaxed);
        }
        Ok(open_log(&self.log).index())
    }
}

#[pymethods]
impl Source {
    #[new]
    fn new(py: Python<'_>, options: Options, reporter: Py<PyAny>) -> PyResult<Self> {
        let (threads, reporter) = (options.threads.unwrap_or(0), Reporter(Arc::new(reporter)));
        let (log, types) = job::run(py, 1, move || {
            Ok((options.for_opening()?.open_all(&options.paths)?, options.load_types()?))
        })?;
        reporter.notices(py, &log.notices())?;
        reporter.notices(py, types.notes())?;
        let files = Files::new(
            py,
            open_log(&log).source().share_files(),
            Decoder::with_types(types),
            reporter,
        )?;
        Ok(Self { log: Arc::new(log), files, threads, is_indexed: AtomicBool::new(false) })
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

    fn length(&self, py: Python<'_>) -> PyResult<u64> {
        Ok(self.index(py)?.len())
    }

    /// A negative number counts from the end.
    fn get(&self, py: Python<'_>, number: i64) -> Outcome<Record> {
        let index = self.index(py)?;
        let from_the_end = || index.len().wrapping_add_signed(number);
        let record = match index.get(u64::try_from(number).unwrap_or_else(|_| from_the_end())) {
            Ok(record) => record,
            Err(LookupError::Damaged(damage)) => {
                self.log.check_unchanged()?;
                return Err(self.files.get().reporter.error(py, &damage).into());
            }
            Err(_) => {
                return Err(PyIndexError::new_err(format!(
                    "there is no record {number} among {}",
                    index.len()
                ))
                .into());
            }
        };
        let (fields, stream) = (Fields::of(&record), record.stream_lossy());
        let stream = stream.into_py_any(py)?;
        record.file().check_unchanged()?;
        Ok(Record::new(py, &self.files, fields, stream)?)
    }

    /// The streams, the damage, and the number of records.
    fn summary(&self, py: Python<'_>) -> PyResult<(Vec<StreamFields>, Vec<Loss>, u64)> {
        let types = self.files.get().decoder.lcm_types().clone();
        self.run(py, move |log| {
            let summary = log.summary()?;
            let has_types = types.fingerprints().next().is_some();
            let channels =
                if has_types { channel_types(&log.query(), &types) } else { Channels::default() };
            let streams =
                summary.streams.iter().filter_map(|it| stream_fields(it, &channels)).collect();
            Ok((streams, summary.report.damage.iter().map(loss).collect(), summary.report.records))
        })
    }

    fn store_index(&self, py: Python<'_>) -> PyResult<PathBuf> {
        self.run(py, |log| Ok(log.index()?.store()?))
    }

    fn check_unchanged(&self) -> Outcome<()> {
        Ok(self.log.check_unchanged()?)
    }

    fn report_notices(&self, py: Python<'_>) -> PyResult<()> {
        self.files.get().reporter.notices(py, &self.log.notices())
    }

    fn resolve_time(&self, py: Python<'_>, text: String) -> PyResult<i64> {
        self.run(py, move |log| maplog_cli::resolve_time(&text, log).map_err(invalid))
    }

    /// Checks that a selection makes sense for the log, without reading it.
    #[expect(clippy::needless_pass_by_value, reason = "PyO3 extracts it")]
    fn check(&self, selection: Selection) -> Outcome<()> {
        Ok(selection.query(&self.log)?.check_fields()?)
    }

    fn records(&self, py: Python<'_>, selection: Selection) -> PyResult<Records> {
        let log = Arc::clone(&self.log);
        let job = Job::start(self.threads, move |outbox| {
            let (query, mut records) = (selection.query(&log)?, 0);
            let mut courier = Courier::new(outbox, &log);
            // Chunks are much alike, so the last one says how much room to make.
            let room = AtomicUsize::new(0);
            query.for_each_page(
                || ChunkBuilder::new(room.load(Ordering::Relaxed)),
                |chunk| {
                    room.store(chunk.contents.records.len() * 33 / 32, Ordering::Relaxed);
                    records += chunk.records;
                    courier.send(chunk);
                    Ok::<_, Failure>(())
                },
            )?;
            courier.send_notices();
            selection.check_streams(&query, records)
        })?;
        Ok(Records::new(self.files.clone_ref(py), Some(job)))
    }

    fn splits(
        &self,
        py: Python<'_>,
        selection: Selection,
        size: usize,
    ) -> PyResult<Vec<SplitFields>> {
        self.index(py)?;
        self.run(py, move |log| {
            let query = selection.query(log)?;
            let splits = query.splits(size).map_err(invalid)?;
            selection.check_streams(&query, 0)?;
            Ok(splits.into_iter().map(split_fields).collect())
        })
    }
}
