use std::fs::{self, File};
use std::path::{Path, PathBuf};

use maplog::format::osiris::{Reader, Tracked, TrackingEntry};
use maplog::{DamageKind, Log, QueryRecords};
use maplog_write::osiris::{ChunkBuilder, Writer, file_stem};

use super::{ORDERS, copy, notes, select, streams};
use crate::support::{append, fault};

const LARGE: &str = "__large_1797762677969590000";
const SMALL: &str = "small_one_1797762677969590001";
const INDEX_RECORD: usize = 29;

/// Writes 200 chunks of messages a segment, among tracking and with a clock that steps back.
fn write_stream(folder: &Path, segments: i64, length: usize, first_ms: i64) {
    fs::create_dir(folder).unwrap();
    let mut offset = 500;
    for segment in 0..segments {
        let path = folder.join(file_stem(offset));
        let create = |ending| File::create(path.with_extension(ending)).unwrap();
        let mut writer = Writer::new(create("segment"), create("index"), offset).unwrap();
        for number in segment * 200..segment * 200 + 200 {
            let mut chunk = ChunkBuilder::new();
            (0..=number % 3).for_each(|_| chunk.add_message(&vec![7; length]).unwrap());
            chunk.add_filter_value(if number % 90 == 0 { b"rare" } else { b"usual" });
            let step_back = if number % 50 == 49 { 20 } else { 0 };
            writer.write_chunk(first_ms + (number - step_back) * 1000, &chunk).unwrap();
            if number % 7 == 4 {
                let stored = [TrackingEntry { id: b"c", value: Tracked::Offset(offset) }];
                let time_ms = first_ms + number * 1000 + 500;
                writer.write_chunk(time_ms, &ChunkBuilder::delta(&stored).unwrap()).unwrap();
            }
        }
        offset = writer.next_offset();
    }
}

/// A stream of 30 MiB, and a small one that comes after it and ends a little earlier.
fn two_streams() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_stream(&folder.path().join(LARGE), 5, 16_000, 1_700_000_000_000);
    write_stream(&folder.path().join(SMALL), 1, 10, 1_700_000_795_250);
    folder
}

fn segments(stream: &Path) -> Vec<PathBuf> {
    Log::open(stream).unwrap().files().iter().map(|it| it.path().to_owned()).collect()
}

type Listed = Vec<Result<(u64, Option<i64>), DamageKind>>;

fn listed(records: QueryRecords<'_>) -> Listed {
    records.map(|it| it.map(|it| (it.index(), it.sequence())).map_err(|it| it.kind())).collect()
}

/// Checks that seeking skips, and changes neither a query's answer nor a follower's first.
fn assert_same(path: &Path, selections: &[&str]) {
    let exact = Log::open(path).unwrap();
    for selection in selections {
        let (log, seeking) = (Log::open(path).unwrap(), format!("{selection}&seek=true"));
        let (query, expected) = (select(&log, &seeking), select(&exact, selection));
        assert_eq!(listed(query.records()), listed(expected.records()), "{selection}");
        query.check_streams().unwrap();
        assert!(notes(&log).contains("skipped"), "{selection}");
        assert_eq!(query.verify().records, expected.verify().records, "{selection}");
        if !selection.contains("order") {
            let log = Log::open(path).unwrap();
            let [mut seeking, mut reading] =
                [select(&log, &seeking), expected].map(|it| it.follow().unwrap());
            assert_eq!(
                listed(seeking.poll().unwrap()),
                listed(reading.poll().unwrap()),
                "{selection}"
            );
            assert!(notes(&log).contains("skipped"), "{selection}");
        }
    }
}

#[test]
fn seeking_gives_the_same_records_and_numbers() {
    assert_same(
        two_streams().path(),
        &[
            "tail=0",
            "tail=1",
            "tail=450",
            "stream=large&tail=3",
            "stream=one&tail=5000",
            "stream=one",
            "exclude=one&filter_value=rare&tail=2",
            "where=index < 1900 and sequence %25 50 = 0&tail=2",
            "sequence=..1200&stream=large&tail=4",
            "start=-1m",
            "start=-0s",
            "start=-3m&end=-2m&every=7",
            "start=-1m&every=7&stream=large",
            "end=-10m&tail=2",
            "order=time&tail=30",
            "order=time&end=-1m&stream=large&tail=30",
            "order=time&start=-30s",
            "order=time&start=-30s&reverse=true&head=3",
        ],
    );
}

#[test]
fn what_cannot_be_found_by_seeking_is_still_exact() {
    let folder = two_streams();
    let exact = Log::open(folder.path()).unwrap();
    for selection in [
        "tail=2000",
        "tail=2&every=7",
        "tail=2&reverse=true",
        "tail=2&where=index = 3",
        "start=-1h",
    ] {
        let log = Log::open(folder.path()).unwrap();
        let query = select(&log, &format!("{selection}&seek=true"));
        assert_eq!(listed(query.records()), listed(select(&exact, selection).records()));
        assert!(!notes(&log).contains("skipped"), "{selection}");
    }
}

