mod database;
#[cfg(unix)]
mod vanishing;

use std::fs;
use std::path::Path;

use maplog::{DamageKind, ErrorKind, Follower, Log};
use maplog_testkit::{Payloads, Seen, Specimen, seen};

use crate::osiris::Segment;
use crate::properties::for_each_format;
use crate::support::{append, lcm_log, open};

fn follow(path: &Path) -> Follower {
    Log::open(path).unwrap().query().follow().unwrap()
}

/// The new payloads end to end, with the kind of any damage among them.
fn poll(follower: &mut Follower) -> String {
    let text = |item| match seen(item) {
        Seen::Record { content, .. } => String::from_utf8(content.payload).unwrap(),
        Seen::Damage(damage) | Seen::Unreadable { damage, .. } => format!("[{}]", damage.kind()),
    };
    follower.poll().unwrap().map(text).collect()
}

#[test]
fn a_log_written_in_any_slices_is_delivered_exactly_once() {
    for_each_format(40, |format, dice| {
        let mut specimen = Specimen::with_records(format, Payloads::Deceptive, 60, dice);
        let expected: Vec<_> =
            open(&specimen.name, specimen.bytes.clone()).records().map(seen).collect();
        let (folder, all) = (tempfile::tempdir().unwrap(), std::mem::take(&mut specimen.bytes));
        let path = specimen.save(folder.path());
        let mut follower =
            Log::options().format(format).open(&path).unwrap().query().follow().unwrap();
        let (mut delivered, mut rest) = (Vec::new(), &all[..]);
        while !rest.is_empty() {
            let longest = dice.pick(&[30, 3000]);
            let (slice, later) = rest.split_at(dice.within(1..longest).min(rest.len()));
            append(&path, slice);
            rest = later;
            // What is not taken comes again.
            delivered.extend(follower.poll().unwrap().take(dice.pick(&[1, usize::MAX])).map(seen));
        }
        delivered.extend(follower.poll().unwrap().map(seen));
        assert_eq!(delivered, expected);
    });
}

#[test]
fn new_segments_are_picked_up_and_settle_a_torn_one() {
    let folder = tempfile::tempdir().unwrap();
    Segment::of(0, &[b"a", b"b"]).save(folder.path());
    let mut follower = follow(folder.path());
    append(&folder.path().join("00000000000000000000.segment"), b"\x50\0\0");
    assert_eq!([poll(&mut follower), poll(&mut follower)], ["ab", ""]);
    Segment::of(2, &[b"c"]).save(folder.path());
    assert_eq!(poll(&mut follower), format!("[{}]c", DamageKind::TornTail));
    fs::remove_file(folder.path().join("00000000000000000000.segment")).unwrap();
    Segment::of(3, &[b"d"]).save(folder.path());
    assert_eq!((poll(&mut follower), follower.take_notices()), ("d".to_owned(), vec![]));
}

#[test]
fn rotated_parts_are_known_again_under_their_new_names() {
    let folder = tempfile::tempdir().unwrap();
    let (newest, older) = (folder.path().join("run.0"), folder.path().join("run.1"));
    fs::write(&newest, lcm_log(&[(1, b"a")])).unwrap();
    let mut follower = follow(folder.path());
    assert_eq!(poll(&mut follower), "a");
    append(&newest, &lcm_log(&[(2, b"b")]));
    fs::rename(&newest, older).unwrap();
    fs::write(&newest, lcm_log(&[(3, b"c")])).unwrap();
    assert_eq!(poll(&mut follower), "bc");
}

#[test]
fn a_file_that_starts_over_is_read_again_with_a_notice() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut follower = follow(file.path());
    append(file.path(), &lcm_log(&[(1, b"a"), (2, b"b")]));
    assert_eq!(poll(&mut follower), "ab");
    fs::write(file.path(), lcm_log(&[(3, b"c"), (4, b"d"), (5, b"e")])).unwrap();
    assert_eq!((poll(&mut follower).as_str(), follower.take_notices().len()), ("cde", 1));
}

#[test]
fn events_inside_a_half_written_event_are_not_delivered() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let log =
        lcm_log(&[(1, b"a"), (2, &[&lcm_log(&[(3, &b"inner"[..]); 3])[..], b"rest"].concat())]);
    append(file.path(), &log[..log.len() - 4]);
    let mut follower = follow(file.path());
    assert_eq!(poll(&mut follower), "a");
    append(file.path(), b"rest");
    assert_eq!(follower.poll().unwrap().map(|it| it.unwrap().index()).collect::<Vec<_>>(), [1]);
}

#[test]
fn a_tail_applies_to_what_is_there_and_a_head_ends_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    append(file.path(), &lcm_log(&[(1, b"a"), (2, b"b"), (3, b"c")]));
    let log = Log::open(file.path()).unwrap();
    let (mut tail, mut head) =
        (log.query().tail(1).follow().unwrap(), log.query().time(2000..).head(3).follow().unwrap());
    assert_eq!(
        (poll(&mut tail), poll(&mut head), head.is_finished()),
        ("c".into(), "bc".into(), false)
    );
    append(file.path(), &lcm_log(&[(4, b"d"), (5, b"e")]));
    assert_eq!(
        (poll(&mut tail), poll(&mut head), head.is_finished()),
        ("de".into(), "d".into(), true)
    );
}

#[test]
fn bytes_in_memory_cannot_be_followed() {
    let error = open("log", lcm_log(&[(1, b"a")])).query().follow().unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::CannotFollow));
}
