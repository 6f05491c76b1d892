//! The stored index never gives a wrong answer, whatever happened to it or to the log.

#[cfg(target_os = "linux")]
mod advice;

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use maplog::{ErrorKind, Format, IndexFile, IndexOrigin, Log, LookupError, OpenOptions};
use maplog_testkit::{Dice, Harm, Payloads, Specimen, check_lookups, check_query};
use tempfile::TempDir;

use crate::osiris::Segment;
use crate::properties::{for_each_format, options};
use crate::support::{Case, append, lcm_log};

struct Scene {
    folder: TempDir,
    options: OpenOptions,
}

impl Scene {
    fn new(options: OpenOptions) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { options: options.index_file(IndexFile::At(folder.path().join("index"))), folder }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn store(&self, log: &Path) -> IndexOrigin {
        let log = self.options.open(log).unwrap();
        log.index().unwrap().store().unwrap();
        log.index().unwrap().origin()
    }

    /// Checks every answer, and returns where the index came from and what was said.
    fn check(&self, log: &Path, dice: &mut Dice<'_>) -> (IndexOrigin, String) {
        let log = self.options.open(log).unwrap();
        let index = log.index().unwrap();
        check_lookups(&log, &index, dice);
        let said = log.notices().iter().map(ToString::to_string).collect();
        check_query(&log, log.query(), dice);
        (index.origin(), said)
    }
}

#[test]
fn a_log_that_grows_is_extended_whatever_its_damage() {
    for_each_format(100, |format, dice| {
        let mut specimen = Specimen::generate(format, Payloads::Deceptive, dice);
        specimen.harm(dice.pick(&[0, 3]), dice);
        let (scene, all) =
            (Scene::new(options(dice).format(format)), std::mem::take(&mut specimen.bytes));
        let (path, mut written) = (specimen.save(&scene.path("log")), 0);
        scene.store(&path);
        while written < all.len() {
            let more = dice.within(1..all.len() / 2 + 2).min(all.len() - written);
            append(&path, &all[written..written + more]);
            written += more;
            let (origin, said) = scene.check(&path, dice);
            // The first intact fragments of a LevelDB log can change how all of it is read.
            assert!(origin == IndexOrigin::Extended || format == Format::LevelDb, "{said}");
            if dice.one_in(2) {
                scene.store(&path);
                assert_eq!(scene.check(&path, dice).0, IndexOrigin::Loaded);
            }
        }
    });
}

#[test]
fn any_change_to_the_log_or_the_index_is_noticed() {
    for_each_format(100, |format, dice| {
        let specimen = Specimen::with_records(format, Payloads::Opaque, 200, dice);
        let scene = Scene::new(options(dice).format(format));
        let path = specimen.save(&scene.path("log"));
        scene.store(&path);
        let victim = if dice.one_in(3) { path.clone() } else { scene.path("index") };
        let before = fs::read(&victim).unwrap();
        let mut after = before.clone();
        Harm::any(dice, before.len(), &[]).apply(&mut after, dice);
        fs::write(&victim, &after).unwrap();
        let (_, said) = scene.check(&path, dice);
        assert!(
            said.contains("not using this index")
                || after.starts_with(&before)
                || after.len() > before.len(),
            "{said}"
        );
        scene.store(&path);
        let (origin, said) = scene.check(&path, dice);
        assert_eq!((origin, said.contains("index:")), (IndexOrigin::Loaded, false));
    });
}

fn large_log() -> Vec<u8> {
    lcm_log(&(0..6000).map(|time| (time, &[7; 1000][..])).collect::<Vec<_>>())
}

#[test]
fn extending_reads_only_what_is_new() {
    let read = std::sync::Arc::new(std::sync::atomic::AtomicU64::new(0));
    let total = std::sync::Arc::clone(&read);
    let listener =
        move |it: maplog::Progress| total.store(it.done, std::sync::atomic::Ordering::Relaxed);
    let scene = Scene::new(Log::options().split_size(50_000).on_progress(listener));
    let (path, mut bytes) = (scene.path("log"), large_log());
    bytes[1_029_000] ^= 1;
    fs::write(&path, bytes).unwrap();
    scene.store(&path);
    append(&path, &lcm_log(&[(9000, b"new")]));
    assert_eq!(scene.store(&path), IndexOrigin::Extended);
    assert!(read.load(std::sync::atomic::Ordering::Relaxed) < 100_000);
    assert_eq!(scene.check(&path, &mut Dice::seeded(0)), (IndexOrigin::Loaded, String::new()));
}

#[test]
fn a_large_log_written_over_in_place_is_stale_even_with_its_old_date() {
    let (scene, dice) = (Scene::new(Log::options()), &mut Dice::seeded(0));
    let path = scene.path("log");
    fs::write(&path, large_log()).unwrap();
    scene.store(&path);
    let mut file = File::options().write(true).open(&path).unwrap();
    let date = file.metadata().unwrap().modified().unwrap();
    std::thread::sleep(std::time::Duration::from_millis(20));
    file.seek(SeekFrom::Start(1029 * 50)).unwrap();
    file.write_all(b"?").unwrap();
    file.set_modified(date).unwrap();
    let (origin, said) = scene.check(&path, dice);
    assert!(origin == IndexOrigin::Built && said.contains("stale"), "{said}");
}

#[test]
fn a_change_that_growth_hides_is_caught_by_the_checksum() {
    let scene = Scene::new(Log::options());
    let path = scene.path("000003.log");
    let mut writer =
        maplog_write::leveldb::Writer::new(File::create(&path).unwrap(), Default::default())
            .unwrap();
    (0..6000).for_each(|_| writer.write_record(&[7; 1000]).unwrap());
    scene.store(&path);
    writer.write_record(b"more").unwrap();
    let mut file = writer.into_inner();
    file.seek(SeekFrom::Start(10_170)).unwrap();
    file.write_all(b"?").unwrap();
    let log = scene.options.open(&path).unwrap();
    assert!(matches!(log.index().unwrap().get_checked(10), Err(LookupError::Damaged(_))));
    assert_eq!(log.query().tail(u64::MAX).reverse().verify().records, 6000);
}

