//! Getting the bytes of a log's files, whatever they come as and however many there are.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Read, Seek};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::member::{Member, Origin};
use super::{FileOptions, detect, vanished};
use crate::bytes::inflate::{failed_read, pour};
use crate::bytes::spool::Spool;
use crate::bytes::{
    Access, CUT, ChangeDetector, ReadAhead, SharedBytes, Source, Stamp, spare_maps,
};
use crate::file::Contents;
use crate::names::plain_name;
use crate::{Codec, Enough, Error, ErrorKind, Flaw, cancel};

/// The path that stands for standard input.
pub(super) const STDIN: &str = "-";

/// How many of a log's files are kept open.
const KEPT_OPEN: usize = 64;
/// Enough of a file to tell that it is not compressed.
const MAGIC_LEN: u64 = 4;
/// Enough of a file to tell a log from compressed data.
const START_LEN: u64 = 32 * 1024;

/// Bytes that may be waiting for the spool to be mapped.
enum Place {
    Ready(SharedBytes),
    Spooled(Range<usize>),
}

struct Staged {
    place: Place,
    compression: Option<Codec>,
    flaw: Option<Flaw>,
    stamp: Option<Stamp>,
    detector: Option<ChangeDetector>,
}

/// The contents of each member; none for one that was deleted since its folder was listed.
pub(super) fn load(
    members: &[Member],
    options: &FileOptions,
) -> Result<Vec<Option<Contents>>, Error> {
    let sidecars: Vec<Option<PathBuf>> = members
        .iter()
        .map(|member| match options.store_of(&member.path) {
            // Only opening it tells whether it is there.
            Some(_) => sidecar_name(member),
            None => sidecar_path(member),
        })
        .collect();
    let paths = members.iter().map(|member| &member.path).chain(sidecars.iter().flatten());
    let mut loader =
        Loader { spool: options.spool(), options, copy_up_to: copy_up_to(paths), enough: None };
    let mut staged = Vec::with_capacity(members.len());
    for (files_left, (member, sidecar)) in
        (0..members.len()).rev().zip(members.iter().zip(&sidecars))
    {
        cancel::check(&options.cancel, &member.path)?;
        // A live writer adds to a sidecar last, so reading it first keeps it from running ahead.
        let sidecar = sidecar.as_deref().map_or(Ok(None), |path| loader.stage_sidecar(path))?;
        let is_alone = members.len() == 1 && member.origin == Origin::Named && sidecar.is_none();
        loader.enough = options.enough.as_ref().filter(|_| is_alone);
        let file = if member.origin == Origin::Implied {
            sidecar.as_ref().map(Staged::stand_in)
        } else {
            match loader.stage_path(&member.path, files_left < KEPT_OPEN) {
                Ok(file) => Some(file),
                Err(ErrorKind::Io(error))
                    if member.origin == Origin::Listed
                        && vanished::is_cause(&member.path, &error) =>
                {
                    None
                }
                Err(kind) => return Err(Error::new(&member.path, kind)),
            }
        };
        staged.push((file, sidecar));
    }
    let Some(last) = members.last() else { return Ok(Vec::new()) };
    let spooled = loader.spool.finish().map_err(|kind| Error::new(&last.path, kind))?;
    Ok(staged.into_iter().map(|(file, sidecar)| Some(file?.settle(sidecar, &spooled))).collect())
}

/// As [`load`], for bytes in memory.
pub(super) fn adopt(
    name: &Path,
    bytes: SharedBytes,
    options: &FileOptions,
) -> Result<Contents, Error> {
    let mut loader = Loader { spool: options.spool(), options, copy_up_to: 0, enough: None };
    let staged = loader.stage(bytes).map_err(|kind| Error::new(name, kind))?;
    let spooled = loader.spool.finish().map_err(|kind| Error::new(name, kind))?;
    Ok(staged.settle(None, &spooled))
}

pub(super) fn sidecar_path(member: &Member) -> Option<PathBuf> {
    sidecar_name(member).filter(|path| path.is_file())
}

pub(super) fn sidecar_name(member: &Member) -> Option<PathBuf> {
    let name = plain_name(&member.path);
    let format = member.likely_format()?;
    Some(member.path.with_file_name(format.rules().sidecar(&name)?))
}

