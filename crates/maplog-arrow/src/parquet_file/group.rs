//! One row group, from its batches to its encoded columns.

use std::io;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::SchemaRef;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::errors::{ParquetError, Result};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::SchemaDescriptor;

use super::{Chunks, encodings};

/// A group ends once it holds so many bytes, or so many rows.
const FULL_BYTES: usize = 24 << 20;
const FULL_ROWS: usize = 1 << 20;

/// A smaller batch is encoded at once if it can be, as it takes more memory than its values.
const WORTH_KEEPING: usize = 128 << 10;

pub(super) struct Group {
    schema: SchemaRef,
    columns: Vec<ArrowColumnWriter>,
    rows: usize,
    /// The batches that are yet to go into the columns, and their bytes.
    kept: Vec<RecordBatch>,
    kept_bytes: usize,
}

impl Group {
    /// An empty group whose encodings suit rows like the `first`.
    pub(super) fn new(
        leaves: &SchemaDescriptor,
        schema: &SchemaRef,
        first: &RecordBatch,
    ) -> Result<Self> {
        // Columns take their settings from a file, and these differ from group to group.
        let properties = Arc::new(encodings::choose(leaves, first));
        let settings = SerializedFileWriter::new(io::sink(), leaves.root_schema_ptr(), properties)?;
        let factory = ArrowRowGroupWriterFactory::try_new(&settings, schema.clone())?;
        let (schema, columns) = (schema.clone(), factory.create_column_writers(0)?);
        Ok(Self { schema, columns, rows: 0, kept: Vec::new(), kept_bytes: 0 })
    }

    pub(super) fn add(&mut self, batch: &RecordBatch) -> Result<()> {
        self.rows += batch.num_rows();
        let bytes = batch.columns().iter().map(size_of_values).sum::<usize>();
        if bytes < WORTH_KEEPING && self.kept.is_empty() {
            return self.put(batch);
        }
        self.kept.push(batch.clone());
        self.kept_bytes += bytes.max(WORTH_KEEPING);
        Ok(())
    }

    pub(super) fn held_bytes(&self) -> usize {
        self.kept_bytes + self.columns.iter().map(ArrowColumnWriter::memory_size).sum::<usize>()
    }

    /// A wide table's empty columns take much memory, so that is not what counts.
    pub(super) fn is_full(&self) -> bool {
        let encoded = self.columns.iter().map(ArrowColumnWriter::get_estimated_total_bytes);
        self.rows >= FULL_ROWS
            || self.kept_bytes + encoded.sum::<usize>() >= FULL_BYTES
            || self.held_bytes() >= 3 * FULL_BYTES
    }

    pub(super) fn encode(mut self) -> Result<Chunks> {
        std::mem::take(&mut self.kept).into_iter().try_for_each(|batch| self.put(&batch))?;
        self.columns.into_iter().map(ArrowColumnWriter::close).collect()
    }

    fn put(&mut self, batch: &RecordBatch) -> Result<()> {
        let mismatch =
            || ParquetError::General("a batch does not have the file's schema".to_owned());
        let mut columns = self.columns.iter_mut();
        for (field, array) in self.schema.fields().iter().zip(batch.columns()) {
            for leaf in compute_leaves(field, array)? {
                columns.next().ok_or_else(mismatch)?.write(&leaf)?;
            }
        }
        columns.next().map_or(Ok(()), |_| Err(mismatch()))
    }
}

/// A view's buffer may be the whole log.
fn size_of_values(array: &ArrayRef) -> usize {
    match array.as_binary_view_opt() {
        Some(views) => views.total_buffer_bytes_used() + views.views().inner().len(),
        None => array
            .to_data()
            .get_slice_memory_size()
            .unwrap_or_else(|_| array.get_array_memory_size()),
    }
}
