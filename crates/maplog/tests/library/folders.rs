use std::fs;

use maplog::{DamageKind, ErrorKind, Format, Log};
use maplog_testkit::contents;
use maplog_write::{leveldb, pocolog};
use tempfile::TempDir;

use crate::osiris::Segment;
use crate::support::{gzip, kinds, lcm_log, payloads};

fn folder(files: &[(&str, Vec<u8>)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| fs::write(folder.path().join(name), bytes).unwrap());
    folder
}

fn read(files: &[(&str, Vec<u8>)]) -> String {
    payloads(&Log::open(folder(files).path()).unwrap()).concat()
}

fn lcm(time: i64, payload: &str) -> Vec<u8> {
    lcm_log(&[(time, payload.as_bytes())])
}

fn wal(payload: &str) -> Vec<u8> {
    let mut writer = leveldb::Writer::new(Vec::new(), Default::default()).unwrap();
    writer.write_record(payload.as_bytes()).unwrap();
    writer.into_inner()
}

fn rock(payload: &str) -> Vec<u8> {
    let mut writer = pocolog::Writer::new(Vec::new(), false).unwrap();
    let stream = writer.declare(b"task.port", b"/std/string", b"", b"").unwrap();
    let times = pocolog::Times { real_us: 0, logical_us: 0 };
    writer.write_sample(stream, times, payload.as_bytes(), None).unwrap();
    writer.into_inner()
}

#[test]
fn a_database_opens_as_its_write_ahead_logs_by_number() {
    let files = [
        ("1000000.log", wal("d")),
        ("000009.log", wal("a")),
        ("000010-001.log", wal("c")),
        ("000010.log", wal("b")),
        ("MANIFEST-000002", wal("edit")),
        ("000005.ldb", lcm(0, "a value in a table")),
        ("CURRENT", b"MANIFEST-000002\n".to_vec()),
        ("LOCK", Vec::new()),
    ];
    assert_eq!(read(&files), "abcd");
    let fresh = folder(&[("000003.log", Vec::new()), ("MANIFEST-000002", wal("edit"))]);
    let log = Log::open(fresh.path()).unwrap();
    assert_eq!((log.format(), log.verify().records), (Some(Format::LevelDb), 0));
}

#[test]
fn lcm_parts_come_oldest_first() {
    let sets: [[(&str, i64); 3]; 5] = [
        [("run.09", 3), ("run.10", 2), ("run.100", 1)],
        [("run.10", 1), ("run.2", 1), ("run.0", 1)],
        [("run.10", 1), ("run.11", 2), ("run.12", 3)],
        [("run.12", 1), ("run.11", 2), ("run.10", 3)],
        [("lcmlog-2024-06-09.00", 3), ("lcmlog-2024-06-09.01", 2), ("lcmlog-2024-06-10.00", 1)],
    ];
    for set in sets {
        let mut files: Vec<_> =
            set.iter().zip(["a", "b", "c"]).map(|(it, text)| (it.0, lcm(it.1, text))).collect();
        files.push(("run.jlp", b"settings".to_vec()));
        assert_eq!(read(&files), "abc", "{set:?}");
    }
}

#[test]
fn a_rock_run_goes_by_base_name_and_then_number() {
    let files = [
        ("nav_Logger.10.log.gz", gzip(&rock("c"))),
        ("nav_Logger.2.2024-06-10_12-00-00.log", rock("b")),
        ("arm_Logger.0.log", rock("a")),
        ("arm_Logger.0.log.gz", gzip(&rock("a"))),
        ("arm_Logger.0.log.broken", rock("a")),
        ("properties.0.log", Vec::new()),
        ("robot-events.log", b"ROBYLOG\x05\0\0\0".to_vec()),
        ("nav.txt", b"started\n".to_vec()),
    ];
    let log = Log::open(folder(&files).path()).unwrap();
    assert_eq!((payloads(&log).concat().as_str(), log.notices().len()), ("abc", 2));
    assert_eq!(log.summary().unwrap().streams.len(), 1);
}

#[test]
fn a_destroyed_part_is_damage_and_is_not_passed_over() {
    for files in [
        [("run.00", lcm(0, "a")), ("run.01", vec![0x99, 1, 2, 3, 4, 5, 6, 7, 8])],
        [("a.0.log", rock("a")), ("a.1.log", vec![0x99, 1, 2, 3, 4, 5, 6, 7, 8])],
        [("000001.log", wal("a")), ("000002.log", vec![0x99, 1, 2, 3, 4, 5, 6, 7, 8])],
    ] {
        let report = Log::open(folder(&files).path()).unwrap().verify();
        assert_eq!((report.records, report.damage_count), (1, 1));
        assert!(report.damage[0].file().ends_with(files[1].0));
    }
}

