//! Opening a log for one pass, which need not wait for a source's end nor keep what it has read.

use std::path::{Path, PathBuf};

use maplog_core::scan::{Flow, FlowPlan};
use maplog_core::{DatabaseExt, Enough, LogFileExt, ProgressHook};

use super::head::{is_settled_at_once, open_start};
#[cfg(feature = "export")]
use crate::export::{ExportFormat, Target};
#[cfg(feature = "export")]
use crate::table::Table;
use crate::{Error, IndexFile, Log, OpenOptions, Selection};

/// A round has this many splits, or two for each thread, up to [`MOST_SPLITS`].
const FEWEST_SPLITS: usize = 8;
const MOST_SPLITS: usize = 32;

/// A file that is not to be mapped is copied whole up to this size, so that what happens to it during
/// a slow scan has no effect.
const COPIED_AT_ONCE: u64 = 64 << 20;

const TIMES: [&str; 2] = ["start", "end"];
/// A bound that is a year from the log's first time has a query look for its last, to warn of a mistake.
const NEAR_NS: u64 = 364 * 86_400 * 1_000_000_000;

/// Opens a log that is only to be asked for one parallel scan of `selection`'s records, by a caller
/// that keeps no bytes of a record beyond its page. A lone pipe, compressed file, copy or URL is then
/// read during that scan, if the selection allows; and only [`Log::check_unchanged`] after it tells
/// whether all could be read. Otherwise this is [`open_start`].
///
/// With `to_decode`, a database's file is read whole, as any part of it may show what wrote it.
///
/// # Errors
///
/// If any path cannot be read, or is no log.
pub fn open_once(
    selection: &Selection,
    options: &OpenOptions,
    paths: impl IntoIterator<Item: AsRef<Path>>,
    to_decode: bool,
) -> Result<Log, Error> {
    if selection.get("head").is_some() {
        return open_start(selection, options, paths, to_decode);
    }
    let paths = Vec::from_iter(paths.into_iter().map(|path| PathBuf::from(path.as_ref())));
    let is_one_pass = is_settled_at_once(selection, &TIMES) && !options.0.strict;
    let plan = match &paths[..] {
        [path] if is_one_pass && !path.is_dir() => plan(path, selection, options, to_decode),
        _ => None,
    };
    let Some(plan) = plan else { return options.open_all(paths) };

    let (mut until_start, files) = (options.clone(), &options.0.files);
    until_start.0.files.enough = Some(plan.enough());
    let mut log = until_start.open_all(&paths)?;
    let begin = |start| plan.begin(start, files.progress.clone(), files.cancel.clone());
    match log.files().first().and_then(begin) {
        Some(flow) if log.files().len() == 1 => log.0.read_from(flow),
        // The path stood for more files, which could not be read.
        Some(_) => return options.open_all(paths),
        None => {}
    }
    Ok(log)
}

/// Whether [`open_once`] will do for exporting `table` to `target`.
#[cfg(feature = "export")]
pub fn exports_in_one_pass(table: &Table, target: &Target, selection: &Selection) -> bool {
    let names_streams = ["stream", "stream_name", "stream_regex", "exclude"]
        .iter()
        .any(|name| selection.get(name).is_some());
    // A decoded table and MCAP need a survey, files keep their streams' names, and what goes to a pipe cannot
    // be taken back, so its streams are looked for first.
    table.decoder().is_none()
        && matches!(
            target.named_format(),
            None | Some(ExportFormat::Parquet | ExportFormat::Ipc | ExportFormat::Csv)
        )
        && !(names_streams && target.output.is_pipe_or_device())
}

fn plan(
    path: &Path,
    selection: &Selection,
    options: &OpenOptions,
    to_decode: bool,
) -> Option<FlowPlan> {
    let mut quiet = options.clone().index_file(IndexFile::None);
    quiet.0.files.progress = ProgressHook::default();
    let (selection, most) = (selection.clone(), options.0.files.limits.spooled_bytes);
    let is_small =
        path.metadata().is_ok_and(|it| it.is_file() && it.len() <= COPIED_AT_ONCE.min(most));
    let can_begin = Enough::new(move |path, compression, start| {
        let Ok(log) = quiet.open_bytes(path, start) else { return false };
        let [file] = log.files() else { return false };
        // The warning of a missing sidecar takes a pass of its own.
        let may_warn = file.paths().count() > 1;
        !(compression.is_none() && (is_small || may_warn) || to_decode && file.database().is_some())
            && Flow::can_begin_with(file)
            && TIMES.iter().all(|name| is_time_settled_by(&selection, name, &log))
    });
    let splits = (2 * rayon::current_num_threads()).clamp(FEWEST_SPLITS, MOST_SPLITS);
    FlowPlan::new(can_begin, options.0.split_size.saturating_mul(splits), &options.0.files.limits)
}

/// Whether the first record of `start` tells all that a query needs to know about the setting `name`.
fn is_time_settled_by(selection: &Selection, name: &str, start: &Log) -> bool {
    let Some(given) = selection.get(name) else { return true };
    let distance = || {
        // A time of zero may be unset, which later records show.
        let first = start.records().next()?.ok()?.time_ns().filter(|&time| time != 0)?;
        let resolved = Selection::new().with(name, given).ok()?.resolve(start).ok()?;
        let text = str::from_utf8(resolved.get(name)?).ok()?;
        Some(first.abs_diff(text.strip_prefix('@')?.strip_suffix("ns")?.parse().ok()?))
    };
    let is_from_the_end = String::from_utf8_lossy(given).trim_start().starts_with('-');
    !is_from_the_end && distance().is_some_and(|it| it < NEAR_NS)
}
