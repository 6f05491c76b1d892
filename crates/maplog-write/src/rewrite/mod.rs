//! Writing chosen records of a log as a new, clean log of the same format.

mod destination;
mod merge;
mod segments;
mod single;

use std::io;
use std::iter::Peekable;
use std::path::{Path, PathBuf};

use maplog_core::{Damage, Error, ErrorKind, Format, LogFile, Record};

pub use self::destination::Destination;
use self::segments::Segments;

/// Where a new log goes, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Output {
    /// The file or folder to make.
    pub path: PathBuf,
    /// Whether an existing file, or a folder of nothing but such a log's files, may be replaced. An
    /// input never is.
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
    /// The osiris offsets between the first and the last that no longer have a message.
    pub skipped_offsets: u64,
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

/// Writes the records of `items` to `output`, and passes each loss to `on_damage`.
#[doc(hidden)]
pub fn rewrite<'a>(
    input: &Input<'a>,
    items: impl Iterator<Item = Result<Record<'a>, Damage>>,
    output: &Output,
    mut on_damage: impl FnMut(Damage),
) -> Result<Written, Error> {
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
    let mut destination = Destination::new(input, output, is_folder, &["segment", "index"])?;
    let written = if input.in_log_order {
        in_log_order(input.files, &mut Chosen(readable.peekable()), &mut destination)
    } else {
        merge::write(input.files, readable, &mut destination)
    };
    let written = written.map_err(|cause| Error::new(&output.path, ErrorKind::Write(cause)))?;
    input.files.iter().try_for_each(LogFile::check_unchanged)?;
    destination.commit()?;
    Ok(written)
}

fn in_log_order<'a>(
    files: &'a [LogFile],
    chosen: &mut Chosen<impl Iterator<Item = Record<'a>>>,
    destination: &mut Destination,
) -> io::Result<Written> {
    let mut written = Written::default();
    let same_stream = |a: &LogFile, b: &LogFile| {
        [a, b].map(LogFile::format) == [Some(Format::Osiris); 2]
            && a.path().parent() == b.path().parent()
    };
    for group in files.chunk_by(same_stream) {
        if group[0].format() == Some(Format::Osiris) {
            Segments::new(&group[0], destination, &mut written).copy(group, chosen)?;
        } else {
            written.records += single::copy(&group[0], chosen, destination)?;
        }
    }
    match chosen.0.next() {
        None => Ok(written),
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

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