#[test]
fn a_broker_names_each_record_after_its_streams_folder() {
    let broker = tempfile::tempdir().unwrap();
    Segment::of(50, &[b"b"]).save(&broker.path().join("__orders_2"));
    Segment::of(0, &[b"a"]).save(&broker.path().join("__audit_1"));
    Segment::of(0, &[]).save(&broker.path().join("__idle_3"));
    let log = Log::open(broker.path()).unwrap();
    let streams: Vec<_> = contents(&log).into_iter().map(|it| it.stream.unwrap()).collect();
    assert_eq!(streams, [&b"__audit_1"[..], b"__orders_2"]);
    assert_eq!(kinds(&log), [] as [DamageKind; 0]);
    assert_eq!(
        log.summary().unwrap().streams.iter().map(|it| it.records).collect::<Vec<_>>(),
        [1, 0, 1]
    );
}

#[test]
fn several_formats_or_none_are_an_error_that_lists_them() {
    let mixed = folder(&[("drive.log", lcm(0, "a")), ("000003.log", wal("b"))]);
    let error = Log::open(mixed.path()).unwrap_err();
    assert!(error.to_string().ends_with("leveldb (000003.log); lcm (drive.log)"), "{error}");
    assert_eq!(payloads(&Log::options().format(Format::Lcm).open(mixed.path()).unwrap()), ["a"]);

    let error = Log::open(folder(&[("notes.txt", b"hello".to_vec())]).path()).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NoLogs(found) if found.contains("notes.txt")));
}

#[test]
fn paths_of_different_formats_are_numbered_as_one_log() {
    let mixed = folder(&[("drive.log", lcm(0, "a")), ("000003.log", wal("b"))]);
    let log = Log::options()
        .open_all(["drive.log", "000003.log"].map(|it| mixed.path().join(it)))
        .unwrap();
    assert_eq!(log.records().flatten().map(|it| it.index()).collect::<Vec<_>>(), [0, 1]);
    assert_eq!((payloads(&log).concat().as_str(), log.format()), ("ab", None));
}

/// Laid out as Firestore exports its documents.
fn export() -> TempDir {
    let root = folder(&[("export.overall_export_metadata", wal("about"))]);
    for (kind, parts) in [("kind_a", 11), ("kind_b", 1)] {
        let below = root.path().join("all_namespaces").join(kind);
        fs::create_dir_all(&below).unwrap();
        fs::write(below.join("all.export_metadata"), b"\n\x05about").unwrap();
        (0..parts)
            .for_each(|it| fs::write(below.join(format!("output-{it}")), wal("doc")).unwrap());
    }
    root
}

fn notes(log: &Log) -> Vec<String> {
    log.notices().iter().map(ToString::to_string).collect()
}

#[test]
fn logs_in_subfolders_are_named_when_they_are_left_out() {
    let root = export();
    let log = Log::open(root.path()).unwrap();
    assert_eq!(payloads(&log), ["about"]);
    let [note] = &notes(&log)[..] else { panic!("{:?}", notes(&log)) };
    let list = "all_namespaces/kind_a/output-0 and 10 beside it, all_namespaces/kind_b/output-0.";
    assert!(note.contains("left out") && note.contains(list), "{note}");

    let below = root.path().join("all_namespaces");
    assert_eq!(payloads(&Log::open(&below).unwrap()).len(), 12);
    let error = Log::options().format(maplog::Format::Lcm).open(below).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NoLogs(it) if it.contains("kind_b/output-0")));
}

#[test]
fn logs_in_subfolders_that_are_read_get_no_note() {
    let root = export();
    let below = ["kind_a", "../all_namespaces/kind_b/output-0"];
    let paths = below.map(|it| root.path().join("all_namespaces").join(it));
    let log = Log::options().open_all([root.path(), &paths[0], &paths[1]]).unwrap();
    assert_eq!((payloads(&log).len(), notes(&log)), (13, vec![]));
}

#[cfg(unix)]
#[test]
fn the_search_of_subfolders_follows_no_link_and_has_an_end() {
    let root = folder(&[("000003.log", wal("a"))]);
    let below = root.path().join("below");
    fs::create_dir(&below).unwrap();
    std::os::unix::fs::symlink(root.path(), below.join("loop")).unwrap();
    fs::write(below.join("notes.txt"), "text").unwrap();
    assert_eq!(notes(&Log::open(root.path()).unwrap()), [""; 0]);

    for number in 0..600 {
        fs::create_dir(below.join(number.to_string())).unwrap();
        fs::write(below.join(format!("{number}/notes.txt")), "text").unwrap();
    }
    assert!(notes(&Log::open(root.path()).unwrap())[0].contains("too many to search"));
}
