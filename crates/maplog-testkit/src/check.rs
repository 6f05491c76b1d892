//! What must hold when a log is read.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

use maplog::prelude::*;
use maplog::{Format, Log, Report};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{Dice, Seen, Specimen, contents, damage, seen};

static POOLS: LazyLock<[ThreadPool; 3]> = LazyLock::new(|| {
    [1, 2, 5].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().expect("threads"))
});

/// Asserts that two long lists are equal, and shows only their first difference.
#[track_caller]
pub(crate) fn assert_same<T: PartialEq + std::fmt::Debug>(got: &[T], expected: &[T], what: &str) {
    for place in 0..got.len().max(expected.len()) {
        assert_eq!(got.get(place), expected.get(place), "{what}, item {place}");
    }
}

/// Asserts that a parallel scan of `log`, on a random number of threads, equals a sequential one.
pub fn check_parallel(log: &Log, dice: &mut Dice<'_>) {
    let sequential: Vec<Seen> = log.records().map(seen).collect();
    POOLS[dice.within(0..POOLS.len())].install(|| {
        assert_same(&log.par_records().map(seen).collect::<Vec<_>>(), &sequential, "in parallel");
        let report = log.verify();
        let delivered = sequential.iter().filter(|it| matches!(it, Seen::Record { .. })).count();
        assert_eq!((report.records, &report.damage), (delivered as u64, &damage(log)));
        check_totals(log, &report);
    });
}

/// Asserts that sums by whole frames equal those made one record at a time, as under a head.
fn check_totals(log: &Log, report: &Report) {
    let bytes: usize = log.records().flatten().map(|record| record.len()).sum();
    assert_eq!(report.bytes, bytes as u64);
    let [by_frames, by_records] = [log.query(), log.query().head(u64::MAX)].map(|query| {
        let summary = query.summary().ok()?;
        let streams = summary.streams.into_iter().filter(|it| it.records > 0);
        let streams =
            streams.map(|it| (it.rate(), it.name, it.records, it.bytes, it.sequences, it.activity));
        Some((
            Vec::from_iter(streams),
            summary.jumps,
            summary.runs.iter().map(|it| it.bytes).sum::<u64>(),
        ))
    });
    assert_eq!(by_frames, by_records);
}

/// Asserts that the records of a one-file log count up from 0, and that all positions are in
/// bounds and in order.
pub fn check_order(log: &Log) {
    let (mut next_index, mut reached) = (0, 0);
    for item in log.records() {
        let range = match item {
            Ok(record) => {
                assert_eq!(record.index(), next_index);
                next_index += 1;
                assert!(record.position() >= reached, "{record:?} lies before {reached}");
                record.position()..record.position()
            }
            Err(damage) => damage.range(),
        };
        assert!(range.start <= range.end && range.end <= log.size(), "{range:?} is out of bounds");
        reached = reached.max(range.end);
    }
}

/// Asserts what is promised of `log`, which is `original` with opaque payloads and one harm that
/// moved no bytes: records outside the harm survive, and checksums let nothing false through.
pub fn check_recovery(original: &Specimen, log: &Log) {
    let harmed = changed_range(&original.bytes, log.files()[0].bytes());
    let touches = |range: &Range<usize>| range.start < harmed.end && harmed.start < range.end;
    let (delivered, losses) = (contents(log), damage(log));
    let mut rest = delivered.iter();
    for record in original.records.iter().filter(|record| !record.needs.iter().any(touches)) {
        let kept = rest.any(|content| *content == record.content);
        // With no checksum, a wrong length can swallow later records unnoticed.
        let excused = original.format == Format::Lcm && record.extent.start >= harmed.start && {
            rest = delivered.iter();
            length_was_hit(original, &harmed)
        };
        assert!(kept || excused, "lost {record:?} to harm in {harmed:?}; damage: {losses:#?}");
    }
    if matches!(original.format, Format::LevelDb | Format::Osiris) {
        let written: HashSet<&[u8]> =
            original.records.iter().map(|it| &it.content.payload[..]).collect();
        // Nothing protects the byte that tells a tracking chunk from a message.
        let invented = delivered.iter().filter(|it| !written.contains(&it.payload[..])).count();
        let retyped = original.format == Format::Osiris && harmed.len() < 48;
        assert!(invented <= usize::from(retyped), "invented a record after harm in {harmed:?}");
    }
}

fn length_was_hit(original: &Specimen, harmed: &Range<usize>) -> bool {
    let lengths = original.records.iter().map(|it| it.extent.start + 20..it.extent.start + 28);
    lengths.into_iter().any(|field| field.contains(&harmed.start))
}

fn changed_range(before: &[u8], after: &[u8]) -> Range<usize> {
    let differs = |&at: &usize| before.get(at) != after.get(at);
    let start = (0..before.len()).find(differs).unwrap_or(before.len());
    start..(start..before.len()).rfind(differs).map_or(start, |last| last + 1)
}
