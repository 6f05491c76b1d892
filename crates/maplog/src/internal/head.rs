//! Opening only as much of a log as its first records need.

use std::path::Path;
use std::sync::{Arc, OnceLock};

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
/// only that start, as bytes in memory. Otherwise this is [`OpenOptions::open_all`].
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
    let found = Arc::new(OnceLock::new());
    let (selection, keep) = (selection.clone(), Arc::clone(&found));
    let mut options = options.clone();
    options.0.files.enough = Some(Enough::new(move |path, start| {
        let Ok(log) = quiet.open_bytes(path, start) else { return false };
        !(to_decode && log.files().iter().any(|file| file.database().is_some()))
            && is_settled_by(&selection, &log, count)
            && keep.set(log).is_ok()
    }));
    let log = options.open_all(paths)?;
    // A stored index is of the whole file, so the start must not pass for that.
    Ok(found.get().cloned().unwrap_or(log))
}

fn plain_head(selection: &Selection) -> Option<u64> {
    let is_plain = Selection::NAMES
        .iter()
        .all(|name| selection.get(name).is_none() || SETTLED_AT_ONCE.contains(name));
    let count = str::from_utf8(selection.get("head")?).ok()?.parse().ok()?;
    (is_plain && selection.is_in_log_order()).then_some(count)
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
