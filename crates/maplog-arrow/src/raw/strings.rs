//! Columns of text or bytes, copied end to end.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BinaryArray, StringArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::ArrowError;

use super::WAITING_ROWS;
use super::sparse::Gaps;
use crate::BufferPool;

/// Names up to this long are copied in one move, whatever their length.
const SHORT: usize = 32;

pub(crate) struct Strings {
    offsets: Vec<i32>,
    bytes: Vec<u8>,
    gaps: Gaps,
}

impl Default for Strings {
    fn default() -> Self {
        Self { offsets: vec![0], bytes: Vec::new(), gaps: Gaps::default() }
    }
}

impl Strings {
    pub(crate) fn new(pool: &BufferPool) -> Self {
        let mut offsets = pool.take(1);
        offsets.push(0);
        Self { offsets, bytes: pool.take(8), gaps: Gaps::default() }
    }

    /// Rows must come in order. Those that are passed over are null.
    #[inline]
    pub(crate) fn set(&mut self, row: usize, value: &[u8]) {
        self.reach(row);
        self.bytes.extend_from_slice(value);
        self.offsets.push(self.end());
    }

    /// Sets the rows from `first` on to names that probably lie in `file`. Returns the bytes added.
    #[inline]
    pub(crate) fn set_names<'n>(
        &mut self,
        first: usize,
        names: impl Iterator<Item = Option<&'n [u8]>> + Clone,
        file: &[u8],
    ) -> usize {
        let before = self.bytes.len();
        if self.offsets.len() != first + 1 || self.copy_short_names(names.clone(), file).is_none() {
            for (row, name) in (first..).zip(names) {
                if let Some(name) = name {
                    self.set(row, name);
                }
            }
        }
        self.bytes.len() - before
    }

    /// Streams alternate unpredictably, so this copies past each name's end instead of branching on
    /// its length. With `None` it has added nothing.
    #[inline]
    fn copy_short_names<'n>(
        &mut self,
        names: impl Iterator<Item = Option<&'n [u8]>>,
        file: &[u8],
    ) -> Option<()> {
        let (mut packed, mut ends) = ([0; WAITING_ROWS * SHORT], [0; WAITING_ROWS]);
        let (mut length, mut count) = (0, 0);
        for (name, end) in names.zip(&mut ends) {
            let name = name.filter(|name| name.len() <= SHORT)?;
            let start = name.as_ptr().addr().wrapping_sub(file.as_ptr().addr());
            *packed.get_mut(length..)?.first_chunk_mut::<SHORT>()? =
                *file.get(start..)?.first_chunk()?;
            (length, count) = (length + name.len(), count + 1);
            *end = ((self.bytes.len() + length) as u32).cast_signed();
        }
        self.bytes.extend_from_slice(&packed[..length]);
        self.offsets.extend_from_slice(&ends[..count]);
        Some(())
    }

    #[inline(always)]
    fn reach(&mut self, row: usize) {
        if self.offsets.len() != row + 1 {
            let end = self.end();
            self.gaps.fill(self.offsets.len() - 1..row, &mut self.offsets, end);
        }
    }

    /// An end that does not fit is caught by [`finish`](Self::finish).
    #[inline(always)]
    fn end(&self) -> i32 {
        (self.bytes.len() as u32).cast_signed()
    }

    fn finish(mut self, rows: usize, pool: &BufferPool) -> Result<BinaryArray, ArrowError> {
        i32::try_from(self.bytes.len())
            .map_err(|_| ArrowError::OffsetOverflowError(self.bytes.len()))?;
        self.reach(rows);
        BinaryArray::try_new(
            OffsetBuffer::new(pool.lend(self.offsets)),
            pool.lend(self.bytes).into_inner(),
            self.gaps.finish(rows),
        )
    }

    pub(crate) fn into_binary(
        self,
        rows: usize,
        pool: &BufferPool,
    ) -> Result<ArrayRef, ArrowError> {
        Ok(Arc::new(self.finish(rows, pool)?))
    }

    /// With U+FFFD for bytes that are not UTF-8.
    pub(crate) fn into_text(self, rows: usize, pool: &BufferPool) -> Result<ArrayRef, ArrowError> {
        let binary = self.finish(rows, pool)?;
        if let Ok(text) = StringArray::try_from_binary(binary.clone()) {
            return Ok(Arc::new(text));
        }
        let mut mended = Self::default();
        for row in (0..rows).filter(|&row| binary.is_valid(row)) {
            mended.set(row, String::from_utf8_lossy(binary.value(row)).as_bytes());
        }
        Ok(Arc::new(StringArray::try_from_binary(mended.finish(rows, pool)?)?))
    }
}
