//! Recognising block logs, and picking a database's write-ahead logs.

use std::path::Path;

use super::blocks::{Blocks, closed_log_number};
use super::fragment::interpret;
use super::layout::{
    BLOCK_SIZE, COMPRESSION, Header, PREDECESSOR, RECYCLABLE_PREDECESSOR, SWANLAB_HEADER,
    WANDB_HEADER, WandbHeader,
};
use super::{Dialect, HeaderKind, manifest};
use crate::bytes::{head, overlay};
use crate::format::contract::{Candidate, Companion, Field, Probe, Rules};
use crate::names::{NaturalKey, is_digits};

pub(crate) struct Files;

impl Rules for Files {
    fn name(&self) -> &'static str {
        "leveldb"
    }

    fn has(&self, _: Field) -> bool {
        false
    }

    fn probe(&self, bytes: &[u8]) -> Probe {
        for (writer, newest) in [("Weights & Biases", WANDB_HEADER), ("SwanLab", SWANLAB_HEADER)] {
            match overlay::<WandbHeader>(bytes, 0).filter(|(header, _)| header.is_like(newest)) {
                Some((header, _)) if header.version <= newest.version => return Probe::Matches,
                Some((header, _)) => {
                    return Probe::Unsupported(format!("{writer} version {}", header.version));
                }
                None => {}
            }
        }
        let first_block = head(bytes, BLOCK_SIZE);
        let opens = |dialect| Blocks::new(first_block, dialect).fragment_at(0).is_ok();
        let closed_empty =
            closed_log_number(bytes, 0).is_some() && bytes.len() == HeaderKind::Recyclable.size();
        (closed_empty || Dialect::sniff(first_block).is_some_and(opens)).into()
    }

    fn intact_bytes(&self, bytes: &[u8]) -> usize {
        Dialect::sniff(bytes).map_or(0, |dialect| Blocks::new(bytes, dialect).intact_bytes())
    }

    fn suggested_by(&self, name: &str) -> bool {
        purpose(name) != Purpose::Unknown
    }

    fn could_start(&self, bytes: &[u8]) -> bool {
        let Some((header, _)) = overlay::<Header>(bytes, 0) else { return true };
        let known = interpret(header.fragment_type, HeaderKind::Synced).1.is_some()
            || matches!(header.fragment_type, COMPRESSION | PREDECESSOR | RECYCLABLE_PREDECESSOR);
        known && usize::from(header.length.get()) < BLOCK_SIZE
    }

    fn is_neighbour(&self, name: &str) -> bool {
        let numbered = name.split_once('.').filter(|(number, _)| is_digits(number));
        numbered.is_some_and(|(_, ending)| matches!(ending, "ldb" | "sst" | "blob" | "dbtmp"))
            || purpose(name) == Purpose::Manifest
    }

    fn arrange<'c>(&self, candidates: &'c [Candidate]) -> Vec<&'c Candidate> {
        let mut files: Vec<_> =
            candidates.iter().filter(|it| wal_number(&it.name).is_some()).collect();
        if files.is_empty() {
            files.extend(
                candidates.iter().filter(|it| it.recognised || self.suggested_by(&it.name)),
            );
        }
        files.sort_by_key(|file| (wal_number(&file.name), NaturalKey(&file.name)));
        files
    }

    fn companion(&self, folder: &Path) -> Option<Companion> {
        manifest::current(folder)
    }

    fn is_recording(&self, name: &str) -> bool {
        matches!(purpose(name), Purpose::Wandb | Purpose::SwanLab)
    }
}

/// What a file is for, as far as its name and header tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    WriteAhead,
    Manifest,
    Wandb,
    SwanLab,
    Unknown,
}

pub(super) fn purpose(name: &str) -> Purpose {
    if wal_number(name).is_some() {
        Purpose::WriteAhead
    } else if manifest::is_manifest(name) {
        Purpose::Manifest
    } else if name.ends_with(".wandb") {
        Purpose::Wandb
    } else if name.ends_with(".swanlab") {
        Purpose::SwanLab
    } else {
        Purpose::Unknown
    }
}

/// The number of the write-ahead log whose file is called `name`, as in `000003.log`.
pub fn log_number(name: &str) -> Option<u64> {
    wal_number(name).map(|(number, _)| number)
}

/// The number in `000003.log`, and the segment in Pebble's `000003-001.log`.
pub(super) fn wal_number(name: &str) -> Option<(u64, u64)> {
    let stem = name.strip_suffix(".log")?;
    let (number, segment) = stem.split_once('-').unwrap_or((stem, "000"));
    let is_wal = is_digits(number) && number.len() >= 6 && is_digits(segment) && segment.len() == 3;
    is_wal.then_some((number.parse().ok()?, segment.parse().ok()?))
}
