//! The tidy shape, and paths that pick items.

mod bodies;
mod random;

use maplog::arrow::Layout;
use maplog::decode::{DecodeErrorKind, Decoder, FoundPaths, LcmTypes, Projection};
use maplog::table::Table;
use maplog::{Limits, Log, Query};
use maplog_testkit::{batches, check_tidy_table, check_tidy_values, lcm_log_of, pocolog_of};

use crate::support::{Case, open};

fn names(layout: &Layout) -> Vec<String> {
    layout.schema().fields().iter().map(|it| it.name().clone()).collect()
}

/// The columns of the payloads' fields.
fn columns(query: &Query<'_>, decoder: &Decoder, fields: &[&str]) -> String {
    let table = Table::decoded(decoder.clone()).with_fields(Projection::new(fields.to_vec()));
    let layout = table.layout(query).unwrap();
    let (schema, own) = (layout.schema(), layout.record_columns().count());
    let fields = schema.fields()[own..schema.fields().len() - 1].iter();
    Vec::from_iter(fields.map(|it| format!("{}: {}", it.name(), it.data_type()))).join(", ")
}

fn csv(query: &Query<'_>, decoder: &Decoder, fields: &Projection) -> String {
    let csv = Table::decoded(decoder.clone()).with_fields(fields.clone()).csv(query).unwrap();
    let mut text = csv.header().to_vec();
    let filled = query.for_each_page(
        || csv.page(Vec::new()),
        |page| {
            text.extend(page.contents.bytes);
            Ok::<_, maplog::Error>(())
        },
    );
    filled.map(|()| String::from_utf8(text).unwrap()).unwrap()
}

/// A log of these messages of the type `t`, and a decoder for it.
fn lcm(source: &str, messages: &[Vec<u8>], limits: Limits) -> (Log, Decoder) {
    let types = LcmTypes::parse("t.lcm", source).unwrap();
    let fingerprint = types.fingerprints().find(|&it| types.names(it) == ["t"]).unwrap();
    let start = fingerprint.to_be_bytes();
    let log = lcm_log_of(&Vec::from_iter(messages.iter().map(|it| [&start, &it[..]].concat())));
    (Log::options().limits(limits).open_bytes("t.lcmlog", log).unwrap(), Decoder::with_types(types))
}

#[test]
fn tidy_tables_hold_the_values_of_real_logs() {
    for case in Case::all() {
        eprintln!("{}", case.folder.display());
        let log = Log::options().split_size(5000).open(case.path()).unwrap();
        let query = log.query().head(300);
        check_tidy_values(&query, &case.decoder());
        check_tidy_table(&query, &case.decoder(), &Projection::default());
    }
}

#[test]
fn an_array_is_spread_while_its_length_stays_and_is_short() {
    let message = |n: u8| [vec![n], vec![1; n.into()]].concat();
    let shape = |messages: &[Vec<u8>]| {
        let (log, decoder) =
            lcm("struct t { int8_t n; int8_t v[n]; }", messages, Limits::default());
        columns(&log.query(), &decoder.tidy(), &["v"])
    };
    assert_eq!(shape(&[message(2), message(2)]), "v[0]: Int8, v[1]: Int8");
    assert_eq!(shape(&[message(2), message(3)]), "v: List(Int8)");
    assert_eq!(shape(&[message(0)]), "v: List(Int8)");
    assert_eq!(shape(&[message(64)]).matches("Int8").count(), 64);
    assert_eq!(shape(&[message(65), message(65)]), "v: FixedSizeList(65 x Int8)");
    // A message that will not decode has no say.
    assert_eq!(shape(&[message(1), vec![3, 1], message(1)]), "v[0]: Int8");
}

#[test]
fn columns_that_the_type_settles_are_those_of_any_window() {
    let source = "struct p { float x; } struct t { p at[2]; byte rgb[3]; int8_t m[2][70]; }";
    let (log, decoder) = lcm(source, &[vec![0; 151], vec![0; 5], vec![0; 151]], Limits::default());
    let decoder = decoder.tidy();
    for query in [log.query(), log.query().sequence(1..2), log.query().head(0)] {
        assert_eq!(
            columns(&query, &decoder, &[]),
            "at[0].x: Float32, at[1].x: Float32, rgb: Binary, m[0]: FixedSizeList(70 x Int8), \
             m[1]: FixedSizeList(70 x Int8)"
        );
        check_tidy_table(&query, &decoder, &Projection::default());
    }
}

#[test]
fn lengths_are_found_in_a_field_that_holds_several_types() {
    let source = "struct a { int8_t x; } struct b { int8_t n; int8_t v[n]; int8_t last; }
        struct t { int8_t size; byte data[size]; }";
    let types = LcmTypes::parse("t.lcm", source).unwrap();
    let holding = |name: &str, body: &[u8]| {
        let inner = types.fingerprints().find(|&it| types.names(it) == [name]).unwrap();
        [&[8 + body.len() as u8], &inner.to_be_bytes()[..], body].concat()
    };
    let messages = [holding("a", &[1]), holding("b", &[1, 5, 0]), holding("b", &[2, 5, 6, 0])];
    let (log, _) = lcm(source, &messages, Limits::default());
    let both = types.clone().with_field_type("C", "data", "a").unwrap();
    let decoder = Decoder::with_types(both.with_field_type("C", "data", "b").unwrap()).tidy();
    assert_eq!(columns(&log.query().head(2), &decoder, &["data.v"]), "data.v[0]: Int8");
    assert_eq!(columns(&log.query(), &decoder, &["data.v"]), "data.v: List(Int8)");
}

