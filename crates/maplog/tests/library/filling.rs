//! Every kind of source gives what the local file does, and is read no further than need be.

use std::fs;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use maplog::{DamageKind, ErrorKind, Follower, Log, OpenOptions, Selection, Stage};
use maplog_core::{FileOptions, FileSet, RangeSource, Stamp, Store};
use maplog_testkit::{Payloads, Seen, Specimen, seen};

use crate::properties::for_each_format;
use crate::support::{Case, append, gzip, lcm_log};

/// The items of a scan, without the path that damage names.
fn items(log: &Log, selection: &Selection) -> Vec<Result<Seen, (DamageKind, Range<u64>)>> {
    let nameless = |item| match seen(item) {
        Seen::Damage(it) | Seen::Unreadable { damage: it, .. } => Err((it.kind(), it.range())),
        record => Ok(record),
    };
    selection.query(log).unwrap().records().map(nameless).collect()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn head(count: usize) -> Selection {
    Selection::new().with("head", count.to_string()).unwrap()
}

/// Opens `bytes` as a pipe called `name`, whose writer gives at most `step` bytes at a time.
#[cfg(unix)]
fn piped(name: &Path, bytes: &[u8], step: usize, open: impl Fn(&Path) -> Log) -> Log {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    assert!(std::process::Command::new("mkfifo").arg(&path).status().unwrap().success());
    let (to, bytes) = (path.clone(), bytes.to_vec());
    std::thread::spawn(move || {
        let mut pipe = fs::OpenOptions::new().write(true).open(to)?;
        bytes.chunks(step).try_for_each(|piece| pipe.write_all(piece))
    });
    open(&path)
}

/// Compares each kind of source with a local file of these `bytes`.
#[cfg(unix)]
fn compare_sources(name: &Path, bytes: &[u8], options: &OpenOptions, selections: &[Selection]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    let Ok(local) = options.open(&path) else { return };
    let expected: Vec<_> = selections.iter().map(|it| items(&local, it)).collect();
    drop(local);
    for stored in [bytes.to_vec(), gzip(bytes), zstd(bytes)] {
        fs::write(&path, &stored).unwrap();
        for (selection, expected) in selections.iter().zip(&expected) {
            let open = |path: &Path, mmap| {
                maplog::internal::open_start(selection, &options.clone().mmap(mmap), [path], false)
                    .unwrap()
            };
            let pipe = piped(name, &stored, 7 + stored.len() / 500, |path| open(path, true));
            for log in [open(&path, true), open(&path, false), pipe] {
                assert!(items(&log, selection) == *expected, "{}: {selection}", name.display());
            }
        }
    }
}

#[cfg(unix)]
#[test]
fn real_logs_are_the_same_from_every_source() {
    let mut compared = 0;
    for case in Case::all() {
        for file in case.open().files().iter().take(2) {
            let name = Path::new(file.path().file_name().unwrap());
            let start = &file.bytes()[..file.bytes().len().min(1 << 20)];
            compare_sources(name, start, &Log::options(), &[Selection::new(), head(3)]);
            compared += 1;
        }
    }
    assert!(compared > 20);
}

#[cfg(unix)]
#[test]
fn a_head_of_a_damaged_log_is_the_same_from_every_source() {
    for_each_format(12, |format, dice| {
        let Specimen { name, mut bytes, .. } =
            Specimen::with_records(format, Payloads::Deceptive, 40, dice);
        let from = dice.within(0..bytes.len());
        let to = bytes.len().min(from + dice.within(1..600));
        bytes[from..to].fill(dice.pick(&[0, 0xA5]));
        let selections = [Selection::new(), head(0), head(1), head(dice.within(2..42))];
        compare_sources(Path::new(&name), &bytes, &Log::options().format(format), &selections);
    });
}

#[cfg(unix)]
#[test]
fn a_broken_compressed_file_is_the_same_however_it_arrives() {
    let whole = long_log(300);
    for mut stored in [gzip(&whole), zstd(&whole)] {
        let (name, all, middle) = (Path::new("a.lcmlog"), Selection::new(), stored.len() * 2 / 3);
        let cut = stored[..middle].to_vec();
        stored[middle..middle + 40].fill(0xFF);
        for broken in [cut, stored] {
            let expected = items(&Log::options().open_bytes(name, broken.clone()).unwrap(), &all);
            for step in [3, 5000] {
                let log = piped(name, &broken, step, |path| Log::open(path).unwrap());
                assert!(items(&log, &all) == expected);
            }
        }
    }
}

/// An LCM log with about 1,000 bytes in each event.
fn long_log(events: i64) -> Vec<u8> {
    let payload = |time: i64| {
        (0..200).flat_map(|it| format!("{:5}", (time + it).pow(3) % 99_991).into_bytes()).collect()
    };
    let payloads: Vec<Vec<u8>> = (0..events).map(payload).collect();
    lcm_log(&Vec::from_iter((0..).zip(payloads.iter().map(Vec::as_slice))))
}

#[test]
fn a_head_stops_the_inflating() {
    let (folder, whole) = (tempfile::tempdir().unwrap(), long_log(2000));
    let path = folder.path().join("long");
    let mut limits = maplog::Limits::default();
    limits.spooled_bytes = 500_000;
    for stored in [gzip(&whole), zstd(&whole)] {
        fs::write(&path, stored).unwrap();
        let open = |it: &Selection| {
            maplog::internal::open_start(it, &Log::options().limits(limits), [&path], true)
        };
        assert_eq!(items(&open(&head(5)).unwrap(), &head(5)).len(), 5);
        // The first in time may be the last in the file.
        let error = open(&head(5).with("order", "time").unwrap()).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::SpoolLimit(_)));
    }
}

