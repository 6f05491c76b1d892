use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use maplog::{Follower, Log};
use maplog_write::osiris::file_stem;

use super::{NODE, ORDERS, copy, home, select};
use crate::osiris::Segment;

/// The next payloads, which must come by themselves.
fn next(follower: &mut Follower) -> Vec<u8> {
    let start = Instant::now();
    loop {
        let records = follower.poll().unwrap().map(Result::unwrap);
        let payloads: Vec<u8> = records.flat_map(|it| it.payload().unwrap().into_owned()).collect();
        if !payloads.is_empty() {
            return payloads;
        }
        assert!(start.elapsed() < Duration::from_secs(60));
        follower.wait(Duration::from_secs(1));
    }
}

/// Adds the chunk with `payload` to the segment that starts at `first` and has one chunk.
fn add_second(stream: &Path, first: u64, payload: &[u8]) {
    let other = tempfile::tempdir().unwrap();
    Segment::of(first, &[b".", payload]).save(other.path());
    let name = format!("{}.segment", file_stem(first));
    let known = fs::metadata(stream.join(&name)).unwrap().len() as usize;
    crate::support::append(
        &stream.join(&name),
        &fs::read(other.path().join(name)).unwrap()[known..],
    );
}

#[test]
fn among_many_files_a_change_is_found_wherever_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let stream = |number: u64| folder.path().join(format!("s{number:03}"));
    for number in 0..150 {
        (0..2).for_each(|first| Segment::of(first, &[b"."]).save(&stream(number)));
    }
    let mut follower = Log::open(folder.path()).unwrap().query().follow().unwrap();
    assert_eq!(next(&mut follower).len(), 300);
    for number in [0, 149, 70] {
        assert_eq!(follower.poll().unwrap().count(), 0);
        add_second(&stream(number), 1, b"grown");
        assert_eq!(next(&mut follower), b"grown");
        Segment::of(2, &[b"segment"]).save(&stream(number.abs_diff(1)));
        assert_eq!(next(&mut follower), b"segment");
        Segment::of(0, &[b"stream"]).save(&stream(number + 500));
        assert_eq!(next(&mut follower), b"stream");
    }
}

#[test]
fn a_node_is_followed_by_queue_also_into_new_folders() {
    let folder = tempfile::tempdir().unwrap();
    copy(&home(), folder.path());
    let streams = folder.path().join(NODE).join("stream");
    let log = Log::open(folder.path()).unwrap();
    let query = select(&log, "stream=orders&stream=later&stream=invoices&tail=0");
    let mut follower = query.follow().unwrap();
    assert_eq!(follower.poll().unwrap().count(), 0);
    Segment::of(12, &[b"more"]).save(&streams.join(ORDERS));
    assert_eq!(next(&mut follower), b"more");
    for queue in ["orders", "later", "invoices-2"] {
        Segment::of(0, &[b"no"]).save(&streams.join(format!("__{queue}s_1897762677969590831")));
        Segment::of(0, &[queue.as_bytes()])
            .save(&streams.join(format!("__{queue}_1897762677969590831")));
        assert_eq!(next(&mut follower), queue.as_bytes());
    }
}
