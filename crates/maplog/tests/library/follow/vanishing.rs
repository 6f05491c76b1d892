//! Files that are deleted, replaced or reached through links while they are followed.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::symlink;
use std::path::Path;

use maplog::{DamageKind, Format, Log};
use maplog_testkit::{Dice, Payloads, Specimen, seen};
use maplog_write::osiris::file_stem;

use super::{follow, poll};
use crate::osiris::Segment;
use crate::support::{append, lcm_log};

fn event(payload: &str) -> Vec<u8> {
    lcm_log(&[(1, payload.as_bytes())])
}

fn point(link: &Path, target: &str) {
    symlink(target, link.with_extension("new")).unwrap();
    fs::rename(link.with_extension("new"), link).unwrap();
}

fn expire(stream: &Path, first_offset: u64) {
    for extension in ["index", "segment"] {
        fs::remove_file(stream.join(file_stem(first_offset)).with_extension(extension)).unwrap();
    }
}

#[test]
fn a_deleted_file_of_any_format_is_read_to_its_end() {
    for (&format, mmap) in Format::ALL.iter().flat_map(|it| [(it, true), (it, false)]) {
        let mut specimen =
            Specimen::with_records(format, Payloads::Opaque, 50, &mut Dice::seeded(1));
        let (folder, options) = (tempfile::tempdir().unwrap(), Log::options().mmap(mmap));
        let path = specimen.save(folder.path());
        let expected: Vec<_> = Log::open(&path).unwrap().records().map(seen).collect();
        let rest = specimen.bytes.split_off(specimen.bytes.len() / 2);
        specimen.save(folder.path());
        let mut writer = File::options().append(true).open(&path).unwrap();
        let mut follower = options.format(format).open(&path).unwrap().query().follow().unwrap();
        let mut delivered: Vec<_> = follower.poll().unwrap().take(1).map(seen).collect();
        fs::remove_file(&path).unwrap();
        // The writer goes on, as it has the file open.
        for part in rest.chunks(rest.len() / 3) {
            writer.write_all(part).unwrap();
            delivered.extend(follower.poll().unwrap().map(seen));
        }
        assert_eq!(delivered, expected);
    }
}

#[test]
fn a_named_file_that_is_rotated_away_is_finished_before_the_new_one() {
    let folder = tempfile::tempdir().unwrap();
    let (newest, older) = (folder.path().join("run.0"), folder.path().join("run.1"));
    fs::write(&newest, event("a")).unwrap();
    let mut follower = follow(&newest);
    append(&newest, &event("b"));
    fs::rename(&newest, &older).unwrap();
    assert_eq!(poll(&mut follower), "ab");
    append(&older, &event("c"));
    fs::write(&newest, event("d")).unwrap();
    assert_eq!((poll(&mut follower).as_str(), follower.take_notices().len()), ("cd", 1));
}

#[test]
fn a_rotation_that_may_have_dropped_a_part_unseen_leaves_a_notice() {
    let folder = tempfile::tempdir().unwrap();
    let (newest, older) = (folder.path().join("run.0"), folder.path().join("run.1"));
    let rotate = |payload| {
        fs::rename(&newest, &older).unwrap();
        fs::write(&newest, event(payload)).unwrap();
    };
    fs::write(&newest, event("a")).unwrap();
    let mut follower = follow(folder.path());
    for payload in ["b", "c", "d"] {
        rotate(payload);
        assert!(poll(&mut follower).ends_with(payload) && follower.take_notices().is_empty());
    }
    append(&newest, &event("e"));
    ["lost", "f", "g"].into_iter().for_each(rotate);
    assert_eq!((poll(&mut follower).as_str(), follower.take_notices().len()), ("efg", 1));
}

#[test]
fn a_link_beside_its_target_repeats_nothing() {
    for link in ["latest", "run.99", "a.lcmlog"] {
        let folder = tempfile::tempdir().unwrap();
        let path = |name| folder.path().join(name);
        fs::write(path("run.00"), event("a")).unwrap();
        point(&path(link), "run.00");
        let mut follower = follow(folder.path());
        assert_eq!(poll(&mut follower), "a");
        append(&path("run.00"), &event("b"));
        assert_eq!(poll(&mut follower), "b");
        append(&path("run.00"), &event("c"));
        fs::write(path("run.01"), event("d")).unwrap();
        point(&path(link), "run.01");
        assert_eq!(poll(&mut follower), "cd", "{link}");
        append(&path("run.01"), &event("e"));
        assert_eq!((poll(&mut follower).as_str(), follower.take_notices()), ("e", vec![]));
    }
}

