//! What the reader hands out.

use std::fmt;

use super::blocks::Blocks;
use super::layout::{Predecessor, TimestampSize};
use super::{Fragment, Role};
use crate::Codec;
use crate::format::contract::{Fields, Frame, Stored};

/// A record, or one of the notes that RocksDB keeps between records.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Entry<'a> {
    /// What the log's user wrote.
    Record(Record<'a>),
    /// RocksDB's number for the compression of the records that follow.
    Compression(u32),
    /// Sizes of user timestamps, in addition to those given before.
    TimestampSizes(&'a [TimestampSize]),
    /// The write-ahead log before this one.
    Predecessor(&'a Predecessor),
    /// A fragment of an unknown type that is marked as safe to skip.
    Ignorable(Fragment<'a>),
}

/// A record whose fragments have all been checked.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    blocks: Blocks<'a>,
    position: usize,
    first_data: &'a [u8],
    length: usize,
}

/// What a scan keeps of a [`Record`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct RecordFrame {
    start: usize,
    /// Bytes of data in all fragments.
    pub(super) length: usize,
    /// Bytes of data in the first fragment.
    first_len: u32,
    /// Whether that fragment's header is of the file's kind, so that its data is found unread.
    has_usual_header: bool,
}

impl RecordFrame {
    /// For one fragment with the usual header.
    #[inline(always)]
    pub(super) fn whole(start: usize, length: usize) -> Self {
        Self { start, length, first_len: length as u32, has_usual_header: true }
    }

    /// The data of the first fragment, if it is still there.
    #[inline(always)]
    pub(super) fn first_data<'a>(&self, blocks: &Blocks<'a>) -> Option<&'a [u8]> {
        if self.has_usual_header {
            let data = blocks.bytes.get(self.start + blocks.dialect.header.size()..)?;
            data.get(..self.first_len as usize)
        } else {
            Some(blocks.unchecked_at(self.start)?.data())
        }
    }
}

impl Frame for RecordFrame {
    #[inline]
    fn start(&self) -> usize {
        self.start
    }
}

impl<'a> Record<'a> {
    #[inline]
    pub(super) fn new(blocks: Blocks<'a>, first: Fragment<'a>, length: usize) -> Self {
        Self { blocks, position: first.start(), first_data: first.data(), length }
    }

    #[inline]
    pub(super) fn frame(&self) -> RecordFrame {
        let data_start = self.first_data.as_ptr().addr() - self.blocks.bytes.as_ptr().addr();
        RecordFrame {
            start: self.position,
            length: self.length,
            first_len: self.first_data.len() as u32,
            has_usual_header: data_start - self.position == self.blocks.dialect.header.size(),
        }
    }

    #[inline(always)]
    pub(super) fn of_frame(blocks: Blocks<'a>, frame: RecordFrame, first_data: &'a [u8]) -> Self {
        Self { blocks, position: frame.start, first_data, length: frame.length }
    }

    /// Where the first fragment starts.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// Bytes of data in all fragments: the compressed size, if there is a [`codec`](Self::codec).
    #[inline]
    pub fn stored_len(&self) -> usize {
        self.length
    }

    /// How the joined data is compressed.
    #[inline]
    pub fn codec(&self) -> Option<Codec> {
        self.blocks.dialect.compression.filter(|_| self.length > 0)
    }

    /// The fragments, in order.
    #[inline]
    pub fn fragments(&self) -> Fragments<'a> {
        Fragments { blocks: self.blocks, next: Some(self.position) }
    }

    #[inline]
    fn is_whole(&self) -> bool {
        self.first_data.len() == self.length
    }
}

impl<'a> Fields<'a> for Record<'a> {
    #[inline]
    fn start(&self) -> usize {
        self.position
    }

    #[inline(always)]
    fn has_time(&self) -> bool {
        false
    }

    fn end(&self) -> usize {
        self.fragments().last().map_or(self.position, |fragment| fragment.end())
    }

    #[inline(always)]
    fn stored(&self) -> Stored<'a> {
        match self.codec() {
            None if self.is_whole() => Stored::Whole(self.first_data),
            Some(codec) if self.is_whole() => Stored::Compressed { codec, bytes: self.first_data },
            codec => Stored::Scattered { length: self.length, codec },
        }
    }
}

/// The fragments of a [`Record`].
#[derive(Clone)]
pub struct Fragments<'a> {
    blocks: Blocks<'a>,
    next: Option<usize>,
}

impl<'a> Iterator for Fragments<'a> {
    type Item = Fragment<'a>;

    #[inline]
    fn next(&mut self) -> Option<Fragment<'a>> {
        let fragment = self.blocks.unchecked_at(self.next.take()?)?;
        if matches!(fragment.role(), Some(Role::First | Role::Middle)) {
            self.next = Some(self.blocks.after(fragment.end()));
        }
        Some(fragment)
    }
}

impl fmt::Debug for Record<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Record")
            .field("position", &self.position)
            .field("stored_len", &self.length)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Fragments<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fragments").field("next", &self.next).finish_non_exhaustive()
    }
}
