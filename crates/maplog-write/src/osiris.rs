//! Writing the segments of RabbitMQ streams, with their indexes.

use std::io::{self, Write};

use maplog_core::Codec;
use maplog_core::format::osiris::bloom::FilterValue;
use maplog_core::format::osiris::layout::{
    CHUNK_MAGIC, ChunkHeader, INDEX_HEADER, IndexRecord, SEGMENT_HEADER, SUB_BATCH_FLAG,
    SubBatchHeader, TrackingHeader,
};
use maplog_core::format::osiris::{Chunk, ChunkType, Entry, Tracked, TrackingEntry};
use zerocopy::IntoBytes;

use crate::compress::compress;
use crate::output::{Output, fit, invalid};

/// The size of the bloom filters that brokers write by default.
const FILTER_LEN: usize = 16;

/// The contents of a chunk, gathered for [`Writer::write_chunk`].
#[derive(Debug, Clone, Default)]
pub struct ChunkBuilder {
    chunk_type: u8,
    entries: usize,
    records: usize,
    filter: Vec<u8>,
    data: Vec<u8>,
    trailer: Vec<u8>,
}

impl ChunkBuilder {
    /// A chunk of messages, with none yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A chunk of tracking entries that add to earlier ones.
    pub fn delta(entries: &[TrackingEntry<'_>]) -> io::Result<Self> {
        Self::tracking(1, &encode_tracking(entries, false)?)
    }

    /// A chunk of tracking entries that replace all earlier ones.
    pub fn snapshot(entries: &[TrackingEntry<'_>]) -> io::Result<Self> {
        Self::tracking(2, &encode_tracking(entries, true)?)
    }

    fn tracking(chunk_type: u8, entries: &[u8]) -> io::Result<Self> {
        let mut chunk = Self { chunk_type, ..Self::default() };
        chunk.add_message(entries)?;
        Ok(chunk)
    }

    /// Adds a message as a simple entry.
    pub fn add_message(&mut self, payload: &[u8]) -> io::Result<()> {
        push_simple(&mut self.data, payload)?;
        self.entries += 1;
        self.records += 1;
        Ok(())
    }

    /// Adds messages as one sub-batch.
    pub fn add_sub_batch(
        &mut self,
        payloads: &[impl AsRef<[u8]>],
        codec: Option<Codec>,
    ) -> io::Result<()> {
        let number = match codec {
            None => 0,
            Some(Codec::Gzip) => 1,
            Some(Codec::Snappy) => 2,
            Some(Codec::Lz4) => 3,
            Some(Codec::Zstd) => 4,
            Some(codec) => return Err(invalid(format!("osiris has no {codec} sub-batches"))),
        };
        let mut body = Vec::new();
        payloads.iter().try_for_each(|payload| push_simple(&mut body, payload.as_ref()))?;
        let compressed = codec.map(|codec| compress(codec, &body)).transpose()?;
        let stored = compressed.as_ref().unwrap_or(&body);
        let header = SubBatchHeader {
            flags: SUB_BATCH_FLAG | number << 4,
            records: fit::<u16, _>(payloads.len(), "the number of messages")?.into(),
            uncompressed_length: fit::<u32, _>(body.len(), "the sub-batch")?.into(),
            stored_length: fit::<u32, _>(stored.len(), "the sub-batch")?.into(),
        };
        self.data.extend(header.as_bytes());
        self.data.extend(stored);
        self.entries += 1;
        self.records += payloads.len();
        Ok(())
    }

    /// Enters an entry's filter value in the chunk's bloom filter. The empty value marks an entry
    /// that has none.
    pub fn add_filter_value(&mut self, value: &[u8]) {
        self.filter.resize(FILTER_LEN, 0);
        for bit in FilterValue::new(value).map_or([0, 0], |value| value.bits(FILTER_LEN)) {
            self.filter[bit / 8] |= 0x80 >> (bit % 8);
        }
    }

    /// Adds tracking entries to the trailer.
    pub fn add_tracking(&mut self, entries: &[TrackingEntry<'_>]) -> io::Result<()> {
        self.trailer.extend(encode_tracking(entries, false)?);
        Ok(())
    }
}

fn push_simple(output: &mut Vec<u8>, payload: &[u8]) -> io::Result<()> {
    // The top bit of the length would mark a sub-batch.
    output.extend(fit::<i32, _>(payload.len(), "the message")?.to_be_bytes());
    output.extend(payload);
    Ok(())
}

fn encode_tracking(entries: &[TrackingEntry<'_>], is_snapshot: bool) -> io::Result<Vec<u8>> {
    let mut output = Vec::new();
    for TrackingEntry { id, value } in entries {
        let (kind, chunk, value) = match *value {
            Tracked::Sequence { publishing_id, chunk } => (0, Some(chunk), publishing_id),
            Tracked::Offset(offset) => (1, None, offset),
            Tracked::Timestamp(ms) => (2, None, ms.cast_unsigned()),
            _ => return Err(invalid("cannot write this kind of tracking")),
        };
        output.extend(TrackingHeader { kind, id_length: fit(id.len(), "the id")? }.as_bytes());
        output.extend(*id);
        output.extend(chunk.filter(|_| is_snapshot).into_iter().flat_map(u64::to_be_bytes));
        output.extend(value.to_be_bytes());
    }
    Ok(output)
}

/// Writes one segment and its index.
#[derive(Debug)]
pub struct Writer<W, I> {
    segment: Output<W>,
    index: I,
    next_offset: u64,
    epoch: u64,
}

impl<W: Write, I: Write> Writer<W, I> {
    /// Starts a segment. Its files belong under the name that [`file_stem`] gives.
    pub fn new(segment: W, mut index: I, first_offset: u64) -> io::Result<Self> {
        let mut segment = Output::new(segment);
        segment.put(&[SEGMENT_HEADER.as_bytes()])?;
        index.write_all(INDEX_HEADER.as_bytes())?;
        Ok(Self { segment, index, next_offset: first_offset, epoch: 1 })
    }

    /// Sets the epoch of the chunks that follow. It starts at 1.
    pub fn set_epoch(&mut self, epoch: u64) {
        self.epoch = epoch;
    }

    /// Writes a chunk at the next offset.
    pub fn write_chunk(&mut self, timestamp_ms: i64, chunk: &ChunkBuilder) -> io::Result<()> {
        if chunk.entries == 0 {
            return Err(invalid("a chunk needs an entry"));
        }
        let header = ChunkHeader {
            magic: CHUNK_MAGIC,
            chunk_type: chunk.chunk_type,
            entries: fit::<u16, _>(chunk.entries, "the number of entries")?.into(),
            records: fit::<u32, _>(chunk.records, "the number of messages")?.into(),
            timestamp: timestamp_ms.into(),
            epoch: self.epoch.into(),
            offset: self.next_offset.into(),
            crc: crc32fast::hash(&chunk.data).into(),
            data_length: fit::<u32, _>(chunk.data.len(), "the chunk")?.into(),
            trailer_length: fit::<u32, _>(chunk.trailer.len(), "the trailer")?.into(),
            filter_length: fit(chunk.filter.len(), "the filter")?,
            reserved: [0; 3],
        };
        self.put(&header, [&chunk.filter, &chunk.data, &chunk.trailer])
    }

    /// Uses up `offsets` with a chunk that [marks a gap](Chunk::marks_gap), unless that is 0.
    pub fn write_gap(&mut self, offsets: u32, timestamp_ms: i64) -> io::Result<()> {
        if offsets == 0 {
            return Ok(());
        }
        self.write_chunk(
            timestamp_ms,
            &ChunkBuilder { records: offsets as usize, ..ChunkBuilder::delta(&[])? },
        )
    }

    /// Writes a chunk of another segment at its own offset. Its counts are made those of its data,
    /// and a damaged trailer is left out.
    pub fn copy_chunk(&mut self, chunk: &Chunk<'_>) -> io::Result<()> {
        let has_trailer =
            chunk.chunk_type() == ChunkType::User && chunk.tracking().next().is_some();
        let trailer = if has_trailer { chunk.trailer() } else { &[] };
        let header = ChunkHeader {
            entries: (chunk.entries().count() as u16).into(),
            records: fit::<u32, _>(offsets_used(chunk), "the number of messages")?.into(),
            trailer_length: fit::<u32, _>(trailer.len(), "the trailer")?.into(),
            ..*chunk.header()
        };
        self.put(&header, [chunk.filter(), chunk.data(), trailer])
    }

    pub(crate) fn has_chunks(&self) -> bool {
        self.segment.position > size_of_val(&SEGMENT_HEADER) as u64
    }

    fn put(&mut self, header: &ChunkHeader, [filter, data, trailer]: [&[u8]; 3]) -> io::Result<()> {
        let ChunkHeader { offset, timestamp, epoch, chunk_type, records, .. } = *header;
        let position = fit::<u32, _>(self.segment.position, "the segment's size")?.into();
        let next_offset = offset.get().checked_add(records.get().into());
        self.next_offset = next_offset.ok_or_else(|| invalid("the offsets are used up"))?;
        self.segment.put(&[header.as_bytes(), filter, data, trailer])?;
        self.index
            .write_all(IndexRecord { offset, timestamp, epoch, position, chunk_type }.as_bytes())
    }

    /// The offset that the next chunk gets.
    pub fn next_offset(&self) -> u64 {
        self.next_offset
    }

    /// The bytes written to the segment so far.
    pub fn position(&self) -> u64 {
        self.segment.position
    }

    /// Gives the segment and the index back, unflushed.
    pub fn into_inner(self) -> (W, I) {
        (self.segment.inner, self.index)
    }
}

/// How many offsets the data of `chunk` uses up, whatever its header says.
pub(crate) fn offsets_used(chunk: &Chunk<'_>) -> u64 {
    let records = chunk.entries().map(|entry| match entry {
        Entry::Simple(_) => 1,
        Entry::SubBatch(batch) => u64::from(batch.header().records.get()),
    });
    records.sum()
}

/// The name, less `.segment` or `.index`, of the files that start at `first_offset`.
pub fn file_stem(first_offset: u64) -> String {
    format!("{first_offset:020}")
}
