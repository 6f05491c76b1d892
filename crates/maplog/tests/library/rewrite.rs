//! Recovering and filtering.

mod broker;
mod force;
mod rock;

use std::fs;
use std::path::{Path, PathBuf};

use maplog::format::osiris::{Reader, SegmentIndex};
use maplog::write::{Output, Written};
use maplog::{DamageKind, ErrorKind, Format, Log, Order, Query};
use maplog_testkit::{Payloads, Specimen, contents, damage};

use crate::properties::for_each_format;
use crate::support::{Case, kinds, lcm_log, open};

fn fault(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults").join(name)
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        fs::write(to.join(entry.file_name()), fs::read(entry.path()).unwrap()).unwrap();
    }
}

fn write<'a>(log: &'a Log, query: &Query<'a>, path: &Path) -> (Written, Log) {
    let written = log.write(query, &Output::new(path), drop).unwrap();
    (
        written,
        log.format()
            .into_iter()
            .fold(Log::options(), maplog::OpenOptions::format)
            .open(path)
            .unwrap(),
    )
}

#[test]
fn a_recovered_log_is_clean_and_has_every_recoverable_record() {
    for_each_format(150, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        specimen.harm(5, dice);
        let folder = tempfile::tempdir().unwrap();
        let log =
            Log::options().format(format).open(specimen.save(&folder.path().join("in"))).unwrap();
        let (path, mut losses) =
            (folder.path().join(dice.pick(&["000099.log", "out.segment"])), Vec::new());
        let written =
            log.write(&log.query(), &Output::new(&path), |loss| losses.push(loss)).unwrap();
        assert_eq!(losses, damage(&log));
        let recovered = Log::options().format(format).open(path).unwrap();
        assert_eq!(
            (contents(&recovered), kinds(&recovered)),
            (contents(&log), vec![] as Vec<DamageKind>)
        );
        assert_eq!(written.records, recovered.verify().records);
    });
}

#[test]
fn clean_splits_that_are_copied_whole_give_what_single_records_do() {
    for_each_format(3, |format, dice| {
        let mut specimen = Specimen::with_records(format, Payloads::Small, 20_000, dice);
        specimen.harm(1, dice);
        let folder = tempfile::tempdir().unwrap();
        let log =
            Log::options().format(format).open(specimen.save(&folder.path().join("in"))).unwrap();
        let [whole, singly] =
            [("a", log.query()), ("b", log.query().head(u64::MAX))].map(|(name, query)| {
                let path = folder.path().join(name).join("out.segment");
                fs::create_dir(folder.path().join(name)).unwrap();
                (write(&log, &query, &path).0.records, fs::read(path).unwrap())
            });
        assert!(whole == singly);
    });
}

#[test]
fn a_record_too_long_to_join_is_a_loss_in_totals_and_in_a_copy() {
    let (mut limits, folder) = (maplog::Limits::default(), tempfile::tempdir().unwrap());
    limits.joined_bytes = 1000;
    let bytes = maplog_testkit::block_log_of(false, &[vec![7; 2000], vec![7; 40_000]]);
    let log = Log::options().limits(limits).open_bytes("000003.log", bytes).unwrap();
    let (written, _) = write(&log, &log.query(), &folder.path().join("000004.log"));
    assert_eq!((written.records, log.verify().records, log.verify().damage_count), (1, 1, 1));
}

#[test]
fn real_logs_keep_their_variant_streams_and_tracking() {
    for case in Case::all() {
        let (log, folder) = (case.open(), tempfile::tempdir().unwrap());
        let name = case.about["open"].as_str().unwrap();
        let (_, recovered) = write(&log, &log.query(), &folder.path().join(name));
        let (before, after) = (log.summary().unwrap(), recovered.summary().unwrap());
        assert_eq!(
            (after.streams, after.report.damage),
            (before.streams, vec![]),
            "{:?}",
            case.folder
        );
        assert_eq!(folder.path().join(name).is_dir(), case.path().is_dir());
        for (old, new) in
            log.files().iter().zip(recovered.files()).filter(|(_, new)| !new.bytes().is_empty())
        {
            assert_eq!(new.variant(), old.variant());
            // Only zero padding may go from a clean log, unless its writer has a choice of layout.
            if before.report.is_clean() && old.format() != Some(Format::LevelDb) {
                let (same, padding) = old.bytes().split_at(new.bytes().len());
                assert!(
                    same == new.bytes() && padding.iter().all(|&byte| byte == 0),
                    "{:?}",
                    case.folder
                );
            }
        }
    }
}

#[test]
fn a_filtered_stream_keeps_whole_chunks_offsets_and_tracking() {
    let (log, folder) =
        (Case::named("osiris/filters_sizes_tracking").open(), tempfile::tempdir().unwrap());
    let (written, filtered) =
        write(&log, &log.query().sequence(100..200), &folder.path().join("out"));
    let kept = contents(&filtered);
    let wanted = kept.iter().filter(|it| (100..200).contains(&it.sequence.unwrap())).count() as u64;
    assert_eq!(
        (wanted, written.records),
        (log.query().sequence(100..200).verify().records, wanted + written.unchosen)
    );
    assert!(
        written.unchosen > 0
            && written.skipped_offsets > 0
            && contents(&log).windows(kept.len()).any(|it| it == kept)
    );
    let summary = filtered.summary().unwrap();
    assert!(summary.report.is_clean());
    assert!(
        summary.streams[0]
            .tracking
            .entries()
            .eq(log.summary().unwrap().streams[0].tracking.entries())
    );
    for file in filtered.files() {
        let index = fs::read(file.path().with_extension("index")).unwrap();
        let positions =
            SegmentIndex::new(&index).records().iter().map(|it| u64::from(it.position.get()));
        assert!(positions.eq(Reader::new(file.bytes()).map(|chunk| chunk.unwrap().position())));
    }
}

