//! Writing batches as a file.

use std::fmt;
use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use crate::Column;

/// A Parquet row group is held in memory until it has this many bytes.
const ROW_GROUP_BYTES: usize = 64 << 20;

/// A kind of file that holds a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileFormat {
    /// Parquet, compressed with Snappy.
    Parquet,
    /// The Arrow IPC file format, also called Feather, uncompressed so that it can be mapped.
    Ipc,
}

/// Writes batches to a Parquet or Arrow IPC file, in bounded memory.
///
/// Lay the table out with [`plain_binary`](crate::Layout::plain_binary): IPC stores all the bytes
/// between the payloads of a view too.
pub struct FileWriter<W: Write + Send>(Writer<W>);

enum Writer<W: Write + Send> {
    Parquet(Box<ArrowWriter<Lent<W>>>),
    Ipc(Box<arrow_ipc::writer::FileWriter<W>>),
}

impl<W: Write + Send> FileWriter<W> {
    /// Starts a file of batches with this schema.
    ///
    /// # Errors
    ///
    /// Like all the methods, if `output` fails.
    pub fn new(output: W, format: FileFormat, schema: SchemaRef) -> io::Result<Self> {
        Ok(Self(match format {
            FileFormat::Parquet => {
                let writer = ArrowWriter::try_new(Lent(Some(output)), schema, Some(properties()));
                Writer::Parquet(Box::new(writer.map_err(from_parquet)?))
            }
            FileFormat::Ipc => {
                let writer = arrow_ipc::writer::FileWriter::try_new(output, &schema);
                Writer::Ipc(Box::new(writer.map_err(from_arrow)?))
            }
        }))
    }

    /// Adds the rows of `batch`.
    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        match &mut self.0 {
            _ if batch.num_rows() == 0 => {}
            Writer::Parquet(writer) => writer.write(batch).map_err(from_parquet)?,
            Writer::Ipc(writer) => writer.write(batch).map_err(from_arrow)?,
        }
        if self.held_bytes() >= ROW_GROUP_BYTES { self.flush() } else { Ok(()) }
    }

    /// The memory taken by rows that have not been written out yet.
    pub fn held_bytes(&self) -> usize {
        if let Writer::Parquet(writer) = &self.0 { writer.memory_size() } else { 0 }
    }

    /// Writes out those rows, which ends a Parquet row group.
    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.0 {
            Writer::Parquet(writer) => writer.flush().map_err(from_parquet),
            Writer::Ipc(writer) => writer.flush().map_err(from_arrow),
        }
    }

    /// Ends the file, which cannot be read until then.
    pub fn finish(self) -> io::Result<W> {
        match self.0 {
            Writer::Parquet(mut writer) => {
                writer.finish().map_err(from_parquet)?;
                writer.inner_mut().0.take().ok_or_else(|| io::ErrorKind::NotConnected.into())
            }
            Writer::Ipc(writer) => writer.into_inner().map_err(from_arrow),
        }
    }
}

/// An output that can be taken back from Parquet's writer, whose own way of giving it back turns the
/// system's error into text.
struct Lent<W>(Option<W>);

impl<W: Write> Write for Lent<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.as_mut().map_or(Ok(0), |output| output.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_mut().map_or(Ok(()), Write::flush)
    }
}

fn properties() -> WriterProperties {
    // These seldom repeat, so a dictionary would be built only to be thrown away.
    let distinct =
        [Column::Index, Column::Sequence, Column::Time, Column::Position, Column::Payload];
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_column_statistics_enabled(Column::Payload.name().into(), EnabledStatistics::None);
    for column in distinct {
        properties = properties.set_column_dictionary_enabled(column.name().into(), false);
    }
    properties.build()
}

/// Keeps the system's error, so that a full disk can be told.
fn from_parquet(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |it| *it),
        other => io::Error::other(other),
    }
}

fn from_arrow(error: ArrowError) -> io::Error {
    if let ArrowError::IoError(_, cause) = error { cause } else { io::Error::other(error) }
}

impl<W: Write + Send> fmt::Debug for FileWriter<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileWriter").finish_non_exhaustive()
    }
}
