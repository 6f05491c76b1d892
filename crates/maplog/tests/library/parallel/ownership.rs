//! Logs, indexes and records that borrow nothing, and a log that borrows its bytes.

use std::fs;
use std::time::Duration;

use maplog::arrow::Layout;
use maplog::arrow::arrow_array::cast::AsArray;
use maplog::prelude::*;
use maplog::{
    DamageKind, ErrorKind, Format, IndexFile, Log, LookupError, OwnedRecord, PayloadBuffer, Record,
};
use maplog_index::OwnedQuery;
use maplog_testkit::{Dice, Payloads, Specimen, batches, seen};

use crate::support::{Case, append, gzip, lcm_log, open};

fn assert_same(owned: &OwnedRecord, record: &Record<'_>, buffer: &mut PayloadBuffer) {
    assert_eq!(
        (owned.index(), owned.position(), owned.sequence(), owned.time_ns()),
        (record.index(), record.position(), record.sequence(), record.time_ns())
    );
    assert_eq!(
        (owned.stream(), owned.type_name(), owned.as_slice(), owned.file().path()),
        (record.stream(), record.type_name(), record.as_slice(), record.file().path())
    );
    assert_eq!((owned.payload(), owned.try_len()), (record.payload(), record.try_len()));
    assert_eq!(owned.pieces().map(Vec::from_iter), record.pieces().map(Vec::from_iter));
    let payload = record.payload().ok();
    assert_eq!(owned.payload_in(buffer).ok(), payload.as_deref());
    assert_eq!(owned.payload_bytes().ok().as_deref(), payload.as_deref());
    assert_eq!(record.payload_bytes().ok().as_deref(), payload.as_deref());
    assert_eq!(seen(owned.as_record()), seen(Ok(*record)));
    owned.check_present().unwrap();
}

/// Records that hold only their file's number at first.
fn by_way_of_numbers(log: &Log) -> Vec<OwnedRecord> {
    let files = log.files();
    let numbered = log.records().flatten().map(|record| {
        record.into_owned_with(files.iter().position(|it| std::ptr::eq(it, record.file())).unwrap())
    });
    numbered.map(|record| record.map_file(|number| files[number].clone())).collect()
}

#[test]
fn owned_records_outlive_their_log_and_are_what_a_scan_gives() {
    for case in Case::all() {
        let log = case.open();
        let one_by_one: Vec<_> = log.par_records().flatten().map(Record::into_owned).collect();
        let together = by_way_of_numbers(&log);
        let index = log.index().unwrap().into_owned();
        drop(log);
        let log = case.open();
        let count = log.records().flatten().count();
        assert_eq!([one_by_one.len(), together.len(), index.len() as usize], [count; 3]);
        let mut buffers: [PayloadBuffer; 3] = Default::default();
        for ((record, one), other) in log.records().flatten().zip(one_by_one).zip(together) {
            let all = [one, other, index.get(record.index()).unwrap()];
            for (owned, buffer) in all.iter().zip(&mut buffers) {
                assert_same(owned, &record, buffer);
            }
        }
        assert!(matches!(index.get(index.len()), Err(LookupError::OutOfRange { .. })));
    }
}

#[test]
fn clones_share_the_files_the_index_and_the_notices() {
    let folder = tempfile::tempdir().unwrap();
    let index_file = folder.path().join("index");
    fs::write(&index_file, "no index").unwrap();
    let options = Log::options().index_file(IndexFile::At(index_file));
    let log = options.open_bytes("log", lcm_log(&[(1, b"a")])).unwrap();
    let clone = log.clone();
    let name = |log: &Log| log.index().unwrap().stream("C").unwrap().name().as_ptr();
    let first = name(&log);
    assert_eq!((clone.notices().len(), name(&clone)), (1, first));
    assert_eq!(clone.files()[0].bytes().as_ptr(), log.files()[0].bytes().as_ptr());
}

#[test]
fn an_owned_query_runs_on_another_thread_after_its_log_is_gone() {
    let log = open("log", lcm_log(&[(1, b"a"), (2, b"b"), (3, b"c"), (4, b"d")]));
    let query = log.query().stream("C").time(..4000).reverse().head(2);
    let (expected, owned) = (Vec::from_iter(query.records().map(seen)), OwnedQuery::new(&query));
    drop(log);
    let scan = std::thread::spawn(move || Vec::from_iter(owned.query().records().map(seen)));
    assert_eq!((expected.len(), scan.join().unwrap()), (2, expected));
}

