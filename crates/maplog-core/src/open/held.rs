//! Keeping a log's file readable, whatever becomes of its name.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use super::FileOptions;
use super::member::Member;
use crate::bytes::{ChangeDetector, SharedBytes, Stamp};
use crate::file::Contents;
use crate::format::contract::SetContext;
use crate::format::leveldb::database::Kin;
use crate::names::plain_name;
use crate::{Codec, DatabaseExt, Error, ErrorKind, Flaw, Format, LogFile, LogFileExt};

/// How much of a file's start its dialect is known by.
const START_LEN: usize = 32 * 1024;

/// A file that can be read again after it was renamed or deleted: as it is now while it is
/// [open](Self::keep_open), and else as it was last seen.
#[derive(Debug)]
pub struct HeldFile {
    path: Box<Path>,
    format: Option<Format>,
    stream: Option<Box<[u8]>>,
    kin: Option<Kin>,
    bytes: SharedBytes,
    compression: Option<Codec>,
    flaw: Option<Flaw>,
    stamp: Stamp,
    file: Option<File>,
}

impl HeldFile {
    /// Holds the bytes of `file`. A pipe or bytes in memory give `None`.
    pub fn of(file: &LogFile) -> Option<Self> {
        Some(Self {
            path: file.path().into(),
            format: file.format(),
            stream: file.stream().map(Box::from),
            kin: file.database().map(|it| it.kin().clone()),
            bytes: file.share(0..file.bytes().len()),
            compression: file.compression(),
            flaw: file.spool_flaw().cloned(),
            stamp: file.stamp()?,
            file: None,
        })
    }

    /// Opens the file at `path`, and reads nothing yet.
    pub fn open(path: &Path, format: Format) -> io::Result<Self> {
        let (file, stamp) = open_regular(path)?;
        Ok(Self {
            path: path.into(),
            format: Some(format),
            stream: None,
            kin: None,
            bytes: SharedBytes::owned([]),
            compression: None,
            flaw: None,
            stamp,
            file: Some(file),
        })
    }

    /// Takes the name and the bytes of `file`, which is a later view of the same file.
    pub fn update(&mut self, file: &LogFile) {
        if let Some(later) = Self::of(file) {
            *self = Self { file: self.file.take(), ..later };
        }
    }

    /// The name that the file was last seen under.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The format, unless the file was empty and its name gave no hint.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// The file's stamp: the present one if it is open.
    pub fn stamp(&self) -> Stamp {
        let about = self.file.as_ref().and_then(|file| file.metadata().ok());
        about.map_or(self.stamp, |about| Stamp::of(&about))
    }

    /// Whether what is written to the file from now on can be read.
    pub fn is_open(&self) -> bool {
        self.file.is_some()
    }

    /// Opens the file, unless it is compressed or its name has gone to another.
    pub fn keep_open(&mut self) {
        if self.file.is_none() && self.compression.is_none() {
            let opened = open_regular(&self.path).ok();
            self.file =
                opened.filter(|(_, now)| now.identity == self.stamp.identity).map(|it| it.0);
        }
    }

    /// Closes the file. Its bytes stay as they were last seen.
    pub fn close(&mut self) {
        self.file = None;
    }

    /// As much of the start of an open file as its dialect is known by, as it is now.
    pub fn start(&self) -> Vec<u8> {
        let mut start = vec![0; START_LEN];
        let filled = self.file.as_ref().and_then(|file| fill(file, 0, &mut start).ok());
        start.truncate(filled.unwrap_or(0));
        start
    }

    /// Closes the file, and keeps what it holds now in memory, where nothing can write over it.
    pub fn into_memory(mut self) -> io::Result<Self> {
        self.stamp = self.stamp();
        if let Some(file) = self.file.take() {
            let mut bytes = vec![0; usize::try_from(self.stamp.version[0]).unwrap_or(0)];
            let filled = fill(&file, 0, &mut bytes)?;
            bytes.truncate(filled);
            self.bytes = SharedBytes::owned(bytes);
        }
        Ok(self)
    }

    /// The file as part of a log in which `successor` comes next.
    pub fn read(&self, successor: Option<&Path>, options: &FileOptions) -> Result<LogFile, Error> {
        let stamp = self.stamp();
        let bytes = match &self.file {
            None => Ok(self.bytes.clone()),
            Some(file) if options.copy => spool(file, stamp, options),
            Some(file) => SharedBytes::map(file).map_err(ErrorKind::Io),
        };
        let bytes = bytes.map_err(|kind| Error::new(&self.path, kind))?;
        let is_mapped = self.file.is_some() && !options.copy;
        let detector = is_mapped.then(|| ChangeDetector::of_growing(stamp, &bytes));
        self.log_file(bytes, stamp, detector, successor, options)
    }

