//! Views of the three kinds of block.

use std::fmt;
use std::ops::Range;

use zerocopy::little_endian::U32;

use super::layout::{
    BlockHeader, CONTROL_BLOCK, CONTROL_STREAM, DATA_STREAM, DECLARATION_BLOCK, SAMPLE_BLOCK,
    SAMPLE_OVERHEAD, SampleHeader,
};
use crate::Codec;
use crate::bytes::{overlay, tail};
use crate::format::contract::{Fields, Locator, Stored};

/// One block of a file.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Block<'a> {
    /// Introduces a stream. It can come anywhere before that stream's samples.
    Declaration(Declaration<'a>),
    /// A value on a stream.
    Sample(Sample<'a>),
    /// A control command, or the declaration of a control stream.
    Control(Control<'a>),
}

impl Block<'_> {
    /// The block's bytes in its file.
    pub fn range(&self) -> Range<u64> {
        let (start, header) = match self {
            Self::Declaration(it) => (it.position, it.header),
            Self::Sample(it) => (it.position, &it.header.block),
            Self::Control(it) => (it.position, it.header),
        };
        start as u64..claimed_end(start, header) as u64
    }
}

/// The header and body of the block at `position`, if they fit the file.
fn block_at(bytes: &[u8], position: usize) -> Option<(&BlockHeader, &[u8])> {
    let (header, rest) = overlay::<BlockHeader>(bytes, position)?;
    Some((header, rest.get(..header.body_size.get() as usize)?))
}

/// Where the block at `position` ends by its own account.
#[inline]
pub(super) fn claimed_end(position: usize, header: &BlockHeader) -> usize {
    (position + size_of::<BlockHeader>()).saturating_add(header.body_size.get() as usize)
}

/// Whether it takes more bytes to tell if a block starts at `position`.
pub(super) fn awaits_bytes(bytes: &[u8], position: usize) -> bool {
    let Some((SampleHeader { block, .. }, _)) = overlay(bytes, position) else { return true };
    let end = claimed_end(position, block);
    end > bytes.len()
        && match block.block_type {
            SAMPLE_BLOCK => sample_shaped(bytes, position).is_some(),
            DECLARATION_BLOCK => may_declare(bytes, position + size_of::<BlockHeader>()..end),
            other => other == CONTROL_BLOCK,
        }
}

/// Whether the strings of a `body` that is cut short could still fill it exactly.
fn may_declare(bytes: &[u8], body: Range<usize>) -> bool {
    if bytes.get(body.start) != Some(&DATA_STREAM) {
        return false;
    }
    let mut next = body.start + 1;
    for _ in 0..4 {
        let Some((length, _)) = overlay::<U32>(bytes, next) else { return true };
        next = (next + size_of::<U32>()).saturating_add(length.get() as usize);
        if next >= body.end {
            return next == body.end;
        }
    }
    false
}

/// The name, type and metadata of a stream.
#[derive(Clone, Copy)]
pub struct Declaration<'a> {
    position: usize,
    header: &'a BlockHeader,
    name: &'a [u8],
    type_name: &'a [u8],
    registry: Option<&'a [u8]>,
    metadata: Option<&'a [u8]>,
}

impl<'a> Declaration<'a> {
    /// The declaration at `position`, if two to four strings fill its body exactly.
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let (header, body) = block_at(bytes, position)?;
        let (DECLARATION_BLOCK, [DATA_STREAM, strings @ ..]) = (header.block_type, body) else {
            return None;
        };
        let mut rest = strings;
        let (name, type_name) = (take_string(&mut rest)?, take_string(&mut rest)?);
        let (registry, metadata) = (take_string(&mut rest), take_string(&mut rest));
        rest.is_empty().then_some(Self { position, header, name, type_name, registry, metadata })
    }

    /// Where the block starts.
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The header, in place.
    pub fn header(&self) -> &'a BlockHeader {
        self.header
    }

    /// The stream's name, which need not be UTF-8.
    pub fn name(&self) -> &'a [u8] {
        self.name
    }

    /// The type of the samples, to be looked up in the registry.
    pub fn type_name(&self) -> &'a [u8] {
        self.type_name
    }

    /// The Typelib registry, as XML.
    pub fn registry(&self) -> Option<&'a [u8]> {
        self.registry
    }

    /// The metadata as written. It looks like YAML but need not be valid; old logs have none.
    pub fn metadata(&self) -> Option<&'a [u8]> {
        self.metadata
    }
}

#[inline]
fn take_string<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = overlay::<U32>(bytes, 0)?;
    let (string, rest) = rest.split_at_checked(length.get() as usize)?;
    *bytes = rest;
    Some(string)
}

/// The header at `position`, if its two sizes agree as a sample's do.
#[inline]
pub(super) fn sample_shaped(bytes: &[u8], position: usize) -> Option<(&SampleHeader, &[u8])> {
    overlay::<SampleHeader>(bytes, position).filter(|(header, _)| {
        header.block.body_size.get().checked_sub(SAMPLE_OVERHEAD) == Some(header.data_size.get())
    })
}

