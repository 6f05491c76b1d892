//! Records on their way from a scan's threads to Python.

use foldhash::HashMap;
use maplog::{Damage, LogFile, OwnedRecord, Page, Record};

/// What [`Page::size`] grows by with each record.
pub(crate) const RECORD_SIZE: usize = size_of::<OwnedRecord<Places>>();

/// Where a record's file and stream are among its chunk's. A page is full long before they overflow.
#[derive(Clone, Copy)]
pub(crate) struct Places {
    pub(crate) file: u32,
    pub(crate) stream: u32,
}

/// Files and streams are numbered, so that Python makes an object for each only once.
#[derive(Default)]
pub(crate) struct Chunk {
    pub(crate) records: Vec<OwnedRecord<Places>>,
    pub(crate) files: Vec<LogFile>,
    pub(crate) streams: Vec<Option<String>>,
}

#[derive(Default)]
pub(crate) struct ChunkBuilder<'a> {
    chunk: Chunk,
    /// The last record's file, and its place.
    last_file: Option<(&'a LogFile, u32)>,
    /// By the file's address.
    file_places: HashMap<usize, u32>,
    stream_places: HashMap<Option<&'a [u8]>, u32>,
}

impl<'a> ChunkBuilder<'a> {
    pub(crate) fn with_capacity(records: usize) -> Self {
        let chunk = Chunk { records: Vec::with_capacity(records), ..Chunk::default() };
        Self { chunk, ..Self::default() }
    }

    #[inline(always)]
    fn place_of(&mut self, file: &'a LogFile) -> u32 {
        if let Some((last, place)) = self.last_file
            && std::ptr::eq(last, file)
        {
            return place;
        }
        let files = &mut self.chunk.files;
        let place = *self.file_places.entry(std::ptr::from_ref(file).addr()).or_insert_with(|| {
            files.push(file.clone());
            files.len() as u32 - 1
        });
        self.last_file = Some((file, place));
        place
    }
}

impl<'a> Page<'a> for ChunkBuilder<'a> {
    type Contents = Chunk;

    #[inline(always)]
    fn push(&mut self, record: &Record<'a>) -> Result<(), Damage> {
        record.try_len()?;
        let file = self.place_of(record.file());
        let Chunk { records, streams, .. } = &mut self.chunk;
        let stream = *self.stream_places.entry(record.stream()).or_insert_with(|| {
            streams.push(record.stream_lossy().map(String::from));
            streams.len() as u32 - 1
        });
        records.push(record.into_owned_with(Places { file, stream }));
        Ok(())
    }

    fn size(&self) -> usize {
        self.chunk.records.len() * RECORD_SIZE
    }

    fn finish(self) -> Chunk {
        self.chunk
    }
}
