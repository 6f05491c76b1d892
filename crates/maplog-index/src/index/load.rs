//! Loading a stored index, and deciding how much of it still holds.

use std::fs::File;
use std::io;
use std::path::Path;

use foldhash::HashMap;
use maplog_core::scan::Stretch;
use maplog_core::{Access, LogFile, SharedBytes};

use super::build::{Plan, carry_out};
use super::freshness::{Freshness, name_key};
use super::layout::MAGIC;
use super::reuse::StoredShards;
use super::table::Table;
use crate::cancel::{Cancel, Cancelled};
use crate::open_log::OpenLog;

/// The index at `path`, with whatever is new in the log added in memory. If none of it can be used,
/// says why and gives `None`.
pub(super) fn load(
    log: &OpenLog,
    path: &Path,
    cancel: Cancel<'_>,
) -> Result<Option<Table>, Cancelled> {
    let Some(stored) = open(log, path) else { return Ok(None) };
    let (matches, complaint) = match_files(log, &stored);
    if log.check_fetched().is_err() {
        return Ok(None);
    }
    let is_same = |(place, found): (usize, &Match)| *found == Some((place, Freshness::Current));
    if complaint.is_none() && matches.iter().enumerate().all(is_same) {
        return Ok(Some(stored));
    }
    if let Some(complaint) = complaint {
        if matches.iter().all(Option::is_none) {
            refuse(log, path, complaint);
            return Ok(None);
        }
        log.notify(path, format!("using only what still holds of this index: {complaint}"));
    }
    let plans = log.files().iter().zip(matches).map(|(file, found)| match found {
        Some((number, freshness)) => plan(file, &stored, number, freshness),
        None => Plan::whole(file),
    });
    carry_out(log, plans.collect(), Some(&stored), cancel).map(Some)
}

fn open(log: &OpenLog, path: &Path) -> Option<Table> {
    let read = if let Some(remote) = &log.options.remote_index {
        Ok(remote.bytes()?)
    } else if log.options.files.copy {
        std::fs::read(path).map(SharedBytes::owned)
    } else {
        File::open(path).and_then(|file| SharedBytes::map(&file)).map(replaceable)
    };
    let bytes = match read {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == io::ErrorKind::NotFound => return None,
        Err(error) => {
            refuse(log, path, error);
            return None;
        }
    };
    bytes.expect(Access::Random);
    Table::open(bytes, path.to_owned()).inspect_err(|why| refuse(log, path, why)).ok()
}

/// Windows lets no process rename a new index over one that is mapped, so there it is copied.
fn replaceable(map: SharedBytes) -> SharedBytes {
    if cfg!(windows) && map.starts_with(&MAGIC) { SharedBytes::owned(map.to_vec()) } else { map }
}

fn refuse(log: &OpenLog, path: &Path, why: impl std::fmt::Display) {
    log.notify(path, format!("not using this index: {why}"));
}

/// A file's entry in a stored index, and how far that holds.
type Match = Option<(usize, Freshness)>;

/// Finds each file's entry, and the first thing other than growth that happened to the log.
fn match_files(log: &OpenLog, stored: &Table) -> (Vec<Match>, Option<String>) {
    let (files, entries) = (log.files(), stored.root().files);
    let mut unclaimed: HashMap<u32, Vec<usize>> = HashMap::default();
    for (number, entry) in entries.iter().enumerate().rev() {
        unclaimed.entry(entry.name.get()).or_default().push(number);
    }
    let mut complaint = None;
    let find = |file: &LogFile| {
        // A lone file may have been renamed, and its contents will tell.
        let lone = (files.len() == 1 && entries.len() == 1).then(|| entries[0].name.get());
        let number = unclaimed.get_mut(&lone.unwrap_or_else(|| name_key(file)))?.pop()?;
        match entries[number].compare(file) {
            Freshness::Stale(why) => {
                complaint.get_or_insert_with(|| {
                    format!("it is stale, or of another log; {} {why}", file.path().display())
                });
                None
            }
            Freshness::OfOtherMode => {
                let how = if log.options.files.salvage { "without" } else { "with" };
                complaint.get_or_insert_with(|| format!("it was made {how} --salvage"));
                None
            }
            Freshness::OfFirstRules => {
                let shards = StoredShards::of(stored, number);
                let holds = shards.all.iter().all(|shard| shard.losses == 0)
                    || shards.holding(file, true).0 == shards.all.len();
                Some((number, if holds { Freshness::Current } else { Freshness::Continued }))
            }
            freshness => Some((number, freshness)),
        }
    };
    let matches = files.iter().map(find).collect();
    let gone: usize = unclaimed.values().map(Vec::len).sum();
    let lost_files = || {
        (gone > 0).then(|| format!("{gone} of the files that it covers are no longer in the log"))
    };
    (matches, complaint.or_else(lost_files))
}

fn plan<'a>(file: &'a LogFile, stored: &Table, number: usize, freshness: Freshness) -> Plan<'a> {
    let shards = StoredShards::of(stored, number);
    if freshness == Freshness::Current {
        let entry = Some(stored.root().files[number]);
        return Plan { entry, kept: shards.all.to_vec(), unread: None };
    }
    // The last group may have been cut short by the end of the file.
    let (kept, context) = shards.holding(file, false);
    let unread = Some(Stretch::from(file, shards.resume_at(kept), context));
    Plan { entry: None, kept: shards.all[..kept].to_vec(), unread }
}
