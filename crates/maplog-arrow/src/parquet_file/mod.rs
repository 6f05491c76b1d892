//! Writing Parquet, with several row groups being encoded at once.

mod encodings;
mod group;

use std::collections::VecDeque;
use std::hint::black_box;
use std::io::{self, Write};
use std::sync::Once;
use std::thread::{self, JoinHandle};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowColumnChunk;
use parquet::errors::{ParquetError, Result};
use parquet::file::writer::SerializedFileWriter;

use self::group::Group;

/// The most bytes of rows that are being encoded at once: three or four groups.
const MOST_UNDER_WAY: usize = 100 << 20;

type Chunks = Vec<ArrowColumnChunk>;

pub(crate) struct ParquetWriter<W: Write + Send> {
    file: SerializedFileWriter<Lent<W>>,
    schema: SchemaRef,
    open: Option<Group>,
    /// In order, with the bytes that each holds. They are not rayon's tasks, as a task may wait here.
    under_way: VecDeque<(JoinHandle<Result<Chunks>>, usize)>,
}

impl<W: Write + Send> ParquetWriter<W> {
    pub(crate) fn new(output: W, schema: SchemaRef) -> Result<Self> {
        let writer = ArrowWriter::try_new(Lent(Some(output)), schema.clone(), None)?;
        let (file, _) = writer.into_serialized_writer()?;
        Ok(Self { file, schema, open: None, under_way: VecDeque::new() })
    }

    pub(crate) fn write(&mut self, batch: &RecordBatch) -> Result<()> {
        let group = match &mut self.open {
            Some(group) => group,
            none => none.insert(Group::new(self.file.schema_descr(), &self.schema, batch)?),
        };
        group.add(batch)?;
        let Some(full) = self.open.take_if(|group| group.is_full()) else { return Ok(()) };
        keep_freed_memory();
        let (threads, bytes) = (rayon::current_num_threads(), full.held_bytes());
        while self.under_way.len() >= threads || self.held_bytes() + bytes > MOST_UNDER_WAY {
            if !self.write_oldest()? {
                break;
            }
        }
        if threads == 1 && self.under_way.is_empty() {
            return self.append(full.encode()?);
        }
        self.under_way.push_back((thread::Builder::new().spawn(|| full.encode())?, bytes));
        Ok(())
    }

    pub(crate) fn held_bytes(&self) -> usize {
        let under_way = self.under_way.iter().map(|(_, bytes)| bytes).sum::<usize>();
        under_way + self.open.as_ref().map_or(0, Group::held_bytes)
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        let last = self.open.take().map(Group::encode).transpose()?;
        while self.write_oldest()? {}
        last.map_or(Ok(()), |chunks| self.append(chunks))
    }

    pub(crate) fn finish(mut self) -> Result<W> {
        self.flush()?;
        self.file.finish()?;
        Ok(self.file.inner_mut().0.take().ok_or(io::Error::from(io::ErrorKind::NotConnected))?)
    }

    /// Waits for the first group that is under way, and says whether there was one.
    fn write_oldest(&mut self) -> Result<bool> {
        let Some((thread, _)) = self.under_way.pop_front() else { return Ok(false) };
        let failed = |_| ParquetError::General("a row group could not be encoded".to_owned());
        self.append(thread.join().map_err(failed)??).map(|()| true)
    }

    fn append(&mut self, chunks: Chunks) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        chunks.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut group))?;
        group.close().map(drop)
    }
}

/// glibc gives each group's freed memory to the system and faults it in again for the next, which can
/// take longer than the encoding. It keeps twice the largest block up to 32 MiB that was ever freed.
fn keep_freed_memory() {
    static ONCE: Once = Once::new();
    if cfg!(target_env = "gnu") {
        ONCE.call_once(|| drop(black_box(Vec::<u8>::with_capacity(31 << 20))));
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::Int32Array;
    use arrow_array::cast::AsArray;
    use arrow_array::types::Int32Type;
    use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

    use super::*;

    #[test]
    fn groups_keep_their_order_and_their_bytes_on_any_number_of_threads() {
        const ROWS: i32 = 1 << 18;
        let batch = |number: i32| {
            let values = Int32Array::from_iter_values(number * ROWS..(number + 1) * ROWS);
            RecordBatch::try_from_iter([("n", Arc::new(values) as _)]).unwrap()
        };
        let [alone, together] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let mut writer = ParquetWriter::new(Vec::new(), batch(0).schema()).unwrap();
                (0..9).for_each(|number| writer.write(&batch(number)).unwrap());
                writer.finish().unwrap()
            })
        });
        assert!(alone == together);
        let file = ParquetRecordBatchReaderBuilder::try_new(bytes::Bytes::from(alone)).unwrap();
        assert_eq!(file.metadata().num_row_groups(), 3);
        let values = file.build().unwrap().flat_map(|batch| {
            batch.unwrap().column(0).as_primitive::<Int32Type>().values().to_vec()
        });
        assert!(values.eq(0..9 * ROWS));
    }
}
