//! The units of a segment, each with the records of the `.index` that point into it.

use std::ops::Range;

use super::chunk::plausible_header;
use super::layout::{ChunkHeader, FileHeader, IndexRecord, SEGMENT_HEADER};
use super::{Chunk, Entry, SegmentIndex, SubBatch, Tracked, TrackingEntry};
use crate::bytes::{head, overlay, tail};
use crate::format::contract::{Fact, Facts, UnitKind, Units};

pub(crate) struct SegmentUnits<'a> {
    bytes: &'a [u8],
    /// By position, which is not the order of a damaged index.
    listed: Vec<&'a IndexRecord>,
}

impl<'a> SegmentUnits<'a> {
    pub(crate) fn new(bytes: &'a [u8], index: SegmentIndex<'a>) -> Self {
        let mut listed = Vec::from_iter(index.records());
        listed.sort_by_key(|record| record.position.get());
        Self { bytes, listed }
    }

    /// The last unit of a file also has the records that point past its end.
    fn listed_in(&self, range: &Range<usize>, is_last: bool) -> &[&'a IndexRecord] {
        let before = |end| self.listed.partition_point(|it| (it.position.get() as usize) < end);
        let end = if is_last { self.listed.len() } else { before(range.end) };
        self.listed.get(before(range.start)..end).unwrap_or_default()
    }

    fn index_record(&self, record: &IndexRecord) -> Facts<'a> {
        let header = plausible_header(self.bytes, record.position.get() as usize);
        Facts::default()
            .with("position", record.position.get())
            .with("type", type_name(record.chunk_type))
            .with("offset", record.offset.get())
            .with("timestamp", record.timestamp.get())
            .with("epoch", record.epoch.get())
            .with("agrees", header.is_some_and(|header| record.describes(header)))
    }
}

impl<'a> Units<'a> for SegmentUnits<'a> {
    /// A bad trailer is a loss of its own.
    fn frame_at(&self, start: usize) -> Option<(UnitKind, usize)> {
        let chunk = Chunk::at(self.bytes, start)?;
        let end = if chunk.has_sound_trailer() { chunk.end() } else { chunk.data_end() };
        Some((UnitKind::Chunk, end))
    }

    fn between(&self, gap: Range<usize>) -> Option<(UnitKind, usize)> {
        let (header, _) = overlay::<FileHeader>(self.bytes, 0).filter(|_| gap.start == 0)?;
        (*header == SEGMENT_HEADER).then_some((UnitKind::FileHeader, size_of::<FileHeader>()))
    }

    fn facts(&self, kind: UnitKind, range: Range<usize>, is_last: bool) -> Facts<'a> {
        let bytes = tail(head(self.bytes, range.end), range.start);
        let facts = match kind {
            UnitKind::Padding => Some(Facts::of_unused(bytes)),
            UnitKind::FileHeader => overlay::<FileHeader>(bytes, 0).map(|(header, _)| {
                Facts::default()
                    .with("magic", &header.magic[..])
                    .with("version", header.version.get())
            }),
            UnitKind::Chunk => {
                Chunk::at(bytes, 0).map(|it| header(it.header(), bytes).and(body(it)))
            }
            _ => plausible_header(bytes, 0).map(|it| header(it, bytes)),
        };
        let (facts, listed) = (facts.unwrap_or_default(), self.listed_in(&range, is_last));
        if listed.is_empty() && kind != UnitKind::Chunk {
            return facts;
        }
        facts.with_list("index_records", listed.iter(), |record| self.index_record(record))
    }
}

fn type_name(chunk_type: u8) -> Fact<'static> {
    let names = ["user", "delta", "snapshot"];
    names
        .get(usize::from(chunk_type))
        .map_or_else(|| chunk_type.to_string().into(), |&it| it.into())
}

/// A checksum is computed only if all the data lies in `unit`.
fn header<'a>(header: &ChunkHeader, unit: &[u8]) -> Facts<'a> {
    Facts::default()
        .with("type", type_name(header.chunk_type))
        .with("offset", header.offset.get())
        .with("records", header.records.get())
        .with("entries", header.entries.get())
        .with("timestamp", header.timestamp.get())
        .with("time_ns", header.timestamp.get().checked_mul(1_000_000))
        .with("epoch", header.epoch.get())
        .with("version", header.magic & 0x0F)
        .with("checksum", header.crc.get())
        .with("computed_checksum", Chunk::at(unit, 0).map(|it| crc32fast::hash(it.data())))
        .with("data_length", header.data_length.get())
        .with("trailer_length", header.trailer_length.get())
        .with("filter_length", header.filter_length)
}

fn body(chunk: Chunk<'_>) -> Facts<'_> {
    let sub_batches = chunk.entries().filter_map(|entry| match entry {
        Entry::SubBatch(batch) => Some(batch),
        Entry::Simple(_) => None,
    });
    let filter: String = chunk.filter().iter().map(|byte| format!("{byte:02x}")).collect();
    Facts::default()
        .with("filter", Some(filter).filter(|it| !it.is_empty()))
        .with_list("sub_batches", sub_batches, sub_batch)
        .with_list("tracking", chunk.tracking(), tracked)
}

fn sub_batch(batch: SubBatch<'_>) -> Facts<'_> {
    Facts::default()
        .with("codec", batch.codec().map_or_else(|| "none".to_owned(), |it| it.to_string()))
        .with("records", batch.header().records.get())
        .with("stored_length", batch.header().stored_length.get())
        .with("uncompressed_length", batch.header().uncompressed_length.get())
}

fn tracked(entry: TrackingEntry<'_>) -> Facts<'_> {
    let facts = Facts::default().with("kind", entry.value.kind().name()).with("id", entry.id);
    match entry.value {
        Tracked::Sequence { publishing_id, chunk } => {
            facts.with("value", publishing_id).with("chunk", chunk)
        }
        Tracked::Offset(offset) => facts.with("value", offset),
        Tracked::Timestamp(ms) => facts.with("value", ms),
    }
}
