//! The setting `where`. Python's tests compare it with DuckDB.

use maplog::decode::{Decoder, LcmTypes};
use maplog::{Log, Selection};
use maplog_index::QueryExt;

use super::messages::{flat, log_of, notes, select, text};
use super::{WAL, numbers, open};
use crate::support::{Case, fault};

fn kept(log: &Log, expression: &str) -> Vec<u64> {
    numbers(&select(log, &[("where", expression)]).unwrap())
}

fn refusal(log: &Log, expression: &str) -> String {
    select(log, &[("where", expression)]).unwrap_err().to_string()
}

fn sample() -> Log {
    log_of(&[
        flat(i64::MAX, 0.1, f64::NAN),
        flat(i64::MAX - 1, 2.0, -0.0),
        flat(7, -1.0, 0.1),
        text(3, "é%", b"\x00\xFF"),
        text(4, "", b""),
    ])
}

#[test]
fn expressions_mean_what_they_do_in_sql() {
    let log = sample();
    let cases: &[(&str, &[u64])] = &[
        ("utime = 9223372036854775807", &[0]),
        ("utime + utime > 18446744073709551613", &[0]),
        ("utime / 2 = 3.5 and utime // 2 = 3 and -utime % 4 = -3", &[2]),
        ("f = 0.1", &[0]),
        ("f = 1e-1 or f in (0.1, 5e0)", &[]),
        ("d[1] = 'nan' and \"d[1]\" > 'inf'", &[0]),
        ("d[1] = 0", &[1]),
        ("not f > 0", &[2]),
        ("f > 0 or s = ''", &[0, 1, 4]),
        ("utime not in (7, null)", &[]),
        ("abs(f) between 1 and 2", &[1, 2]),
        ("f is null", &[3, 4]),
        ("(f > 0) is not true", &[2, 3, 4]),
        ("s like '_!%' escape '!' and s ilike 'É_'", &[3]),
        (r"y = '\x00\xff' and y = x'00FF' and y like '_\xFF'", &[3]),
        ("value_time = 4", &[4]),
        ("TIME > '1970-01-01 00:01:42' and time <= timestamp '1970-01-01 00:01:43'", &[3]),
        ("time + interval 2 seconds = '1970-01-01T01:01:43+01:00'", &[1]),
        ("stream like 'F%' and index <> sequence - 1 and payload > ''", &[0, 1, 2]),
        // The second type has a field of this name.
        ("length in (36, 2)", &[0, 1, 2, 3]),
    ];
    for (expression, expected) in cases {
        assert_eq!(kept(&log, expression), *expected, "{expression}");
    }
    assert_eq!(notes(&log), "");
}

#[test]
fn a_payload_that_is_cut_after_the_field_is_null_and_is_told_of() {
    let cut = |(channel, mut payload): (_, Vec<u8>)| {
        (channel, payload.drain(..payload.len() - 1).collect())
    };
    let whole = || flat(1, 1.0, 1.0);
    let log =
        log_of(&[whole(), cut(whole()), whole(), cut(text(1, "a", b"bc")), ("X", vec![9; 9])]);
    assert_eq!(kept(&log, "utime is null and value_time is null"), [1, 3, 4]);
    assert_eq!(kept(&log, "error like 'truncated%' and length > 0"), [1]);
    let log = log_of(&[whole(), cut(whole())]);
    assert_eq!((kept(&log, "length > 0 and index < 5"), notes(&log)), (vec![0, 1], String::new()));
    assert_eq!(kept(&log, "utime = 1"), [0]);
    assert!(notes(&log).contains("some records were left out"));
}

#[test]
fn values_that_do_not_go_together_are_refused_or_told_of() {
    let log = sample();
    for expression in ["time > 5", "time > 'soon'", "f > 0 or stream = 3", "index like '1%'"] {
        assert!(refusal(&log, expression).contains("do not go together"), "{expression}");
    }
    assert_eq!(kept(&log, "s > 3 or utime % (utime - 7) = 0"), [0; 0]);
    assert!(notes(&log).contains("counted as null"));
}

#[test]
fn a_name_that_nothing_has_is_an_error_with_the_near_ones() {
    let (lcm, pocolog) = (sample(), Case::named("pocolog/logger-all-types").open());
    let (meters, wal) = (open(&WAL.replace("000008.log", "meters")), open(WAL));
    for (log, expression, message) in [
        (&lcm, "utim > 0", "no column \"utim\"; the nearest are utime, "),
        (&lcm, "d[2] > 0", "the nearest are d[0], "),
        (&lcm, "d > 0", "that holds a single value"),
        (&pocolog, "valu is null", "the nearest are value"),
        (&meters, "body.redding > 0", "the nearest are body.reading, "),
        (&wal, "time is null", "no column \"time\""),
    ] {
        assert!(refusal(log, expression).contains(message), "{}", refusal(log, expression));
    }
    let untyped = Selection::new().with("where", "utime > 0").unwrap().query(&lcm).unwrap_err();
    assert!(untyped.to_string().contains("--types"));
    let elsewhere = select(&lcm, &[("stream", "TEXT"), ("where", "f is null")]).unwrap();
    assert_eq!(numbers(&elsewhere), [3, 4]);
    assert!(notes(&lcm).contains("no selected stream has \"f\""));
}

