use std::iter::Empty;
use std::ops::Range;

use zerocopy::IntoBytes;

use super::blocks::{Blocks, Cause, Defect};
use super::files::{Purpose, log_number, purpose};
use super::layout::{BLOCK_SIZE, SWANLAB_HEADER, WANDB_HEADER};
use super::plain;
use super::{Checksum, Dialect, Fragment, HeaderKind, Reader, Record, RecordFrame, Role};
use crate::bytes::{head, starts_like};
use crate::format::contract::{
    Budget, Describe, FileContext, Follow, Guess, Guesses, Keys, Locator, Lookup, Scan, Totals,
    View,
};

/// A frame is a record.
#[derive(Clone)]
pub(crate) struct LogFraming {
    pub(super) dialect: Dialect,
    purpose: Purpose,
    /// The number in the first fragment, where it is not the one in the file's name.
    other_number: Option<u32>,
    pub(super) salvage: bool,
}

impl LogFraming {
    pub(crate) fn new(file: &FileContext<'_>) -> Self {
        let number = log_number(file.name);
        let mut dialect = Dialect::detect(file.bytes, number);
        let named = purpose(file.name);
        if named == Purpose::Wandb && starts_like(file.bytes, WANDB_HEADER.as_bytes())
            || named == Purpose::SwanLab && starts_like(file.bytes, &SWANLAB_HEADER.ident)
        {
            dialect.checksum = Checksum::Crc32;
        }
        if named == Purpose::SwanLab
            && dialect.checksum == Checksum::Crc32
            && !file.bytes.starts_with(WANDB_HEADER.as_bytes())
        {
            dialect = dialect.of_swanlab(file.bytes);
        }
        let first_number = Dialect::sniff(file.bytes).and_then(|own| own.log_number);
        Self {
            dialect,
            purpose: match (dialect.checksum, dialect.swanlab_version) {
                (Checksum::Crc32, Some(_)) => Purpose::SwanLab,
                (Checksum::Crc32, None) => Purpose::Wandb,
                _ => named,
            },
            other_number: first_number.filter(|&first| Some(first) != dialect.log_number),
            salvage: file.salvage,
        }
    }
}

impl Describe for LogFraming {
    fn variant(&self) -> String {
        let Dialect { checksum, header, compression, shifted_blocks, .. } = self.dialect;
        let mut parts = vec![match self.purpose {
            Purpose::WriteAhead => "write-ahead log",
            Purpose::Manifest => "MANIFEST",
            Purpose::Wandb => "Weights & Biases run",
            Purpose::SwanLab => "SwanLab run",
            Purpose::Unknown => "block log",
        }];
        parts.extend(match header {
            HeaderKind::Plain => None,
            HeaderKind::Recyclable => Some("recyclable"),
            HeaderKind::Synced => Some("Pebble headers"),
        });
        parts.extend((checksum == Checksum::Crc32c).then_some("unmasked CRC"));
        parts.extend(shifted_blocks.then_some("shifted blocks"));
        let codec = compression.map(|codec| codec.to_string());
        parts.extend(codec.as_deref());
        parts.join(", ")
    }

    fn payload_type(&self) -> Option<&'static str> {
        match self.purpose {
            Purpose::WriteAhead => Some("WriteBatch"),
            Purpose::Manifest => Some("VersionEdit"),
            Purpose::Wandb => Some("wandb_internal.Record"),
            Purpose::SwanLab => Some("swanlab.Record"),
            Purpose::Unknown => None,
        }
    }

    fn notice(&self) -> Option<String> {
        let (other, named) = (self.other_number?, self.dialect.log_number?);
        Some(format!(
            "its name says log {named}, but it starts with records of log {other}. They are left \
             out as stale, as in a recycled file; if it was renamed, call it {other:06}.log again"
        ))
    }
}

