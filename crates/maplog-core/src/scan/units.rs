//! A file as physical units that cover every byte of it, in order.

use std::fmt;
use std::iter::{self, Peekable};
use std::ops::Range;

use super::walker::cut_while_read;
use crate::format::contract::{Facts, UnitKind};
use crate::format::{AnyUnits, Confirmed, FrameRecords, Frames};
use crate::{Damage, Flaw, LogFile, LogFileExt, Record};

/// How much is read before it is given back to the system.
const STRIDE: usize = 4 << 20;

/// One physical unit of a file.
#[derive(Debug, Clone)]
pub struct Tile<'a> {
    /// The file that it is in.
    pub file: &'a LogFile,
    /// What it is.
    pub kind: UnitKind,
    /// Its bytes.
    pub range: Range<usize>,
    /// The loss that it is, or those that lie inside it.
    pub damage: Vec<Damage>,
    is_last: bool,
    first_index: u64,
    records: Option<FrameRecords<'a>>,
}

impl<'a> Tile<'a> {
    /// A unit for `loss`, with no bytes.
    pub fn of_loss(file: &'a LogFile, position: usize, loss: Damage) -> Self {
        let (kind, range, damage) = (UnitKind::Damage, position..position, vec![loss]);
        Self { file, kind, range, damage, is_last: false, first_index: 0, records: None }
    }

    /// The records that start in it.
    pub fn records(&self) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let (file, natives) = (self.file, self.records.clone().into_iter().flatten());
        (self.first_index..).zip(natives).map(move |(index, it)| Record::new(file, index, it))
    }

    /// Adds the losses that show only when its payloads are inflated.
    pub fn inflate(&mut self) {
        for loss in self.records().filter_map(|record| record.try_len().err()) {
            if self.damage.last() != Some(&loss) {
                self.damage.push(loss);
            }
        }
    }
}

/// The units of one file.
///
/// It reads from the file's start, as nothing else can tell where units lie. Its reader settles frames
/// and damage, as in any scan, and the format names what lies between.
pub struct Tiles<'a> {
    file: &'a LogFile,
    frames: Peekable<Frames<'a>>,
    units: AnyUnits<'a>,
    /// Where the next unit starts.
    position: usize,
    released: usize,
    next_index: u64,
}

impl<'a> Tiles<'a> {
    /// `first_index` is the number of the file's first record.
    pub fn new(file: &'a LogFile, first_index: u64) -> Self {
        let (framing, bytes) = (file.framing(), file.bytes());
        let frames: Frames<'a> =
            Box::new(framing.frames(bytes).chain(file.spool_flaw().cloned().map(Err)));
        let (frames, units) = (frames.peekable(), framing.units(bytes));
        Self { file, frames, units, position: 0, released: 0, next_index: first_index }
    }

    /// The number of the next record.
    pub fn next_index(&self) -> u64 {
        self.next_index
    }

    /// The fields of one of this file's units.
    pub fn facts(&self, tile: &Tile<'a>) -> Facts<'a> {
        self.units.facts(tile.kind, tile.range.clone(), tile.is_last)
    }

    fn between(&mut self, gap: Range<usize>) -> Tile<'a> {
        let (kind, end) = self.units.between(gap.clone()).unwrap_or((UnitKind::Padding, gap.end));
        self.tile(kind, end.clamp(gap.start + 1, gap.end))
    }

    fn frame(&mut self, frame: Confirmed<'a>) -> Tile<'a> {
        let mut tile = match self.units.frame_at(frame.start) {
            Some((kind, end)) => self.tile(kind, end),
            None => Tile {
                damage: vec![self.file.changed_at(frame.start)],
                ..self.tile(UnitKind::Damage, frame.start)
            },
        };
        tile.records = Some(frame.records);
        self.next_index += frame.count;
        tile
    }

    fn loss(&mut self, flaw: Flaw) -> Tile<'a> {
        let end = flaw.range().end as usize;
        Tile { damage: vec![self.file.damage(flaw)], ..self.tile(UnitKind::Damage, end) }
    }

    /// Takes the bytes up to `end`.
    fn tile(&mut self, kind: UnitKind, end: usize) -> Tile<'a> {
        let range = self.position..end.clamp(self.position, self.file.bytes().len());
        self.position = range.end;
        let (file, first_index) = (self.file, self.next_index);
        Tile { file, kind, range, damage: Vec::new(), is_last: false, first_index, records: None }
    }
}

fn start_of(found: &Result<Confirmed<'_>, Flaw>) -> usize {
    found.as_ref().map_or_else(|flaw| flaw.range().start as usize, |frame| frame.start)
}

impl<'a> Iterator for Tiles<'a> {
    type Item = Tile<'a>;

    fn next(&mut self) -> Option<Tile<'a>> {
        let (start, size) = (self.position, self.file.bytes().len());
        if start - self.released >= STRIDE {
            self.file.release(self.released..start);
            self.released = start;
        }
        let mut tile = match self.frames.peek().map_or(size, |it| start_of(it).min(size)) {
            end if end > start => self.between(start..end),
            _ => match self.frames.next()? {
                Ok(frame) => self.frame(frame),
                Err(flaw) => self.loss(flaw),
            },
        };
        let end = tile.range.end as u64;
        let is_inside = |flaw: &Flaw| flaw.range().start < end && flaw.range().end <= end;
        while let Some(Err(flaw)) = self.frames.next_if(|it| it.as_ref().is_err_and(is_inside)) {
            tile.damage.push(self.file.damage(flaw));
        }
        if self.file.has_faulted() {
            // What was found may rest on the guard's zeros, and the rest of the file is gone.
            (self.position, self.frames) =
                (start, (Box::new(iter::empty()) as Frames<'a>).peekable());
            tile = self.loss(cut_while_read(start..size));
        }
        tile.is_last = self.position == size && self.frames.peek().is_none();
        Some(tile)
    }
}

impl fmt::Debug for Tiles<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tiles").field("position", &self.position).finish_non_exhaustive()
    }
}
