//! The first pass over a log, which finds a table's names and the rows that combine records.

use foldhash::{HashMap, HashSet};
use maplog_core::{LogFile, LogFileExt};

use super::{LINE, OUTPUT_TYPE, RunTable, RunTableKind};
use crate::wandb::console::{Console, Lines};
use crate::wandb::facts::Run;
use crate::wandb::items::{self, STEP};
use crate::wandb::names::{Keys, Names};
use crate::wandb::parts::{Walker, is_run};
use crate::wandb::state::{Config, Summary};

impl RunTable {
    /// The first of `files` that is no W&B run.
    pub fn stranger(files: &[LogFile]) -> Option<&LogFile> {
        files.iter().find(|file| !is_run(file) && !file.bytes().is_empty())
    }

    /// Reads `files` whole, unless it `is_cancelled`.
    pub fn read(kind: RunTableKind, files: &[LogFile], is_cancelled: &dyn Fn() -> bool) -> Self {
        let mut table = Self {
            kind,
            has_run_paths: files.first().is_some_and(|file| file.run().is_some()),
            names: Names::default(),
            runs: Vec::new(),
            run_by_id: HashMap::default(),
            run_by_path: HashMap::default(),
            run_columns: Vec::new(),
            needs_files: false,
            finals: HashMap::default(),
            lines: Lines::default(),
            undecoded: 0,
        };
        let (mut walker, mut keys) = (Walker::new(is_cancelled), Keys::default());
        match kind {
            RunTableKind::History => keys.extend([STEP.to_owned()]),
            RunTableKind::Console => keys.extend([OUTPUT_TYPE, LINE].map(str::to_owned)),
            _ => {}
        }
        for parts in walker.runs(files) {
            table.read_run(&parts, &mut walker, &mut keys);
        }
        table.names = match kind {
            RunTableKind::Config | RunTableKind::Console => Names::new(&keys),
            _ => Names::sorted(keys),
        };
        let run_columns = match table.runs.len() {
            _ if !kind.has_times() => &["run_id", "run_name"][..],
            2.. => &["run_id"],
            _ => &[],
        };
        table.run_columns = run_columns.iter().map(|it| table.own_name(it)).collect();
        let ids = HashSet::from_iter(table.runs.iter().map(|run| &run.id));
        Self { needs_files: ids.len() < table.runs.len(), undecoded: walker.undecoded, ..table }
    }

    fn read_run(&mut self, parts: &[&LogFile], walker: &mut Walker<'_>, keys: &mut Keys) {
        let (mut run, mut last) = (Run::default(), None);
        let (mut config, mut summary) = (Config::default(), Summary::default());
        for file in parts {
            self.run_by_id.insert(file.id(), self.runs.len());
            self.run_by_path.insert(file.path().to_owned(), self.runs.len());
            let mut console = Console::default();
            let end = walker.walk(file, |entry| {
                match self.kind {
                    RunTableKind::Config => config.add(entry)?,
                    RunTableKind::Summary => summary.add(entry)?,
                    RunTableKind::Console => console.add(entry, &mut self.lines),
                    // A row that does not decode says so itself.
                    _ => {
                        if let Some((message, field)) = self.items_in(entry.body) {
                            _ = items::gather_keys(message, field, keys);
                        }
                    }
                }
                run.identify(entry)
            });
            console.finish(&mut self.lines);
            last = end.or(last);
        }
        if let Some(last) = last.filter(|_| !self.kind.has_times()) {
            let is_config = self.kind == RunTableKind::Config;
            let values = if is_config { config.into_values() } else { summary.into_values() };
            keys.extend(values.iter().map(|(key, _)| key.clone()));
            self.finals.insert(last, values);
        }
        self.runs.push(run);
    }
}
