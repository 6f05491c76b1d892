//! Copying an osiris stream by whole chunks.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter};
use std::path::PathBuf;

use maplog_core::format::osiris::{Chunk, ChunkType, TrackingEntry, TrackingKind};
use maplog_core::{LogFile, NativeReader, Record};

use super::destination::{Destination, close};
use super::{Chosen, Written, release_behind};
use crate::osiris::{ChunkBuilder, Writer, file_stem};

/// Writes one stream.
pub(super) struct Segments<'a, 'w> {
    /// The stream's folder within the output, if the output is a broker's.
    folder: PathBuf,
    destination: &'w mut Destination,
    written: &'w mut Written,
    writer: Option<Writer<BufWriter<File>, BufWriter<File>>>,
    /// What the trailers of chunks that were left out tracked, and the last of those chunks.
    tracking: BTreeMap<(TrackingKind, &'a [u8]), TrackingEntry<'a>>,
    left_out: Option<Chunk<'a>>,
}

impl<'a, 'w> Segments<'a, 'w> {
    pub(super) fn new(
        first: &LogFile,
        destination: &'w mut Destination,
        written: &'w mut Written,
    ) -> Self {
        let folder = first.stream().and(first.path().parent()).and_then(|it| it.file_name());
        let folder = folder.map(PathBuf::from).unwrap_or_default();
        Self {
            folder,
            destination,
            written,
            writer: None,
            tracking: BTreeMap::new(),
            left_out: None,
        }
    }

    pub(super) fn copy(
        mut self,
        files: &'a [LogFile],
        chosen: &mut Chosen<impl Iterator<Item = Record<'a>>>,
    ) -> io::Result<()> {
        for file in files {
            let NativeReader::Osiris(reader) = file.reader() else { continue };
            let (mut starts_segment, mut released) = (true, 0);
            for chunk in reader.flatten() {
                release_behind(file, &mut released, chunk.position());
                let wanted = chosen.take(file, chunk.position());
                let is_user = chunk.chunk_type() == ChunkType::User;
                if wanted > 0 || !is_user && !chunk.marks_gap() {
                    self.write(&chunk, std::mem::take(&mut starts_segment))?;
                    let messages = chunk.messages().count() as u64;
                    self.written.records += messages;
                    self.written.unchosen += messages.saturating_sub(wanted);
                } else if chunk.tracking().next().is_some() && chunk.header().records > 0 {
                    self.tracking.extend(
                        chunk.tracking().map(|entry| ((entry.value.kind(), entry.id), entry)),
                    );
                    self.left_out = Some(chunk);
                }
            }
        }
        self.write_left_out_tracking()?;
        if self.writer.is_none() {
            self.start_segment(0)?;
        }
        self.end_segment()
    }

    fn write(&mut self, chunk: &Chunk<'a>, starts_segment: bool) -> io::Result<()> {
        self.write_left_out_tracking()?;
        self.skip_to(chunk)?;
        if starts_segment
            && self.destination.is_folder()
            && self.writer.as_ref().is_some_and(Writer::has_chunks)
        {
            self.start_segment(chunk.header().offset.get())?;
        }
        self.writer.as_mut().map_or(Ok(()), |writer| writer.copy_chunk(chunk))
    }

    /// Keeps producers' and consumers' state as a delta, at an offset of a chunk that was left out.
    fn write_left_out_tracking(&mut self) -> io::Result<()> {
        let Some(chunk) = self.left_out.take() else { return Ok(()) };
        let entries: Vec<_> = std::mem::take(&mut self.tracking).into_values().collect();
        self.skip_to(&chunk)?;
        let Some(writer) = &mut self.writer else { return Ok(()) };
        writer.write_chunk(chunk.header().timestamp.get(), &ChunkBuilder::delta(&entries)?)
    }

    /// Makes the next offset that of `chunk`.
    fn skip_to(&mut self, chunk: &Chunk<'_>) -> io::Result<()> {
        let header = chunk.header();
        match &mut self.writer {
            Some(writer) if writer.next_offset() <= header.offset.get() => {
                writer.set_epoch(header.epoch.get());
                let gap = header.offset.get() - writer.next_offset();
                self.written.skipped_offsets += gap;
                // A gap too wide for one marker cannot be real, and is left between two segments.
                match u32::try_from(gap) {
                    Ok(gap) => writer.write_gap(gap, header.timestamp.get()),
                    Err(_) => self.start_segment(header.offset.get()),
                }
            }
            _ => {
                self.start_segment(header.offset.get())?;
                self.writer.iter_mut().for_each(|writer| writer.set_epoch(header.epoch.get()));
                Ok(())
            }
        }
    }

    fn start_segment(&mut self, offset: u64) -> io::Result<()> {
        self.end_segment()?;
        let path =
            self.folder.join(self.destination.name_for(&format!("{}.segment", file_stem(offset))));
        let segment = self.destination.create(path.clone())?;
        self.writer = Some(Writer::new(
            segment,
            self.destination.create(path.with_extension("index"))?,
            offset,
        )?);
        Ok(())
    }

    fn end_segment(&mut self) -> io::Result<()> {
        let Some((segment, index)) = self.writer.take().map(Writer::into_inner) else {
            return Ok(());
        };
        close(segment).and_then(|()| close(index))
    }
}
