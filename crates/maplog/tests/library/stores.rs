//! The folders around logs: what is missing from them, repeated in them, or changing.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

use maplog::DamageKind::{self, BadChecksum, BadIndex, BadPayload, Garbage, Missing};
use maplog::decode::Decoder;
use maplog::{Damage, Log, Report};
use maplog_write::leveldb;
use tempfile::TempDir;

use crate::osiris::Segment;
use crate::support::{fault, kinds, lcm_log, open, payloads};

fn block_log(records: &[&[u8]]) -> Vec<u8> {
    let mut writer = leveldb::Writer::new(Vec::new(), Default::default()).unwrap();
    records.iter().for_each(|record| writer.write_record(record).unwrap());
    writer.into_inner()
}

fn database() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("000003.log"), block_log(&[&[0; 12]])).unwrap();
    fs::write(
        folder.path().join("MANIFEST-000002"),
        block_log(&[b"\x02\x03", b"\x03\x04\x04\x05"]),
    )
    .unwrap();
    fs::write(folder.path().join("MANIFEST-000001"), b"an old one, which nothing reads").unwrap();
    fs::write(folder.path().join("CURRENT"), "MANIFEST-000002\n").unwrap();
    folder
}

/// Segments 0, 2 and 4, with two messages each.
fn stream_in(folder: &Path) {
    fs::create_dir_all(folder).unwrap();
    Segment::of(0, &[b"a", b"b"]).save(folder);
    Segment::of(2, &[b"c", b"d"]).save(folder);
    Segment::of(4, &[b"e", b"f"]).save(folder);
}

fn stream() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    stream_in(folder.path());
    folder
}

fn part(folder: &Path, offset: u64, ending: &str) -> PathBuf {
    folder.join(format!("{offset:020}.{ending}"))
}

fn kinds_of(list: &[Damage]) -> Vec<DamageKind> {
    list.iter().map(Damage::kind).collect()
}

fn deep(log: &Log) -> Report {
    log.verify_deep(&log.query(), &Decoder::new())
}

fn notes(log: &Log) -> String {
    log.notices().iter().map(|notice| format!("{notice}\n")).collect()
}

#[test]
fn a_sound_database_is_clean_and_its_tables_are_said_to_be_unread() {
    let folder = database();
    let log = Log::open(folder.path()).unwrap();
    for report in [log.verify(), deep(&log)] {
        assert_eq!((report.records, report.damage, report.warnings), (1, vec![], vec![]));
    }
    assert!(notes(&log).contains("tables (.ldb and .sst) are not read"));
}

#[test]
fn a_database_that_would_not_open_is_damaged() {
    let mut flipped = block_log(&[b"\x02\x03", b"\x03\x04\x04\x05"]);
    flipped[8] ^= 1;
    for (name, contents, kind) in [
        ("MANIFEST-000002", &flipped[..], BadChecksum),
        ("MANIFEST-000002", b"", Missing),
        ("CURRENT", b"MANIFEST-000009\n", Missing),
        ("CURRENT", b"MANIFEST-000002", Garbage),
        ("CURRENT", b"../MANIFEST-000002\n", Garbage),
    ] {
        let folder = database();
        fs::write(folder.path().join(name), contents).unwrap();
        let log = Log::open(folder.path()).unwrap();
        let report = log.verify();
        assert_eq!((report.records, kinds_of(&report.damage)), (1, vec![kind]), "{name}");
        assert_eq!(log.summary().unwrap().report, report);
    }
}

#[test]
fn a_manifest_that_is_also_named_is_checked_once() {
    let folder = database();
    let manifest = folder.path().join("MANIFEST-000002");
    crate::support::append(&manifest, b"\x01\x02\x03");
    let log = Log::options().open_all([folder.path(), &manifest]).unwrap();
    assert_eq!(log.verify().damage_count, 1);
}

#[test]
fn pebbles_newest_marker_names_its_manifest_and_a_lost_current_is_a_warning() {
    let folder = database();
    fs::remove_file(folder.path().join("CURRENT")).unwrap();
    let report = Log::open(folder.path()).unwrap().verify();
    assert_eq!((kinds_of(&report.damage), kinds_of(&report.warnings)), (vec![], vec![Missing]));
    for marker in ["000009.MANIFEST-000001", "000010.MANIFEST-000002"] {
        fs::write(folder.path().join(format!("marker.manifest.{marker}")), "").unwrap();
    }
    let report = Log::open(folder.path()).unwrap().verify();
    assert_eq!((report.damage, report.warnings), (vec![], vec![]));
}

