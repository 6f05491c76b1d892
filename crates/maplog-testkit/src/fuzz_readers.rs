//! Lean fuzz targets: one reader and its recovery, with no threads, index or query.

use maplog::{Format, IndexFile, Limits, Log};

use crate::fuzz::{Target, mend_checksums};
use crate::{Dice, Payloads, Specimen};

/// Each target, by name.
pub const TARGETS: [(&str, Target); 4] = [
    ("leveldb_reader", |input| read(Format::LevelDb, input)),
    ("osiris_reader", |input| read(Format::Osiris, input)),
    ("lcm_reader", |input| read(Format::Lcm, input)),
    ("pocolog_reader", |input| read(Format::Pocolog, input)),
];

/// The bits of an input's last byte, which says how the others are read.
const MEND: u8 = 1;
const SALVAGE: u8 = 2;
const NAMED: u8 = 4;

/// A few bytes of sub-batch can claim 65,535.
const MOST_ITEMS: usize = 100;

/// Asserts that records and losses come in order, lie within the file, and can be looked at.
pub fn read(format: Format, input: &[u8]) {
    let Some((&mode, bytes)) = input.split_last() else { return };
    let mended = (mode & MEND != 0).then(|| mend_checksums(format, bytes)).flatten();
    let name = match format {
        Format::LevelDb if mode & NAMED != 0 => "000012.log",
        Format::Osiris if mode & NAMED != 0 => "00000000000000000000.segment",
        _ => "log",
    };
    let mut limits = Limits::default();
    (limits.inflated_bytes, limits.spooled_bytes) = (1 << 16, 1 << 16);
    let options = Log::options().limits(limits).index_file(IndexFile::None).format(format);
    let opened = options
        .salvage(mode & SALVAGE != 0)
        .open_bytes(name, mended.unwrap_or_else(|| bytes.to_vec()));
    let Ok(log) = opened else { return };
    let (mut next_index, mut reached) = (0, 0);
    for item in log.records().take(MOST_ITEMS) {
        let range = match item {
            Ok(record) => {
                assert!(record.index() == next_index && record.position() >= reached);
                assert_eq!(record.payload().ok().map(|it| it.len()), record.try_len().ok());
                std::hint::black_box((record.stream(), record.time_ns(), record.sequence()));
                assert!(record.range().end <= log.size());
                next_index += 1;
                record.position()..record.position()
            }
            Err(damage) => damage.range(),
        };
        assert!(range.start <= range.end && range.end <= log.size(), "{range:?} is out of bounds");
        reached = reached.max(range.end);
    }
}

/// Logs of a few records, every other one with damage.
pub(crate) fn starting_inputs(format: Format) -> Vec<Vec<u8>> {
    let input = |choice: u8| {
        let dice = &mut Dice::seeded(choice.into());
        let mut specimen = Specimen::with_records(format, Payloads::Small, 3, dice);
        specimen.harm(usize::from(choice / 8 % 2), dice);
        [specimen.bytes, vec![choice]].concat()
    };
    (0..48).map(input).collect()
}
