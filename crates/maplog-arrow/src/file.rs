//! Writing batches as a file.

use std::fmt;
use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::{ArrowError, SchemaRef};
use parquet::errors::ParquetError;

use crate::parquet_file::ParquetWriter;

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
/// A few Parquet row groups are encoded at once, on no more threads than the current rayon pool has.
///
/// Lay the table out with [`plain_binary`](crate::Layout::plain_binary): IPC stores all the bytes
/// between the payloads of a view too.
pub struct FileWriter<W: Write + Send>(Writer<W>);

enum Writer<W: Write + Send> {
    Parquet(Box<ParquetWriter<W>>),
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
                let writer = ParquetWriter::new(output, schema);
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
            _ if batch.num_rows() == 0 => Ok(()),
            Writer::Parquet(writer) => writer.write(batch).map_err(from_parquet),
            Writer::Ipc(writer) => writer.write(batch).map_err(from_arrow),
        }
    }

    /// The memory taken by rows that have not been written out yet.
    pub fn held_bytes(&self) -> usize {
        if let Writer::Parquet(writer) = &self.0 { writer.held_bytes() } else { 0 }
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
            Writer::Parquet(writer) => writer.finish().map_err(from_parquet),
            Writer::Ipc(writer) => writer.into_inner().map_err(from_arrow),
        }
    }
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