#[test]
fn a_deep_check_decodes_batches_and_edits() {
    let log = Log::open(fault("leveldb/invalid-batch/000002.log")).unwrap();
    assert!(log.verify().is_clean());
    let report = deep(&log);
    assert_eq!((report.records, kinds_of(&report.damage)), (3, vec![BadPayload]));
    assert_eq!(report.damage[0].range(), 28..63);

    let folder = database();
    fs::write(folder.path().join("MANIFEST-000002"), block_log(&[b"\x01\x7Fshort"])).unwrap();
    let log = Log::open(folder.path()).unwrap();
    assert_eq!((log.verify().damage, kinds_of(&deep(&log).damage)), (vec![], vec![BadPayload]));
}

#[test]
fn a_deep_check_counts_payloads_of_no_known_type_but_does_not_blame_them() {
    let log = open("log", lcm_log(&[(1, b"12345678"), (2, b"")]));
    assert!(deep(&log).is_clean() && notes(&log).contains("2 of them"), "{}", notes(&log));

    let folder = tempfile::tempdir().unwrap();
    Segment::of(0, &[b"{\"bare\": 1}", &[0; 300], b"\0\x53\x75\xA0\x09cut"]).save(folder.path());
    let log = Log::open(folder.path()).unwrap();
    assert_eq!(kinds_of(&deep(&log).damage), [BadPayload]);
    assert!(notes(&log).contains("2 of them"));
}

#[test]
fn an_index_without_its_segment_shows_a_loss() {
    for (gone, left) in [(&[0][..], "cdef"), (&[2], "abef"), (&[4], "abcd"), (&[0, 2, 4], "")] {
        let broker = tempfile::tempdir().unwrap();
        let folder = broker.path().join("queue");
        stream_in(&folder);
        gone.iter().for_each(|&it| fs::remove_file(part(&folder, it, "segment")).unwrap());
        for path in [&folder, broker.path()] {
            let log = Log::open(path).unwrap();
            assert_eq!(
                (payloads(&log).concat(), kinds(&log)),
                (left.into(), vec![Missing; gone.len()])
            );
            assert_eq!(log.verify().damage[0].file(), part(&folder, gone[0], "segment"));
        }
    }
}

#[test]
fn named_segments_show_a_gap_unless_it_was_the_users_choice() {
    let folder = stream();
    let named =
        || Log::options().open_all([0, 4].map(|it| part(folder.path(), it, "segment"))).unwrap();
    assert!(
        kinds(&named()).is_empty() && notes(&named()).contains("02.segment, which was not named")
    );
    for ending in ["segment", "index"] {
        fs::remove_file(part(folder.path(), 2, ending)).unwrap();
    }
    assert_eq!(named().verify().damage[0].reason(), "offsets 2 to 3 are missing");
}

#[test]
fn chunks_that_the_index_does_not_list_are_a_warning() {
    type Harm = fn(&Path);
    let harms: [(Harm, &str); 3] = [
        (|it| fs::write(it, &fs::read(it).unwrap()[..8 + 29]).unwrap(), "with 1 messages"),
        (|it| fs::write(it, [0; 66]).unwrap(), "with 2 messages"),
        (|it| fs::remove_file(it).unwrap(), "there is no .index"),
    ];
    for (harm, said) in harms {
        for offset in [2, 4] {
            let folder = stream();
            harm(&part(folder.path(), offset, "index"));
            let log = Log::open(folder.path()).unwrap();
            let report = log.verify();
            assert!(report.is_clean() && report.warnings[0].reason().contains(said), "{report:?}");
            assert_eq!(kinds_of(&deep(&log).damage), [BadIndex]);
        }
    }
}

#[test]
fn only_a_deep_check_compares_every_index_record() {
    let folder = stream();
    let mut index = fs::read(part(folder.path(), 2, "index")).unwrap();
    index[8 + 7] ^= 1;
    fs::write(part(folder.path(), 2, "index"), index).unwrap();
    let log = Log::open(folder.path()).unwrap();
    assert_eq!((log.verify().warnings, kinds_of(&deep(&log).warnings)), (vec![], vec![BadIndex]));
}

#[test]
fn an_index_that_catches_up_is_no_warning() {
    let folder = stream();
    let (path, whole) =
        (part(folder.path(), 4, "index"), fs::read(part(folder.path(), 4, "index")).unwrap());
    fs::write(&path, &whole[..8 + 29]).unwrap();
    let log = Log::open(folder.path()).unwrap();
    crate::support::append(&path, &whole[8 + 29..]);
    assert_eq!(log.verify().warnings, []);
}

