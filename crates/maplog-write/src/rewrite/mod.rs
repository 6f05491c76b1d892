//! Writing chosen records of a log as a new, clean log of the same format.

mod blocks;
mod merge;
mod neighbours;
mod segments;
mod single;
mod streams;

use std::collections::HashSet;
use std::io;
use std::iter::Peekable;
use std::path::PathBuf;

use maplog_core::{Damage, Error, Format, LogFile, Notice, Record};

use self::segments::Segments;
use crate::destination::{Destination, cannot_write};
use crate::output::invalid;

/// Where a new log goes, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Output {
    /// The file or folder to make. `-` is standard output. That, a pipe or a device can take a log
    /// of one file, and is written to instead of replaced.
    pub path: PathBuf,
    /// Whether existing files may be replaced: those that a log written from this input could have,
    /// and never the input. Other files in an output folder stay, and if one would be read as part
    /// of the new log, nothing is written.
    pub replace: bool,
}

impl Output {
    /// An output at `path`, which must not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), replace: false }
    }
}

/// What went into a new log.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// The records.
    pub records: u64,
    /// How many of those were not chosen, but share an osiris chunk with one that was.
    pub unchosen: u64,
    /// The osiris offsets from the first one written to the stream's end that no longer have a message.
    pub skipped_offsets: u64,
}

/// What there is to tell once a log is written.
#[derive(Default)]
struct Outcome {
    written: Written,
    notices: Vec<Notice>,
}

/// The log that records are taken from.
#[doc(hidden)]
#[derive(Debug)]
pub struct Input<'a> {
    pub files: &'a [LogFile],
    pub paths: &'a [PathBuf],
    /// Whether the records come in log order. If not, they are merged into one file.
    pub in_log_order: bool,
}

/// Writes the records of `items` to `output`, and passes each loss to `on_damage`. The notices
/// are what the user must know before using the output.
#[doc(hidden)]
pub fn rewrite<'a>(
    input: &Input<'a>,
    items: impl Iterator<Item = Result<Record<'a>, Damage>>,
    output: &Output,
    mut on_damage: impl FnMut(Damage),
) -> Result<(Written, Vec<Notice>), Error> {
    let mut last_loss = None;
    let readable = items.filter_map(|item| {
        // The records of a sub-batch that will not inflate all report the same loss.
        let mut report = |loss: Damage| {
            if last_loss.replace(loss.clone()).as_ref() != Some(&loss) {
                on_damage(loss);
            }
        };
        item.and_then(|record| record.try_len().map(|_| record)).map_err(&mut report).ok()
    });
    let is_one_file = input.files.len() == 1 && !input.paths.iter().any(|path| path.is_dir());
    let is_folder = input.in_log_order && !is_one_file;
    let (mut destination, mut outcome) =
        (Destination::new(input, output, is_folder)?, Outcome::default());
    let written = if destination.is_terminal() {
        Err(invalid("a log's bytes could take over a terminal"))
    } else if input.in_log_order {
        in_log_order(input, &mut Chosen(readable.peekable()), &mut destination, &mut outcome)
    } else {
        merge::write(input.files, readable, &mut destination, &mut outcome)
    };
    written.map_err(cannot_write(&output.path))?;
    input.files.iter().try_for_each(LogFile::check_unchanged)?;
    neighbours::refuse_joiners(input.files, &destination)?;
    outcome.notices.extend(neighbours::outdated_indexes(&destination));
    destination.commit()?;
    Ok((outcome.written, outcome.notices))
}

fn in_log_order<'a>(
    input: &Input<'a>,
    chosen: &mut Chosen<impl Iterator<Item = Record<'a>>>,
    destination: &mut Destination,
    outcome: &mut Outcome,
) -> io::Result<()> {
    let same_stream = |a: &LogFile, b: &LogFile| {
        [a, b].map(LogFile::format) == [Some(Format::Osiris); 2]
            && a.path().parent() == b.path().parent()
    };
    let named: HashSet<_> = input.paths.iter().map(PathBuf::as_path).collect();
    for group in input.files.chunk_by(same_stream) {
        if group[0].format() == Some(Format::Osiris) {
            let is_whole = destination.is_folder() && !named.contains(group[0].path());
            Segments::new(&group[0], destination, outcome).copy(group, is_whole, chosen)?;
        } else {
            single::copy(&group[0], chosen, destination, outcome)?;
        }
    }
    match chosen.0.next() {
        None => Ok(()),
        Some(record) => {
            Err(io::Error::other(format!("record {} is not where its index says", record.index())))
        }
    }
}

/// The chosen records, to be matched against a second walk through each file that also sees what
/// lies between records.
struct Chosen<I: Iterator>(Peekable<I>);

impl<'a, I: Iterator<Item = Record<'a>>> Chosen<I> {
    /// How many chosen records belong to the frame at `position`, the next in `file`.
    fn take(&mut self, file: &LogFile, position: u64) -> u64 {
        let is_here = |record: &Record<'_>| {
            std::ptr::eq(record.file(), file) && record.locator().frame as u64 == position
        };
        std::iter::from_fn(|| self.0.next_if(is_here)).count() as u64
    }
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
