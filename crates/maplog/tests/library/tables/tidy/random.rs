//! Seeded types and JSON, with payloads to match.

use maplog::Log;
use maplog::arrow::Layout;
use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog_testkit::{Dice, check_tidy_table, check_tidy_values, for_seeds, lcm_log_of};
use serde_json::{Value as Json, json};

use super::{csv, names};

#[derive(Clone)]
enum Item {
    Number(&'static str, usize),
    Text,
    /// An earlier struct.
    Struct(usize),
}

/// A member's type, and its dimensions. `None` is the struct's member `n`.
type Member = (Item, Vec<Option<usize>>);

fn members(dice: &mut Dice<'_>, earlier: usize) -> Vec<Member> {
    let numbers = [("byte", 1), ("int16_t", 2), ("int64_t", 8), ("float", 4), ("boolean", 1)];
    let member = |dice: &mut Dice<'_>| {
        let item = match dice.within(0..6) {
            0 => Item::Text,
            1 | 2 if earlier > 0 => Item::Struct(dice.within(0..earlier)),
            _ => dice.pick(&numbers.map(|(name, size)| Item::Number(name, size))),
        };
        let long = if let Item::Number(..) = item { 65 } else { 2 };
        let shapes =
            [vec![], vec![], vec![None], vec![Some(2)], vec![Some(long)], vec![Some(2), None]];
        (item, dice.pick(&shapes))
    };
    Vec::from_iter((0..dice.within(1..4)).map(|_| member(dice)))
}

fn source(structs: &[Vec<Member>]) -> String {
    let member = |(place, (item, sizes)): (usize, &Member)| {
        let name = match item {
            Item::Number(name, _) => (*name).to_owned(),
            Item::Text => "string".to_owned(),
            Item::Struct(number) => format!("s{number}"),
        };
        let size = |it: &Option<usize>| it.map_or("[n]".to_owned(), |it| format!("[{it}]"));
        format!("{name} m{place}{};", String::from_iter(sizes.iter().map(size)))
    };
    let declare = |(number, members): (usize, &Vec<Member>)| {
        let members = String::from_iter(members.iter().enumerate().map(member));
        format!("struct s{number} {{ int8_t n; {members} int8_t end{number}; }}\n")
    };
    structs.iter().enumerate().map(declare).collect()
}

fn encode(structs: &[Vec<Member>], number: usize, varies: bool, dice: &mut Dice<'_>) -> Vec<u8> {
    let n = if varies { dice.within(0..3) } else { 2 };
    let mut bytes = vec![n as u8];
    for (item, sizes) in &structs[number] {
        for _ in 0..sizes.iter().map(|it| it.unwrap_or(n)).product() {
            bytes.extend(match item {
                Item::Number(_, size) => dice.noise(*size),
                Item::Text => [&[0, 0, 0, 3], &dice.noise(2)[..], &[0]].concat(),
                Item::Struct(inner) => encode(structs, *inner, varies, dice),
            });
        }
    }
    [bytes, vec![7]].concat()
}

/// The whole table, and one of some of its columns, are right and do not depend on the splits.
fn check(name: &str, bytes: &[u8], decoder: &Decoder, dice: &mut Dice<'_>) {
    let open = |size| Log::options().split_size(size).open_bytes(name, bytes.to_vec()).unwrap();
    let (whole, split) = (open(1 << 30), open(dice.within(100..3000)));
    check_tidy_values(&whole.query(), decoder);
    let tidy = decoder.clone().tidy();
    let all = names(&Layout::decoded(&whole.query(), &tidy, &Projection::default()).unwrap());
    let fields = Vec::from_iter(all.iter().filter(|it| it.starts_with(['m', 'b'])));
    let some = Vec::from_iter(fields.into_iter().filter(|_| dice.one_in(4)).take(4).cloned());
    for paths in [Vec::new(), some] {
        let fields = Projection::new(&paths);
        check_tidy_table(&whole.query(), decoder, &fields);
        check_tidy_table(&split.query(), decoder, &fields);
        let layout = |log: &Log| Layout::decoded(&log.query(), &tidy, &fields).unwrap();
        assert_eq!(layout(&whole).schema(), layout(&split).schema());
        let columns = names(&layout(&whole));
        // One item of a JSON array may have a shape that its items together lack.
        let is_there = |path: &String| columns.iter().any(|it| it.starts_with(path));
        assert!(paths.iter().all(is_there), "{paths:?} are not in {columns:?}");
        assert_eq!(csv(&whole.query(), &tidy, &fields), csv(&split.query(), &tidy, &fields));
    }
}

