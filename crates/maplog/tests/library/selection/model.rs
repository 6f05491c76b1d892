//! Any mix of settings, against doing the same to a list of the records.

use std::collections::{HashMap, HashSet};

use maplog::prelude::*;
use maplog::{Format, IndexFile, Log, Native, Query, Record, Selection};
use maplog_testkit::{Dice, Payloads, Specimen, for_seeds};

use crate::properties::options;
use crate::support::{append, open};

#[derive(Debug, Clone, PartialEq)]
struct Entry {
    number: u64,
    time_ns: Option<i64>,
    stream: Option<Vec<u8>>,
}

fn entry(record: Record<'_>) -> Entry {
    let stream = record.stream().map(<[u8]>::to_vec);
    Entry { number: record.index(), time_ns: record.time_ns(), stream }
}

/// Random settings that a follower takes too, and what they leave of `log`.
fn narrow(log: &Log, dice: &mut Dice<'_>) -> (Vec<(&'static str, String)>, Vec<Entry>) {
    let mut settings = Vec::new();
    let clock = dice.pick(&["", "", "log:ns", "real"]);
    let clock = if clock == "real" && log.format() != Some(Format::Pocolog) { "" } else { clock };
    let time = |record: &Record<'_>| match (clock, record.native()) {
        ("real", Native::Pocolog(sample)) => Some(sample.real_time_ns()),
        ("log:ns", Native::Osiris(message)) => Some(message.chunk_header().timestamp.get()),
        ("log:ns", Native::Lcm(event)) => Some(event.timestamp_us()),
        ("log:ns", _) => record.time_ns().map(|it| it / 1000),
        _ => record.time_ns(),
    };
    let timed = |record: Record<'_>| Entry { time_ns: time(&record), ..entry(record) };
    let mut entries = Vec::from_iter(log.records().flatten().map(timed));
    settings.extend((!clock.is_empty()).then(|| ("clock", clock.to_owned())));
    let Some(any) = (!entries.is_empty()).then(|| dice.pick(&entries)) else {
        return (settings, entries);
    };

    let name = any.stream.and_then(|it| String::from_utf8(it).ok());
    if let Some(name) =
        name.filter(|it| !it.contains(['*', '?', '[', '{', '\\', '\'']) && dice.one_in(2))
    {
        entries.retain(|it| it.stream.as_deref() != Some(name.as_bytes()));
        settings.push(
            dice.pick(&[("exclude", name.clone()), ("where", format!("stream <> '{name}'"))]),
        );
    }
    let has_where = |settings: &[(&str, _)]| settings.iter().any(|(name, _)| *name == "where");
    if let Some(start) = any.time_ns.filter(|&it| it > 0 && dice.one_in(2)) {
        entries.retain(|it| it.time_ns.is_some_and(|time| time >= start));
        let by_where = !has_where(&settings) && dice.one_in(2);
        settings.push(if by_where {
            ("where", format!("'{start}ns' <= time"))
        } else {
            ("start", format!("{start}ns"))
        });
    }
    if !has_where(&settings) && dice.one_in(2) {
        entries.retain(|it| it.number % 3 != 1);
        settings.push(("where", "index % 3 <> 1".to_owned()));
    }
    if dice.one_in(3) {
        let (step, mut counts) = (dice.within(1..6), HashMap::<_, usize>::new());
        entries.retain(|it| {
            let count = counts.entry(it.stream.clone()).or_default();
            std::mem::replace(count, *count + 1) % step == 0
        });
        settings.push(("every", step.to_string()));
    } else if dice.one_in(2) {
        let (length, mut seen) = (dice.pick(&[20, 20_000, 20_000_000]), HashSet::new());
        let mut is_first =
            |it: &Entry| Some(seen.insert((it.stream.clone(), it.time_ns?.div_euclid(length))));
        entries.retain(|it| is_first(it) == Some(true));
        settings.push(("every", format!("{length}ns")));
    }
    (settings, entries)
}

