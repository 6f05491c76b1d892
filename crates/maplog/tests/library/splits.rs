//! Parts of a log that are read by themselves.

use maplog::{Format, IndexFile, Log, Order, PortableSplit, Query, QueryError};
use maplog_testkit::{Dice, Payloads, Specimen, seen};

use crate::support::{Case, lcm_log};

#[test]
fn splits_read_alone_give_the_whole_log() {
    for case in Case::all() {
        for size in [300, 40_000] {
            let planner = Log::options()
                .split_size(size / 3)
                .index_file(IndexFile::None)
                .open(case.path())
                .unwrap();
            let reader = case.open();
            let middle =
                planner.index().unwrap().span_ns().map(|it| it.start().midpoint(*it.end()));
            for start in [None, middle] {
                let select = |log| match start {
                    Some(start) => Log::query(log).time(start..),
                    None => Log::query(log),
                };
                let splits = select(&planner).splits(size).unwrap();
                let sent =
                    splits.iter().map(|it| PortableSplit::from_bytes(&it.to_bytes()).unwrap());
                let parts = sent.flat_map(|split| select(&reader).within(&split).unwrap());
                assert!(
                    parts.map(seen).eq(select(&reader).records().map(seen)),
                    "{} by {size}",
                    case.folder.display()
                );
            }
        }
    }
}

#[test]
fn a_head_a_tail_or_an_order_applies_to_the_split_alone() {
    let times = [5, 6, 7, 8, 4, 1, 4, 2, 9, 9, 9, 9];
    let bytes = lcm_log(&times.map(|time| (time, &[0; 71][..])));
    let log = Log::options().split_size(400).open_bytes("log", bytes).unwrap();
    let split = &log.query().splits(400).unwrap()[1];
    assert_eq!((split.path(), split.range(), split.records()), ("log".as_ref(), 400..800, 4..8));
    let within = || log.query().within(split).unwrap();
    let numbers = |query: Query<'_>| Vec::from_iter(query.records().map(|it| it.unwrap().index()));
    assert_eq!(numbers(within().tail(2)), [6, 7]);
    assert_eq!(numbers(within().reverse().head(3)), [7, 6, 5]);
    assert_eq!(numbers(within().order(Order::Time)), [5, 7, 4, 6]);
    assert_eq!(numbers(within().order(Order::Time).reverse().tail(3)), [4, 7, 5]);
    for query in [within(), log.query().head(1), log.query().reverse()] {
        assert_eq!(query.splits(400), Err(QueryError::CannotSplit));
    }
}

#[cfg(unix)]
#[test]
fn a_split_keeps_a_path_that_is_not_text() {
    let name: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(b"caf\xE9");
    let log = Log::options().open_bytes(name, lcm_log(&[(1, b"a")])).unwrap();
    let bytes = log.query().splits(1).unwrap()[0].to_bytes();
    assert_eq!(PortableSplit::from_bytes(&bytes).unwrap().path(), name);
}

#[test]
fn damaged_splits_are_refused_and_forged_ones_do_no_harm() {
    for &format in Format::ALL {
        let specimen = Specimen::with_records(format, Payloads::Opaque, 20, &mut Dice::seeded(2));
        let log =
            Log::options().split_size(300).open_bytes(&specimen.name, specimen.bytes).unwrap();
        let bytes = log.query().splits(300).unwrap().pop().unwrap().to_bytes();
        let body = bytes.len() - size_of::<u32>();
        for (place, flipped) in (0..body).flat_map(|it| [(it, 1), (it, 0x10), (it, 0xFF)]) {
            assert_eq!(PortableSplit::from_bytes(&bytes[..place]), None);
            let mut changed = bytes.clone();
            changed[place] ^= flipped;
            assert_eq!(PortableSplit::from_bytes(&changed), None);
            let checksum = crc32c::crc32c(&changed[..body]);
            changed[body..].copy_from_slice(&checksum.to_le_bytes());
            if let Some(forged) = PortableSplit::from_bytes(&changed)
                && let Ok(query) = log.query().within(&forged)
            {
                assert!(query.verify().records <= log.verify().records);
            }
        }
    }
}

#[test]
fn splits_of_an_index_with_a_corrupt_shard_know_their_streams() {
    let folder = tempfile::tempdir().unwrap();
    let (path, index_file) =
        (Case::named("pocolog/logger-split-files").path(), folder.path().join("index"));
    let options = Log::options().split_size(500).index_file(IndexFile::At(index_file.clone()));
    options.open(&path).unwrap().index().unwrap().store().unwrap();
    let (reader, stored) = (Log::open(&path).unwrap(), std::fs::read(&index_file).unwrap());
    let mut repairs = 0;
    for place in (0..stored.len()).step_by(stored.len() / 20) {
        let mut corrupt = stored.clone();
        corrupt[place] ^= 1;
        std::fs::write(&index_file, corrupt).unwrap();
        let planner = options.open(&path).unwrap();
        let was_loaded = planner.stored_index().is_some();
        let splits = planner.query().splits(500).unwrap();
        repairs += usize::from(was_loaded && !planner.notices().is_empty());
        let sent = splits.iter().map(|it| PortableSplit::from_bytes(&it.to_bytes()).unwrap());
        let parts = sent.flat_map(|split| reader.query().within(&split).unwrap());
        assert!(parts.map(seen).eq(reader.records().map(seen)), "byte {place}");
    }
    assert!(repairs > 0);
}