#[test]
fn a_followers_records_can_be_kept_past_later_polls() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, lcm_log(&[(1, b"first")])).unwrap();
    let mut follower = Log::open(&path).unwrap().query().follow().unwrap();
    let mut kept: Vec<_> = follower.poll().unwrap().flatten().map(Record::into_owned).collect();
    append(&path, &lcm_log(&[(2, b"second")]));
    follower.wait(Duration::from_secs(60));
    kept.extend(follower.poll().unwrap().flatten().map(Record::into_owned));
    drop(follower);
    let kept: Vec<_> = kept.iter().map(|it| (it.index(), it.as_slice().unwrap())).collect();
    assert_eq!(kept, [(0, &b"first"[..]), (1, b"second")]);
}

#[cfg(unix)]
#[test]
fn an_owned_record_that_was_cut_off_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    fs::write(&path, lcm_log(&[(1, &[7; 200_000]), (2, b"last")])).unwrap();
    let log = Log::options().guard(true).open(&path).unwrap();
    let record = log.records().last().unwrap().unwrap().into_owned();
    fs::File::options().write(true).open(&path).unwrap().set_len(10).unwrap();
    assert!(matches!(record.check_present().unwrap_err().kind(), ErrorKind::Changed(_)));
    assert_eq!(record.as_record().unwrap_err().kind(), DamageKind::Changed);
    assert_eq!(record.time_ns(), Some(2000));
}

#[test]
fn whatever_outlives_borrowed_bytes_has_a_copy() {
    for &format in Format::ALL {
        let specimen = Specimen::with_records(format, Payloads::Opaque, 100, &mut Dice::seeded(1));
        let (original, mut bytes) = (open(&specimen.name, specimen.bytes.clone()), specimen.bytes);
        let log = Log::options().open_slice(&specimen.name, &bytes).unwrap();
        assert_eq!(log.files()[0].bytes().as_ptr_range(), bytes.as_ptr_range());
        assert!(log.records().map(seen).eq(original.records().map(seen)));

        let (clone, file) = (Log::clone(&log), log.files()[0].clone());
        let (index, query) = (log.index().unwrap().into_owned(), OwnedQuery::new(&log.query()));
        let records: Vec<_> = log.records().flatten().map(Record::into_owned).collect();
        let together = by_way_of_numbers(&log);
        let payloads: Vec<_> = log.records().flatten().map(|it| it.payload_bytes()).collect();
        let (tables, _) = batches(&Layout::raw(), &log.query());
        std::mem::forget(log);
        bytes.fill(0xFF);

        assert_eq!(file.bytes(), original.files()[0].bytes());
        assert_eq!(
            records[0].file().bytes().as_ptr(),
            file.bytes().as_ptr(),
            "one copy serves all"
        );
        assert!(clone.records().map(seen).eq(original.records().map(seen)));
        assert!(query.query().records().map(seen).eq(original.records().map(seen)));
        let cells = tables.iter().flat_map(|it| it["payload"].as_binary_view().iter());
        let cells: Vec<_> = cells.flatten().collect();
        for (record, owned) in original.records().flatten().zip(together) {
            let (number, payload) = (record.index() as usize, record.payload().unwrap());
            for owned in [&owned, &records[number], &index.get(record.index()).unwrap()] {
                assert_same(owned, &record, &mut PayloadBuffer::new());
            }
            assert_eq!([payloads[number].as_deref().unwrap(), cells[number]], [&*payload; 2]);
        }
    }
}

#[test]
fn borrowed_bytes_may_be_empty_compressed_or_no_log() {
    let (options, compressed) = (Log::options(), gzip(&lcm_log(&[(1, b"a")])));
    assert_eq!(Log::clone(&options.open_slice("log", &[]).unwrap()).records().count(), 0);
    let clone = Log::clone(&options.open_slice("log.gz", &compressed).unwrap());
    drop(compressed);
    assert_eq!(clone.records().next().unwrap().unwrap().as_slice(), Some(&b"a"[..]));
    let error = options.open_slice("log", b"plain text, and no log at all\n").unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotALog(_)));
}

#[test]
fn a_borrowed_log_hears_what_its_copy_notices() {
    let bytes = lcm_log(&[(i64::MAX / 2, b"a")]);
    let log = Log::options().open_slice("log", &bytes).unwrap();
    let copy = Log::clone(&log);
    assert_eq!(copy.records().next().unwrap().unwrap().time_ns(), None);
    assert_eq!(log.notices().len(), 1);
}