#[test]
fn a_named_link_may_be_pointed_elsewhere_and_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::write(path("first"), event("a")).unwrap();
    point(&path("latest"), "first");
    let mut follower = follow(&path("latest"));
    assert_eq!(poll(&mut follower), "a");
    append(&path("first"), &event("b"));
    for (name, new) in [("second", "bsecond"), ("third", "third"), ("fourth", "fourth")] {
        fs::write(path(name), event(name)).unwrap();
        point(&path("latest"), name);
        assert_eq!(poll(&mut follower), new);
    }
    append(&path("first"), &event("c"));
    point(&path("latest"), "first");
    assert_eq!(poll(&mut follower), "c");
}

#[test]
fn retention_that_overtakes_a_follower_is_missing_damage_with_its_offsets() {
    let broker = tempfile::tempdir().unwrap();
    let stream = broker.path().join("orders");
    Segment::of(0, &[b"a"]).save(&stream);
    let mut followers = [follow(&stream), follow(broker.path())];
    followers.iter_mut().for_each(|follower| assert_eq!(poll(follower), "a"));
    Segment::of(0, &[b"a", b"b"]).save(&stream);
    Segment::of(2, &[b"lost", b"lost", b"lost"]).save(&stream);
    Segment::of(5, &[b"c"]).save(&stream);
    expire(&stream, 0);
    expire(&stream, 2);
    for follower in &mut followers {
        let items: Vec<_> = follower.poll().unwrap().map(|it| it.map(|it| it.sequence())).collect();
        let [Ok(Some(1)), Err(loss), Ok(Some(5))] = &items[..] else { panic!("{items:?}") };
        assert_eq!(
            (loss.kind(), loss.reason()),
            (DamageKind::Missing, "offsets 2 to 4 are missing")
        );
    }
    Segment::of(6, &[b"d"]).save(&stream);
    expire(&stream, 5);
    for follower in &mut followers {
        assert_eq!((poll(follower).as_str(), follower.take_notices()), ("d", vec![]));
    }
}

#[test]
fn an_index_that_is_left_behind_means_missing_only_if_its_segment_went_unread() {
    let folder = tempfile::tempdir().unwrap();
    let delete = |offset| fs::remove_file(folder.path().join(file_stem(offset) + ".segment"));
    Segment::of(0, &[b"a"]).save(folder.path());
    let mut follower = follow(folder.path());
    assert_eq!(poll(&mut follower), "a");
    for (offset, payload) in [(1, "lost"), (2, "b")] {
        Segment::of(offset, &[payload.as_bytes()]).save(folder.path());
        delete(offset - 1).unwrap();
    }
    assert_eq!(poll(&mut follower), "[missing]b");
    for offset in 3..6 {
        Segment::of(offset, &[b"c"]).save(folder.path());
        assert_eq!(poll(&mut follower), "c");
    }
}

#[test]
fn a_backlog_is_delivered_though_retention_deletes_it() {
    let folder = tempfile::tempdir().unwrap();
    (0..100).for_each(|offset| Segment::of(offset, &[b"x"]).save(folder.path()));
    let mut follower = follow(folder.path());
    for offset in 0..100 {
        let first = follower.poll().unwrap().next().unwrap().unwrap().sequence();
        assert_eq!(first, Some(offset));
        if offset == 3 {
            (0..99).for_each(|offset| expire(folder.path(), offset));
        }
    }
    assert_eq!((poll(&mut follower).as_str(), follower.take_notices()), ("", vec![]));
}

#[test]
fn one_of_several_named_files_may_go() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["front", "rear"].map(|name| folder.path().join(name));
    paths.iter().for_each(|path| fs::write(path, event("a")).unwrap());
    let mut follower = Log::options().open_all(&paths).unwrap().query().follow().unwrap();
    paths.iter().for_each(|path| append(path, &event("b")));
    fs::remove_file(&paths[0]).unwrap();
    assert_eq!((poll(&mut follower).as_str(), follower.take_notices().len()), ("abab", 1));
}
