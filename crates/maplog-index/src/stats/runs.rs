//! What a log holds, run by run.

use std::ops::RangeInclusive;
use std::path::Path;

use foldhash::HashMap;
use maplog_core::scan::Totals;
use maplog_core::{Damage, LogFile, LogFileExt};

use super::part::Glance;
use crate::open_log::OpenLog;

/// The totals of one of a log's runs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunSummary<'a> {
    /// Its path below the folder that all the runs share, as [`LogFile::run`] gives it.
    pub name: &'a Path,
    /// Its deliverable records.
    pub records: u64,
    /// The bytes in their payloads, joined and inflated.
    pub bytes: u64,
    /// The earliest and the latest of their times, if they have any.
    pub span_ns: Option<RangeInclusive<i64>>,
    /// How many of the report's listed losses are its own.
    pub losses: u64,
}

#[derive(Debug, Clone, Copy)]
struct Total {
    records: u64,
    bytes: u64,
    /// The wrong way round while there is no time.
    times: [i64; 2],
}

/// Totals by the number of their run, which may come more than once.
#[derive(Debug, Default)]
pub(crate) struct RunTotals(Vec<(usize, Total)>);

impl RunTotals {
    #[inline(never)]
    pub(super) fn add(&mut self, file: &LogFile, glance: &Glance) {
        let Totals { records, bytes } = glance.totals;
        let times = glance.time_ns.map_or([i64::MAX, i64::MIN], |time| [time; 2]);
        self.push(file.run_place().number, Total { records, bytes, times });
    }

    pub(super) fn append(&mut self, later: Self) {
        later.0.into_iter().for_each(|(run, total)| self.push(run, total));
    }

    fn push(&mut self, run: usize, more: Total) {
        match self.0.last_mut() {
            Some((last, total)) if *last == run => total.add(more),
            _ => self.0.push((run, more)),
        }
    }

    /// Every run of `log`, also those without records. None unless it has several.
    pub(crate) fn describe<'a>(self, log: &'a OpenLog, damage: &[Damage]) -> Vec<RunSummary<'a>> {
        let mut totals: HashMap<usize, Total> = HashMap::default();
        for (run, more) in self.0 {
            totals.entry(run).and_modify(|total| total.add(more)).or_insert(more);
        }
        let losses = count_losses(log.files(), damage);
        let describe = |files: &'a [LogFile]| {
            let number = files[0].run_place().number;
            let total = totals.get(&number);
            Some(RunSummary {
                name: files[0].run()?,
                records: total.map_or(0, |it| it.records),
                bytes: total.map_or(0, |it| it.bytes),
                span_ns: total.map(|it| it.times[0]..=it.times[1]).filter(|it| !it.is_empty()),
                losses: losses.get(&number).copied().unwrap_or(0),
            })
        };
        log.runs().filter_map(describe).collect()
    }
}

impl Total {
    fn add(&mut self, more: Self) {
        self.records += more.records;
        self.bytes += more.bytes;
        self.times = [self.times[0].min(more.times[0]), self.times[1].max(more.times[1])];
    }
}

/// By run. A file beside the log's, such as a MANIFEST, counts for the run in its folder.
fn count_losses(files: &[LogFile], damage: &[Damage]) -> HashMap<usize, u64> {
    let mut losses = HashMap::default();
    let paths = files.iter().filter(|_| !damage.is_empty()).flat_map(|file| {
        file.path().ancestors().take(2).map(|path| (path, file.run_place().number))
    });
    let runs: HashMap<&Path, usize> = paths.collect();
    for loss in damage {
        if let Some(&run) = loss.file().ancestors().take(2).find_map(|path| runs.get(path)) {
            *losses.entry(run).or_default() += 1;
        }
    }
    losses
}
