use std::ops::Range;

use super::blocks::{Blocks, Cause, Defect};
use super::layout::BLOCK_SIZE;
use super::plain::PlainRecords;
use super::{Checksum, Dialect, Fragment, HeaderKind, Reader, Record, Role};
use crate::Locator;

use crate::cpu::with_crc32c_inlined;
use crate::format::{Framing, Native, NativeReader, Opened, Remainder};
use crate::scan::{Allowance, Findings, Frame, Guess, Stretch, Walk};

/// What a file is for, as far as its name and header tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    WriteAhead,
    Manifest,
    Wandb,
    SwanLab,
    Unknown,
}

/// A frame is a record.
pub(crate) struct LogFraming {
    pub(super) dialect: Dialect,
    pub(super) purpose: Purpose,
    /// The number in the first fragment, where it is not the one in the file's name.
    pub(super) other_number: Option<u32>,
    pub(super) salvage: bool,
}

impl Framing for LogFraming {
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

    fn notice(&self) -> Option<String> {
        let (other, named) = (self.other_number?, self.dialect.log_number?);
        Some(format!(
            "its name says log {named}, but it starts with records of log {other}. They are left \
             out as stale, as in a recycled file; if it was renamed, call it {other:06}.log again"
        ))
    }

    fn piece_unit(&self) -> usize {
        BLOCK_SIZE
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

    fn guess(&self, bytes: &[u8], piece: Range<usize>, found: &mut Findings, _: &Allowance) {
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
        let mut plain = PlainRecords::new(bytes);
        // Records never overlap, so following one past the piece keeps the scan linear.
        with_crc32c_inlined(
            #[inline(always)]
            || {
                found.guess(
                    bytes,
                    piece,
                    first_record,
                    #[inline(always)]
                    |at| {
                        if is_plain && let Some(guess) = plain.guess(at) {
                            return Some(guess);
                        }
                        guess_any(&blocks, at)
                    },
                );
            },
        );
    }

    fn reader<'a>(&'a self, bytes: &'a [u8]) -> NativeReader<'a> {
        NativeReader::LevelDb(Reader::new(bytes, self.dialect).salvaging(self.salvage))
    }

    fn walker<'a>(&'a self, stretch: &Stretch<'a>) -> Box<dyn Walk + Send + 'a> {
        let reader = Reader::resume(stretch.file.bytes(), self.dialect, stretch.range.start);
        Box::new(reader.salvaging(self.salvage))
    }

    #[inline(always)]
    fn record_at<'a>(&self, bytes: &'a [u8], locator: Locator) -> Option<Native<'a>> {
        let blocks = Blocks::new(bytes, self.dialect);
        let first = Fragment::at(bytes, locator.position, self.dialect.header)?;
        let record = Record::new(blocks, first, first.data().len());
        Some(Native::LevelDb(match first.role()? {
            Role::Full => record,
            Role::First => {
                Record::new(blocks, first, record.fragments().map(|it| it.data().len()).sum())
            }
            Role::Middle | Role::Last => return None,
        }))
    }

    /// Recyclable logs are, and so are those with room set aside.
    fn is_filled_in_place(&self, bytes: &[u8]) -> bool {
        self.dialect.header != HeaderKind::Plain || bytes.ends_with(&[0; 64])
    }

    /// RocksDB gives a log a new time and no new size when it closes it.
    fn proves_itself(&self, bytes: &[u8]) -> bool {
        Reader::new(bytes, self.dialect).all(|entry| entry.is_ok())
    }

    fn is_intact(&self, bytes: &[u8], start: usize) -> bool {
        start < bytes.len() && Blocks::new(bytes, self.dialect).chain_at(start).is_ok()
    }

    /// Salvage mode would take a log in the payload of a half-written record for this one.
    fn is_unfinished(&self, bytes: &[u8], start: usize) -> bool {
        let chain = || Blocks::new(bytes, self.dialect).chain_at(start);
        self.salvage && chain().is_err_and(|it| it.cause == Cause::Fragment(Defect::Cut))
    }

    fn dialect_key(&self) -> Vec<u8> {
        let Dialect { checksum, header, log_number, compression, shifted_blocks, swanlab_version } =
            self.dialect;
        let flags =
            [checksum as u8, header as u8, compression.is_some().into(), shifted_blocks.into()];
        let mode: &[u8] = if self.salvage { b"salvage" } else { b"" };
        [&flags, &log_number.unwrap_or(0).to_le_bytes(), swanlab_version.as_slice(), mode].concat()
    }

    #[inline(always)]
    fn open<'a>(&self, bytes: &'a [u8], frame: Frame, _: &mut Remainder<'a>) -> Opened<'a> {
        match Record::of_frame(Blocks::new(bytes, self.dialect), frame) {
            Some(record) => Opened::Record(Native::LevelDb(record)),
            None => Opened::Changed,
        }
    }
}

#[inline(never)]
fn guess_any(blocks: &Blocks<'_>, position: usize) -> Option<Guess> {
    let chain = blocks.chain_at(position).ok().filter(|it| it.first.role().is_some())?;
    Some(Guess { frame: Record::new(*blocks, chain.first, chain.length).frame(), next: chain.next })
}