/// A store denies what is not there to whoever may not list it.
pub(super) fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied)
}

/// With more files than the process may map, the smallest are copied to the spool: this is the
/// size of the largest of those.
fn copy_up_to<'p>(paths: impl Iterator<Item = &'p PathBuf> + Clone) -> usize {
    let Some(excess) = paths.clone().count().checked_sub(spare_maps()) else { return 0 };
    let mut sizes: Vec<u64> =
        paths.map(|path| fs::metadata(path).map_or(0, |it| it.len())).collect();
    sizes.sort_unstable();
    sizes[..excess].last().map_or(0, |&size| usize::try_from(size).unwrap_or(usize::MAX))
}

struct Loader<'a> {
    spool: Spool<'a>,
    options: &'a FileOptions,
    copy_up_to: usize,
    /// Set for a file that is the whole log.
    enough: Option<&'a Enough>,
}

impl Loader<'_> {
    /// It is only a hint, and one that cannot be read is done without, unless a store has failed.
    fn stage_sidecar(&mut self, path: &Path) -> Result<Option<Staged>, Error> {
        match self.stage_path(path, false) {
            Err(ErrorKind::Io(error))
                if self.options.store_of(path).is_some() && !is_absence(&error) =>
            {
                Err(Error::io(path)(error))
            }
            staged => Ok(staged.ok()),
        }
    }

    fn stage_path(&mut self, path: &Path, keep_open: bool) -> Result<Staged, ErrorKind> {
        if let Some(store) = self.options.store_of(path) {
            let source = store.open(path).map_err(ErrorKind::Io)?;
            let stamp = Some(source.stamp());
            return Ok(Staged {
                stamp,
                ..self.read(path, Source::Ranges(ReadAhead::new(source)))?
            });
        }
        if path == Path::new(STDIN) {
            if io::stdin().is_terminal() {
                return Err(ErrorKind::NotALog("a terminal, with nothing piped to it".to_owned()));
            }
            return self.read(path, Source::stream(io::stdin()));
        }
        let file = File::open(path).map_err(ErrorKind::Io)?;
        let about = file.metadata().map_err(ErrorKind::Io)?;
        if about.is_file() {
            let stamp = Stamp::of(&about);
            Ok(Staged { stamp: Some(stamp), ..self.stage_file(path, file, stamp, keep_open)? })
        } else if is_pipe(about.file_type()) {
            self.read(path, Source::stream(file))
        } else {
            Err(ErrorKind::NotALog("a device".to_owned()))
        }
    }

    fn stage_file(
        &mut self,
        path: &Path,
        file: File,
        stamp: Stamp,
        keep_open: bool,
    ) -> Result<Staged, ErrorKind> {
        let options = self.options;
        if let Some(copies) = options.copies_of(stamp)
            && !is_compressed(&file)?
        {
            Ok(Staged::plain(Place::Ready(copies.of(&file, stamp, options.spool())?)))
        } else if options.copy || self.enough.is_some() && is_compressed(&file)? {
            self.copy(path, &file, stamp)
        } else {
            self.map(file, stamp, keep_open)
        }
    }

    fn map(&mut self, file: File, stamp: Stamp, keep_open: bool) -> Result<Staged, ErrorKind> {
        let bytes = SharedBytes::map(&file).map_err(ErrorKind::Io)?;
        let staged = self.stage(bytes.clone())?;
        if bytes.has_faulted() {
            return Err(ErrorKind::Changed(CUT));
        }
        let is_in_place = matches!(staged.place, Place::Ready(_));
        Ok(Staged {
            detector: is_in_place
                .then(|| ChangeDetector::new(keep_open.then_some(file), stamp, &bytes)),
            ..staged
        })
    }

    /// Reads `file` up to the size in its stamp.
    fn copy(&mut self, path: &Path, file: &File, stamp: Stamp) -> Result<Staged, ErrorKind> {
        let [size, ..] = stamp.version;
        let contents = Exactly(file.try_clone().map_err(ErrorKind::Io)?.take(size));
        match self.read(path, Source::stream(contents)) {
            Ok(_) if file.metadata().map_err(ErrorKind::Io)?.len() < size => {
                Err(ErrorKind::Changed(CUT))
            }
            staged => staged,
        }
    }

    /// Spools a source that can be read only from end to end, and inflates it on the way.
    fn read(&mut self, path: &Path, mut source: Source) -> Result<Staged, ErrorKind> {
        let (start, compression) = read_start(&mut source).map_err(failed_read)?;
        let (all, first) = (source.put_back(start), self.spool.len());
        let ending = match self.enough {
            // Without a sound start, even the format may depend on what comes later.
            Some(enough) => enough.fill(&mut self.spool, path, all, compression, |start| {
                detect::probe(start).is_some()
            }),
            None => pour(all, compression, |bytes| self.spool.write(bytes).map(drop)),
        }?;
        let range = first..self.spool.len();
        let flaw = compression.and_then(|codec| ending.flaw(codec, range.len()));
        Ok(Staged { compression, flaw, ..Staged::plain(Place::Spooled(range)) })
    }

    fn stage(&mut self, bytes: SharedBytes) -> Result<Staged, ErrorKind> {
        // Opening reads only the first page or so, unless the file is compressed or damaged there.
        bytes.expect(Access::Random);
        let compression = detect::compression(&bytes);
        if compression.is_some() || detect::probe(&bytes).is_none() {
            bytes.expect(Access::Sequential);
        }
        let (place, flaw) = match compression {
            Some(codec) => {
                let (range, flaw) = self.spool.inflate(codec, &bytes)?;
                (Place::Spooled(range), flaw)
            }
            None if (1..=self.copy_up_to).contains(&bytes.len()) => {
                (Place::Spooled(self.spool.write(&bytes)?), None)
            }
            None => (Place::Ready(bytes), None),
        };
        Ok(Staged { place, compression, flaw, stamp: None, detector: None })
    }
}

