//! Copying a file that stands alone: any but an osiris segment.

use std::io::{self, Write};
use std::path::Path;

use maplog_core::format::lcm;
use maplog_core::format::leveldb::{self, Entry};
use maplog_core::names::plain_name;
use maplog_core::scan::{self, Picked, Stretch};
use maplog_core::{LogFile, LogFileExt, NativeReader, Notice};
use maplog_decode::{Decoder, Value};

use super::{Chosen, Outcome, blocks, release_behind};
use crate::Destination;
use crate::output::invalid;

const LOST_EDITS: &str = "\
the new MANIFEST lacks edits. A database that is opened with it will delete the tables that they \
added, and their keys with them. Keep a copy of the database, and use its own repair tool instead: \
RepairDB for LevelDB, `ldb repair` for RocksDB";

const RENUMBERED: &str = "\
its streams have new indexes. Ruby pocolog joins the parts of a split log by index, so merge any \
parts in time order before it reads them together";

/// Copies the chosen records of `file` and all that they depend on, to `folder` within the output.
pub(super) fn copy<'a>(
    file: &'a LogFile,
    folder: &Path,
    chosen: &mut Chosen<'_, impl Iterator<Item = Picked<'a>>>,
    destination: &mut Destination,
    outcome: &mut Outcome,
) -> io::Result<()> {
    let old_name = plain_name(file.path());
    let name = destination.name_for(&old_name);
    let number = name.to_str().and_then(leveldb::log_number);
    // Copies get names such as `MANIFEST-000002.bad`.
    let is_named_manifest = [&*old_name, &name.to_string_lossy()]
        .iter()
        .any(|it| it.to_uppercase().contains("MANIFEST"));
    let name = folder.join(name);
    let (path, mut output) = (destination.folder().join(&name), destination.create(name)?);
    let (mut released, _releasing) = (0, file.releasing());
    let mut is_chosen = |position| {
        release_behind(file, &mut released, position);
        let count = chosen.take(file, position, 1)?;
        outcome.records += count;
        Ok(count > 0)
    };
    match file.reader() {
        _ if file.bytes().is_empty() => {}
        NativeReader::LevelDb(reader) => {
            let is_complete =
                copy_leveldb(file.bytes(), reader, number, &mut is_chosen, &mut output)?;
            if !is_complete && (is_named_manifest || holds_edits(file)) {
                outcome.notices.push(Notice::new(&path, LOST_EDITS));
            }
        }
        NativeReader::Lcm(reader) => copy_lcm(reader, &mut is_chosen, &mut output)?,
        NativeReader::Pocolog(reader) => {
            let is_renumbered = blocks::copy(file.bytes(), reader, &mut is_chosen, &mut output)?;
            if is_renumbered && destination.is_folder() {
                outcome.notices.push(Notice::new(&path, RENUMBERED));
            }
        }
        _ => return Err(invalid("this format cannot be written")),
    }
    output.flush()
}

/// Whether a file whose name says nothing starts with a database's edits. Batches decode to lists.
fn holds_edits(file: &LogFile) -> bool {
    let first = || scan::records(vec![Stretch::whole(file)], false).flatten().next();
    let is_edit = |record| matches!(Decoder::new().decode(&record), Ok(Value::Struct(_)));
    file.payload_type().is_none() && first().is_some_and(is_edit)
}

/// Returns whether nothing was lost or left out.
fn copy_leveldb(
    bytes: &[u8],
    reader: leveldb::Reader<'_>,
    number: Option<u64>,
    mut is_chosen: impl FnMut(u64) -> io::Result<bool>,
    output: impl Write,
) -> io::Result<bool> {
    // Under another number than its name's, a recyclable log would be all stale.
    let mut dialect = reader.dialect();
    dialect.log_number = number.map(|number| number as u32).or(dialect.log_number);
    // W&B's own reader knows only the usual block edges.
    dialect.shifted_blocks = false;
    let (mut writer, mut joined) = (crate::leveldb::Writer::new(output, dialect)?, Vec::new());
    let mut is_complete = true;
    for entry in reader {
        let Ok(entry) = entry else {
            is_complete = false;
            continue;
        };
        match entry {
            Entry::Record(record) if is_chosen(record.position())? => {
                if writer.copy_whole(bytes, &record)? {
                    continue;
                }
                joined.clear();
                record.fragments().for_each(|fragment| joined.extend_from_slice(fragment.data()));
                writer.write_stored(&joined)?;
            }
            Entry::Record(_) => is_complete = false,
            Entry::TimestampSizes(sizes) => writer.write_timestamp_sizes(sizes)?,
            Entry::Predecessor(predecessor) => writer.write_predecessor(predecessor)?,
            Entry::Ignorable(it) => writer.write_fragment(it.header().fragment_type, it.data())?,
            _ => {}
        }
    }
    Ok(is_complete)
}

fn copy_lcm(
    reader: lcm::Reader<'_>,
    mut is_chosen: impl FnMut(u64) -> io::Result<bool>,
    output: impl Write,
) -> io::Result<()> {
    let mut writer = crate::lcm::Writer::new(output);
    for event in reader.flatten() {
        if is_chosen(event.position())? {
            writer.copy_event(&event)?;
        }
    }
    Ok(())
}