impl Lookup for LogFraming {
    type Record<'a> = Record<'a>;

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Record<'a>> {
        let blocks = Blocks::new(bytes, self.dialect);
        let first = Fragment::at(bytes, locator.position, self.dialect.header)?;
        let record = Record::new(blocks, first, first.data().len());
        Some(match first.role()? {
            Role::Full => record,
            Role::First => {
                Record::new(blocks, first, record.fragments().map(|it| it.data().len()).sum())
            }
            Role::Middle | Role::Last => return None,
        })
    }

    fn is_intact(&self, bytes: &[u8], start: usize) -> bool {
        start < bytes.len() && Blocks::new(bytes, self.dialect).chain_at(start).is_ok()
    }
}

impl Scan for LogFraming {
    type Frame = RecordFrame;
    type Reader<'a> = Reader<'a>;
    type Records<'a> = Empty<Record<'a>>;

    fn split_unit(&self) -> usize {
        BLOCK_SIZE
    }

    fn guess(
        &self,
        bytes: &[u8],
        split: Range<usize>,
        guesses: Guesses<'_, RecordFrame>,
        _: &Budget,
    ) {
        let blocks = Blocks::new(bytes, self.dialect);
        let Dialect { checksum, header, shifted_blocks, .. } = self.dialect;
        let is_plain = (checksum, header, shifted_blocks)
            == (Checksum::MaskedCrc32c, HeaderKind::Plain, false);
        let first_record = |range: Range<usize>| {
            let mut position = blocks.block_start_from(range.start);
            while position < range.end
                && let Some(rest) = blocks.unchecked_at(position).filter(Fragment::continues_record)
            {
                position = blocks.after(rest.end());
            }
            Some(position)
        };
        // Records never overlap, so following one past the split keeps the scan linear.
        let end = split.end;
        guesses.collect_in_bulk(
            bytes,
            split,
            first_record,
            |at, frames| {
                if is_plain { plain::guess_many(head(bytes, end), at, frames) } else { at }
            },
            |at| guess_any(&blocks, at),
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8], start: usize, _: &[usize]) -> Reader<'a> {
        Reader::resume(bytes, self.dialect, start).salvaging(self.salvage)
    }

    #[inline(always)]
    fn totals(&self, frame: RecordFrame) -> Option<Totals> {
        self.dialect.compression.is_none().then(|| Totals::one(frame.length as u64))
    }

    #[inline(always)]
    fn view<'a>(&self, bytes: &'a [u8], frame: RecordFrame) -> View<Record<'a>, Self::Records<'a>> {
        let blocks = Blocks::new(bytes, self.dialect);
        match frame.first_data(&blocks) {
            Some(first_data) => View::One(Record::of_frame(blocks, frame, first_data)),
            None => View::Changed,
        }
    }
}

impl Follow for LogFraming {
    /// Salvage mode would take a log in the payload of a half-written record for this one.
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        let chain = || Blocks::new(bytes, self.dialect).chain_at(start);
        self.salvage && chain().is_err_and(|it| it.cause == Cause::Fragment(Defect::Cut))
    }

    /// Recyclable logs are, and so are those with room set aside.
    fn is_filled_in_place(&self, bytes: &[u8]) -> bool {
        self.dialect.header != HeaderKind::Plain || bytes.ends_with(&[0; 64])
    }

    /// RocksDB gives a log a new time and no new size when it closes it.
    fn passes_all_checksums(&self, bytes: &[u8]) -> bool {
        Reader::new(bytes, self.dialect).all(|entry| entry.is_ok())
    }
}

impl Keys for LogFraming {
    fn dialect_key(&self) -> Vec<u8> {
        let Dialect { checksum, header, log_number, compression, shifted_blocks, swanlab_version } =
            self.dialect;
        let flags =
            [checksum as u8, header as u8, compression.is_some().into(), shifted_blocks.into()];
        [&flags, &log_number.unwrap_or(0).to_le_bytes(), swanlab_version.as_slice()].concat()
    }

    fn is_salvaged(&self) -> bool {
        self.salvage
    }
}

#[inline(never)]
fn guess_any(blocks: &Blocks<'_>, position: usize) -> Option<Guess<RecordFrame>> {
    let chain = blocks.chain_at(position).ok().filter(|it| it.first.role().is_some())?;
    Some(Guess { frame: Record::new(*blocks, chain.first, chain.length).frame(), next: chain.next })
}
