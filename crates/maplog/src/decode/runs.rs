//! What there is to say of Weights & Biases runs as wholes.

use maplog_decode::describe_runs;
use maplog_index::QueryExt;

use super::WandbRun;
use crate::{Error, Log};

/// The Weights & Biases runs among the files of `log`, which it reads whole. Other files cost nothing.
///
/// # Errors
///
/// If the log changes meanwhile, or the work is cancelled.
pub fn wandb_runs(log: &Log) -> Result<Vec<WandbRun>, Error> {
    let open = log.query().log();
    let runs = describe_runs(log.files(), &|| open.check_not_cancelled().is_err());
    open.check_not_cancelled()?;
    open.check_unchanged().map(|()| runs)
}
