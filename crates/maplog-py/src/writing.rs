//! Jobs that write files.

use std::path::PathBuf;

use maplog::table::Note;
use maplog::write::Output;
use maplog::{Damage, Log};
use pyo3::prelude::*;

use crate::errors::Outcome;
use crate::log::OpenLog;

pub(crate) fn output(path: PathBuf, force: bool) -> Output {
    let mut output = Output::new(path);
    output.replace = force;
    output
}

pub(crate) fn with_remedy(note: &Note) -> String {
    match note {
        Note::Undecoded(undecoded) if undecoded.lacks_types() => {
            format!("{note}; types= names the .lcm files")
        }
        _ => note.to_string(),
    }
}

/// Runs `write` as a job, tells the user of its first loss and of the notes that it returns, and gives
/// its result with the number of losses.
///
/// A strict log's first loss cancels the job, and so does Ctrl-C. Neither leaves an output behind.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    log: &OpenLog,
    write: impl FnOnce(&Log, &mut (dyn FnMut(Damage) + Send)) -> Outcome<(T, Vec<String>)>
    + Send
    + 'static,
) -> PyResult<(T, u64)> {
    let is_strict = log.is_strict;
    let mut job = log.start(move |log, task| {
        let (mut first, mut count) = (None, 0);
        let result = write(log, &mut |loss| {
            first.get_or_insert(loss);
            count += 1;
            if is_strict {
                task.cancel_flag.cancel();
            }
        });
        task.send((result, first, count))
    })?;
    let (result, first, count) = job.only_result(py).inspect_err(|_| job.stop(py))?;
    log.report_notices(py)?;
    if let Some(loss) = first {
        log.reporter().damage(py, &loss)?;
    }
    let (result, notes) = result?;
    log.reporter().notes(py, &notes)?;
    Ok((result, count))
}
