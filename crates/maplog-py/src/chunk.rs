//! Records on their way from a scan's threads to Python.

use foldhash::HashMap;
use maplog::{Damage, OwnedRecord, OwnedRecords, Page, Record};

/// What [`Page::size`] grows by with each record.
pub(crate) const RECORD_SIZE: usize = size_of::<OwnedRecord>();

/// Streams are numbered, so that Python makes each name once.
#[derive(Default)]
pub(crate) struct Chunk {
    pub(crate) records: OwnedRecords,
    /// For each record, the place of its stream in `streams`.
    pub(crate) places: Vec<u32>,
    pub(crate) streams: Vec<Option<String>>,
}

#[derive(Default)]
pub(crate) struct ChunkBuilder<'a> {
    chunk: Chunk,
    places: HashMap<Option<&'a [u8]>, u32>,
}

impl ChunkBuilder<'_> {
    pub(crate) fn with_capacity(records: usize) -> Self {
        let (places, records) = (Vec::with_capacity(records), OwnedRecords::with_capacity(records));
        Self { chunk: Chunk { records, places, streams: Vec::new() }, ..Self::default() }
    }
}

impl<'a> Page<'a> for ChunkBuilder<'a> {
    type Contents = Chunk;

    #[inline(always)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        record.try_len()?;
        let Chunk { records, places, streams } = &mut self.chunk;
        places.push(*self.places.entry(record.stream()).or_insert_with(|| {
            streams.push(record.stream_lossy().map(String::from));
            // A page is full long before this could overflow.
            streams.len() as u32 - 1
        }));
        records.push(record);
        Ok(())
    }

    fn size(&self) -> usize {
        self.chunk.records.len() * RECORD_SIZE
    }

    fn finish(self) -> Chunk {
        self.chunk
    }
}
