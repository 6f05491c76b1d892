//! Opening only as much of a log as its first records need.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use maplog_core::{DatabaseExt, Enough, ProgressHook, RecordExt};

use crate::{Error, IndexFile, Log, OpenOptions, Selection};

/// The settings under which a record is chosen by nothing that comes after it.
const SETTLED_AT_ONCE: &[&str] = &[
    "head",
    "order",
    "reverse",
    "seek",
    "each",
    "stream",
    "stream_name",
    "stream_regex",
    "exclude",
    "sequence",
    "every",
    "filter_value",
    "match_unfiltered",
];

/// Opens a log that is only to be asked for `selection`'s records. If those are a `head`, a
/// lone pipe, compressed file or copy is read no further than they need, and the log may then hold
/// only that start. Otherwise this is [`OpenOptions::open_all`].
///
/// With `to_decode`, a database's file is read whole, as any part of it may show what wrote it.
///
/// # Errors
///
/// If any path cannot be read, or is no log.
pub fn open_start(
    selection: &Selection,
    options: &OpenOptions,
    paths: impl IntoIterator<Item: AsRef<Path>>,
    to_decode: bool,
) -> Result<Log, Error> {
    let Some(count) = plain_head(selection) else { return options.open_all(paths) };
    let mut quiet = options.clone().index_file(IndexFile::None);
    quiet.0.files.progress = ProgressHook::default();
    let is_start = Arc::new(AtomicBool::new(false));
    let (selection, found) = (selection.clone(), Arc::clone(&is_start));
    let mut options = options.clone();
    options.0.files.enough = Some(Enough::new(move |path, _, start| {
        let Ok(log) = quiet.open_bytes(path, start) else { return false };
        let is_enough = !(to_decode && log.files().iter().any(|file| file.database().is_some()))
            && is_settled_by(&selection, &log, count);
        found.store(is_enough, Ordering::Relaxed);
        is_enough
    }));
    let mut log = options.open_all(paths)?;
    if is_start.load(Ordering::Relaxed) {
        log.0.forget_stored_index();
    }
    Ok(log)
}

/// Whether the records come in log order, each chosen by nothing that comes after it, if the `others`
/// of its settings allow.
pub(super) fn is_settled_at_once(selection: &Selection, others: &[&str]) -> bool {
    let is_harmless = |name| {
        selection.get(name).is_none() || SETTLED_AT_ONCE.contains(&name) || others.contains(&name)
    };
    Selection::NAMES.iter().copied().all(is_harmless) && selection.is_in_log_order()
}

fn plain_head(selection: &Selection) -> Option<u64> {
    let count = str::from_utf8(selection.get("head")?).ok()?.parse().ok()?;
    is_settled_at_once(selection, &[]).then_some(count)
}

/// Whether every log that begins as `start` has the same first `count` records. Damage is judged
/// by all that follows it, and a frame by the start of the next, so the records must lie in an
/// unbroken run that goes on for one more frame.
fn is_settled_by(selection: &Selection, start: &Log, count: u64) -> bool {
    let Ok(query) = selection.query(start) else { return false };
    let chosen = query.records().map_while(Result::ok);
    let (found, last) =
        chosen.fold((0, None), |(found, _), it| (found + 1, Some(it.locator().frame)));
    found == count
        && start.records().map_while(Result::ok).any(|it| Some(it.locator().frame) > last)
}
