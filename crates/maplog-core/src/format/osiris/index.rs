use std::fmt;

use zerocopy::FromBytes;

use super::layout::{ChunkHeader, FileHeader, INDEX_HEADER, IndexRecord};
use crate::bytes::tail;

/// A segment's `.index` file, in place.
///
/// It has no checksum and may be short or ahead of the segment, so a record is only a hint until
/// it is found to [describe](IndexRecord::describes) the header that it points at.
#[derive(Clone, Copy, Default)]
pub struct SegmentIndex<'a> {
    records: &'a [IndexRecord],
}

impl<'a> SegmentIndex<'a> {
    /// Overlays the file, which may lack its header. A partial last record and zero padding are
    /// left out.
    pub fn new(bytes: &'a [u8]) -> Self {
        let has_header = bytes.starts_with(&INDEX_HEADER.magic);
        let body = tail(bytes, if has_header { size_of::<FileHeader>() } else { 0 });
        let records = <[IndexRecord]>::ref_from_prefix(body).map_or(&[][..], |(all, _)| all);
        let used = records.iter().rposition(|record| record.position != 0).map_or(0, |it| it + 1);
        Self { records: &records[..used] }
    }

    /// One record for each chunk, in order.
    pub fn records(&self) -> &'a [IndexRecord] {
        self.records
    }

    /// The last record for a position up to `position`, and the record after it.
    pub(super) fn around(
        &self,
        position: usize,
    ) -> (Option<&'a IndexRecord>, Option<&'a IndexRecord>) {
        let after = self.records.partition_point(|it| it.position.get() as usize <= position);
        (self.records[..after].last(), self.records.get(after))
    }

    /// The record for a chunk at exactly `position`.
    pub(super) fn at(&self, position: usize) -> Option<&'a IndexRecord> {
        self.around(position).0.filter(|record| record.position.get() as usize == position)
    }
}

impl IndexRecord {
    /// Whether `header` agrees with this record in every field that they share.
    pub fn describes(&self, header: &ChunkHeader) -> bool {
        (self.offset, self.timestamp, self.epoch, self.chunk_type)
            == (header.offset, header.timestamp, header.epoch, header.chunk_type)
    }
}

impl fmt::Debug for SegmentIndex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SegmentIndex").field("records", &self.records.len()).finish()
    }
}
