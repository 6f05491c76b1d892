use std::collections::BTreeSet;
use std::path::Path;

use maplog::{IndexFile, Log, QueryError};

use super::{ORDERS, copy, home, notes, select, streams};
use crate::support::fault;

/// The folders that `selection` takes, without their times, and what is said of that. A scan, a stored
/// index and a follower must agree.
fn taken(path: &Path, selection: &str) -> (String, String) {
    let stored = tempfile::tempdir().unwrap();
    let open =
        || Log::options().index_file(IndexFile::At(stored.path().join("i"))).open(path).unwrap();
    let listed = |records: maplog::QueryRecords<'_>| -> Vec<_> {
        records
            .map(Result::unwrap)
            .map(|it| (it.index(), it.stream_lossy().map(String::from)))
            .collect()
    };
    let log = open();
    let (before, query) = (notes(&log), select(&log, selection));
    let (scanned, said) = (listed(query.records()), notes(&log).replace(&before, ""));
    assert_eq!(listed(query.follow().unwrap().poll().unwrap()), scanned, "{selection}");
    log.index().unwrap().store().unwrap();
    assert_eq!(listed(select(&open(), selection).records()), scanned, "{selection}");
    assert_eq!(query.index().unwrap().len(), scanned.len() as u64, "{selection}");
    let names = scanned.iter().map(|(_, it)| it.as_ref().map_or("?", |it| &it[..it.len() - 20]));
    (Vec::from_iter(BTreeSet::from_iter(names)).join(" "), said)
}

#[test]
fn a_stream_goes_by_its_folder_or_its_queue_without_a_note() {
    for (selection, expected) in [
        (&*format!("stream={ORDERS}"), "__orders"),
        ("stream=__orders_1*", "__orders"),
        ("stream=clicks", "_test_clicks"),
        ("stream=invoices-1", "__invoices-1"),
        ("stream=orders.dead letters", "__orders_dead_letters"),
        ("stream_name=orders.dead letters", "__orders_dead_letters"),
        ("stream=größe", "__gr____e"),
        ("stream=grö*", "__gr____e"),
        ("stream=orders.*", "__orders_dead_letters"),
        ("stream=invoices-[0-9]", "__invoices-0 __invoices-1"),
        ("stream={clicks,sales-e*}", "__sales-emea _test_clicks"),
        ("stream_regex=^sales-a", "__sales-amer"),
        ("stream=sales-*&exclude=sales-amer", "__sales-emea"),
        ("stream=idle", ""),
    ] {
        assert_eq!(taken(&home(), selection), (expected.into(), String::new()), "{selection}");
    }
}

#[test]
fn a_super_stream_says_which_queues_it_was_taken_for() {
    let (names, note) = taken(&home(), "stream=invoices");
    assert_eq!(names, "__invoices-0 __invoices-1");
    assert!(
        note.contains("super stream") && note.contains("not take __invoices-archive_"),
        "{note}"
    );
    let (names, note) = taken(&home(), "stream=sales");
    assert_eq!(names, "__sales-amer __sales-emea");
    assert!(note.contains("__sales-amer_") && note.contains("__sales-emea_"), "{note}");
    assert_eq!(taken(&home(), "stream=i*&exclude=invoices").0, "__invoices-archive");
    let all = "__invoices-0 __invoices-1 __invoices-2";
    assert_eq!(taken(&fault("osiris/super-stream"), "stream=invoices").0, all);
}

/// A folder in which each of `names` is a copy of one stream.
fn streams_called(names: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (number, name) in names.iter().enumerate() {
        copy(
            &streams().join(ORDERS),
            &folder.path().join(format!("{name}_17977626779695908{number:02}")),
        );
    }
    folder
}

#[test]
fn the_surest_meaning_counts_and_the_others_are_named() {
    let folder = streams_called(&[
        "__a", "__a-0", "__b-0", "__b-2", "__b-2024", "__b-eu-0", "__c-d", "__e", "__e", "x_y_f",
        "__x_g", "__gr__e",
    ]);
    for (selection, expected, said) in [
        ("stream=a", "__a", "not take __a-0_"),
        ("stream=b", "__b-0 __b-2", "not take __b-2024_"),
        ("stream=b-eu", "__b-eu-0", "super stream"),
        ("stream=c", "", ""),
        ("stream=e", "__e", "several queues"),
        ("stream=f", "x_y_f", "the end of the name"),
        ("stream=g", "", ""),
        ("stream=x_*", "x_y_f", "not take __x_g_"),
        ("stream=größe", "__gr__e", ""),
    ] {
        let (names, note) = taken(folder.path(), selection);
        assert_eq!(names, expected, "{selection}");
        assert!(note.contains(said) && note.is_empty() == said.is_empty(), "{selection}: {note}");
    }
}

#[test]
fn a_queue_of_several_virtual_hosts_is_taken_from_each() {
    let (names, note) = taken(&home(), "stream=orders");
    assert_eq!(names, "__orders eu_west_orders");
    assert!(note.contains("several queues"), "{note}");
    let log = Log::open(home()).unwrap();
    let streams = log.query().stream("orders").summary().unwrap().streams;
    let hosts: Vec<_> = streams.iter().map(|it| it.virtual_host.as_deref().unwrap()).collect();
    assert_eq!(hosts, ["/", "eu_west"]);
}

#[test]
fn a_stream_that_is_opened_alone_goes_by_its_queue_too() {
    let folder = streams().join(ORDERS);
    for path in [folder.clone(), folder.join("00000000000000000000.segment")] {
        for (selection, expected) in [
            ("stream=orders", "?"),
            (&*format!("stream={ORDERS}"), "?"),
            ("stream=ord*&exclude=clicks", "?"),
            ("exclude=orders", ""),
            ("stream=clicks", ""),
        ] {
            assert_eq!(taken(&path, selection).0, expected, "{selection}");
        }
        let log = Log::open(path).unwrap();
        assert_eq!(log.query().stream("orders").summary().unwrap(), log.summary().unwrap());
    }
}

#[test]
fn a_name_that_matches_nothing_is_answered_with_queues() {
    for path in [home(), streams().join(ORDERS)] {
        let log = Log::open(path).unwrap();
        let Err(QueryError::NoSuchStream { nearest, .. }) =
            select(&log, "stream=order").check_streams()
        else {
            panic!("there is no such queue");
        };
        assert_eq!(nearest[0], "orders");
    }
    select(&Log::open(home()).unwrap(), "stream=idle").check_streams().unwrap();
}