#[test]
fn a_damaged_gap_marker_loses_no_message() {
    let (log, folder) = (
        Case::named("osiris/garbage_header_embedded_segment").open(),
        tempfile::tempdir().unwrap(),
    );
    let (_, recovered) = write(&log, &log.query(), &folder.path().join("out"));
    let mut bytes = recovered.files()[0].bytes().to_vec();
    let marker = Reader::new(&bytes)
        .flatten()
        .find(maplog::format::osiris::Chunk::marks_gap)
        .unwrap()
        .position();
    bytes[marker as usize + 5] ^= 0x40;
    assert!(contents(&open("segment", bytes)) == contents(&log));
}

#[test]
fn time_order_merges_files_into_one() {
    for case in
        ["pocolog/logger-split-files", "pocolog/logger-odd-times", "lcm/damaged-torn-then-appended"]
            .map(Case::named)
    {
        let (log, folder) = (
            Log::options().open_all([case.path(), case.path()]).unwrap(),
            tempfile::tempdir().unwrap(),
        );
        let (_, merged) = write(&log, &log.query().order(Order::Time), &folder.path().join("out"));
        let mut expected = contents(&log);
        expected.sort_by_key(|content| content.time_ns);
        assert!(
            merged.files().len() == 1
                && contents(&merged) == expected
                && merged.verify().is_clean()
        );
    }
}

#[test]
fn an_output_replaces_nothing_that_it_must_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    for name in ["set/run.00", "set/run.01", "other/notes.txt", "taken"] {
        fs::create_dir_all(path(name).parent().unwrap()).unwrap();
        fs::write(path(name), lcm_log(&[(1, name.as_bytes())])).unwrap();
    }
    let attempt = |input: &str, output: &str, replace| {
        let (log, mut output) = (Log::open(path(input)).unwrap(), Output::new(path(output)));
        output.replace = replace;
        log.write(&log.query(), &output, drop)
    };
    assert!(matches!(attempt("set/run.00", "taken", false).unwrap_err().kind(), ErrorKind::Exists));
    let refused = [
        ("taken", "taken"),
        ("set", "set"),
        ("set", "set/new"),
        ("set", "."),
        ("set", "other"),
        ("set", "taken"),
        ("taken", "other"),
    ];
    for (input, output) in refused {
        assert!(
            matches!(attempt(input, output, true).unwrap_err().kind(), ErrorKind::WouldReplace(_)),
            "{output}"
        );
    }
    assert!(matches!(
        attempt("taken", "no/such/folder", false).unwrap_err().kind(),
        ErrorKind::Write(_)
    ));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);

    for (input, output) in [("set/run.00", "taken"), ("set", "copy"), ("set", "copy")] {
        attempt(input, output, true).unwrap();
    }
    assert_eq!(
        [fs::read(path("taken")).unwrap(), fs::read(path("copy/run.00")).unwrap()],
        [(); 2].map(|()| fs::read(path("set/run.00")).unwrap())
    );
}

#[test]
fn a_manifest_that_lacks_an_edit_comes_with_a_warning() {
    let original = Case::named("leveldb/leveldb-manifest").open().files()[0].bytes().to_vec();
    let mut flipped = original.clone();
    flipped[original.len() / 2] ^= 1;
    let cases = [
        ("MANIFEST-000002", "out", &original, u64::MAX, false),
        ("MANIFEST-000002", "out", &original, 1, true),
        ("MANIFEST-000002", "out", &flipped, u64::MAX, true),
        ("copy", "MANIFEST-000002", &flipped, u64::MAX, true),
        ("m.bak", "out", &flipped, u64::MAX, true),
        ("000003.log", "out", &flipped, u64::MAX, false),
    ];
    for (name, new_name, bytes, head, warns) in cases {
        let (log, folder) = (open(name, bytes.clone()), tempfile::tempdir().unwrap());
        write(&log, &log.query().head(head), &folder.path().join(new_name));
        let says = |words| log.notices().iter().any(|it| it.message().contains(words));
        assert_eq!(["delete the tables", "RepairDB", "ldb repair"].map(says), [warns; 3]);
    }
}

#[test]
fn a_swanlab_run_keeps_its_header() {
    let original = fs::read(fault("leveldb/swanlab/run.swanlab")).unwrap();
    let mut flipped = original.clone();
    flipped[original.len() / 2] ^= 1;
    for bytes in [&original, &flipped] {
        let (log, folder) = (open("run.swanlab", bytes.clone()), tempfile::tempdir().unwrap());
        let (_, new) = write(&log, &log.query(), &folder.path().join("out"));
        assert!(new.verify().is_clean() && contents(&new) == contents(&log));
        assert_eq!(new.files()[0].bytes()[..7], original[..7]);
        assert_eq!(new.files()[0].bytes() == original, log.verify().is_clean());
    }
}
