//! Records on their way from a scan's threads to Python.

use std::ops::Range;

use foldhash::HashMap;
use maplog::internal::{Locator, Page};
use maplog::{Damage, Record};

/// A record's fields, copied out so that they can be checked to have been in the log.
#[derive(Clone)]
pub(crate) struct Fields {
    /// The address of its `LogFile`.
    pub(crate) file: usize,
    pub(crate) index: u64,
    pub(crate) sequence: Option<i64>,
    pub(crate) time_ns: Option<i64>,
    pub(crate) locator: Locator,
    /// Where the payload lies in the file, if it is there in one piece.
    pub(crate) payload: Option<Range<usize>>,
}

impl Fields {
    #[inline(always)]
    pub(crate) fn of(record: &Record<'_>) -> Self {
        let payload = record.as_slice().map(|payload| {
            let start = payload.as_ptr().addr().wrapping_sub(record.file().bytes().as_ptr().addr());
            // An empty payload need not point into the file.
            if payload.is_empty() { 0..0 } else { start..start + payload.len() }
        });
        Self {
            file: std::ptr::from_ref(record.file()).addr(),
            index: record.index(),
            sequence: record.sequence(),
            time_ns: record.time_ns(),
            locator: record.locator(),
            payload,
        }
    }
}

#[derive(Default)]
pub(crate) struct Chunk {
    /// Each with the place of its stream in `streams`.
    pub(crate) records: Vec<(Fields, usize)>,
    pub(crate) streams: Vec<Option<String>>,
}

#[derive(Default)]
pub(crate) struct ChunkBuilder<'a> {
    records: Vec<(Fields, usize)>,
    streams: Vec<Option<&'a [u8]>>,
    places: HashMap<Option<&'a [u8]>, usize>,
}

/// What [`Page::size`] grows by with each record.
pub(crate) const RECORD_SIZE: usize = size_of::<(Fields, usize)>();

impl ChunkBuilder<'_> {
    pub(crate) fn new(room: usize) -> Self {
        Self { records: Vec::with_capacity(room), ..Self::default() }
    }
}

impl<'a> Page<'a> for ChunkBuilder<'a> {
    type Contents = Chunk;

    #[inline(always)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        record.try_len()?;
        let stream = *self.places.entry(record.stream()).or_insert_with_key(|name| {
            self.streams.push(*name);
            self.streams.len() - 1
        });
        self.records.push((Fields::of(record), stream));
        Ok(())
    }

    fn size(&self) -> usize {
        self.records.len() * RECORD_SIZE
    }

    fn finish(self) -> Chunk {
        let text = |name: Option<&[u8]>| name.map(maplog::internal::copy_text);
        Chunk { records: self.records, streams: self.streams.into_iter().map(text).collect() }
    }
}
