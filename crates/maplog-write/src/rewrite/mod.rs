//! Writing chosen records of a log as a new, clean log of the same format.

mod blocks;
mod chosen;
mod merge;
mod neighbours;
mod segments;
mod single;
mod streams;
mod tree;

use std::collections::HashSet;
use std::io;
use std::path::PathBuf;

use maplog_core::names::plain_name;
use maplog_core::scan::Picked;
use maplog_core::{Error, Format, LogFile, LogFileExt, Notice};

use self::chosen::Chosen;
use self::segments::Segments;
use crate::destination::{Destination, Input, Output, cannot_write};
use crate::output::invalid;

/// What there is to tell once a log is written.
#[derive(Debug, Default)]
pub struct Outcome {
    /// The records written.
    pub records: u64,
    /// Those that only share a chunk with a chosen one.
    pub unchosen: u64,
    /// The osiris offsets that no longer have a message.
    pub skipped_offsets: u64,
    /// What the user must know before using the output.
    pub notices: Vec<Notice>,
}

/// Fails once the work is cancelled, which also ends the records early.
type CheckCancel<'c> = &'c dyn Fn() -> Result<(), Error>;

/// Writes `records`, whose payloads must be readable, to `output`. Unless they come `in_log_order`,
/// they are merged into one file.
pub fn rewrite<'a>(
    input: &Input<'a>,
    records: impl Iterator<Item = Picked<'a>>,
    in_log_order: bool,
    output: &Output,
    check_cancel: CheckCancel<'_>,
) -> Result<Outcome, Error> {
    let is_one_file = input.files.len() == 1 && !input.paths.iter().any(|path| path.is_dir());
    let is_folder = in_log_order && !is_one_file;
    let (mut destination, mut outcome) =
        (Destination::new(input, output, is_folder)?, Outcome::default());
    let written = if destination.is_terminal() {
        Err(invalid("a log's bytes could take over a terminal"))
    } else if in_log_order {
        copy_files(input, &mut Chosen::new(records, check_cancel), &mut destination, &mut outcome)
    } else {
        let records = records.map(|picked| match picked {
            Picked::Record(record) => record,
            Picked::All { .. } => unreachable!("splits come whole only in log order"),
        });
        merge::write(input.files, records, &mut destination, &mut outcome)
    };
    check_cancel()?;
    written.map_err(cannot_write(&output.path))?;
    input.files.iter().try_for_each(LogFile::check_unchanged)?;
    neighbours::refuse_joiners(input.files, &destination)?;
    outcome.notices.extend(neighbours::outdated_indexes(&destination));
    destination.commit()?;
    Ok(outcome)
}

fn copy_files<'a>(
    input: &Input<'a>,
    chosen: &mut Chosen<'_, impl Iterator<Item = Picked<'a>>>,
    destination: &mut Destination,
    outcome: &mut Outcome,
) -> io::Result<()> {
    let same_stream = |a: &LogFile, b: &LogFile| {
        [a, b].map(LogFile::format) == [Some(Format::Osiris); 2]
            && a.path().parent() == b.path().parent()
    };
    let named: HashSet<_> = input.paths.iter().map(PathBuf::as_path).collect();
    let is_mirrored = destination.is_folder() && tree::is_mirrored(input.files);
    for run in input.files.chunk_by(|one, next| one.run_place().number == next.run_place().number) {
        let is_left_out = is_mirrored && run[0].run().is_some() && !chosen.is_next_in(run);
        for group in run.chunk_by(same_stream) {
            let (file, is_folder) = (&group[0], destination.is_folder());
            let folder =
                if is_folder { tree::folder_for(file, is_mirrored) } else { PathBuf::new() };
            match file.format() {
                // It stands for what could not be read.
                None if is_mirrored => {}
                Some(Format::Osiris) if is_left_out => {
                    Segments::new(folder, destination, outcome).leave_out(group);
                }
                Some(Format::Osiris) => {
                    let is_whole = is_folder && !named.contains(file.path());
                    Segments::new(folder, destination, outcome).copy(group, is_whole, chosen)?;
                }
                _ if is_left_out => destination.supersede(folder.join(plain_name(file.path()))),
                _ => single::copy(file, &folder, chosen, destination, outcome)?,
            }
        }
    }
    chosen.check_all_taken()
}

/// Gives back the pages that a walk through `file` has left behind.
fn release_behind(file: &LogFile, released: &mut u64, position: u64) {
    const STEP: u64 = 4 << 20;
    if position >= *released + STEP {
        file.release(
            std::mem::replace(released, position).saturating_sub(STEP) as usize..position as usize,
        );
    }
}
