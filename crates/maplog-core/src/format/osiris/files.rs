//! Recognising segments, and ordering those of a stream.

use std::path::{Path, PathBuf};

use zerocopy::IntoBytes;

use super::Reader;
use super::broker::node;
use super::layout::SEGMENT_HEADER;
use crate::bytes::starts_like;
use crate::format::contract::{Candidate, Field, Probe, Rules};
use crate::names::{NaturalKey, is_digits};

pub(crate) struct Files;

impl Rules for Files {
    fn name(&self) -> &'static str {
        "osiris"
    }

    fn has(&self, _: Field) -> bool {
        true
    }

    fn probe(&self, bytes: &[u8]) -> Probe {
        bytes.starts_with(SEGMENT_HEADER.as_bytes()).into()
    }

    fn intact_bytes(&self, bytes: &[u8]) -> usize {
        Reader::new(bytes).flatten().map(|chunk| chunk.end() - chunk.start()).sum()
    }

    fn suggested_by(&self, name: &str) -> bool {
        first_offset(name).is_some()
    }

    fn could_start(&self, bytes: &[u8]) -> bool {
        starts_like(bytes, &SEGMENT_HEADER.magic)
    }

    fn is_neighbour(&self, name: &str) -> bool {
        name.strip_suffix(".index").is_some_and(is_digits)
    }

    fn arrange<'c>(&self, candidates: &'c [Candidate]) -> Vec<&'c Candidate> {
        let mut files: Vec<_> =
            candidates.iter().filter(|it| self.suggested_by(&it.name)).collect();
        if files.is_empty() {
            files.extend(candidates.iter().filter(|file| file.recognised));
        }
        files.sort_by_key(|file| NaturalKey(&file.name));
        files
    }

    fn has_stream_folders(&self) -> bool {
        true
    }

    fn servers_streams(&self, folder: &Path) -> Vec<PathBuf> {
        node::stream_folders(folder)
    }

    fn beside_streams(&self, streams: &Path) -> Option<String> {
        node::other_queues(streams)
    }

    fn shows_missing_files(&self) -> bool {
        true
    }

    fn may_idle(&self) -> bool {
        true
    }

    fn sidecar(&self, name: &str) -> Option<String> {
        Some(format!("{}.index", name.strip_suffix(".segment")?))
    }

    fn owner(&self, sidecar: &str) -> Option<String> {
        Some(format!("{}.segment", sidecar.strip_suffix(".index")?))
            .filter(|it| self.suggested_by(it))
    }
}

/// The number in `00000000000000000146.segment`.
pub(super) fn first_offset(name: &str) -> Option<u64> {
    name.strip_suffix(".segment").filter(|it| is_digits(it) && it.len() == 20)?.parse().ok()
}
