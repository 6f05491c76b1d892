//! Selections: queries that are made from text, and travel as text.

mod clocks;
mod content;
mod messages;
mod model;

use maplog::{IndexFile, Log, Order, Query, QueryError, Selection, SelectionError, StreamPattern};

const DRIVE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/drive.lcmlog");
const WAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/data/000008.log");
const SECOND: i64 = 1_000_000_000;

fn open(path: &str) -> Log {
    Log::options().index_file(IndexFile::None).split_size(10_000).open(path).unwrap()
}

fn numbers(query: &Query<'_>) -> Vec<u64> {
    query.records().map(|item| item.unwrap().index()).collect()
}

fn query<'a>(log: &'a Log, text: &str) -> Query<'a> {
    text.parse::<Selection>().unwrap().query(log).unwrap()
}

#[test]
fn each_setting_does_what_its_method_does() {
    let log = open(DRIVE);
    let (all, start) = (|| log.query(), log.start_ns().unwrap());
    let end = *log.index().unwrap().span_ns().unwrap().end();
    let cases = [
        ("", all()),
        ("stream=L*&stream=POSE", all().stream("LIDAR_FRONT").stream("POSE")),
        ("stream_name=L*&stream_name=POSE", all().stream("POSE")),
        ("stream_regex=T$", all().stream(StreamPattern::regex("T$").unwrap())),
        ("start=+1s&end=-2s", all().time(start + SECOND..end - 2 * SECOND)),
        ("start=+5s&start=+1s", all().time(start + SECOND..)),
        ("sequence=10..=20&reverse=True", all().sequence(10..=20).reverse()),
        ("head=7&order=time", all().order(Order::Time).head(7)),
        ("tail=7&match_unfiltered=false", all().tail(7)),
    ];
    for (text, wanted) in cases {
        assert_eq!(numbers(&query(&log, text)), numbers(&wanted), "{text}");
        assert!(!numbers(&wanted).is_empty());
    }
}

#[test]
fn every_name_is_a_setting_and_mistakes_are_named() {
    for name in Selection::NAMES {
        let error = Selection::new().with(name, "(").err().map(|it| it.to_string());
        assert!(error.is_none_or(|it| it.starts_with(name) && !it.contains("no such")), "{name}");
    }
    for (text, message) in [
        ("colour=red", "there is no setting \"colour\"; there are stream, "),
        ("head", "head: write it as name=value"),
        ("head=-1", "head: expected a whole number"),
        ("head=1&tail=1", "tail: give a head or a tail"),
        ("start=5", "start: give the number a unit"),
        ("start=%FF", "start: it is not UTF-8"),
        ("order=size", "order: expected log or time"),
        ("split=x", "split: it is no split"),
    ] {
        let error = text.parse::<Selection>().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_selection_must_make_sense_for_its_log() {
    let error = |path, text: &str| text.parse::<Selection>().unwrap().query(&open(path)).err();
    assert!(matches!(error(DRIVE, "start=-1s&end=+1s"), Some(SelectionError::StartAfterEnd)));
    for text in ["start=-1s", "order=time", "sequence=1", "filter_value=a"] {
        let error = error(WAL, text);
        assert!(matches!(error, Some(SelectionError::Query(QueryError::NoSuchField { .. }))));
    }
}

#[test]
fn any_bytes_survive_the_text_and_serde() {
    let name: Vec<u8> = (0..=255).chain(*b"%41&head=1").collect();
    let selection =
        Selection::new().with("stream_name", &name).unwrap().with("end", "+1s").unwrap();
    let json = serde_json::to_string(&selection).unwrap();
    for copy in [selection.to_string().parse().unwrap(), serde_json::from_str(&json).unwrap()] {
        assert_eq!(selection, copy);
        assert_eq!((copy.get("stream_name"), copy.get("head")), (Some(&name[..]), None));
    }
    assert!(serde_json::from_str::<Selection>("\"head=many\"").is_err());
}

#[test]
fn resolved_times_stay_where_they_are_as_the_log_grows() {
    let bytes = std::fs::read(DRIVE).unwrap();
    let whole = open(DRIVE);
    let cut = whole.index().unwrap().get(700).unwrap().position() as usize;
    let earlier = Log::options().open_slice("drive", &bytes[..cut]).unwrap();
    let selection: Selection = "start=-2s&end=-1s".parse().unwrap();
    let wanted = numbers(&selection.query(&earlier).unwrap());
    assert_ne!(numbers(&selection.query(&whole).unwrap()), wanted);
    assert_eq!(numbers(&query(&whole, &selection.resolve(&earlier).unwrap().to_string())), wanted);
}

#[test]
fn splits_travel_in_a_selection_and_need_not_meet_its_streams() {
    let (planner, selection) = (open(DRIVE), "stream=POSE&start=+1s".parse::<Selection>().unwrap());
    let whole = selection.query(&planner).unwrap();
    let (splits, mut read) = (whole.splits(20_000).unwrap(), Vec::new());
    for split in &splits {
        let text = selection.clone().with("split", split.to_bytes()).unwrap().to_string();
        let worker = open(DRIVE);
        read.extend(numbers(&query(&worker, &text)));
        assert_eq!(query(&worker, &format!("{text}&stream=NONE")).check_streams(), Ok(()));
    }
    assert!(splits.len() > 3);
    assert_eq!(read, numbers(&whole));
}

#[test]
fn hints_only_narrow_and_never_fail() {
    let log = open(DRIVE);
    let start = log.start_ns().unwrap();
    let hint = format!("hint_time={}..{}", start + SECOND, start + 3 * SECOND);
    for (hinted, plain) in [
        ("hint_stream=POSE&hint_stream=NONE", "stream=POSE"),
        ("hint_stream=POSE&stream=L*", "stream=L*"),
        (&format!("{hint}&hint_stream=POSE&head=5"), "head=5"),
        (&format!("{hint}&start=+2s"), "start=+2s&end=+3s"),
        (&format!("{hint}&end=+2s"), "start=+1s&end=+2s"),
        (&format!("{hint}&start=+4s"), "head=0"),
    ] {
        assert_eq!(numbers(&query(&log, hinted)), numbers(&query(&log, plain)), "{hinted}");
        assert_eq!(query(&log, hinted).check_streams(), Ok(()));
    }
}
