//! Write-ahead logs, as LevelDB and RocksDB make, fill, recycle, archive and delete them.

#![cfg(unix)]

use std::fs::{self, File};
use std::ops::Range;
use std::path::PathBuf;

use maplog::format::leveldb::{Dialect, HeaderKind};
use maplog::{DamageKind, Follower};
use maplog_write::leveldb::Writer;
use tempfile::TempDir;

use super::follow;

struct Database {
    folder: TempDir,
    header: HeaderKind,
    log: Writer<File>,
}

impl Database {
    /// Starts with log 3.
    fn new(header: HeaderKind) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let log = Self::open(folder.path().join("000003.log"), 3, header);
        Self { folder, header, log }
    }

    fn open(path: PathBuf, number: u32, header: HeaderKind) -> Writer<File> {
        let mut dialect = Dialect::default();
        (dialect.header, dialect.log_number) = (header, Some(number));
        let file = File::options().write(true).create(true).truncate(false).open(path).unwrap();
        Writer::new(file, dialect).unwrap()
    }

    fn path(&self, number: u32) -> PathBuf {
        self.folder.path().join(format!("{number:06}.log"))
    }

    fn switch_to(&mut self, number: u32) {
        self.log = Self::open(self.path(number), number, self.header);
    }

    fn recycle(&mut self, old: u32, new: u32) {
        fs::rename(self.path(old), self.path(new)).unwrap();
        self.switch_to(new);
    }

    fn delete(&self, number: u32) {
        fs::remove_file(self.path(number)).unwrap();
    }

    /// Writes a batch of one put for each sequence number.
    fn put(&mut self, sequences: Range<u64>) {
        for sequence in sequences {
            let batch = [&sequence.to_le_bytes()[..], b"\x01\0\0\0\x01\x01k\x64", &[7; 100]];
            self.log.write_record(&batch.concat()).unwrap();
        }
    }

    fn follow(&self) -> Follower {
        follow(self.folder.path())
    }
}

/// The runs of sequence numbers that are new, with any damage and notices among them.
fn poll(follower: &mut Follower) -> String {
    let mut parts: Vec<Result<Range<u64>, String>> = Vec::new();
    for item in follower.poll().unwrap() {
        let sequence =
            item.map(|it| u64::from_le_bytes(*it.payload().unwrap().first_chunk().unwrap()));
        match (sequence, parts.last_mut()) {
            (Ok(sequence), Some(Ok(run))) if run.end == sequence => run.end += 1,
            (Ok(sequence), _) => parts.push(Ok(sequence..sequence + 1)),
            (Err(loss), _) if loss.kind() == DamageKind::Missing => {
                parts.push(Err(loss.reason().to_owned()));
            }
            (Err(loss), _) => parts.push(Err(loss.kind().to_string())),
        }
    }
    parts.extend(follower.take_notices().iter().map(|it| Err(it.to_string())));
    let texts = parts.into_iter().map(|it| it.map_or_else(|text| text, |run| format!("{run:?}")));
    texts.collect::<Vec<_>>().join("; ")
}

#[test]
fn a_log_that_is_deleted_or_archived_is_finished_first() {
    let mut database = Database::new(HeaderKind::Plain);
    let mut follower = database.follow();
    database.put(1..10);
    assert_eq!(poll(&mut follower), "1..10");
    database.put(10..20);
    database.switch_to(5);
    database.delete(3);
    assert_eq!(poll(&mut follower), "10..20");
    database.put(20..30);
    database.switch_to(7);
    database.put(30..40);
    let archive = database.folder.path().join("archive");
    fs::create_dir(&archive).unwrap();
    fs::rename(database.path(5), archive.join("000005.log")).unwrap();
    assert_eq!([poll(&mut follower), poll(&mut follower)], ["20..40", ""]);
}

#[test]
#[cfg(target_os = "linux")]
fn logs_that_are_made_and_archived_between_two_polls_are_read() {
    let mut database = Database::new(HeaderKind::Plain);
    let archive = database.folder.path().join("archive");
    fs::create_dir(&archive).unwrap();
    let mut follower = database.follow();
    for number in 4..50 {
        database.put(u64::from(number) * 10..u64::from(number + 1) * 10);
        database.switch_to(number);
        let old = database.path(number - 1);
        fs::rename(&old, archive.join(old.file_name().unwrap())).unwrap();
    }
    assert_eq!(poll(&mut follower), "40..500");
}