/// The header and data of the sample at `position`, whether or not its stream is known.
#[inline]
pub(super) fn sample_at(bytes: &[u8], position: usize) -> Option<(&SampleHeader, &[u8])> {
    let (header, rest) = sample_shaped(bytes, position)?;
    let data = rest.get(..header.data_size.get() as usize)?;
    (header.block.block_type == SAMPLE_BLOCK).then_some((header, data))
}

/// One value on a stream, with its two times.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    position: usize,
    header: &'a SampleHeader,
    data: &'a [u8],
    file: &'a [u8],
    declared_at: usize,
    compressed: bool,
}

impl<'a> Sample<'a> {
    #[inline]
    pub(super) fn at(file: &'a [u8], position: usize, declared_at: usize) -> Option<Self> {
        let (header, data) = sample_at(file, position)?;
        Some(Self { position, header, data, file, declared_at, compressed: header.compressed != 0 })
    }

    /// The same from what a scan kept, without reading the header.
    #[inline]
    pub(super) fn unchecked_at(
        file: &'a [u8],
        position: usize,
        declared_at: usize,
        data_len: u32,
        compressed: bool,
    ) -> Option<Self> {
        let (header, rest) = overlay(file, position)?;
        let data = rest.get(..data_len as usize)?;
        Some(Self { position, header, data, file, declared_at, compressed })
    }

    #[inline]
    pub(super) fn declared_at(&self) -> usize {
        self.declared_at
    }

    /// Where the block starts.
    #[inline]
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The header, in place.
    #[inline]
    pub fn header(&self) -> &'a SampleHeader {
        self.header
    }

    /// The declaration of the sample's stream. `None` only if the file has been written over.
    pub fn declaration(&self) -> Option<Declaration<'a>> {
        Declaration::at(self.file, self.declared_at)
    }

    /// The writer's clock, in nanoseconds since 1970 UTC.
    #[inline]
    pub fn real_time_ns(&self) -> i64 {
        self.header.real_time.as_nanos()
    }

    /// The time that the sample is about, in nanoseconds since 1970 UTC.
    #[inline]
    pub fn logical_time_ns(&self) -> i64 {
        self.header.logical_time.as_nanos()
    }

    /// The data as stored: still compressed, if there is a [`codec`](Self::codec).
    #[inline]
    pub fn data(&self) -> &'a [u8] {
        self.data
    }

    /// How the data is compressed: with zlib by real writers, gzip in the specification.
    #[inline]
    pub fn codec(&self) -> Option<Codec> {
        match (self.compressed, self.data) {
            (false, _) => None,
            (_, [0x1F, 0x8B, ..]) => Some(Codec::Gzip),
            _ => Some(Codec::Zlib),
        }
    }
}

impl<'a> Fields<'a> for Sample<'a> {
    #[inline]
    fn start(&self) -> usize {
        self.position
    }

    #[inline]
    fn end(&self) -> usize {
        self.position + size_of::<SampleHeader>() + self.data.len()
    }

    #[inline(always)]
    fn stored(&self) -> Stored<'a> {
        match self.codec() {
            None => Stored::Whole(self.data),
            Some(codec) => Stored::Compressed { codec, bytes: self.data },
        }
    }

    #[inline]
    fn stream(&self) -> Option<&'a [u8]> {
        // The name comes first, after the byte for the stream's kind.
        take_string(&mut tail(
            self.file,
            self.declared_at.saturating_add(size_of::<BlockHeader>() + 1),
        ))
    }

    #[inline(always)]
    fn locator(&self) -> Locator {
        Locator::alone(self.position, self.declared_at)
    }

    fn type_name(&self) -> Option<&'a [u8]> {
        Some(self.declaration()?.type_name())
    }

    #[inline]
    fn time_ns(&self) -> Option<i64> {
        Some(self.logical_time_ns())
    }

    fn written_ns(&self) -> Option<i64> {
        Some(self.real_time_ns())
    }
}

/// A control command or a control stream's declaration. No current writer emits either.
#[derive(Debug, Clone, Copy)]
pub struct Control<'a> {
    position: usize,
    header: &'a BlockHeader,
    body: &'a [u8],
}

impl<'a> Control<'a> {
    pub(super) fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let (header, body) = block_at(bytes, position)?;
        matches!(
            (header.block_type, body),
            (CONTROL_BLOCK, _) | (DECLARATION_BLOCK, [CONTROL_STREAM])
        )
        .then_some(Self { position, header, body })
    }

    /// Where the block starts.
    pub fn position(&self) -> u64 {
        self.position as u64
    }

    /// The header, in place. Its block type tells a command from a declaration.
    pub fn header(&self) -> &'a BlockHeader {
        self.header
    }

    /// The body, unparsed.
    pub fn body(&self) -> &'a [u8] {
        self.body
    }
}

impl fmt::Debug for Declaration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Declaration")
            .field("position", &self.position)
            .field("name", &crate::text::copy_text(self.name))
            .field("type_name", &crate::text::copy_text(self.type_name))
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Sample<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sample")
            .field("position", &self.position)
            .field("header", self.header)
            .finish_non_exhaustive()
    }
}