#[test]
fn stream_folders_keep_their_names_and_tracking_however_they_are_chosen() {
    let parent = fault("osiris/super-stream");
    let folders = || {
        let mut folders: Vec<_> =
            fs::read_dir(&parent).unwrap().map(|it| it.unwrap().path()).collect();
        folders.sort();
        folders
    };
    let whole = Log::open(&parent).unwrap();
    let streams = whole.summary().unwrap().streams;
    let tracked: Vec<_> =
        streams.iter().flat_map(|it| it.tracking.entries()).map(|it| it.value).collect();
    assert_eq!(tracked, [1, 2, 3].map(maplog::format::osiris::Tracked::Offset));
    for paths in [folders(), folders().iter().map(|it| part(it, 0, "segment")).collect()] {
        let log = Log::options().open_all(paths).unwrap();
        let described =
            |it: &maplog::StreamSummary<'_>| format!("{:?}", (it.name, it.records, &it.tracking));
        assert!(
            log.summary().unwrap().streams.iter().map(described).eq(streams.iter().map(described))
        );
    }
    let name = streams[1].name.unwrap();
    for query in [whole.query(), whole.index().unwrap().query()] {
        assert_eq!(query.stream(name).summary().unwrap().streams, streams[1..2]);
    }
}

#[test]
fn a_file_that_a_link_or_a_folder_repeats_is_read_once() {
    let root = tempfile::tempdir().unwrap();
    let at = |name: &str| root.path().join(name);
    fs::create_dir(at("run")).unwrap();
    fs::write(at("run/lcmlog.00"), lcm_log(&[(1, b"a")])).unwrap();
    fs::write(at("run/lcmlog.01"), lcm_log(&[(2, b"b")])).unwrap();
    symlink("lcmlog.01", at("run/latest")).unwrap();
    symlink("run", at("latest-run")).unwrap();
    fs::hard_link(at("run/lcmlog.00"), at("hard")).unwrap();
    for (paths, read, said) in [
        (&["run"][..], "ab", "latest: it is the same file as"),
        (&["latest-run", "run"], "ab", "read once"),
        (&["run", "run"], "ab", "read once"),
        (&["run", "run/lcmlog.00"], "ab", "read once"),
        (&["latest-run/lcmlog.01", "run/lcmlog.00", "run/lcmlog.01"], "ab", "read once"),
        (&["hard", "run/lcmlog.00"], "a", "read once"),
        (&["run/lcmlog.00", "run/../run/lcmlog.00"], "aa", "named twice"),
    ] {
        let log = Log::options().open_all(paths.iter().map(|it| at(it))).unwrap();
        assert_eq!(payloads(&log).concat(), read, "{paths:?}");
        assert!(notes(&log).contains(said), "{paths:?}: {}", notes(&log));
    }
}