#[test]
fn a_batch_is_kept_if_one_operation_passes_whole() {
    let put = |key: u8| [1, 1, key, 0];
    let batch = [&[7, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0][..], &put(b'a'), &[0, 1, b'b']].concat();
    let log = crate::support::open("000003.log", maplog_testkit::block_log_of(false, &[batch]));
    assert_eq!(kept(&log, "op = 'put' and key = 'b'"), [0; 0]);
    let query = select(&log, &[("where", "op = 'delete' and key = 'b' and sequence = 8")]).unwrap();
    let record = query.records().next().unwrap().unwrap();
    let mut rows = vec![0, 1];
    query.row_filter().retain(&record, &mut rows);
    assert_eq!(rows, [1]);
}

#[test]
fn a_field_is_found_in_each_message_that_bytes_may_hold() {
    let source = "struct relay_t { int8_t n; byte data[n]; }
                  struct ab_t { int8_t a; int8_t b; } struct ba_t { int8_t b; int16_t a; }";
    let types = LcmTypes::parse("relay.lcm", source).unwrap();
    let message = |name: &str, members: &[u8]| {
        let fingerprint = types.fingerprints().find(|&it| types.names(it) == [name]).unwrap();
        [&fingerprint.to_be_bytes(), members].concat()
    };
    let relayed = [message("ab_t", &[1, 2]), message("ba_t", &[1, 0, 2]), Vec::new()]
        .map(|inner| ("R", message("relay_t", &[&[inner.len() as u8], &inner[..]].concat())));
    let hold = |types: LcmTypes, name| types.with_field_type("R", "data", name).unwrap();
    let decoder = Decoder::with_types(["ab_t", "ba_t"].into_iter().fold(types.clone(), hold));
    let log = log_of(&relayed);
    for (expression, expected) in [("data.a = 1", 0), ("data.b = 1", 1), ("data.a is null", 2)] {
        let selection = Selection::new().with("where", expression).unwrap();
        assert_eq!(numbers(&selection.query_with(&log, &decoder).unwrap()), [expected]);
    }
}

#[test]
fn body_is_what_is_not_spread_into_columns() {
    let bodies: [&[u8]; 3] = [br#"{"id": 7}"#, "é".as_bytes(), b"\xFF"];
    let log = crate::support::open("0.segment", maplog_testkit::segment_of(&bodies));
    assert_eq!(kept(&log, "body is null and body.id = 7"), [0]);
    assert_eq!(kept(&log, r"body = 'é' and body = '\xC3\xA9' and body like '_'"), [1]);
    assert_eq!(kept(&log, r"body > '\xC4'"), [2]);
}

#[test]
fn metrics_whose_names_differ_only_in_nesting_stay_apart() {
    let log = Log::open(fault("leveldb/wandb-dotted-names/run.wandb")).unwrap();
    let (quoted, nested) = (kept(&log, r#""""a.b""" in (1, 2)"#), kept(&log, "a.b in (100, 101)"));
    assert_eq!((quoted.len(), nested.len()), (2, 2));
    assert_eq!(kept(&log, "a.b in (1, 2)"), [0; 0]);
}

#[test]
fn an_index_skips_by_stream_and_time() {
    let log = open(super::DRIVE);
    let splits = |text: &str| {
        let query = select(&log, &[("where", text)]).unwrap();
        query.splits(1).unwrap().len()
    };
    assert_eq!(splits("stream like 'X%' and length > 0"), 0);
    assert_eq!(splits("length > 0 and time < '2024-06-10 06:13:20.01'"), 1);
    assert!(splits("length > 0 or time < '2024-06-10 06:13:20.01'") > 5);
}

#[test]
fn no_expression_overflows_a_small_stack_or_takes_for_ever() {
    let log = log_of(&[text(0, &"a".repeat(5000), b"")]);
    let check = || {
        for times in [30, 60, 1900, 30_000] {
            for (before, after) in [
                ("(", ")"),
                ("not ", ""),
                ("- ", ""),
                ("1+", ""),
                ("index*", ""),
                ("not (", ""),
                ("abs(", ""),
                ("0 in (", ")"),
                ("index in ((", ""),
                ("0 between (", ") and 1"),
                ("interval '1s' + (", ""),
                ("", " is null"),
                ("", "::date"),
                ("index = 0 and ", ""),
            ] {
                let expression = format!("{}index{}", before.repeat(times), after.repeat(times));
                match select(&log, &[("where", &expression)]) {
                    Ok(query) => assert!(numbers(&query).len() <= 1 && times < 30_000),
                    Err(error) => assert!(error.to_string().starts_with("where: ")),
                }
            }
        }
        assert_eq!(kept(&log, &format!("s like '{}b'", "%a".repeat(200))), [0; 0]);
        assert_eq!(kept(&log, &format!("{}index = 0", "index = 1 or ".repeat(900))), [0]);
        assert_eq!(kept(&log, &format!("index in ({}0)", "12345, ".repeat(5000))), [0]);
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(512 << 10).spawn_scoped(scope, check).unwrap();
    });
}
