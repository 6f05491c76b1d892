//! What the fuzz target of the `where` expression asserts.

use std::sync::LazyLock;

use maplog::decode::{Decoder, LcmTypes};
use maplog::{IndexFile, Log, Selection};

use crate::{Dice, lcm_log_of, segment_of};

const TYPES: &str = "
    struct flat_t { int8_t i; int64_t n; float f; double d[2]; boolean b; }
    struct ragged_t { int8_t i; string s; int8_t length; byte y[length]; flat_t inner[length]; }";

const BODIES: [&str; 6] = [
    r#"{"n": 1, "s": "a%b", "list": [1, 2.5, null], "o": {"x-y": true}}"#,
    r#"{"n": -9223372036854775808, "s": 3}"#,
    r#"{"n": 18446744073709551615, "list": []}"#,
    "plain text",
    "\u{0}S",
    "",
];

/// Small logs with values of every kind, some of which do not decode, and their decoder.
static LOGS: LazyLock<([Log; 2], Decoder)> = LazyLock::new(|| {
    let types = LcmTypes::parse("fuzz.lcm", TYPES).expect("types");
    let (dice, mut fingerprints) = (&mut Dice::seeded(1), Vec::from_iter(types.fingerprints()));
    fingerprints.sort_unstable();
    let flat = |dice: &mut Dice<'_>| if dice.one_in(3) { vec![0; 30] } else { dice.noise(30) };
    let mut messages = vec![b"untyped".to_vec()];
    for fingerprint in fingerprints.repeat(6) {
        let ragged = [b"\x07\0\0\0\x03\xC3\xA9\0\x01\xFF".to_vec(), flat(dice)].concat();
        let members = if types.names(fingerprint) == ["flat_t"] { flat(dice) } else { ragged };
        let kept = if dice.one_in(5) { 20 } else { members.len() };
        messages.push([&fingerprint.to_be_bytes(), &members[..kept]].concat());
    }
    let options = Log::options().index_file(IndexFile::None).split_size(200);
    let logs = [("fuzz.lcmlog", lcm_log_of(&messages)), ("0.segment", segment_of(&BODIES))];
    let logs = logs.map(|(name, bytes)| options.open_bytes(name, bytes).expect("a log"));
    (logs, Decoder::with_types(types))
});

/// The records that `expression` keeps, if it is one, found on one thread and on many.
fn kept(expression: &str, log: &Log, decoder: &Decoder) -> Option<Vec<u64>> {
    let selection = Selection::new().with("where", expression).ok()?;
    let query = selection.query_with(log, decoder).ok()?;
    let numbers = Vec::from_iter(query.records().flatten().map(|record| record.index()));
    assert_eq!(query.verify().records, numbers.len() as u64);
    _ = query.check_streams();
    Some(numbers)
}

/// Any text as an expression. For each record it is true, false or null, and only one of them.
pub fn expression(input: &[u8]) {
    let (Ok(text), (logs, decoder)) = (str::from_utf8(input), &*LOGS) else { return };
    for log in logs {
        let Some(mut all) = kept(text, log, decoder) else { continue };
        // The newline ends a comment. The wrapping may pass a limit that the text did not.
        let others = [format!("not ({text}\n)"), format!("(not ({text}\n)) is null")];
        let [Some(denied), Some(unknown)] = others.map(|it| kept(&it, log, decoder)) else {
            continue;
        };
        all.extend(denied.into_iter().chain(unknown));
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..log.verify().records), "{text}");
    }
}

/// Expressions that between them have all of the language.
pub fn starting_inputs() -> Vec<Vec<u8>> {
    let expressions = [
        "i > 3 and (f <= 0.1 or not b) -- why",
        "d[1] between -1e3 and 'nan'::double or n % 7 // 2 in (1, null, 2.50, i)",
        "abs(-n) * 170141183460469231731687303715884105727 / 0 <> 1_000",
        r"s like '_%' and y not ilike '\xff%' escape '!' or y = x'ff' or y < blob '\x00'",
        "\"inner[0].d[0]\" is not null and inner[0].b is not false and length = 1",
        "time + interval 1 second > timestamp '1970-01-01 00:00:00.5' and stream in ('A', 'B')",
        "time - date '1970-01-01' < interval '1h' and '1970-01-01' <= time and error is null",
        "body.n - 1 < sequence or body.list[1] = '2.5' or body.o.\"x-y\" or body.s = 'a%b'",
        "time > date '@-170141183460469231731687303715884105728ns'",
        "body like 'plain%' or payload = '' or index == 4",
    ];
    expressions.map(Vec::from).into()
}
