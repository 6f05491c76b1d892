//! Columns of text or bytes, copied end to end.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BinaryArray, StringArray};
use arrow_buffer::OffsetBuffer;
use arrow_schema::ArrowError;

use super::sparse::Gaps;

/// Names up to this long are copied in one move, whatever their length.
const SHORT: usize = 16;

pub(crate) struct Strings {
    offsets: Vec<i32>,
    bytes: Vec<u8>,
    gaps: Gaps,
}

impl Strings {
    pub(crate) fn new(rows: usize) -> Self {
        let mut offsets = Vec::with_capacity(rows + 1);
        offsets.push(0);
        Self { offsets, bytes: Vec::with_capacity(rows * 8), gaps: Gaps::default() }
    }

    /// Rows must come in order. Those that are passed over are null.
    #[inline]
    pub(crate) fn set(&mut self, row: usize, value: &[u8]) {
        self.reach(row);
        self.bytes.extend_from_slice(value);
        self.offsets.push(self.end());
    }

    /// As [`set`](Self::set), for a name that probably lies in `file`. Streams alternate
    /// unpredictably, and this spares the branches on the length that a plain copy has.
    #[inline(always)]
    pub(crate) fn set_from(&mut self, row: usize, name: &[u8], file: &[u8]) {
        let start = name.as_ptr().addr().wrapping_sub(file.as_ptr().addr());
        match file.get(start..).and_then(<[u8]>::first_chunk::<SHORT>) {
            Some(padded) if name.len() <= SHORT => {
                self.reach(row);
                let end = self.bytes.len() + name.len();
                self.bytes.extend_from_slice(padded);
                self.bytes.truncate(end);
                self.offsets.push(self.end());
            }
            _ => self.set(row, name),
        }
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

    fn finish(mut self, rows: usize) -> Result<BinaryArray, ArrowError> {
        i32::try_from(self.bytes.len())
            .map_err(|_| ArrowError::OffsetOverflowError(self.bytes.len()))?;
        self.reach(rows);
        BinaryArray::try_new(
            OffsetBuffer::new(self.offsets.into()),
            self.bytes.into(),
            self.gaps.finish(rows),
        )
    }

    pub(crate) fn into_binary(self, rows: usize) -> Result<ArrayRef, ArrowError> {
        Ok(Arc::new(self.finish(rows)?))
    }

    /// With U+FFFD for bytes that are not UTF-8.
    pub(crate) fn into_text(self, rows: usize) -> Result<ArrayRef, ArrowError> {
        let binary = self.finish(rows)?;
        if let Ok(text) = StringArray::try_from_binary(binary.clone()) {
            return Ok(Arc::new(text));
        }
        let mut mended = Self::new(rows);
        for row in (0..rows).filter(|&row| binary.is_valid(row)) {
            mended.set(row, String::from_utf8_lossy(binary.value(row)).as_bytes());
        }
        Ok(Arc::new(StringArray::try_from_binary(mended.finish(rows)?)?))
    }
}
