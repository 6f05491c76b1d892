//! Copying a file that stands alone: any but an osiris segment.

use std::io::{self, Write};

use maplog_core::format::leveldb::{self, Entry};
use maplog_core::format::pocolog::{Block, Prologue};
use maplog_core::format::{lcm, pocolog};
use maplog_core::names::plain_name;
use maplog_core::{LogFile, NativeReader, Record};

use super::destination::{Destination, close};
use super::{Chosen, release_behind};
use crate::output::invalid;

/// Copies the chosen records of `file` and all that they depend on. Returns how many there were.
pub(super) fn copy<'a>(
    file: &'a LogFile,
    chosen: &mut Chosen<impl Iterator<Item = Record<'a>>>,
    destination: &mut Destination,
) -> io::Result<u64> {
    let name = destination.name_for(&plain_name(file.path()));
    let number = name.to_str().and_then(leveldb::log_number);
    let mut output = destination.create(name)?;
    let (mut records, mut released) = (0, 0);
    let mut is_chosen = |position| {
        release_behind(file, &mut released, position);
        let count = chosen.take(file, position);
        records += count;
        count > 0
    };
    match file.reader() {
        _ if file.bytes().is_empty() => {}
        NativeReader::LevelDb(reader) => copy_leveldb(reader, number, &mut is_chosen, &mut output)?,
        NativeReader::Lcm(reader) => copy_lcm(reader, &mut is_chosen, &mut output)?,
        NativeReader::Pocolog(reader) => {
            copy_pocolog(file.bytes(), reader, &mut is_chosen, &mut output)?;
        }
        _ => return Err(invalid("this format cannot be written")),
    }
    close(output).map(|()| records)
}

fn copy_leveldb(
    reader: leveldb::Reader<'_>,
    number: Option<u64>,
    mut is_chosen: impl FnMut(u64) -> bool,
    output: impl Write,
) -> io::Result<()> {
    // Under another number than its name's, a recyclable log would be all stale.
    let mut dialect = reader.dialect();
    dialect.log_number = number.map(|number| number as u32).or(dialect.log_number);
    let (mut writer, mut joined) = (crate::leveldb::Writer::new(output, dialect)?, Vec::new());
    for entry in reader.flatten() {
        match entry {
            Entry::Record(record) if is_chosen(record.position()) => {
                joined.clear();
                record.fragments().for_each(|fragment| joined.extend_from_slice(fragment.data()));
                writer.write_stored(&joined)?;
            }
            Entry::TimestampSizes(sizes) => writer.write_timestamp_sizes(sizes)?,
            Entry::Predecessor(predecessor) => writer.write_predecessor(predecessor)?,
            Entry::Ignorable(it) => writer.write_fragment(it.header().fragment_type, it.data())?,
            _ => {}
        }
    }
    Ok(())
}

fn copy_lcm(
    reader: lcm::Reader<'_>,
    mut is_chosen: impl FnMut(u64) -> bool,
    output: impl Write,
) -> io::Result<()> {
    let mut writer = crate::lcm::Writer::new(output);
    reader
        .flatten()
        .filter(|event| is_chosen(event.position()))
        .try_for_each(|event| writer.copy_event(&event))
}

/// Every declaration is kept, so that the streams keep their indexes.
fn copy_pocolog(
    bytes: &[u8],
    reader: pocolog::Reader<'_>,
    mut is_chosen: impl FnMut(u64) -> bool,
    mut output: impl Write,
) -> io::Result<()> {
    match Prologue::supported(bytes) {
        Some(prologue) => output.write_all(&bytes[..prologue.size])?,
        // The flag may have outlived the magic.
        None => {
            _ = crate::pocolog::Writer::new(&mut output, bytes.get(12..16) == Some(&[1, 0, 0, 0]))?;
        }
    }
    for block in reader.flatten() {
        if !matches!(block, Block::Sample(sample) if !is_chosen(sample.position())) {
            let range = block.range();
            output.write_all(
                bytes.get(range.start as usize..range.end as usize).unwrap_or_default(),
            )?;
        }
    }
    Ok(())
}
