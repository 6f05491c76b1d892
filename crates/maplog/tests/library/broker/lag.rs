use maplog::format::osiris::Tracked;
use maplog::{Format, Log};

use super::{ORDERS, home, select};
use crate::support::{Case, fault};

#[test]
fn lag_counts_messages_and_not_offsets() {
    let log = Log::open(home()).unwrap();
    for selection in ["", "stream=orders", "exclude=clicks"] {
        let summary = select(&log, selection).summary().unwrap();
        let orders = summary.streams.iter().find(|it| it.name == Some(ORDERS.as_bytes())).unwrap();
        // Offsets 6 and 11 are those of tracking chunks.
        assert_eq!((orders.queue.as_deref(), &orders.sequences), (Some("orders"), &Some(0..=10)));
        assert_eq!(
            ["billing", "audit", "nobody"].map(|it| orders.lag(it)),
            [Some(6), Some(0), None]
        );
    }
    let part = select(&log, "stream=orders&head=1").summary().unwrap();
    assert_eq!((part.streams[0].tracking_bytes, part.streams[0].lag("billing")), (None, None));
}

#[test]
fn lag_and_tracking_are_what_a_reader_counts_in_any_splits() {
    let cases = Case::all().into_iter().filter(|it| it.open().format() == Some(Format::Osiris));
    let faults = ["intact/stream", "super-stream", "node"].map(|it| fault(&format!("osiris/{it}")));
    let mut consumers = 0;
    for path in cases.map(|it| it.path()).chain(faults) {
        let log = Log::open(&path).unwrap();
        let summary = log.summary().unwrap();
        for size in [1, 300, 5000] {
            assert_eq!(
                Log::options().split_size(size).open(&path).unwrap().summary().unwrap(),
                summary
            );
        }
        for stream in &summary.streams {
            for entry in stream.tracking.entries() {
                let Tracked::Offset(offset) = entry.value else { continue };
                let own = log.records().flatten().filter(|it| it.stream() == stream.name);
                let later = own.filter(|it| it.sequence().unwrap().cast_unsigned() > offset);
                assert_eq!(stream.lag(entry.id), Some(later.count() as u64), "{}", path.display());
                consumers += 1;
            }
        }
        if summary.report.is_clean() {
            let tracked: u64 = summary.streams.iter().map(|it| it.tracking_bytes.unwrap()).sum();
            assert_eq!(tracked, log.files().iter().map(|it| tracking_in(it.bytes())).sum::<u64>());
        }
    }
    assert!(consumers >= 7);
}

fn tracking_in(segment: &[u8]) -> u64 {
    let size = |chunk: maplog::format::osiris::Chunk<'_>| match chunk.header().chunk_type {
        0 => chunk.trailer().len() as u64,
        _ => 48 + chunk.data().len() as u64,
    };
    maplog::format::osiris::Reader::new(segment).flatten().map(size).sum()
}