#[test]
fn writes_whose_log_was_never_seen_are_missing_once() {
    let mut database = Database::new(HeaderKind::Plain);
    database.put(1..10);
    let mut follower = database.follow();
    database.switch_to(9);
    database.put(25..30);
    database.delete(3);
    let taken: Vec<_> = (0..10).map(|_| follower.poll().unwrap().next().unwrap().err()).collect();
    let reason = taken[9].as_ref().unwrap().reason();
    assert_eq!(reason, "sequence numbers 10 to 24 are in no log that could be read");
    assert_eq!(poll(&mut follower), "25..30");
}

#[test]
fn a_gap_proves_nothing_at_the_start_or_where_writes_skip_the_log() {
    let mut database = Database::new(HeaderKind::Plain);
    database.put(1..10);
    database.switch_to(7);
    database.put(20..30);
    let mut follower = database.follow();
    assert_eq!(poll(&mut follower), "1..10; 20..30");
    database.put(35..40);
    database.switch_to(9);
    database.put(45..50);
    assert_eq!(poll(&mut follower), "35..40; 45..50");
}

#[test]
#[cfg(target_os = "linux")]
fn a_stalled_follower_holds_only_so_many_logs_and_says_what_it_lost() {
    let mut database = Database::new(HeaderKind::Plain);
    let mut follower = database.follow();
    for number in 4..400 {
        database.put(number.into()..u64::from(number) + 1);
        database.switch_to(number);
    }
    (3..399).rev().for_each(|number| database.delete(number));
    let said = poll(&mut follower);
    assert!(said.ends_with("398, were deleted or recycled before they could be read"), "{said}");
}

#[test]
fn a_recycled_file_is_another_log() {
    let mut database = Database::new(HeaderKind::Recyclable);
    database.put(1..600);
    let mut follower = database.follow();
    assert_eq!(poll(&mut follower), "1..600");
    database.put(600..700);
    database.switch_to(5);
    database.put(700..1000);
    database.recycle(3, 7);
    database.put(1000..1010);
    assert_eq!(poll(&mut follower), "600..1010");
    for start in (1010..1400).step_by(13) {
        database.put(start..start + 13);
        assert_eq!(poll(&mut follower), format!("{start}..{}", start + 13));
    }
    database.recycle(5, 9);
    assert_eq!(poll(&mut follower), "");
    database.put(1400..1405);
    assert_eq!(poll(&mut follower), "1400..1405");
}

#[test]
fn what_recycling_writes_over_unread_is_missing() {
    let mut database = Database::new(HeaderKind::Recyclable);
    database.put(1..10);
    let mut follower = database.follow();
    assert_eq!(poll(&mut follower), "1..10");
    database.put(10..20);
    // The names come last, so that the follower's thread hears of them too late.
    database.log = Database::open(database.path(3), 7, database.header);
    database.put(30..60);
    database.switch_to(5);
    database.put(20..30);
    database.recycle(3, 7);
    let lost = "sequence numbers 10 to 19 are in no log that could be read";
    assert_eq!(poll(&mut follower), format!("{lost}; 20..60"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_log_is_copied_before_it_is_recycled() {
    let mut database = Database::new(HeaderKind::Recyclable);
    let mut follower = database.follow();
    database.put(1..20);
    database.switch_to(5);
    // A poll has the thread catch up, even if nothing is taken from it.
    drop(follower.poll().unwrap());
    database.put(20..30);
    database.recycle(3, 7);
    database.put(30..60);
    assert_eq!(poll(&mut follower), "1..60");
}

#[test]
fn a_preallocated_log_is_followed_even_if_its_time_stands_still() {
    let mut database = Database::new(HeaderKind::Plain);
    let file = File::options().write(true).open(database.path(3)).unwrap();
    file.set_len(100_000).unwrap();
    let (mut follower, time) = (database.follow(), file.metadata().unwrap().modified().unwrap());
    for start in (1..500).step_by(50) {
        database.put(start..start + 50);
        file.set_modified(time).unwrap();
        assert_eq!(poll(&mut follower), format!("{start}..{}", start + 50));
    }
    // The writer gives back the room that it did not use, while the last record is being read.
    database.put(501..502);
    let record = follower.poll().unwrap().next().unwrap().unwrap();
    file.set_len(database.log.position()).unwrap();
    record.file().check_unchanged().unwrap();
    assert_eq!(poll(&mut follower), "");
}
