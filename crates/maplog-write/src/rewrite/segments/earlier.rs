//! Telling the segments that an earlier run wrote from the same stream from those of any other.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use maplog_core::format::osiris::layout::{ChunkHeader, FileHeader, SEGMENT_HEADER};
use zerocopy::{FromBytes, IntoBytes};

use super::number_of;

/// The segments in an output folder: by the offset in each one's name, the time of its first chunk.
///
/// Which names a run writes depends on its selection, but a segment always starts at an offset of
/// the input's, with the time that the input has for it.
#[derive(Default)]
pub(super) struct Earlier(HashMap<u64, Option<i64>>);

impl Earlier {
    pub(super) fn in_folder(folder: &Path) -> Self {
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path());
        let segments = paths.filter(|path| path.is_file()).filter_map(|path| {
            let offset = number_of(path.file_name()?.to_str()?, ".segment")?;
            let mut start = Vec::new();
            let wanted = size_of::<FileHeader>() + size_of::<ChunkHeader>();
            File::open(&path).ok()?.take(wanted as u64).read_to_end(&mut start).ok()?;
            let time = match start.strip_prefix(SEGMENT_HEADER.as_bytes())? {
                [] => None,
                header => Some(ChunkHeader::ref_from_bytes(header).ok()?.timestamp.get()),
            };
            Some((offset, time))
        });
        Self(segments.collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether a segment starts at `offset`, and has a chunk of this time there or is empty.
    pub(super) fn starts_at(&self, offset: u64, time_ms: i64) -> bool {
        self.0.get(&offset).is_some_and(|time| time.is_none_or(|time| time == time_ms))
    }
}
