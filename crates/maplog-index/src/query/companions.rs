//! Whether the log's own software could use the files around it.

use std::collections::HashMap;
use std::path::Path;

use maplog_core::{
    CancelFlag, Companion, Damage, DamageKind, FileSet, Flaw, Format, FormatExt, LogFile,
    LogFileExt, ProgressHook,
};

use super::Query;
use crate::cancel::{Cancel, Cancelled};
use crate::open_log::OpenLog;
use crate::options::{IndexFile, ReadOptions};
use crate::stats::Report;

/// How often a database is asked for its MANIFEST, which it may be replacing just then.
const TRIES: usize = 3;

/// How a companion that is a log is checked.
pub(super) type Check<'c> = &'c dyn Fn(&Query<'_>) -> Report;

impl OpenLog {
    /// The warnings of the log's files, and the damage of their companions.
    pub(super) fn check_store(
        &self,
        thorough: bool,
        check: Check<'_>,
        cancel: Cancel<'_>,
    ) -> Result<Report, Cancelled> {
        let mut report = Report::default();
        for file in self.files() {
            cancel.check()?;
            report.warnings.extend(file.warning(thorough));
        }
        report.append(self.check_companions(check), self.limits().damage_entries);
        Ok(report)
    }

    /// The damage of each database's MANIFEST.
    pub fn companion_damage(&self) -> Vec<Damage> {
        self.check_companions(&|query| query.verify()).damage
    }

    /// Tells one who has copied a database's logs what that leaves out, and what to do about the
    /// `damage` of its MANIFEST.
    pub fn note_what_was_not_copied(&self, damage: &[Damage]) {
        self.note_each_database(
            "only its write-ahead logs were copied. The output is no database without the MANIFEST, \
             CURRENT and tables",
        );
        for loss in damage {
            let message = "the database may not open, and with a MANIFEST that lacks an edit it will \
                           delete the tables that the edit added. Keep a copy, and use its own repair \
                           tool: RepairDB for LevelDB, `ldb repair` for RocksDB";
            self.notify(loss.file(), message);
        }
    }

    fn check_companions(&self, check: Check<'_>) -> Report {
        let mut report = Report::default();
        let mut by_name: HashMap<_, Vec<&Path>> = HashMap::new();
        for path in self.files().iter().map(LogFile::path) {
            by_name.entry(path.file_name()).or_default().push(path);
        }
        let is_held = |path: &Path| {
            let mut namesakes = by_name.get(&path.file_name()).into_iter().flatten();
            namesakes.any(|it| it.canonicalize().ok() == path.canonicalize().ok())
        };
        for (folder, format) in self.file_set.folders() {
            let (mut last, once) = (None, |_| self.check_companion(folder, format, check, is_held));
            for found in (0..TRIES).map_while(once) {
                let is_absent = |it: &Damage| it.kind() == DamageKind::Missing;
                let may_pass = found.damage.iter().chain(&found.warnings).any(is_absent);
                last = Some(found);
                if !may_pass {
                    break;
                }
            }
            report.append(last.unwrap_or_default(), self.limits().damage_entries);
        }
        report
    }

    /// Says, of each database, what checking it does not cover.
    pub(super) fn note_unread_tables(&self) {
        self.note_each_database(
            "the write-ahead logs and the current MANIFEST are checked; tables (.ldb and .sst) are \
             not read",
        );
    }

    fn note_each_database(&self, message: &str) {
        let folders = self.file_set.folders();
        let mut databases = folders.filter(|(folder, format)| format.companion(folder).is_some());
        if !self.is_fleet() {
            databases.for_each(|(folder, _)| self.notify(folder, message));
        } else if databases.next().is_some() {
            self.notify(self.name(), format!("of each database, {message}"));
        }
    }

    /// `None` if there is none, or it `is_held` by the log itself.
    fn check_companion(
        &self,
        folder: &Path,
        format: Format,
        check: Check<'_>,
        is_held: impl Fn(&Path) -> bool,
    ) -> Option<Report> {
        let warning = |it| Report { warnings: vec![it], ..Report::default() };
        let path = match format.companion(folder)? {
            Companion::Log(path) if is_held(&path) => return None,
            Companion::Log(path) => path,
            Companion::Lost(loss) => return Some(Report::of_losses(vec![loss])),
            Companion::InDoubt(doubt) => return Some(warning(doubt)),
        };
        let absent = |reason: String| {
            Damage::new(path.as_path(), Flaw::new(DamageKind::Missing, 0..0, reason))
        };
        Some(match self.open_companion(&path, format).map(|log| check(&log.query())) {
            Ok(report) if report.records == 0 && report.is_clean() => {
                Report::of_losses(vec![absent("it holds no edit; the database won't open".into())])
            }
            Ok(report) => Report { records: 0, bytes: 0, ..report },
            Err(error) => warning(absent(format!("it could not be checked: {}", error.kind()))),
        })
    }

    fn open_companion(&self, path: &Path, format: Format) -> Result<Self, maplog_core::Error> {
        let mut options = ReadOptions { index_file: IndexFile::None, ..self.options.clone() };
        options.files.format = Some(format);
        // It is small, and no part of the log's progress.
        (options.files.progress, options.files.cancel) =
            (ProgressHook::default(), CancelFlag::new());
        Ok(Self::new(FileSet::open([path], &options.files)?, vec![path.to_owned()], options))
    }
}
