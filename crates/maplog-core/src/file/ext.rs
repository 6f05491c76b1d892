//! What maplog's other crates need of a file, and programs do not.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{ClockFlags, LogFile, PartialExt, RunPlace};
use crate::bytes::{Releasing, SharedBytes, Stamp, let_settle};
use crate::names::{folder_of, plain_name};
use crate::{Damage, DamageKind, Flaw, Format, Limits};

/// More methods of a [`LogFile`]. The `maplog` crate does not export them.
pub trait LogFileExt {
    /// The type that all the file's payloads have.
    fn payload_type(&self) -> Option<&'static str>;

    /// The stream that all the file's records belong to.
    fn stream(&self) -> Option<&[u8]>;

    /// Where it stands among its log's runs.
    fn run_place(&self) -> &RunPlace;

    /// The file's path, and that of the sidecar that goes with it.
    fn paths(&self) -> impl Iterator<Item = PathBuf>;

    /// Tells this file from every other that the process has opened.
    fn id(&self) -> u64;

    /// The limits that the file was opened with.
    fn limits(&self) -> &Limits;

    /// A part of [`bytes`](LogFile::bytes) that keeps the map alive by itself, or a copy if they are borrowed.
    fn share(&self, range: Range<usize>) -> SharedBytes;

    /// What loses nothing here, but would in the format's own software.
    fn warning(&self, thorough: bool) -> Option<Damage>;

    /// What readers have noticed of the file's times.
    fn clock(&self) -> &ClockFlags;

    /// The stamp from before the file was mapped. A pipe and bytes in memory have none.
    fn stamp(&self) -> Option<Stamp>;

    /// All that decides how the file is read, apart from its bytes and what other files say.
    fn dialect_key(&self) -> Vec<u8>;

    /// The key that the file would have in the other of salvage and plain mode.
    fn other_mode_key(&self) -> Vec<u8>;

    /// Whether salvage mode was asked for, and the file's format has one.
    fn is_salvaged(&self) -> bool;

    /// What other files say about this one. It matters only at damage, and at the end.
    fn evidence_key(&self) -> Vec<u8>;

    /// Whether the frame that an earlier scan confirmed at `start` still passes its checksums.
    fn is_intact(&self, start: usize) -> bool;

    /// Whether more bytes could change how the frame or the damage at `start` is read.
    fn is_unfinished(&self, start: usize) -> bool;

    /// Whether a writer may be filling the file without changing its size.
    fn is_filled_in_place(&self) -> bool;

    /// Gives the fingerprint that the file had when it was opened, by which a new modification time
    /// can be told from new contents.
    fn remember_fingerprint(&self, fingerprint: u32);

    /// `flaw`, as damage to this file.
    fn damage(&self, flaw: Flaw) -> Damage;

    /// The damage to report for a frame that was confirmed, but no longer reads the same.
    fn changed_at(&self, position: usize) -> Damage;

    /// Starts reading `range` from the disk in one go.
    fn will_need(&self, range: Range<usize>);

    /// Lets the system drop the pages of `range` from this process. Records stay valid.
    fn release(&self, range: Range<usize>);

    /// Has a reader on this thread do the same with what it passes in a long search through damage.
    fn releasing(&self) -> Releasing;
}

impl LogFileExt for LogFile {
    fn payload_type(&self) -> Option<&'static str> {
        self.0.framing.describe().payload_type()
    }

    #[inline]
    fn stream(&self) -> Option<&[u8]> {
        self.0.stream.as_deref()
    }

    #[inline]
    fn run_place(&self) -> &RunPlace {
        &self.0.run
    }

    fn paths(&self) -> impl Iterator<Item = PathBuf> {
        let sidecar =
            self.0.format.and_then(|format| format.rules().sidecar(&plain_name(&self.0.path)));
        [self.0.path.to_path_buf()]
            .into_iter()
            .chain(sidecar.map(|name| self.0.path.with_file_name(name)))
    }

    #[inline]
    fn id(&self) -> u64 {
        self.0.id
    }

    #[inline]
    fn limits(&self) -> &Limits {
        &self.0.limits
    }

    fn share(&self, range: Range<usize>) -> SharedBytes {
        self.0.bytes.slice(range)
    }

    fn warning(&self, thorough: bool) -> Option<Damage> {
        // That software has no use for a pipe or a compressed copy.
        if self.0.stamp.is_none() || self.0.compression.is_some() || !self.fetch_all() {
            return None;
        }
        let flaw = self.0.framing.describe().warning(&self.0.bytes, thorough);
        self.release(0..self.0.bytes.len());
        let flaw = flaw?;
        if self.is_object() {
            return Some(self.damage(flaw));
        }
        // A live writer adds to the sidecar last, and deletes it first.
        let_settle(&[&self.0.path, folder_of(&self.0.path)]);
        let sidecar_len = self.paths().nth(1).and_then(|it| it.metadata().ok()).map(|it| it.len());
        (self.0.path.exists() && sidecar_len == self.0.sidecar_len).then(|| self.damage(flaw))
    }

    #[inline(always)]
    fn clock(&self) -> &ClockFlags {
        &self.0.clock
    }

    fn stamp(&self) -> Option<Stamp> {
        self.0.stamp
    }

    fn dialect_key(&self) -> Vec<u8> {
        dialect_key(self, self.is_salvaged())
    }

    fn other_mode_key(&self) -> Vec<u8> {
        dialect_key(self, !self.is_salvaged())
    }

    fn is_salvaged(&self) -> bool {
        self.0.framing.keys().is_salvaged()
    }

    fn evidence_key(&self) -> Vec<u8> {
        let mut key = self.0.framing.keys().evidence_key();
        if let Some(flaw) = &self.0.spool_flaw {
            key.extend(flaw.kind().name().bytes());
        }
        key
    }

    fn is_intact(&self, start: usize) -> bool {
        self.0.framing.is_intact(&self.0.bytes, start)
    }

    fn is_unfinished(&self, start: usize) -> bool {
        self.0.framing.follow().is_unfinished(&self.0.bytes, start)
    }

    fn is_filled_in_place(&self) -> bool {
        self.0.framing.follow().is_filled_in_place(&self.0.bytes)
    }

    fn remember_fingerprint(&self, fingerprint: u32) {
        if let Some(detector) = &self.0.detector {
            detector.remember(fingerprint);
        }
    }

    fn damage(&self, flaw: Flaw) -> Damage {
        Damage::new(Arc::clone(&self.0.path), flaw)
    }

    #[cold]
    fn changed_at(&self, position: usize) -> Damage {
        let reason = "these bytes were cut off or written over while the log was open, or since it was indexed";
        self.damage(Flaw::new(DamageKind::Changed, position..position, reason))
    }

    fn will_need(&self, range: Range<usize>) {
        self.0.bytes.will_need(range);
    }

    fn release(&self, range: Range<usize>) {
        self.0.bytes.release(range);
    }

    fn releasing(&self) -> Releasing {
        Releasing::new(&self.0.bytes)
    }
}

fn dialect_key(file: &LogFile, salvaged: bool) -> Vec<u8> {
    let format = file.format().map_or("", Format::name);
    let mode: &[u8] = if salvaged { b"salvage" } else { b"" };
    [format.as_bytes(), &file.framing().keys().dialect_key(), mode].concat()
}