    /// A copy in memory of a file that its writer fills in place: of its start, and of all from
    /// `position` on. In between are zeros.
    ///
    /// A reader of the file itself could pass a half-written record and then find later ones. So the
    /// bytes are read twice, and the copy ends where the two readings differ.
    pub fn copy(&self, position: usize, options: &FileOptions) -> Result<LogFile, Error> {
        let Some(file) = &self.file else { return self.read(None, options) };
        let stamp = self.stamp();
        let mut bytes = vec![0; usize::try_from(stamp.version[0]).unwrap_or(0)];
        let start = 0..START_LEN.min(position).min(bytes.len());
        let rest = position.min(bytes.len())..bytes.len();
        let end = fill(file, start.start, &mut bytes[start])
            .and_then(|_| fill(file, rest.start, &mut bytes[rest.clone()]))
            .and_then(|filled| agreeing_end(file, &bytes, rest.start..rest.start + filled));
        bytes.truncate(end.map_err(Error::io(&self.path))?);
        self.log_file(SharedBytes::owned(bytes), stamp, None, None, options)
    }

    fn log_file(
        &self,
        bytes: SharedBytes,
        stamp: Stamp,
        detector: Option<ChangeDetector>,
        successor: Option<&Path>,
        options: &FileOptions,
    ) -> Result<LogFile, Error> {
        let set = SetContext { stream: self.stream.clone(), successor: successor.map(plain_name) };
        let member = Member { set, ..Member::named(&self.path, self.format) };
        let (compression, flaw, stamp) = (self.compression, self.flaw.clone(), Some(stamp));
        let contents = Contents { bytes, compression, flaw, sidecar: None, stamp, detector };
        let file = member.log_file(contents, options)?;
        if let (Some(database), Some(kin)) = (file.database(), &self.kin) {
            database.adopt(kin.clone());
        }
        Ok(file)
    }
}

fn open_regular(path: &Path) -> io::Result<(File, Stamp)> {
    // Opening a pipe would wait for its writer.
    if !path.metadata()?.is_file() {
        return Err(io::ErrorKind::InvalidInput.into());
    }
    let file = File::open(path)?;
    let stamp = Stamp::of(&file.metadata()?);
    Ok((file, stamp))
}

fn spool(mut file: &File, stamp: Stamp, options: &FileOptions) -> Result<SharedBytes, ErrorKind> {
    let mut spool = options.spool();
    if let Some(copies) = options.copies_of(stamp) {
        return copies.of(file, stamp, spool);
    }
    file.rewind().map_err(ErrorKind::Io)?;
    spool.drain(file.take(stamp.version[0]))?;
    spool.finish()
}

/// Reads from `position` until `buffer` is full or the file ends, and returns how much that was.
fn fill(mut file: &File, position: usize, buffer: &mut [u8]) -> io::Result<usize> {
    file.seek(SeekFrom::Start(position as u64))?;
    let mut filled = 0;
    while filled < buffer.len() {
        match file.read(&mut buffer[filled..]) {
            Ok(0) => break,
            Ok(length) => filled += length,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

/// The first position in `range` at which `file` no longer holds `bytes`, or the end of the range.
fn agreeing_end(file: &File, bytes: &[u8], range: Range<usize>) -> io::Result<usize> {
    const STEP: usize = 128 * 1024;
    let mut buffer = vec![0; STEP];
    for (position, before) in range.clone().step_by(STEP).zip(bytes[range.clone()].chunks(STEP)) {
        let filled = fill(file, position, &mut buffer[..before.len()])?;
        let now = &buffer[..filled];
        if now != before {
            return Ok(position + now.iter().zip(before).take_while(|(a, b)| a == b).count());
        }
    }
    Ok(range.end)
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_copy_ends_where_a_second_reading_differs() {
        let (mut file, first_reading) = (tempfile::tempfile().unwrap(), vec![0; 300_000]);
        file.write_all(&first_reading).unwrap();
        assert_eq!(agreeing_end(&file, &first_reading, 10..300_000).unwrap(), 300_000);
        file.set_len(250_000).unwrap();
        assert_eq!(agreeing_end(&file, &first_reading, 10..300_000).unwrap(), 250_000);
        file.seek(SeekFrom::Start(200_000)).unwrap();
        file.write_all(b"written meanwhile").unwrap();
        assert_eq!(agreeing_end(&file, &first_reading, 10..300_000).unwrap(), 200_000);
    }
}
