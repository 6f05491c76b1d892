//! Private copies of growing files, kept from one opening to the next.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, UNIX_EPOCH};

use super::spool::Spool;
use super::{CUT, SharedBytes, Stamp};
use crate::ErrorKind;

/// How many copies can be added to. Each of those takes a file descriptor.
const KEPT_OPEN: usize = 64;
/// How much of a copy's start and of its end must still be in the file.
const COMPARED_LEN: usize = 32 * 1024;
/// Writes that are this close may leave a file the same time.
const CLOCK_TICK: Duration = Duration::from_secs(2);

type Identity = [u64; 2];

/// The copies of files that are opened again and again, so that only what is new has to be read.
#[derive(Debug, Default)]
pub struct Copies(Mutex<Kept>);

#[derive(Debug, Default)]
struct Kept {
    copies: HashMap<Identity, Copied>,
    /// The temporary files of the copies that were written last.
    open: VecDeque<(Identity, File)>,
    total_len: usize,
}

#[derive(Debug)]
struct Copied {
    bytes: SharedBytes,
    stamp: Stamp,
    /// Whether any later write is sure to have changed the stamp.
    was_at_rest: bool,
    is_used: bool,
}

impl Copies {
    /// Lets go of the copies that have not been asked for since the last call.
    pub fn forget_unused(&self) {
        let Kept { copies, open, total_len } = &mut *self.lock();
        copies.retain(|_, copy| std::mem::take(&mut copy.is_used));
        open.retain(|(identity, _)| copies.contains_key(identity));
        *total_len = copies.values().map(|copy| copy.bytes.len()).sum();
    }

    /// What `file` holds, up to the size in its `stamp`. Bytes that were given out never change: a
    /// copy is only added to, and a file that did more than grow gets a new one, in the empty `spool`.
    pub(crate) fn of(
        &self,
        mut file: &File,
        stamp: Stamp,
        mut spool: Spool<'_>,
    ) -> Result<SharedBytes, ErrorKind> {
        let (mut kept, size) = (self.lock(), stamp.version[0]);
        let written_at = UNIX_EPOCH + Duration::from_nanos(stamp.version[1]);
        let was_at_rest = written_at.elapsed().is_ok_and(|idle| idle > CLOCK_TICK);
        let (old, room) = kept.take(stamp.identity);
        let old = old.filter(|old| old.is_start_of(file, stamp));
        let (bytes, room) = match old {
            Some(old) if old.bytes.len() as u64 == size => (old.bytes, room),
            old => {
                spool.count_elsewhere(kept.total_len);
                if let Some((old, room)) = old.zip(room) {
                    spool.resume(room, old.bytes.len());
                }
                let start = spool.len() as u64;
                file.seek(SeekFrom::Start(start)).map_err(ErrorKind::Io)?;
                if spool.drain(file.take(size - start))?.end as u64 != size {
                    return Err(ErrorKind::Changed(CUT));
                }
                (spool.so_far()?, spool.into_file()?)
            }
        };
        kept.put(Copied { bytes: bytes.clone(), stamp, was_at_rest, is_used: true }, room);
        Ok(bytes)
    }

    fn lock(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Kept {
    fn take(&mut self, identity: Identity) -> (Option<Copied>, Option<File>) {
        let copy = self.copies.remove(&identity);
        self.total_len -= copy.as_ref().map_or(0, |copy| copy.bytes.len());
        let place = self.open.iter().position(|(open, _)| *open == identity);
        (copy, place.and_then(|place| self.open.remove(place)).map(|(_, file)| file))
    }

    fn put(&mut self, copy: Copied, room: Option<File>) {
        self.open.extend(room.map(|room| (copy.stamp.identity, room)));
        if self.open.len() > KEPT_OPEN {
            self.open.pop_front();
        }
        self.total_len += copy.bytes.len();
        self.copies.insert(copy.stamp.identity, copy);
    }
}

impl Copied {
    /// Whether `file`, which has the stamp `now`, has at most been appended to.
    fn is_start_of(&self, file: &File, now: Stamp) -> bool {
        let is_same = now == self.stamp;
        if is_same && self.was_at_rest {
            return true;
        }
        if !is_same && now.version[0] <= self.stamp.version[0] {
            return false;
        }
        // Zeros at the end may be room that the writer has since begun to fill.
        let written = self.bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0);
        let length = self.bytes.len();
        [0..COMPARED_LEN.min(length), written.saturating_sub(COMPARED_LEN)..length]
            .into_iter()
            .all(|range| self.agrees(file, range).unwrap_or(false))
    }

    fn agrees(&self, mut file: &File, range: Range<usize>) -> io::Result<bool> {
        file.seek(SeekFrom::Start(range.start as u64))?;
        let mut buffer = vec![0; COMPARED_LEN];
        for copied in self.bytes[range].chunks(COMPARED_LEN) {
            let now = &mut buffer[..copied.len()];
            file.read_exact(now)?;
            if now != copied {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