#[test]
fn numbered_trials_are_not_a_rotated_set() {
    for (parts, read) in [
        ([("1", 1, "a"), ("2", 2, "b"), ("3", 3, "c")], "abc"),
        ([("0", 1, "a"), ("1", 2, "b"), ("2", 3, "c")], "abc"),
        ([("1", 3, "a"), ("2", 1, "b"), ("10", 2, "c")], "abc"),
        ([("1", 3, "a"), ("2", 2, "b"), ("3", 1, "c")], "abc"),
        ([("0", 3, "c"), ("1", 2, "b"), ("2", 1, "a")], "abc"),
        ([("0", 30, "c"), ("1", 0, "b"), ("2", 10, "a")], "abc"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        for (suffix, time, payload) in parts {
            fs::write(
                folder.path().join(format!("trial.{suffix}")),
                lcm_log(&[(time, payload.as_bytes())]),
            )
            .unwrap();
        }
        assert_eq!(payloads(&Log::open(folder.path()).unwrap()).concat(), read, "{parts:?}");
    }
}

#[test]
fn retention_during_opening_is_no_error_and_no_damage() {
    const KEPT: u64 = 12;
    let (folder, staging) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let folder = folder.path();
    (0..KEPT).for_each(|offset| Segment::of(offset, &[b"m"]).save(folder));
    // A writer that is free to lap a starved reader leaves it no segment at all.
    let (permit, permits) = std::sync::mpsc::sync_channel(KEPT as usize / 4);
    std::thread::scope(|scope| {
        let staging = staging.path();
        scope.spawn(move || {
            for (offset, ()) in (KEPT..600).zip(permits) {
                Segment::of(offset, &[b"m"]).save(staging);
                for ending in ["segment", "index"] {
                    fs::rename(part(staging, offset, ending), part(folder, offset, ending))
                        .unwrap();
                }
                for ending in ["index", "segment"] {
                    fs::remove_file(part(folder, offset - KEPT, ending)).unwrap();
                }
            }
        });
        let permit = permit;
        while permit.send(()).is_ok() {
            assert_eq!(kinds(&Log::open(folder).unwrap()), []);
        }
    });
}

#[test]
fn a_link_to_nothing_is_still_an_error() {
    let folder = stream();
    symlink("nowhere", part(folder.path(), 6, "segment")).unwrap();
    assert_eq!(Log::open(folder.path()).unwrap_err().path(), part(folder.path(), 6, "segment"));
}

#[test]
fn a_log_that_is_closed_while_it_is_read_was_not_written_over() {
    use std::os::unix::fs::FileExt;

    for overwrites in [false, true] {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(file.path(), block_log(&[&[7; 100][..]; 50])).unwrap();
        let log = Log::open(file.path()).unwrap();
        if overwrites {
            file.as_file().write_all_at(b"?", 3000).unwrap();
        }
        file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_eq!(log.check_unchanged().is_err(), overwrites);
    }
}

#[test]
fn all_segments_by_name_show_what_their_folder_does_however_they_are_spelled() {
    let folder = stream();
    fs::remove_file(part(folder.path(), 4, "segment")).unwrap();
    let link = folder.path().join("same");
    symlink(".", &link).unwrap();
    let paths = [part(folder.path(), 0, "segment"), part(&link, 2, "segment")];
    assert_eq!(kinds(&Log::options().open_all(paths).unwrap()), [Missing]);
}

#[test]
fn a_database_is_checked_once_also_if_its_logs_are_repeats() {
    let folder = database();
    fs::write(folder.path().join("MANIFEST-000002"), b"").unwrap();
    let link = folder.path().join("same");
    symlink(".", &link).unwrap();
    let paths = [&folder.path().join("000003.log"), folder.path(), &link];
    assert_eq!(kinds_of(&Log::options().open_all(paths).unwrap().verify().damage), [Missing]);
}

#[test]
fn tables_without_a_manifest_are_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("000003.log"), block_log(&[&[0; 12]])).unwrap();
    assert_eq!(Log::open(folder.path()).unwrap().verify().warnings, []);
    fs::write(folder.path().join("000002.ldb"), b"table").unwrap();
    assert_eq!(kinds_of(&Log::open(folder.path()).unwrap().verify().warnings), [Missing]);
}

#[test]
fn a_deep_check_sees_a_manifest_cut_before_what_a_database_needs() {
    let folder = database();
    fs::write(folder.path().join("MANIFEST-000002"), block_log(&[b"\x02\x03"])).unwrap();
    let report = deep(&Log::open(folder.path()).unwrap());
    assert!(report.damage[0].reason().contains("next_file_number"), "{report:?}");
}

#[test]
fn recovering_a_database_tells_of_its_manifest() {
    let (folder, output) = (database(), tempfile::tempdir().unwrap());
    crate::support::append(&folder.path().join("MANIFEST-000002"), b"\x01\x02\x03");
    let (log, mut losses) = (Log::open(folder.path()).unwrap(), Vec::new());
    let output = maplog::write::Output::new(output.path().join("new"));
    log.write(&log.query(), &output, |loss| losses.push(loss)).unwrap();
    let said = notes(&log);
    assert!(said.contains("only its write-ahead logs") && said.contains("RepairDB"), "{said}");
    assert_eq!(losses, log.verify().damage);
}

#[test]
fn a_snapshot_that_one_bit_turns_into_a_message_is_lost_and_written_anew() {
    let [folder, output] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    for entry in fs::read_dir(fault("osiris/intact/stream")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let last = part(folder.path(), 181, "segment");
    let mut bytes = fs::read(&last).unwrap();
    bytes[9] ^= 2;
    fs::write(last, bytes).unwrap();
    let log = Log::open(folder.path()).unwrap();
    let report = log.verify();
    assert_eq!((report.records, kinds_of(&report.damage)), (190, vec![DamageKind::BadHeader]));
    assert_eq!(kinds(&log), [DamageKind::BadHeader]);

    log.write(&log.query(), &maplog::write::Output::new(output.path()), drop).unwrap();
    let newest = Log::open(output.path()).unwrap().files().last().unwrap().path().to_owned();
    let alone = Log::open(newest).unwrap();
    let tracked: Vec<_> =
        alone.summary().unwrap().streams[0].tracking.entries().map(|it| it.value).collect();
    let offset = maplog::format::osiris::Tracked::Offset;
    assert!(tracked.contains(&offset(42)) && tracked.contains(&offset(7)), "{tracked:?}");
}
