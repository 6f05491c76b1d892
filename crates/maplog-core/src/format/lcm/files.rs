//! Recognising LCM logs, and ordering the parts of a split or rotated one.

use std::collections::BTreeMap;

use super::event::Plausible;
use super::layout::SYNC;
use super::{Event, Reader};
use crate::bytes::starts_like;
use crate::format::contract::{Candidate, Field, Fields, Probe, Rules};
use crate::names::{NaturalKey, is_digits};

pub(crate) struct Files;

impl Rules for Files {
    fn name(&self) -> &'static str {
        "lcm"
    }

    fn has(&self, field: Field) -> bool {
        field != Field::FilterValue
    }

    fn probe(&self, bytes: &[u8]) -> Probe {
        bytes.starts_with(&SYNC).into()
    }

    fn intact_bytes(&self, bytes: &[u8]) -> usize {
        let confirmed = Reader::new(bytes).flatten().filter(Event::is_confirmed);
        confirmed.map(|event| event.end() - event.start()).sum()
    }

    fn suggested_by(&self, name: &str) -> bool {
        name.starts_with("lcmlog") || name.starts_with("zcmlog") || name.contains(".lcmlog")
    }

    fn could_start(&self, bytes: &[u8]) -> bool {
        starts_like(bytes, &SYNC)
    }

    fn is_neighbour(&self, name: &str) -> bool {
        name.ends_with(".jlp")
    }

    fn arrange<'c>(&self, candidates: &'c [Candidate]) -> Vec<&'c Candidate> {
        let mut sets: BTreeMap<NaturalKey<'_>, Vec<Part<'c>>> = BTreeMap::new();
        for file in candidates {
            let (stem, suffix) = match file.name.rsplit_once('.') {
                Some((stem, suffix)) if is_digits(suffix) => (stem, suffix),
                _ => (file.name.as_str(), ""),
            };
            sets.entry(NaturalKey(stem)).or_default().push(Part { suffix, file });
        }
        sets.into_values()
            .filter(|set| {
                set.iter().any(|part| part.file.recognised || self.suggested_by(&part.file.name))
            })
            .flat_map(oldest_first)
            .collect()
    }

    fn is_recording(&self, _: &str) -> bool {
        true
    }
}

struct Part<'c> {
    /// The digits after the last dot, if any.
    suffix: &'c str,
    file: &'c Candidate,
}

fn oldest_first(mut parts: Vec<Part<'_>>) -> impl Iterator<Item = &Candidate> {
    parts.sort_by_key(|part| NaturalKey(part.suffix));
    if is_rotated(&parts) {
        parts.reverse();
    }
    parts.into_iter().map(|part| part.file)
}

/// `--increment` pads its numbers to two digits and counts up; `--rotate` counts from `.0` without
/// padding, and its highest number is the oldest. People number their trials without padding too, so
/// the times of the first events have to agree: most of them, as a clock may have been unset for one.
fn is_rotated(parts: &[Part<'_>]) -> bool {
    if parts.iter().any(|part| part.suffix.len() > 1 && part.suffix.starts_with('0')) {
        return false;
    }
    let times: Vec<i64> = parts
        .iter()
        .filter_map(|part| Some(Plausible::at(&part.file.head, 0)?.header.timestamp.get()))
        .collect();
    let falls = times.array_windows().filter(|[one, next]| one > next).count();
    let rises = times.array_windows().filter(|[one, next]| one < next).count();
    if parts.iter().any(|part| part.suffix == "0") {
        falls >= rises
    } else {
        // From 10 up, padding does not show, and the rest of a rotated set may be elsewhere.
        falls > rises && parts.iter().all(|part| part.suffix.len() != 1)
    }
}