fn arrange(settings: &mut Vec<(&str, String)>, entries: &mut Vec<Entry>, dice: &mut Dice<'_>) {
    if dice.one_in(3) {
        entries.sort_by_key(|it| it.time_ns.unwrap_or(i64::MAX));
        settings.push(("order", "time".to_owned()));
    }
    if dice.one_in(4) {
        entries.reverse();
        settings.push(("reverse", "true".to_owned()));
    }
    let count = dice.within(0..20);
    if dice.one_in(4) {
        entries.truncate(count);
        settings.push(("head", count.to_string()));
    } else if dice.one_in(3) {
        entries.drain(..entries.len().saturating_sub(count));
        settings.push(("tail", count.to_string()));
    }
}

fn selection(settings: &[(&str, String)]) -> Selection {
    settings.iter().fold(Selection::new(), |all, (name, value)| all.with(name, value).unwrap())
}

fn entries(query: &Query<'_>) -> Vec<Entry> {
    query.records().flatten().map(entry).collect()
}

const TIMED: [Format; 3] = [Format::Lcm, Format::Pocolog, Format::Osiris];

#[test]
fn one_answer_whatever_the_threads_the_splits_and_the_index() {
    for_seeds(300, |dice| {
        let format = dice.pick(&TIMED);
        let mut specimen = Specimen::generate(format, Payloads::Small, dice);
        specimen.harm(dice.pick(&[0, 3]), dice);
        let folder = tempfile::tempdir().unwrap();
        let (path, stored) =
            (specimen.save(folder.path()), IndexFile::At(folder.path().join("index")));
        let open = |dice: &mut Dice<'_>| {
            options(dice).format(format).index_file(stored.clone()).open(&path).unwrap()
        };
        let (mut settings, mut expected) = narrow(&open(dice), dice);
        arrange(&mut settings, &mut expected, dice);
        let selection = selection(&settings);
        for _ in ["scanned", "stored"] {
            let log = open(dice);
            let query = selection.query(&log).unwrap();
            let pool =
                rayon::ThreadPoolBuilder::new().num_threads(dice.within(1..5)).build().unwrap();
            let parallel: Vec<_> =
                pool.install(|| query.par_records().flatten().map(entry).collect());
            assert_eq!(parallel, expected, "{selection}");
            assert_eq!(entries(&query), expected, "{selection}");
            let losses = |query: Query<'_>| query.records().filter(Result::is_err).count();
            if selection.get("head").is_none() {
                assert_eq!(losses(query.clone()), losses(log.query()), "{selection}");
            }

            let index = query.index().unwrap();
            let found =
                (0..index.len()).map(|it| entry(index.get(it).unwrap().as_record().unwrap()));
            assert_eq!(Vec::from_iter(found), expected, "{selection}");
            let (start, end) = (dice.within(0..9), dice.within(9..30));
            let part = Vec::from_iter(expected.iter().take(end).skip(start).cloned());
            let slice = index.slice(..end as u64).slice(start as u64..);
            assert_eq!(
                (slice.len(), entries(&slice.query())),
                (part.len() as u64, part),
                "{selection}"
            );
            log.index().unwrap().store().unwrap();
        }
    });
}

#[test]
fn a_follower_gives_the_same_however_the_log_is_written() {
    for_seeds(60, |dice| {
        let format = dice.pick(&TIMED);
        let mut specimen = Specimen::with_records(format, Payloads::Small, 80, dice);
        let (settings, expected) = narrow(&open(&specimen.name, specimen.bytes.clone()), dice);
        let (folder, all) = (tempfile::tempdir().unwrap(), std::mem::take(&mut specimen.bytes));
        let path = specimen.save(folder.path());
        let log = Log::options().format(format).open(&path).unwrap();
        let mut follower = selection(&settings).query(&log).unwrap().follow().unwrap();
        let mut delivered = Vec::new();
        for slice in all.chunks(dice.within(50..900)) {
            append(&path, slice);
            let taken = dice.pick(&[1, usize::MAX]);
            delivered.extend(follower.poll().unwrap().take(taken).flatten().map(entry));
        }
        delivered.extend(follower.poll().unwrap().flatten().map(entry));
        assert_eq!(delivered, expected, "{settings:?}");
    });
}
