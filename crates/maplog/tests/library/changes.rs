//! Logs that change while they are open.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use maplog::prelude::*;
use maplog::{DamageKind, ErrorKind, Format, Log, OpenOptions};
use maplog_testkit::{Dice, Payloads, Specimen, contents};

use crate::support::{Case, append, gzip, lcm_log};

fn cut(path: &Path, size: u64) {
    File::options().write(true).open(path).unwrap().set_len(size).unwrap();
}

/// Runs `test` on a log of each format, with its path.
fn with_each_log(options: &OpenOptions, test: impl Fn(&Specimen, &Path, Log)) {
    for &format in Format::ALL {
        let folder = tempfile::tempdir().unwrap();
        let specimen = Specimen::with_records(format, Payloads::Opaque, 1500, &mut Dice::seeded(1));
        let path = specimen.save(folder.path());
        // A later write must get a later time, even where the clock ticks slowly.
        File::options().write(true).open(&path).unwrap().set_modified(UNIX_EPOCH).unwrap();
        test(&specimen, &path, options.open(&path).unwrap());
    }
}

#[track_caller]
fn assert_changed(log: &Log, path: &Path) {
    let error = log.check_unchanged().unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::Changed(_)) && error.path() == path, "{error}");
}

#[test]
#[cfg(unix)]
fn a_cut_during_a_scan_ends_it_with_damage_and_an_error() {
    with_each_log(&Log::options().guard(true).split_size(40_000), |specimen, path, log| {
        let is_changed = |item: &Result<_, maplog::Damage>| {
            item.as_ref().is_err_and(|it| it.kind() == DamageKind::Changed)
        };
        let cut_at_the_first = |item: &Result<maplog::Record<'_>, _>| {
            if item.as_ref().is_ok_and(|record| record.index() == 0) {
                cut(path, 100_000);
            }
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
        let items: Vec<_> = pool.install(|| log.par_records().inspect(cut_at_the_first).collect());
        assert!(items.len() < specimen.records.len() && is_changed(items.last().unwrap()));
        assert!(is_changed(&log.records().last().unwrap()) && log.index().is_err());
        assert_changed(&log, path);
    });
}

#[test]
#[cfg(unix)]
fn a_cut_within_the_last_page_raises_no_fault_but_is_noticed() {
    with_each_log(&Log::options(), |specimen, path, log| {
        fs::rename(path, path.with_extension("moved")).unwrap();
        cut(&path.with_extension("moved"), specimen.bytes.len() as u64 - 1);
        assert_changed(&log, path);
    });
}

#[test]
#[cfg(unix)]
fn growth_replacement_and_deletion_leave_the_log_as_it_was() {
    let changes: [fn(&Path); 3] = [
        |path| append(path, &[7; 5000]),
        |path| {
            fs::write(path.with_extension("new"), b"another file").unwrap();
            fs::rename(path.with_extension("new"), path).unwrap();
        },
        |path| fs::remove_file(path).unwrap(),
    ];
    for change in changes {
        with_each_log(&Log::options().guard(true), |specimen, path, log| {
            let mut records = log.records();
            records.next().unwrap().unwrap();
            change(path);
            assert_eq!(records.map(Result::unwrap).count() + 1, specimen.records.len());
            log.check_unchanged().unwrap();
        });
    }
}

#[test]
#[cfg(unix)]
fn writing_over_a_log_is_noticed_even_if_it_ends_up_longer() {
    with_each_log(&Log::options(), |specimen, path, log| {
        fs::write(path, vec![0xAB; specimen.bytes.len() + 1]).unwrap();
        assert_changed(&log, path);
    });
    with_each_log(&Log::options(), |specimen, path, log| {
        let mut file = File::options().write(true).open(path).unwrap();
        file.seek(SeekFrom::Start(5000)).unwrap();
        file.write_all(b"other bytes").unwrap();
        if specimen.format != Format::LevelDb {
            assert_changed(&log, path);
        }
    });
}

#[test]
#[cfg(unix)]
fn an_indexed_log_tells_a_new_time_from_new_contents() {
    for records in [10, 6000] {
        let file = tempfile::NamedTempFile::new().unwrap();
        append(file.path(), &lcm_log(&vec![(1, &[7; 1000][..]); records]));
        let touch = |seconds| {
            file.as_file().set_modified(UNIX_EPOCH + Duration::from_secs(seconds)).unwrap();
        };
        touch(1);
        let log = Log::open(file.path()).unwrap();
        log.index().unwrap();
        touch(2);
        assert!(log.index().is_ok() && log.check_unchanged().is_ok());
        file.as_file().seek(SeekFrom::Start(100)).unwrap();
        file.as_file().write_all(b"other bytes").unwrap();
        touch(3);
        assert_changed(&log, file.path());
        assert_changed(&log, file.path());
    }
}

#[test]
fn without_a_map_the_answer_is_the_same_and_nothing_can_change_it() {
    with_each_log(&Log::options().mmap(false), |specimen, path, log| {
        #[cfg(target_os = "linux")]
        assert!(!fs::read_to_string("/proc/self/maps").unwrap().contains(path.to_str().unwrap()));
        cut(path, 0);
        assert!(contents(&log) == specimen.contents() && log.check_unchanged().is_ok());
        fs::write(path, gzip(&specimen.bytes)).unwrap();
        assert!(contents(&Log::options().mmap(false).open(path).unwrap()) == specimen.contents());
    });
    for case in Case::all() {
        let (mapped, copied) = (case.open(), Log::options().mmap(false).open(case.path()).unwrap());
        assert_eq!(copied.summary().unwrap(), mapped.summary().unwrap());
    }
}

#[test]
#[cfg(unix)]
fn a_dangling_link_is_an_error_unless_it_is_only_a_lock() {
    with_each_log(&Log::options(), |specimen, path, _| {
        let folder = path.parent().unwrap();
        std::os::unix::fs::symlink("nowhere", folder.join("SingletonLock")).unwrap();
        assert_eq!(Log::open(folder).unwrap().verify().records, specimen.records.len() as u64);
        fs::remove_file(path).unwrap();
        std::os::unix::fs::symlink("nowhere", path).unwrap();
        assert_eq!(
            [path, folder].map(|it| Log::open(it).unwrap_err().path().to_owned()),
            [path; 2]
        );
    });
}
