//! What it takes to share a log out among processes, each of which opens only some of its files.

use std::collections::HashMap;
use std::hash::Hash;

use maplog_core::names::folder_of;
use maplog_core::{DatabaseExt, LogFile, LogFileExt};

use crate::cancel::Cancelled;
use crate::portable_split::{PortableSplit, mark};
use crate::query::{Query, QueryError, QueryExt};
use crate::queues::is_segment;

/// One file, as a planner sees it without reading it.
#[derive(Debug, Clone)]
pub struct FilePlan {
    /// What to open it with, apart from its log.
    pub placement: Vec<u8>,
    /// Its bytes as they are stored.
    pub size: u64,
    /// Whether a part of it can be read without all that comes before.
    pub can_be_cut: bool,
    /// The query means the same on any of the log's files that have one of each kind among them.
    pub kind: Option<usize>,
    /// Files that have a group in common must be opened together.
    pub groups: Vec<usize>,
}

/// What a query's meaning depends on, besides the names of streams.
#[derive(Debug, Clone, Copy)]
pub struct Dependence {
    /// It names columns, which are what the log's formats make them.
    pub on_formats: bool,
    /// It has a name that depends on the metrics of all W&B runs.
    pub on_metrics: bool,
}

/// Numbers keys in order of appearance.
fn number<K: Eq + Hash>(known: &mut HashMap<K, usize>, key: K) -> usize {
    let next = known.len();
    *known.entry(key).or_insert(next)
}

#[derive(PartialEq, Eq, Hash)]
enum Group {
    FailedOver(usize),
    Metrics,
}

/// The files of `query`'s log. It reads none.
pub fn files(query: &Query<'_>, dependence: Dependence) -> Vec<FilePlan> {
    let (log, mut kinds, mut groups) = (query.log, HashMap::new(), HashMap::new());
    let excludes = !query.terms.filter.excluded.is_empty();
    let plan = |(file, placement): (&LogFile, &Vec<u8>)| {
        // A name may be a folder's, a queue's or a super stream's, going by the streams that it finds.
        let settles_names = query.names_streams()
            && is_segment(file)
            && (excludes || query.wants_stream(file.stream()));
        let queue = settles_names.then(|| folder_of(file.path()).to_owned());
        let has_kind = dependence.on_formats || query.names_streams() && log.queues().is_some();
        let kind = (file.format(), file.stream().is_some(), queue);
        let is_run = file.payload_type() == Some("wandb_internal.Record");
        let failed_over =
            file.database().and_then(|it| it.failed_over_log().map(Group::FailedOver));
        let metrics = (dependence.on_metrics && is_run).then_some(Group::Metrics);
        FilePlan {
            placement: placement.clone(),
            size: file.stamp().map_or_else(|| file.bytes().len() as u64, |it| it.version[0]),
            can_be_cut: file.compression().is_none(),
            kind: has_kind.then(|| number(&mut kinds, kind)),
            groups: failed_over
                .into_iter()
                .chain(metrics)
                .map(|it| number(&mut groups, it))
                .collect(),
        }
    };
    log.files().iter().zip(log.file_set.placements()).map(plan).collect()
}

/// Fails if `query` does not fall into splits. It reads nothing.
pub fn check_splittable(query: &Query<'_>) -> Result<(), QueryError> {
    let terms = &query.terms;
    let counts = terms.limit.is_some() || terms.every.is_some() || query.goes_by_runs();
    let is_whole = !query.is_in_log_order() || counts || terms.split.is_some();
    if is_whole { Err(QueryError::CannotSplit) } else { Ok(()) }
}

/// For each file, how many records it has, and the splits of about `size` bytes that `query` needs of
/// it. Their records are numbered from the file's first. It takes the index.
pub fn cut(query: &Query<'_>, size: usize) -> Result<Vec<(u64, Vec<PortableSplit>)>, QueryError> {
    // Notes on the log's times would mislead if they went by some of its files.
    if query.log.options.files.placements.is_none() {
        query.note_times().map_err(|Cancelled| QueryError::Cancelled)?;
    }
    let index = query.log.obtain_index(query.log.cancel());
    let index = index.map_err(|Cancelled| QueryError::Cancelled)?;
    let numbers = index.numbers_by_file();
    let mut files = Vec::from_iter(numbers.iter().map(|it| (it.end - it.start, Vec::new())));
    for (place, mut split) in index.placed_splits(&query.terms.filter, size) {
        let first = numbers[place].start;
        split.records =
            split.records.start.saturating_sub(first)..split.records.end.saturating_sub(first);
        files[place].1.push(split);
    }
    Ok(files)
}

/// `split`, where so many more records come `before` it.
pub fn renumbered(mut split: PortableSplit, before: u64) -> PortableSplit {
    split.records =
        split.records.start.saturating_add(before)..split.records.end.saturating_add(before);
    split
}

/// All of `file`, with its records numbered from 0. It needs no index.
pub fn whole(file: &LogFile) -> PortableSplit {
    let range = 0..file.bytes().len();
    let mark = mark(file, &range).unwrap_or(0);
    let path = file.path().to_owned();
    PortableSplit { path, range, records: 0..0, context: Vec::new(), mark, losses: 0 }
}
