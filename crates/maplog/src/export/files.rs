//! A file for each record.

use std::io::Write;

use foldhash::HashMap;
use maplog_core::LogFileExt;
use maplog_index::QueryExt;
use maplog_write::{Destination, cannot_write};

use super::names::FileNames;
use super::outlets::{is_tree, run_folders};
use super::{ExportError, Exported, magic};
use crate::table::{Extractor, Note, Table, Undecoded};
use crate::write::{Output, input_of};
use crate::{Damage, FinishedPage, Page, Query, Record};

/// What a file costs in a page besides its bytes.
const FILE_OVERHEAD: usize = 128;

struct File<'a> {
    run: usize,
    stream: Option<&'a [u8]>,
    record: u64,
    /// Its place among the record's rows.
    row: usize,
    extension: &'static str,
    bytes: Vec<u8>,
}

#[derive(Default)]
struct Files<'a> {
    files: Vec<File<'a>>,
    /// The rows that have no file, those that would not decode included.
    lacking: u64,
    undecoded: Undecoded,
}

struct FilePage<'a> {
    extractor: Extractor,
    done: Files<'a>,
    size: usize,
}

impl<'a> Page<'a> for FilePage<'a> {
    type Contents = Files<'a>;

    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        let (Files { files, lacking, undecoded }, mut rows) = (&mut self.done, 0..);
        self.extractor.extract(record, undecoded, |value| {
            let row = rows.next().unwrap_or_default();
            let Some(value) = value else { return *lacking += 1 };
            let mut bytes = Vec::new();
            if !Extractor::push_bytes(&mut bytes, &value) {
                value.write_tidy_json(&mut bytes);
            }
            self.size += bytes.len() + FILE_OVERHEAD;
            let extension = magic::extension(&bytes);
            files.push(File {
                run: record.file().run_place().number,
                stream: record.stream(),
                record: record.index(),
                row,
                extension,
                bytes,
            });
        })
    }

    fn size(&self) -> usize {
        self.size
    }

    fn finish(self) -> Files<'a> {
        self.done
    }
}

/// Names files after their streams and records, so that they sort in log order.
#[derive(Default)]
struct Namer<'a> {
    names: FileNames,
    stems: HashMap<&'a [u8], String>,
}

impl<'a> Namer<'a> {
    fn name(&mut self, File { stream, record, row, extension, .. }: &File<'a>) -> String {
        let stem =
            stream.map(|it| self.stems.entry(it).or_insert_with(|| self.names.stem(Some(it))));
        let start = stem.map(|stem| format!("{stem}-")).unwrap_or_default();
        let row = if *row == 0 { String::new() } else { format!("_{row:06}") };
        format!("{start}{record:010}{row}.{extension}")
    }
}

pub(super) fn export(
    table: &Table,
    query: &Query<'_>,
    output: &Output,
    on_damage: &mut (dyn FnMut(Damage) + Send),
) -> Result<Exported, ExportError> {
    let extractor = table.extractor(query).ok_or(ExportError::SeveralFields)?;
    let mut destination = Destination::new(&input_of(query), output, true)?;
    let (mut namer, mut totals, mut records) = (Namer::default(), Files::default(), 0);
    let folders = if is_tree(query) { run_folders(query) } else { HashMap::default() };
    folders.values().for_each(|folder| destination.include(folder.clone()));
    query.for_each_page(
        || FilePage { extractor: extractor.clone(), done: Files::default(), size: 0 },
        |FinishedPage { contents, records: more, damage, .. }| {
            damage.into_iter().for_each(|(_, loss)| on_damage(loss));
            records += more;
            totals.lacking += contents.lacking;
            totals.undecoded.merge(contents.undecoded);
            let written = contents.files.iter().try_for_each(|file| {
                let folder = folders.get(&file.run).cloned().unwrap_or_default();
                destination.reserve(folder.join(namer.name(file)))?.write_all(&file.bytes)
            });
            written.map_err(cannot_write(&output.path))
        },
    )?;
    query.check_streams_after(records)?;
    let files = destination.paths();
    if files.is_empty() && totals.lacking > 0 {
        // A mistyped field must not leave an empty folder behind.
        table.on(query)?.shape(query)?;
    }
    query.log().check_not_cancelled()?;
    let mut others = destination.left_in_folder();
    destination.commit()?;
    others.retain(|path| path.is_file());

    let mut notes = Vec::from_iter((!others.is_empty()).then_some(Note::OtherTables(others)));
    if let lacking @ 1.. = totals.lacking - totals.undecoded.count {
        notes.push(Note::Lacking(lacking));
    }
    if totals.undecoded.count > 0 {
        notes.push(Note::Undecoded(totals.undecoded));
    }
    Ok(Exported { records, rows: files.len() as u64, files, is_folder: true, notes })
}
