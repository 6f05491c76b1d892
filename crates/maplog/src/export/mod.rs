//! Tables as Parquet, Arrow IPC or CSV: one file, or a folder with a file for each stream or record. With the
//! feature `mcap`, also MCAP.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! # let folder = tempfile::tempdir()?;
//! # let folder = folder.path();
//! use maplog::decode::Decoder;
//! use maplog::export::Target;
//! use maplog::table::Table;
//! use maplog::write::Output;
//!
//! let log = maplog::Log::open("examples/data/drive_Logger.0.log")?;
//! let (table, target) = (Table::decoded(Decoder::new()), Target::new(Output::new(folder)));
//! let exported = table.export(&log.query(), &target, |loss| eprintln!("{loss}"))?;
//! exported.notes.iter().for_each(|note| eprintln!("{note}"));
//! assert!(exported.is_folder && exported.files.len() > 1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod files;
mod magic;
#[cfg(feature = "mcap")]
mod mcap;
mod names;
mod outlets;
mod router;
mod tables;
mod target;

use std::path::PathBuf;

use maplog_arrow::{FileFormat, Shape, survey};
use maplog_index::QueryExt;
use maplog_write::{Destination, cannot_write};

pub use self::error::ExportError;
use self::names::FileNames;
use self::outlets::{Outlets, is_tree, run_folders};
use self::tables::Filler;
use self::target::Plan;
pub use self::target::{ExportFormat, Target};
use crate::arrow::LayoutError;
use crate::selection::table_of;
use crate::table::{Note, Table};
use crate::write::input_of;
use crate::{Damage, Query};

/// What an export wrote.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exported {
    /// The records that were selected.
    pub records: u64,
    /// The rows in all files. A decoded record may give several, or none.
    pub rows: u64,
    /// The files, in the order in which their streams appear.
    pub files: Vec<PathBuf>,
    /// Whether the output is a folder of those, and not the one file itself.
    pub is_folder: bool,
    /// What the user must hear about the tables.
    pub notes: Vec<Note>,
}

impl Table {
    /// Writes the table of `query`. Each loss goes to `on_damage`.
    ///
    /// Several decoded streams make the output a folder with a file for each, whatever its extension.
    /// A folder made of a fleet has one within it for each run that has rows.
    /// It appears whole or not at all, and memory stays bounded however many streams there are.
    ///
    /// # Errors
    ///
    /// If the target does not suit the table, a stream or a field is named that is not there, the output
    /// cannot be written or would replace what it must not, the log changes meanwhile, or the work is
    /// cancelled.
    pub fn export(
        &self,
        query: &Query<'_>,
        target: &Target,
        on_damage: impl FnMut(Damage) + Send,
    ) -> Result<Exported, ExportError> {
        #[cfg(feature = "urls")]
        if crate::urls::is_url(&target.output.path) {
            let write = |local: &Target| self.export_locally(query, local, on_damage);
            return crate::urls::upload::export(query, target, write);
        }
        self.export_locally(query, target, on_damage)
    }

    fn export_locally(
        &self,
        query: &Query<'_>,
        target: &Target,
        mut on_damage: impl FnMut(Damage) + Send,
    ) -> Result<Exported, ExportError> {
        let table = &*self.on(query)?;
        // A run's table keeps more fields than were named, but a file holds only the one.
        let planned = if target.format == Some(ExportFormat::Files) { self } else { table };
        let (Plan { format, wants_folder }, output) = (target.plan(planned)?, &target.output);
        let file_format = match format {
            ExportFormat::Parquet => Some(FileFormat::Parquet),
            ExportFormat::Ipc => Some(FileFormat::Ipc),
            ExportFormat::Csv => None,
            ExportFormat::Files => return files::export(self, query, output, &mut on_damage),
            #[cfg(feature = "mcap")]
            ExportFormat::Mcap => return mcap::export(self, query, output, &mut on_damage),
        };
        if wants_folder && table.decoder().is_none() && !is_tree(query) {
            return Err(ExportError::PathNeedsFormat);
        }
        let shapes = shapes_of_files(query, table, wants_folder)?;
        let is_folder = wants_folder || shapes.len() > 1;
        if output.is_pipe_or_device() {
            if is_folder {
                return Err(ExportError::SeveralTables { streams: shapes.len() });
            }
            // What goes to a pipe cannot be taken back.
            query.check_streams()?;
        }
        let destination = Destination::new(&input_of(query), output, is_folder)?;
        if destination.is_terminal() && format != ExportFormat::Csv {
            return Err(ExportError::Terminal);
        }
        let mut names = FileNames::new(format.name());
        let run_table = table_of(query).map(|it| it.kind().name().as_bytes());
        let names = shapes.iter().map(|shape| names.next(shape.name.as_deref().or(run_table)));
        let names = names.map(|name| destination.name_for(&name)).collect();
        let folders = (is_folder && is_tree(query)).then(|| run_folders(query));
        let mut outlets =
            Outlets::new(destination, names, folders).map_err(cannot_write(&output.path))?;
        outlets.destination.check()?;
        let filler = Filler::new(query, table, &shapes, &mut outlets, &output.path, &mut on_damage);
        let (totals, destination) = (filler.fill(file_format)?, outlets.destination);
        // A mistyped name must not leave an empty table behind.
        query.check_streams_after(totals.records)?;
        query.log().check_not_cancelled()?;
        let (files, mut others) = (destination.paths(), destination.left_in_folder());
        destination.commit()?;

        others.retain(|path| path.extension().is_some_and(|it| it == format.name()));
        let mut notes = Vec::new();
        if !others.is_empty() {
            notes.push(Note::OtherTables(others));
        }
        if totals.undecoded.count > 0 {
            notes.push(Note::Undecoded(totals.undecoded));
        }
        if let Some(decoder) = self.decoder() {
            notes.extend(decoder.notes().into_iter().map(Note::Decoder));
        }
        notes.extend(totals.csv_note);
        Ok(Exported { records: totals.records, rows: totals.rows, files, is_folder, notes })
    }
}

/// The shape of the records that go into each file. Only a folder may have no file.
fn shapes_of_files(
    query: &Query<'_>,
    table: &Table,
    wants_folder: bool,
) -> Result<Vec<Shape>, LayoutError> {
    let raw = || vec![Shape::raw(query.log().files().first())];
    let Some(decoder) = table.decoder() else { return Ok(raw()) };
    let shapes = survey(query, decoder, table.fields(), true)?;
    // Only streams that have rows turn a file into a folder.
    if wants_folder || shapes.len() == 1 || shapes.iter().any(|it| it.is_selected) {
        Ok(shapes)
    } else if shapes.is_empty() {
        Ok(raw())
    } else {
        Ok(vec![table.shape(query)?])
    }
}