#[test]
fn a_type_cannot_make_null_rows_or_columns_without_end() {
    let source = "struct t { double huge[2000000000]; int8_t cube[64][64][64]; }";
    let (log, decoder) = lcm(source, &[vec![0; 8]], Limits::default());
    let layout = Layout::decoded(&log.query(), &decoder.tidy(), &Projection::default()).unwrap();
    assert_eq!(names(&layout)[4..], ["huge", "cube", "error"]);
    assert!(batches(&layout, &log.query()).0[0].get_array_memory_size() < 1 << 20);
}

#[test]
fn a_longer_array_than_its_columns_is_an_error() {
    let (log, decoder) =
        lcm("struct t { int8_t n; int8_t v[n]; }", &[vec![1, 5], vec![2, 5, 6]], Limits::default());
    let layout = Layout::decoded(&log.query().head(1), &decoder.tidy(), &Projection::default());
    let (batches, _) = batches(&layout.unwrap(), &log.query());
    assert_eq!(batches[0]["error"].null_count(), 1);
}

#[test]
fn rocks_times_and_wrappers_are_what_they_stand_for() {
    let registry = br#"<typelib><numeric name="/i64" category="sint" size="8"/>
        <compound name="/base/Time" size="8"><field name="microseconds" type="/i64" offset="0"/></compound>
        <compound name="/Delay" size="8"><field name="microseconds" type="/i64" offset="0"/></compound>
        <compound name="/V" size="16"><field name="data" type="/i64[2]" offset="0"/></compound>
        <compound name="/S" size="32"><field name="time" type="/base/Time" offset="0"/>
        <field name="at" type="/V" offset="8"/><field name="delay" type="/Delay" offset="24"/></compound>
        </typelib>"#;
    let sample = [1_718_000_000_000_001_i64, 2, 3, 4].map(i64::to_le_bytes).concat();
    let rows = |name: &[u8], length: usize, decoder: Decoder, fields: &[&str]| {
        // Enough of them to be read a field at a time.
        let log = open("s.0.log", pocolog_of(name, registry, false, &[&sample[..length]; 20]));
        let fields = Projection::new(fields.to_vec());
        check_tidy_table(&log.query(), &decoder, &fields);
        let text = csv(&log.query().head(1), &decoder, &fields);
        Vec::from_iter(text.lines().map(|line| line.splitn(4, ',').last().unwrap().to_owned()))
    };
    let (tidy, time) = (|| Decoder::new().tidy(), "2024-06-10T06:13:20.000001Z");
    assert_eq!(
        rows(b"/S", 32, tidy(), &[]),
        ["value_time,at[0],at[1],delay.microseconds,error".to_owned(), format!("{time},2,3,4,")]
    );
    assert_eq!(rows(b"/base/Time", 8, tidy(), &[]), ["value,error".to_owned(), format!("{time},")]);
    assert_eq!(rows(b"/V", 16, tidy(), &["value[1]"]), ["value[1],error", "2,"]);
    assert_eq!(rows(b"/S", 32, tidy(), &["value_time"])[1], format!("{time},"));
    assert_eq!(rows(b"/S", 32, Decoder::new(), &["at[1]"]), ["at[1],error", "3,"]);
}

#[test]
fn a_path_picks_items_and_the_rest_costs_nothing() {
    let source = "struct p { string s; int8_t x; } struct t { int8_t n; p all[n]; int8_t v[2]; }";
    let points = Vec::from_iter((0..100).flat_map(|x| [0, 0, 0, 1, 0, x]));
    let mut limits = Limits::default();
    limits.values = 20;
    let (log, mut decoder) = lcm(source, &[[vec![100], points, vec![8, 9]].concat()], limits);
    let record = log.records().next().unwrap().unwrap();
    assert_eq!(*decoder.decode(&record).unwrap_err().kind(), DecodeErrorKind::OverLimit);

    let paths = ["v[1]", "all[70].x", "all[200].x"];
    let (fields, mut found) = (Projection::new(paths), FoundPaths::default());
    let value = decoder.decode_projected(&record, &fields, &mut found).unwrap();
    assert_eq!(value.to_string(), r#"{"all[70]":{"x":70},"v[1]":9}"#);
    assert_eq!(found.missing(&fields), ["all[200].x"]);
    let fields = Projection::new(paths.into_iter().take(2));
    for decoder in [decoder.clone(), decoder.tidy()] {
        assert!(
            csv(&log.query(), &decoder, &fields).ends_with("all[70].x,v[1],error\n0,C,0,0,70,9,\n")
        );
        let layout = Layout::decoded(&log.query(), &decoder, &fields).unwrap();
        assert_eq!(batches(&layout, &log.query()).0[0]["all[70].x"].null_count(), 0);
        assert!(Layout::decoded(&log.query(), &decoder, &Projection::new(["v[2]"])).is_err());
    }
}
