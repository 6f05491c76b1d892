use std::io;

use maplog::format::leveldb::layout::{BLOCK_SIZE, TimestampSize};
use maplog::format::leveldb::{Checksum, Dialect, HeaderKind};
use maplog::{Codec, Format};
use maplog_write::leveldb::Writer;

use super::{Filler, Specimen, Written};
use crate::{Content, Dice};

fn dialect(dice: &mut Dice<'_>) -> Dialect {
    let mut dialect = Dialect::default();
    dialect.log_number = Some(12);
    match dice.within(0..8) {
        0 | 1 => {}
        2 => dialect.checksum = Checksum::Crc32c,
        3 => (dialect.checksum, dialect.shifted_blocks) = (Checksum::Crc32, dice.one_in(2)),
        4 => dialect.header = HeaderKind::Recyclable,
        5 => dialect.header = HeaderKind::Synced,
        6 => dialect.compression = Some(Codec::Zstd),
        _ => (dialect.compression, dialect.header) = (Some(Codec::Zstd), HeaderKind::Recyclable),
    }
    dialect
}

pub(super) fn generate(filler: &mut Filler<'_, '_>, count: usize) -> io::Result<Specimen> {
    let dialect = dialect(filler.dice);
    let is_rocksdb =
        dialect.checksum == Checksum::MaskedCrc32c && dialect.header != HeaderKind::Synced;
    let origin = if dialect.shifted_blocks { 7 } else { 0 };
    let mut writer = Writer::new(Vec::new(), dialect)?;
    let mut records = Vec::new();
    for _ in 0..count {
        if is_rocksdb && filler.dice.one_in(50) {
            let size = TimestampSize { column_family: 1.into(), size: 8.into() };
            writer.write_timestamp_sizes(&vec![size; filler.dice.within(1..5)])?;
        }
        let start = writer.position() as usize;
        let used = (start - origin) % BLOCK_SIZE;
        let payload = if !filler.small && filler.dice.one_in(60) {
            // Leaves about a header's room in the block, where the edge cases are.
            let slack = dialect.header.size() + filler.dice.within(0..24);
            filler.dice.noise((BLOCK_SIZE - used).saturating_sub(slack))
        } else {
            filler.payload()
        };
        writer.write_record(&payload)?;
        let end = writer.position() as usize;
        // Only the start of a block is sure to be found again.
        let needs = std::iter::once(start - used..end).collect();
        records.push(Written {
            content: Content { payload, ..Content::default() },
            extent: start..end,
            needs,
        });
    }
    let name = if dialect.checksum == Checksum::Crc32 { "run-1.wandb" } else { "000012.log" };
    let (name, bytes) = (name.to_owned(), writer.into_inner());
    Ok(Specimen { format: Format::LevelDb, name, bytes, sidecar: None, records })
}