#[test]
fn new_segments_and_retention_renumber_the_rest() {
    let (scene, dice) = (Scene::new(Log::options()), &mut Dice::seeded(0));
    let stream = scene.path("stream");
    Segment::of(0, &[b"a", b"b"]).save(&stream);
    scene.store(&stream);
    Segment::of(2, &[b"c"]).save(&stream);
    assert_eq!(scene.check(&stream, dice), (IndexOrigin::Extended, String::new()));
    scene.store(&stream);
    Segment::of(9, &[b"after a gap"]).save(&stream);
    fs::remove_file(stream.join("00000000000000000000.index")).unwrap();
    fs::remove_file(stream.join("00000000000000000000.segment")).unwrap();
    let (origin, said) = scene.check(&stream, dice);
    assert!(origin == IndexOrigin::Extended && said.contains("no longer in the log"), "{said}");
}

#[test]
fn positions_past_4_gib_are_found() {
    let scene = Scene::new(Log::options());
    let path = scene.path("sparse.lcmlog");
    let mut file = File::create(&path).unwrap();
    for number in 0..5u8 {
        let mut event = lcm_log(&[(number.into(), b"")]);
        event[24..28].copy_from_slice(&(1u32 << 30).to_be_bytes());
        file.write_all(&event).unwrap();
        file.seek(SeekFrom::Current(1 << 30)).unwrap();
    }
    file.write_all(&lcm_log(&[(5, b"last")])).unwrap();
    scene.store(&path);
    let log = scene.options.open(&path).unwrap();
    let record = log.stored_index().unwrap().get(5).unwrap();
    assert_eq!((record.position(), record.as_slice()), (5 * ((1 << 30) + 29), Some(&b"last"[..])));
}

#[test]
fn storing_replaces_nothing_but_an_index() {
    let scene = Scene::new(Log::options());
    Segment::of(0, &[b"a"]).save(&scene.path("stream"));
    fs::write(scene.path("notes.txt"), "some notes\n").unwrap();
    for name in [
        "stream/00000000000000000000.segment",
        "stream/00000000000000000000.index",
        "notes.txt",
        "stream",
    ] {
        let before = fs::read(scene.path(name)).ok();
        let log = Log::options()
            .index_file(IndexFile::At(scene.path(name)))
            .open(scene.path("stream"))
            .unwrap();
        assert!(matches!(
            log.index().unwrap().store().unwrap_err().kind(),
            ErrorKind::WouldReplace(_)
        ));
        assert_eq!(fs::read(scene.path(name)).ok(), before);
    }
}

fn fault(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/faults").join(name)
}

#[test]
fn an_index_of_the_other_mode_is_neither_used_nor_extended() {
    let bytes = fs::read(fault("leveldb/zeroed-record/000003.log")).unwrap();
    for (salvage, records, how) in [(true, 505, "with"), (false, 899, "without")] {
        for indexed in [bytes.len(), 50_000] {
            let (mut scene, dice) =
                (Scene::new(Log::options().salvage(salvage)), &mut Dice::seeded(0));
            let path = scene.path("000003.log");
            fs::write(&path, &bytes[..indexed]).unwrap();
            scene.store(&path);
            append(&path, &bytes[indexed..]);
            let (origin, said) = scene.check(&path, dice);
            assert!(origin != IndexOrigin::Built && said.is_empty(), "{said}");

            scene.options = scene.options.salvage(!salvage);
            let (origin, said) = scene.check(&path, dice);
            assert!(said.ends_with(&format!("not using this index: it was made {how} --salvage")));
            assert_eq!((origin, scene.store(&path)), (IndexOrigin::Built, IndexOrigin::Built));
            assert_eq!(scene.options.open(&path).unwrap().stored_index().unwrap().len(), records);
        }
    }
}

/// The first release wrote these indexes, whose damage is now described differently.
#[test]
fn damage_stored_under_the_first_rules_is_read_again() {
    for name in
        ["appended-after-tear/000003.log", "zeroed-record/000003.log", "swanlab/run.swanlab"]
    {
        let (scene, dice) = (Scene::new(Log::options()), &mut Dice::seeded(0));
        let (path, (case, _)) = (fault("leveldb").join(name), name.split_once('/').unwrap());
        let old = fs::read(fault("first-rules").join(case).with_extension("mlix")).unwrap();
        fs::write(scene.path("index"), old).unwrap();
        assert_ne!(scene.check(&path, dice).0, IndexOrigin::Loaded);
        scene.store(&path);
        assert_eq!(scene.check(&path, dice), (IndexOrigin::Loaded, String::new()));
    }
}

/// These files were written by the first release with an index. They must never be made again.
#[test]
fn version_1_files_still_open() {
    let cases = [
        "leveldb/rocksdb-zstd-recycled-stale",
        "osiris/filters_sizes_tracking",
        "lcm/damaged-torn-then-appended",
        "pocolog/logger-split-files",
    ];
    for case in cases.map(Case::named) {
        let log = Log::options()
            .index_file(IndexFile::At(case.folder.join("version-1.mlix")))
            .open(case.path())
            .unwrap();
        let index = log.stored_index().unwrap();
        check_lookups(&log, &index, &mut Dice::seeded(0));
        assert_eq!((index.origin(), log.notices()), (IndexOrigin::Loaded, vec![]));
    }
}