#[test]
fn tidy_lcm_messages_hold_their_nested_values() {
    for_seeds(60, |dice| {
        let structs = Vec::from_iter((0..dice.within(1..4)).map(|earlier| members(dice, earlier)));
        let types = LcmTypes::parse("random.lcm", source(&structs)).unwrap();
        let (last, varies) = (structs.len() - 1, dice.one_in(2));
        let numbers = if dice.one_in(4) { [0, last] } else { [last; 2] };
        let message = |dice: &mut Dice<'_>| {
            let number = dice.pick(&numbers);
            let is_it = |it: &u64| types.names(*it).contains(&format!("s{number}"));
            let fingerprint = types.fingerprints().find(is_it).unwrap().to_be_bytes();
            let mut bytes = [&fingerprint, &encode(&structs, number, varies, dice)[..]].concat();
            bytes.truncate(if dice.one_in(30) { dice.within(8..bytes.len()) } else { bytes.len() });
            bytes
        };
        let messages = Vec::from_iter((0..dice.within(1..40)).map(|_| message(dice)));
        check("random.lcmlog", &lcm_log_of(&messages), &Decoder::with_types(types), dice);
    });
}

/// A key mostly keeps its kind of value.
fn json_of(kind: usize, depth: usize, dice: &mut Dice<'_>) -> Json {
    match if dice.one_in(60) { dice.within(0..7) } else { kind } {
        0 => json!(dice.signed(-5..5)),
        1 => json!(dice.signed(-50..50) as f64 / 4.0),
        2 => json!(dice.pick(&["plain", "say \"hi\"\n", "é"])),
        3 if depth > 0 => (0..2).map(|_| json_of(depth % 2 * 5, depth - 1, dice)).collect(),
        4 if depth > 0 => (0..dice.within(0..3)).map(|_| json_of(1, 0, dice)).collect(),
        5 if depth > 0 => {
            let kinds = Vec::from_iter((0..7).filter(|_| !dice.one_in(4)));
            let key = |kind: usize| ["a", "b", "c\t", "d", "e", "f", "g"][kind].to_owned();
            kinds.into_iter().map(|kind| (key(kind), json_of(kind, depth - 1, dice))).collect()
        }
        _ => dice.pick(&[json!(true), json!(false), Json::Null]),
    }
}

#[test]
fn tidy_bodies_hold_their_json() {
    for_seeds(60, |dice| {
        let message = |dice: &mut Dice<'_>| {
            let body = match dice.within(0..20) {
                0 => b"{not JSON".to_vec(),
                1 => b"\xFF\xD8".to_vec(),
                _ => json_of(5, 3, dice).to_string().into_bytes(),
            };
            if dice.one_in(5) { body } else { super::bodies::message(None, &body) }
        };
        let messages = Vec::from_iter((0..dice.within(1..30)).map(|_| message(dice)));
        let mut writer = maplog_write::osiris::Writer::new(Vec::new(), Vec::new(), 0).unwrap();
        for message in &messages {
            let mut chunk = maplog_write::osiris::ChunkBuilder::new();
            chunk.add_message(message).unwrap();
            writer.write_chunk(1, &chunk).unwrap();
        }
        check("0.segment", &writer.into_inner().0, &Decoder::new(), dice);
    });
}
