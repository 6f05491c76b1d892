//! Working out which writer's rules a file follows. Nothing in the file says so outright.

use zerocopy::IntoBytes;

use super::blocks::{Blocks, closed_log_number};
use super::dialect::{SAMPLE_LEN, WANDB_HEADER_LEN};
use super::layout::{BLOCK_SIZE, SWANLAB_HEADER, WANDB_HEADER, WandbHeader, ZSTD};
use super::{Checksum, Dialect, Entry, Fragment, HeaderKind, Reader, Role};
use crate::Codec;
use crate::bytes::{Trail, head, overlay};

impl Dialect {
    /// Works the dialect out from the first intact fragments. `log_number` is the number in the
    /// file's name: without it, the first fragment that carries a number is believed.
    pub fn detect(bytes: &[u8], log_number: Option<u64>) -> Self {
        let mut dialect = Self::sniff(bytes).unwrap_or_default();
        if let Some(number) = log_number {
            dialect.log_number = Some(number as u32);
        }
        dialect.compression = dialect.find_compression(bytes);
        dialect
    }

    /// The same dialect for a file that is known to be SwanLab's, whose header may be damaged.
    pub(super) fn of_swanlab(self, bytes: &[u8]) -> Self {
        let stored = overlay::<WandbHeader>(bytes, 0).map(|(header, _)| *header);
        let version = match stored {
            Some(it) if it.is_like(SWANLAB_HEADER) && it.version <= SWANLAB_HEADER.version => {
                it.version
            }
            // Before version 2, records were JSON.
            _ => match Blocks::new(bytes, self).intact_from(0).find(|it| !it.continues_record()) {
                Some(first) if first.data().starts_with(b"{") => 1,
                _ => SWANLAB_HEADER.version,
            },
        };
        Self { swanlab_version: Some(version), ..self }
    }

    /// The dialect of the first intact fragment, with that fragment's own log number.
    pub(super) fn sniff(bytes: &[u8]) -> Option<Self> {
        if bytes.starts_with(WANDB_HEADER.as_bytes()) || bytes.starts_with(&SWANLAB_HEADER.ident) {
            return Some(Self::wandb(bytes));
        }
        if let Some(log_number) = closed_log_number(bytes, 0) {
            let header = HeaderKind::Recyclable;
            return Some(Self { header, log_number: Some(log_number), ..Self::default() });
        }
        let mut trail = Trail::new(bytes, 0);
        (0..bytes.len()).step_by(BLOCK_SIZE).find_map(|edge| {
            trail.reach(edge);
            Self::sniff_block(bytes, edge)
        })
    }

    fn sniff_block(bytes: &[u8], edge: usize) -> Option<Self> {
        // The block's first fragment has the say, and the second only if that is damaged.
        Self::sniff_by(bytes, edge, |blocks, at| blocks.fragment_at(at).is_ok()).or_else(|| {
            Self::sniff_by(bytes, edge, |blocks, at| blocks.first_or_next(at).is_some())
        })
    }

    fn sniff_by(bytes: &[u8], edge: usize, opens: fn(Blocks<'_>, usize) -> bool) -> Option<Self> {
        let opens = |dialect, at| opens(Blocks::new(bytes, dialect), at);
        for checksum in [Checksum::MaskedCrc32c, Checksum::Crc32c] {
            for header in [HeaderKind::Plain, HeaderKind::Recyclable, HeaderKind::Synced] {
                let trial = Self { checksum, header, ..Self::default() };
                if opens(trial, edge) {
                    return Some(trial.with_header_of_records(bytes, edge));
                }
            }
        }
        let wandb = Self { checksum: Checksum::Crc32, ..Self::default() };
        let shifted = Self { shifted_blocks: true, ..wandb };
        (opens(wandb, edge.max(WANDB_HEADER_LEN)) || opens(shifted, edge + WANDB_HEADER_LEN))
            .then(|| Self::wandb(bytes))
    }

    /// Looks past fragments that have a plain header in any file, such as the compression's.
    fn with_header_of_records(self, bytes: &[u8], edge: usize) -> Self {
        let telling = |fragment: &Fragment<'_>| {
            fragment.role().is_some() || fragment.header_kind() != HeaderKind::Plain
        };
        match Blocks::new(bytes, self).intact_from(edge).find(telling) {
            Some(first) => {
                Self { header: first.header_kind(), log_number: first.log_number(), ..self }
            }
            None => self,
        }
    }

    fn wandb(bytes: &[u8]) -> Self {
        let usual = Self { checksum: Checksum::Crc32, ..Self::default() };
        let shifted = Self { shifted_blocks: true, ..usual };
        let intact = |dialect| Blocks::new(head(bytes, SAMPLE_LEN), dialect).intact_bytes();
        let dialect = if intact(shifted) > intact(usual) { shifted } else { usual };
        // Either half of a damaged header will do.
        let is_swanlab = overlay::<WandbHeader>(bytes, 0).is_some_and(|(it, _)| {
            it.ident == SWANLAB_HEADER.ident || it.magic == SWANLAB_HEADER.magic
        });
        if is_swanlab { dialect.of_swanlab(bytes) } else { dialect }
    }

    fn find_compression(self, bytes: &[u8]) -> Option<Codec> {
        match Blocks::new(bytes, self).fragment_at(self.first_fragment()) {
            Ok(first) if first.role().is_none() => {
                match Reader::new(head(bytes, first.end()), self).next() {
                    Some(Ok(Entry::Compression(ZSTD))) => Some(Codec::Zstd),
                    Some(Ok(Entry::Compression(number @ 1..))) => {
                        Some(Codec::Unknown(u8::try_from(number).unwrap_or(u8::MAX)))
                    }
                    _ => None,
                }
            }
            Ok(first) if matches!(first.role(), Some(Role::Full | Role::First)) => None,
            _ => self.infer_compression(bytes),
        }
    }

    /// With the first fragment lost, the first record shows whether it named a compression.
    fn infer_compression(self, bytes: &[u8]) -> Option<Codec> {
        let opening = Blocks::new(bytes, self).intact_from(0).find_map(|fragment| {
            let starts_record = matches!(fragment.role(), Some(Role::Full | Role::First));
            overlay::<zerocopy::little_endian::U32>(fragment.data(), 0).filter(|_| starts_record)
        });
        (opening?.0.get() == zstd::zstd_safe::MAGICNUMBER).then_some(Codec::Zstd)
    }
}