/// One file, whose fetches fail or come short from some position on.
#[derive(Debug, Clone)]
struct Remote {
    bytes: Vec<u8>,
    good_until: u64,
    fault: Option<io::ErrorKind>,
}

impl Store for Remote {
    fn takes(&self, path: &Path) -> bool {
        path.starts_with("remote")
    }

    fn open(&self, _: &Path) -> io::Result<Arc<dyn RangeSource>> {
        Ok(Arc::new(self.clone()))
    }
}

impl RangeSource for Remote {
    fn stamp(&self) -> Stamp {
        Stamp { identity: [1, 1], version: [self.bytes.len() as u64, 1, 1] }
    }

    fn fetch(&self, range: Range<u64>) -> io::Result<maplog::Bytes> {
        let bytes = &self.bytes[range.start as usize..range.end as usize];
        match self.fault {
            _ if range.end <= self.good_until => Ok(bytes.to_vec().into()),
            Some(kind) => Err(kind.into()),
            None => Ok(bytes[1..].to_vec().into()),
        }
    }
}

#[test]
fn a_failed_fetch_is_an_error_and_never_the_end_of_the_file() {
    let whole = long_log(2000);
    for bytes in [whole.clone(), gzip(&whole), zstd(&whole)] {
        let open = |good_until, fault| {
            let mut options = FileOptions::default();
            options.store = Some(Arc::new(Remote { bytes: bytes.clone(), good_until, fault }));
            FileSet::open(["remote/a.lcmlog"], &options)
        };
        assert!(open(u64::MAX, None).unwrap().files()[0].bytes() == whole);
        for fault in [None, Some(io::ErrorKind::UnexpectedEof), Some(io::ErrorKind::Interrupted)] {
            let error = open(bytes.len() as u64 - 1, fault).unwrap_err();
            assert!(matches!(error.kind(), ErrorKind::Io(_)));
        }
    }
}

/// A follower that may not map, and the least size that a copy has had when it was written to.
fn follow_copies(path: &Path) -> (Follower, Arc<Mutex<u64>>) {
    let least = Arc::new(Mutex::new(u64::MAX));
    let heard = Arc::clone(&least);
    let options = Log::options().mmap(false).on_progress(move |progress| {
        if progress.stage == Stage::Spooling {
            let mut least = heard.lock().unwrap();
            *least = progress.done.min(*least);
        }
    });
    (options.open(path).unwrap().query().follow().unwrap(), least)
}

fn payloads(follower: &mut Follower) -> Vec<Vec<u8>> {
    follower.poll().unwrap().map(|it| it.unwrap().payload().unwrap().into_owned()).collect()
}

#[cfg(unix)]
#[test]
fn following_without_maps_copies_only_what_is_new() {
    let (folder, start) = (tempfile::tempdir().unwrap(), long_log(1000));
    let path = folder.path().join("live.lcmlog");
    fs::write(&path, &start).unwrap();
    let (mut follower, least) = follow_copies(&path);
    assert_eq!(payloads(&mut follower).len(), 1000);
    *least.lock().unwrap() = u64::MAX;
    for byte in 1..=5 {
        append(&path, &lcm_log(&[(2000, &[byte])]));
        assert_eq!(payloads(&mut follower), [[byte]]);
    }
    assert!((start.len() as u64..u64::MAX).contains(&least.lock().unwrap()));

    // A longer log in its place is no append.
    fs::write(&path, [lcm_log(&[(1, b"new")]), long_log(1100)].concat()).unwrap();
    let again = payloads(&mut follower);
    assert_eq!((again.len(), &again[0][..]), (1101, &b"new"[..]));
}

#[test]
fn following_without_maps_sees_room_being_filled() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("live.lcmlog");
    let (start, next) = (long_log(100), lcm_log(&[(200, b"next")]));
    fs::write(&path, [&start[..], &[0; 200_000]].concat()).unwrap();
    let (mut follower, _) = follow_copies(&path);
    assert_eq!(payloads(&mut follower).len(), 100);
    fs::write(&path, [&start[..], &next, &[0; 400_000]].concat()).unwrap();
    assert_eq!(payloads(&mut follower), [b"next"]);
}

#[test]
fn a_log_written_in_any_slices_is_followed_without_maps() {
    for_each_format(15, |format, dice| {
        let mut specimen = Specimen::with_records(format, Payloads::Deceptive, 60, dice);
        let (folder, all) = (tempfile::tempdir().unwrap(), std::mem::take(&mut specimen.bytes));
        let (path, options) = (specimen.save(folder.path()), Log::options().format(format));
        let mut follower =
            options.clone().mmap(false).open(&path).unwrap().query().follow().unwrap();
        let mut delivered = Vec::new();
        for slice in all.chunks(dice.within(50..3000)) {
            append(&path, slice);
            delivered.extend(follower.poll().unwrap().map(seen));
        }
        assert!(delivered == Vec::from_iter(options.open(&path).unwrap().records().map(seen)));
    });
}