/// Reads as much as tells whether `source` is compressed.
fn read_start(mut source: impl Read) -> io::Result<(Vec<u8>, Option<Codec>)> {
    let mut start = Vec::new();
    source.by_ref().take(MAGIC_LEN).read_to_end(&mut start)?;
    if detect::compression(&start).is_some() {
        source.take(START_LEN - MAGIC_LEN).read_to_end(&mut start)?;
    }
    let compression = detect::compression(&start);
    Ok((start, compression))
}

fn is_compressed(mut file: &File) -> Result<bool, ErrorKind> {
    let (_, compression) = read_start(file).map_err(ErrorKind::Io)?;
    file.rewind().map_err(ErrorKind::Io)?;
    Ok(compression.is_some())
}

/// Fails if the file ends before its limit.
struct Exactly(io::Take<File>);

impl Read for Exactly {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if self.0.limit() > 0 && !buffer.is_empty() => {
                Err(io::Error::other(ErrorKind::Changed(CUT)))
            }
            length => Ok(length),
        }
    }
}

impl Staged {
    fn plain(place: Place) -> Self {
        Self { place, compression: None, flaw: None, stamp: None, detector: None }
    }

    /// An empty file in place of one that is gone, known by its `sidecar`'s identity.
    fn stand_in(sidecar: &Self) -> Self {
        let stamp = sidecar.stamp.map(|it| Stamp { version: [0; 3], ..it });
        let place = Place::Ready(SharedBytes::owned([]));
        Self { place, compression: None, flaw: None, stamp, detector: None }
    }

    fn settle(self, sidecar: Option<Self>, spooled: &SharedBytes) -> Contents {
        let bytes_of = |place| match place {
            Place::Ready(bytes) => bytes,
            Place::Spooled(range) => spooled.slice(range),
        };
        let sidecar = sidecar.map(|sidecar| bytes_of(sidecar.place));
        let Self { place, compression, flaw, stamp, detector } = self;
        Contents { bytes: bytes_of(place), compression, flaw, sidecar, stamp, detector }
    }
}

#[cfg(unix)]
fn is_pipe(kind: fs::FileType) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&kind)
}

#[cfg(not(unix))]
fn is_pipe(_: fs::FileType) -> bool {
    true
}
