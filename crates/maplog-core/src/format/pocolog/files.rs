//! Recognising pocolog files, and ordering those of a run.

use std::collections::HashSet;

use memchr::memchr_iter;

use super::block::{claimed_end, sample_at};
use super::layout::{MAGIC, SAMPLE_BLOCK, VERSION};
use super::{Block, Prologue, Reader};
use crate::bytes::starts_like;
use crate::format::contract::{Candidate, Field, Fields, Probe, Rules};
use crate::names::{NaturalKey, is_digits};

pub(crate) struct Files;

impl Rules for Files {
    fn name(&self) -> &'static str {
        "pocolog"
    }

    fn has(&self, field: Field) -> bool {
        field == Field::Time
    }

    fn probe(&self, bytes: &[u8]) -> Probe {
        match Prologue::parse(bytes) {
            Some(Prologue { version: VERSION, .. }) => Probe::Matches,
            Some(Prologue { version, .. }) => {
                Probe::Unsupported(format!("pocolog version {version}"))
            }
            None => Probe::Differs,
        }
    }

    fn intact_bytes(&self, bytes: &[u8]) -> usize {
        let (mut intact, mut typed) = (0, false);
        for block in Reader::new(bytes).flatten() {
            match block {
                Block::Declaration(declaration) => {
                    // A run of small integers can pass for a declaration, but not with such a type.
                    typed |= declaration.type_name().starts_with(b"/");
                    intact += declaration.header().body_size.get() as usize;
                }
                Block::Sample(sample) => intact += sample.end() - sample.start(),
                Block::Control(_) => {}
            }
        }
        if typed { intact } else { undeclared_run(bytes).unwrap_or(0) }
    }

    fn suggested_by(&self, name: &str) -> bool {
        base_and_number(name).is_some()
    }

    fn could_start(&self, bytes: &[u8]) -> bool {
        starts_like(bytes, &MAGIC)
    }

    fn is_neighbour(&self, name: &str) -> bool {
        name.ends_with(".idx") || name.ends_with(".id2")
    }

    fn arrange<'c>(&self, candidates: &'c [Candidate]) -> Vec<&'c Candidate> {
        let base = |file: &'c Candidate| Some(base_and_number(&file.name)?.0);
        let recognised = || candidates.iter().filter(|file| file.recognised);
        let bases: HashSet<&str> = recognised().filter_map(base).collect();
        let names: HashSet<&str> = recognised().map(|file| file.name.as_str()).collect();
        let mut files: Vec<&Candidate> = candidates
            .iter()
            .filter(|file| {
                file.recognised
                    || base(file).is_some_and(|base| bases.contains(base) || file.head.is_empty())
            })
            // `pocolog-repair` keeps the original, whose samples would come twice.
            .filter(|file| !file.name.strip_suffix(".broken").is_some_and(|it| names.contains(it)))
            .collect();
        files.sort_by_key(|file| {
            let (base, number) = base_and_number(&file.name).unwrap_or((&file.name, ""));
            (base, NaturalKey(number))
        });
        files
    }

    /// Rotated text logs are named the same way.
    fn has_telling_names(&self) -> bool {
        false
    }
}

/// The size of the first three samples in a row: what is left to show when the declarations are gone.
fn undeclared_run(bytes: &[u8]) -> Option<usize> {
    let after = |position| {
        let (header, data) = sample_at(bytes, position)?;
        let usual = matches!(header.block.filler, 0x00 | 0xFF) && !data.is_empty();
        usual.then(|| claimed_end(position, &header.block))
    };
    memchr_iter(SAMPLE_BLOCK, bytes).find_map(|start| Some(after(after(after(start)?)?)? - start))
}

/// Splits `<base>.<N>.log` and `<base>.<N>.<date>_<time>.log`.
fn base_and_number(name: &str) -> Option<(&str, &str)> {
    let (rest, last) = name.strip_suffix(".log")?.rsplit_once('.')?;
    if is_digits(last) {
        return Some((rest, last));
    }
    let dated = last.split(['-', '_']).all(is_digits);
    rest.rsplit_once('.').filter(|(_, number)| dated && is_digits(number))
}
