use std::fmt;

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, IntoBytes};

use super::blocks::Blocks;
use super::dialect::SAMPLE_LEN;
use super::layout::{
    BLOCK_SIZE, COMPRESSION, IGNORABLE, PREDECESSOR, Predecessor, RECYCLABLE_PREDECESSOR,
    RECYCLABLE_TIMESTAMP_SIZES, TIMESTAMP_SIZES, TimestampSize,
};
use super::recovery::Recovery;
use super::{Dialect, Entry, Fragment, Record, RecordFrame};
use crate::bytes::{is_zero, starts_like};
use crate::format::contract::{Adopted, Settle, Step, Walk};
use crate::{DamageKind, Flaw};

/// Reads the entries of one log in order, checks every checksum, and goes on after damage.
#[derive(Clone)]
pub struct Reader<'a> {
    blocks: Blocks<'a>,
    position: usize,
    recovery: Recovery,
}

impl<'a> Reader<'a> {
    /// Starts at the first block.
    pub fn new(bytes: &'a [u8], dialect: Dialect) -> Self {
        let has_header = dialect.file_header().is_some_and(|it| bytes.starts_with(it.as_bytes()));
        let position = if has_header { dialect.first_fragment() } else { 0 };
        Self { blocks: Blocks::new(bytes, dialect), position, recovery: Recovery::default() }
    }

    /// Starts with the first record that begins in block number `block` or later. Fragments that
    /// end an earlier record are passed over, and are not damage.
    pub fn from_block(bytes: &'a [u8], dialect: Dialect, block: usize) -> Self {
        if block == 0 {
            return Self::new(bytes, dialect);
        }
        let blocks = Blocks::new(bytes, dialect);
        let mut position =
            blocks.block_start_from(block.saturating_mul(BLOCK_SIZE).min(bytes.len()));
        while let Some(rest) = blocks.fragment_at(position).ok().filter(Fragment::continues_record)
        {
            position = blocks.after(rest.end());
        }
        Self { blocks, position, recovery: Recovery::default() }
    }

    /// The dialect that is being read.
    pub fn dialect(&self) -> Dialect {
        self.blocks.dialect
    }

    pub(super) fn resume(bytes: &'a [u8], dialect: Dialect, position: usize) -> Self {
        let start = Self::new(bytes, dialect);
        Self { position: start.position.max(position), ..start }
    }

    pub(super) fn salvaging(mut self, salvage: bool) -> Self {
        self.recovery.salvage = salvage;
        self
    }

    #[cold]
    fn skip_file_header(&mut self) -> Option<Flaw> {
        let bytes = self.blocks.bytes;
        self.position = self.blocks.dialect.first_fragment().min(bytes.len());
        let header = self.blocks.dialect.file_header()?;
        let (kind, reason) = if starts_like(bytes, header.as_bytes()) {
            (DamageKind::TornTail, "the file ends inside its header")
        } else {
            (DamageKind::BadHeader, "the file's header is damaged")
        };
        (!is_zero(bytes)).then(|| Flaw::new(kind, 0..self.position, reason))
    }
}

/// The meaning of an intact fragment that is no part of a record.
#[cold]
fn note(fragment: Fragment<'_>) -> Result<Entry<'_>, Flaw> {
    let (fragment_type, data) = (fragment.header().fragment_type, fragment.data());
    let entry = match fragment_type {
        COMPRESSION => U32::ref_from_bytes(data).ok().map(|it| Entry::Compression(it.get())),
        TIMESTAMP_SIZES | RECYCLABLE_TIMESTAMP_SIZES => {
            <[TimestampSize]>::ref_from_bytes(data).ok().map(Entry::TimestampSizes)
        }
        PREDECESSOR | RECYCLABLE_PREDECESSOR => {
            Predecessor::ref_from_prefix(data).ok().map(|(it, _)| Entry::Predecessor(it))
        }
        _ => None,
    };
    let ignorable = (fragment_type & IGNORABLE != 0).then_some(Entry::Ignorable(fragment));
    entry.or(ignorable).ok_or_else(|| {
        let reason = format!("skipped a fragment of unknown type {fragment_type}");
        Flaw::new(DamageKind::UnknownType, fragment.start()..fragment.end(), reason)
    })
}

impl<'a> Iterator for Reader<'a> {
    type Item = Result<Entry<'a>, Flaw>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.position < self.blocks.bytes.len() {
            let flaw = if self.position < self.blocks.dialect.first_fragment() {
                self.skip_file_header()
            } else if self.recovery.must_skip() {
                let (resume, flaw) = self.recovery.skip(self.position);
                self.position = resume;
                flaw
            } else {
                match self.blocks.chain_at(self.position) {
                    Ok(chain) => {
                        self.position = chain.next;
                        return Some(match chain.first.role() {
                            Some(_) => Ok(Entry::Record(Record::new(
                                self.blocks,
                                chain.first,
                                chain.length,
                            ))),
                            None => note(chain.first),
                        });
                    }
                    Err(broken) => {
                        let (resume, flaw) =
                            self.recovery.recover(self.blocks, self.position, broken);
                        self.position = resume;
                        flaw
                    }
                }
            };
            if let Some(flaw) = flaw {
                return Some(Err(flaw));
            }
        }
        None
    }
}

impl Walk for Reader<'_> {
    type Frame = RecordFrame;

    fn position(&self) -> usize {
        self.position
    }

    #[inline]
    fn step(&mut self) -> Option<Result<Step<RecordFrame>, Flaw>> {
        Some(self.next()?.map(|entry| match entry {
            Entry::Record(record) => Step::record(record.frame()),
            _ => Step::Nothing,
        }))
    }

    fn adopt(&mut self, frames: &mut [RecordFrame], end: usize) -> Adopted {
        if self.recovery.must_skip() {
            return Adopted::default();
        }
        self.position = end;
        Adopted::records(frames.len())
    }
}

impl<'a> Settle<'a> for Reader<'a> {
    fn grow(&mut self, bytes: &'a [u8]) {
        self.blocks.bytes = bytes;
        self.recovery.search.forget_block();
    }

    /// Recovery goes by whole blocks, and looks into one beyond that in which it stops.
    fn settled_step(&mut self) -> Option<Result<Step<RecordFrame>, Flaw>> {
        let (blocks, before) = (self.blocks, (self.position, self.recovery.skip_until));
        if blocks.dialect.file_header().is_some() && blocks.bytes.len() < SAMPLE_LEN {
            return None;
        }
        let is_plain = self.recovery.must_skip() || blocks.chain_at(self.position).is_ok();
        let step = self.step();
        let Recovery { skip_until, search, .. } = &self.recovery;
        let reach = skip_until.unwrap_or(self.position).max(search.reach);
        if is_plain || reach + 2 * BLOCK_SIZE <= blocks.bytes.len() {
            return step;
        }
        (self.position, self.recovery.skip_until) = before;
        None
    }
}

impl fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("dialect", &self.blocks.dialect)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
