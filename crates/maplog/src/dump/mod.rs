//! A log's files as they lie on disk: every header, checksum and loss, in place.
//!
//! ```
//! # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
//! use maplog::dump::UnitKind;
//!
//! let log = maplog::Log::open("examples/data/000008.log")?;
//! let first = log.dump(..).next().unwrap();
//! assert_eq!((first.kind(), first.range().start), (UnitKind::Fragment, 0));
//! assert_eq!(first.fields().get("checksum"), first.fields().get("computed_checksum"));
//! assert_eq!(log.dump(..).map(|unit| unit.bytes().len() as u64).sum::<u64>(), log.size());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod fields;

use std::ops::{Bound, Range, RangeBounds};

use maplog_core::cancel;
pub use maplog_core::format::UnitKind;
use maplog_core::scan::{Tile, Tiles};

use crate::decode::{Decoder, Value};
use crate::{Damage, Log, LogFile, Record};

/// One physical unit of a file.
#[derive(Debug, Clone)]
pub struct Unit<'a> {
    tile: Tile<'a>,
    fields: Value<'a>,
}

impl<'a> Unit<'a> {
    /// The file that it is in.
    pub fn file(&self) -> &'a LogFile {
        self.tile.file
    }

    /// What it is.
    pub fn kind(&self) -> UnitKind {
        self.tile.kind
    }

    /// Where it lies. It starts where the unit before it ends.
    pub fn range(&self) -> Range<u64> {
        self.tile.range.start as u64..self.tile.range.end as u64
    }

    /// Its bytes, header and all.
    pub fn bytes(&self) -> &'a [u8] {
        &self.tile.file.bytes()[self.tile.range.clone()]
    }

    /// A struct of its header's fields, named as `maplog dump` names them. Those of damage are what a
    /// header there claims.
    pub fn fields(&self) -> &Value<'a> {
        &self.fields
    }

    /// The loss that it is; or those that lie inside it, such as a payload that will not inflate.
    pub fn damage(&self) -> &[Damage] {
        &self.tile.damage
    }

    /// The records that start in it.
    pub fn records(&self) -> impl Iterator<Item = Record<'a>> + use<'a> {
        self.tile.records()
    }
}

impl Log {
    /// The units of each file that touch `bytes` of it, in order, on this thread. With `..` they cover
    /// every byte once, and have the damage that [`verify`](Self::verify) finds in these files.
    ///
    /// A file is read from its start, as nothing else can tell where its units lie. It goes on after
    /// damage, even if the log is strict.
    pub fn dump(&self, bytes: impl RangeBounds<u64>) -> impl Iterator<Item = Unit<'_>> + Send {
        let start = match bytes.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match bytes.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        let mut files = self.files().iter();
        let tiles = files.next().map(|file| Tiles::new(file, 0));
        Units { log: self, wanted: start..end, files, tiles, decoder: Decoder::new() }
    }
}

struct Units<'a> {
    log: &'a Log,
    wanted: Range<u64>,
    /// Those that are still to come.
    files: std::slice::Iter<'a, LogFile>,
    tiles: Option<Tiles<'a>>,
    decoder: Decoder,
}

impl<'a> Iterator for Units<'a> {
    type Item = Unit<'a>;

    fn next(&mut self) -> Option<Unit<'a>> {
        loop {
            let tiles = self.tiles.as_mut()?;
            let Some(mut tile) = tiles.next() else {
                self.tiles = self.files.next().map(|file| Tiles::new(file, tiles.next_index()));
                continue;
            };
            if self.log.0.check_not_cancelled().is_err() {
                self.tiles = None;
                let loss = cancel::damage(self.log.0.name());
                let tile = Tile::of_loss(tile.file, tile.range.start, loss);
                return Some(Unit { tile, fields: Value::Struct(Vec::new()) });
            }
            // A unit that has no bytes counts as lying on the byte at its position.
            let (start, end) = (tile.range.start as u64, tile.range.end as u64);
            if start.max(self.wanted.start) < end.max(start + 1).min(self.wanted.end) {
                tile.inflate();
                let fields = fields::of(&tile, tiles.facts(&tile), &mut self.decoder);
                return Some(Unit { tile, fields });
            }
            // The rest of any other file is read for the numbers of the records after it.
            if start >= self.wanted.end && self.files.len() == 0 {
                self.tiles = None;
            }
        }
    }
}
