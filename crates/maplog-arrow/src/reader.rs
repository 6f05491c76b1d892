//! A query's batches for a consumer that pulls them.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::{self, JoinHandle};
use std::{fmt, panic, vec};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use maplog_core::Damage;
use maplog_index::{OwnedQuery, Query};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Layout, Rows};

/// How many finished batches may wait to be taken.
const QUEUED: usize = 2;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// The batches of a query as an Arrow [`RecordBatchReader`], from [`Layout::reader`].
///
/// It borrows nothing, so it can go to another thread, an engine or Arrow's C stream interface. The
/// scan starts at the first `next`, stays a few batches ahead, and ends at its next batch once the reader
/// is dropped. No batch is empty.
///
/// Each error is an [`ArrowError::ExternalError`]. One that holds a [`Damage`] comes before the batch
/// in which that loss lies, and reading can go on. As most consumers stop there, use
/// [`on_damage`](Self::on_damage) to get all that is recoverable. Any other error is the last item.
#[must_use]
pub struct BatchReader {
    schema: SchemaRef,
    /// `None` once the scan has been started.
    job: Option<Job>,
    /// `None` until then, and after its end.
    scan: Option<Scan>,
    on_damage: Option<Box<dyn FnMut(Damage) + Send>>,
    /// What the scan sent last, as far as it has not been passed on.
    damage: vec::IntoIter<Damage>,
    batch: Option<RecordBatch>,
}

struct Job {
    layout: Layout,
    query: OwnedQuery,
    pool: Option<Arc<ThreadPool>>,
}

struct Scan {
    batches: Receiver<Rows>,
    thread: JoinHandle<Result<(), Failure>>,
}

impl Layout {
    /// The batches of [`for_each`](Self::for_each), for a consumer that pulls them. As there, a stream
    /// that matches nothing gives no rows; [`Query::check_streams`] tells of a mistyped one.
    ///
    /// The reader holds a clone of the log, which copies the bytes of a `BorrowedLog`.
    pub fn reader(&self, query: &Query<'_>) -> BatchReader {
        BatchReader {
            schema: self.schema(),
            job: Some(Job { layout: self.clone(), query: OwnedQuery::new(query), pool: None }),
            scan: None,
            on_damage: None,
            damage: vec::IntoIter::default(),
            batch: None,
        }
    }
}

impl BatchReader {
    /// Passes each loss to `on_damage`, within `next`, instead of giving it as an error.
    pub fn on_damage(self, on_damage: impl FnMut(Damage) + Send + 'static) -> Self {
        Self { on_damage: Some(Box::new(on_damage)), ..self }
    }

    /// Scans on `pool`, instead of on a new one with a thread for each core. Call it before `next`.
    ///
    /// A scan that is ahead of its consumer keeps one of the pool's threads waiting. So the pool needs
    /// a thread for each reader that is under way, besides any that call `next`.
    pub fn thread_pool(mut self, pool: Arc<ThreadPool>) -> Self {
        if let Some(job) = &mut self.job {
            job.pool = Some(pool);
        }
        self
    }

    /// Waits for the scan's next rows. `None` at its end.
    fn receive(&mut self) -> Result<Option<Rows>, Failure> {
        if let Some(job) = self.job.take() {
            let (sender, batches) = mpsc::sync_channel(QUEUED);
            let thread = thread::Builder::new().name("maplog".to_owned());
            self.scan = Some(Scan { batches, thread: thread.spawn(move || job.run(&sender))? });
        }
        let Some(scan) = self.scan.take() else { return Ok(None) };
        let Ok(rows) = scan.batches.recv() else {
            scan.thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?;
            return Ok(None);
        };
        self.scan = Some(scan);
        Ok(Some(rows))
    }
}

impl Job {
    /// Empty batches are sent too: a send that fails is how the scan learns that the reader is gone.
    fn run(self, sender: &SyncSender<Rows>) -> Result<(), Failure> {
        let pool = match self.pool {
            Some(pool) => pool,
            None => Arc::new(ThreadPoolBuilder::new().build()?),
        };
        pool.install(|| self.layout.for_each(&self.query.query(), |rows| Ok(sender.send(rows)?)))
    }
}

impl Iterator for BatchReader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            for loss in &mut self.damage {
                match &mut self.on_damage {
                    Some(on_damage) => on_damage(loss),
                    None => return Some(Err(ArrowError::ExternalError(Box::new(loss)))),
                }
            }
            if let Some(batch) = self.batch.take()
                && batch.num_rows() > 0
            {
                return Some(Ok(batch));
            }
            let rows = match self.receive() {
                Ok(rows) => rows?,
                Err(cause) => return Some(Err(ArrowError::ExternalError(cause))),
            };
            (self.damage, self.batch) = (rows.damage.into_iter(), Some(rows.batch));
        }
    }
}

impl RecordBatchReader for BatchReader {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }
}

impl fmt::Debug for BatchReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchReader").field("schema", &self.schema).finish_non_exhaustive()
    }
}