#[test]
fn an_index_that_is_wrong_or_a_torn_end_changes_nothing() {
    let folder = two_streams();
    let stream = folder.path().join(LARGE);
    let selections = ["tail=1", "tail=40", "start=-20s", "order=time&tail=3"];
    let segments = segments(&stream);
    for segment in [&segments[1], &segments[4]] {
        let path = segment.with_extension("index");
        let whole = fs::read(&path).unwrap();
        let last = whole.len() - INDEX_RECORD;
        let changed = |at: usize, by: u8| {
            let mut index = whole.clone();
            index[at] = index[at].wrapping_add(by);
            index
        };
        let other = fs::read(segments[0].with_extension("index")).unwrap();
        let (short, early) = (whole[..last - 100].to_vec(), 8 + 20 * INDEX_RECORD);
        // The last record's offset, time, position and type, and an early one's time and type.
        let lies = [last + 7, last + 12, last + 27, last + 28, early + 12, early + 28];
        for index in [short, Vec::new(), other].into_iter().chain(lies.map(|at| changed(at, 1))) {
            fs::write(&path, index).unwrap();
            assert_same(&stream, &selections);
        }
        fs::remove_file(&path).unwrap();
        assert_same(&stream, &selections);
        fs::write(&path, whole).unwrap();
    }

    let whole = fs::read(&segments[4]).unwrap();
    let chunks: Vec<_> = Reader::new(&whole).flatten().collect();
    let cut = chunks[chunks.len() - 4].position() as usize;
    for end in [whole.len() - 9, cut + 100, cut + 20, cut] {
        fs::write(&segments[4], &whole[..end]).unwrap();
        assert_same(&stream, &selections);
    }
    fs::write(&segments[4], &whole).unwrap();
    let last = chunks.last().unwrap().header();
    let next = stream.join(file_stem(last.offset.get() + u64::from(last.records.get())));
    for header in [&b""[..], &whole[..8]] {
        fs::write(next.with_extension("segment"), header).unwrap();
        assert_same(&stream, &selections);
    }
}

#[test]
fn a_real_stream_is_skipped_to_the_same_numbers() {
    // It lies before the end of the log, and so is counted by its index alone.
    let folder = two_streams();
    copy(&fault("osiris/intact/stream"), &folder.path().join("__intact_1797762677969590002"));
    copy(&streams().join(ORDERS), &folder.path().join("z_orders_1797762677969590003"));
    assert_same(
        folder.path(),
        &["tail=3", "start=-1s", "stream=intact&tail=50", "order=time&tail=15"],
    );
}

#[test]
fn early_damage_is_reported_unless_seeking_is_asked_for_and_allowed() {
    let folder = two_streams();
    let first = &segments(&folder.path().join(LARGE))[0];
    let mut bytes = fs::read(first).unwrap();
    bytes[100_000] ^= 1;
    fs::write(first, bytes).unwrap();
    for selection in ["tail=1", "start=-1s"] {
        let seeking = format!("{selection}&seek=true");
        for (options, selection, is_reported, note) in [
            (Log::options(), selection, true, "--seek"),
            (Log::options(), &*seeking, false, "skipped"),
            (Log::options().seek(false), &*seeking, true, ""),
            (Log::options().strict(true), &*seeking, true, ""),
        ] {
            let log = options.open(folder.path()).unwrap();
            assert_eq!(select(&log, selection).records().any(|it| it.is_err()), is_reported);
            let said = notes(&log);
            assert!(
                said.contains(note) && said.lines().count() == usize::from(!note.is_empty()),
                "{said}"
            );
        }
    }
    let small = Log::open(fault("osiris/intact/stream")).unwrap();
    assert_eq!((select(&small, "tail=1").records().count(), notes(&small)), (1, String::new()));
}

#[test]
fn a_follower_that_skipped_goes_on_in_every_stream() {
    let folder = two_streams();
    let last = segments(&folder.path().join(LARGE)).pop().unwrap();
    let whole = fs::read(&last).unwrap();
    let cut = Reader::new(&whole).flatten().nth(200).unwrap().position() as usize;
    fs::write(&last, &whole[..cut]).unwrap();
    let log = Log::open(folder.path()).unwrap();
    let mut followers = ["tail=2&seek=true", "tail=2"].map(|it| select(&log, it).follow().unwrap());
    let mut poll = || followers.each_mut().map(|it| listed(it.poll().unwrap()));
    let [seeking, reading] = poll();
    assert_eq!((seeking.len(), &seeking), (2, &reading));
    append(&last, &whole[cut..]);
    let [seeking, reading] = poll();
    assert!(seeking.len() > 20 && seeking == reading);
}
