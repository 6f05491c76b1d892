//! `--fields` means the same in every kind of output.

use maplog_testkit::{block_log_of, pocolog_of};
use serde_json::{Value, json};

use super::fault;
use crate::support::{maplog, piped};

fn csv(log: &[u8], fields: &str) -> String {
    piped(&["cat", "-", "--fields", fields, "--output", "csv"], log).text().to_owned()
}

/// The values that are not empty.
fn jsonl(log: &[u8], fields: &str) -> Value {
    let ran = piped(&["cat", "-", "--fields", fields, "--output", "jsonl"], log);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.json_lines().iter().map(|it| it["value"].clone()).filter(|it| *it != json!({})).collect()
}

/// A run with a step for each list of metrics, each of which has a nested name and a number.
fn run_of(steps: &[Vec<(Vec<String>, usize)>]) -> Vec<u8> {
    fn field(key: &[u8], bytes: &[u8]) -> Vec<u8> {
        let length = [0, 7, 14].map(|shift| (bytes.len() >> shift) as u8 | 0x80);
        [key, &length, &[0], bytes].concat()
    }
    let item = |(parts, number): &(Vec<String>, usize)| {
        let name = parts.iter().flat_map(|part| field(b"\x12", part.as_bytes()));
        field(
            b"\x0a",
            &Vec::from_iter(name.chain(field(b"\x82\x01", number.to_string().as_bytes()))),
        )
    };
    let record = |step: &Vec<_>| field(b"\x12", &Vec::from_iter(step.iter().flat_map(item)));
    block_log_of(true, &Vec::from_iter(steps.iter().map(record)))
}

fn metric(name: &str, number: usize) -> (Vec<String>, usize) {
    (name.split('/').map(str::to_owned).collect(), number)
}

#[test]
fn a_dotted_metric_and_a_nested_one_stay_apart() {
    let run = run_of(&[
        vec![metric("a.b", 1), metric("c.d", 2), metric("x/y.z", 3)],
        vec![metric("a/b", 4), metric("x.y/z", 5)],
    ]);
    assert_eq!(csv(&run, "a.b,c.d"), "index,\"\"\"a.b\"\"\",c.d,a.b,error\n0,1,2,,\n1,,,4,\n");
    assert_eq!(csv(&run, "x.y.z").lines().skip(1).collect::<Vec<_>>(), ["0,3,,", "1,,5,"]);
    assert_eq!(csv(&run, "\"a.b\""), "index,a.b,error\n0,1,\n1,,\n");
    assert_eq!(jsonl(&run, "a.b"), json!([{"a.b": 1}, {"a": {"b": 4}}]));
    assert_eq!(jsonl(&run, "\"a.b\""), json!([{"a.b": 1}]));
}

#[test]
fn a_metric_is_found_among_more_than_a_table_can_hold() {
    let others = (0..10_500).map(|it| metric(&format!("m{it}"), it));
    let run = run_of(&[others.chain([metric("loss", 2)]).collect(), vec![metric("loss", 1)]]);
    assert_eq!(csv(&run, "loss"), "index,loss,error\n0,2,\n1,1,\n");
    assert_eq!(jsonl(&run, "loss"), json!([{"loss": 2}, {"loss": 1}]));
}

#[test]
fn a_path_cuts_the_json_in_a_cell() {
    let log = fault("pocolog/csv-fields-through-vector/joints.0.log");
    let ran = maplog(&["cat", &log, "--fields", "elements.position", "--output", "csv"]);
    assert!(ran.text().contains("position") && !ran.text().contains("speed"), "{}", ran.text());
}

#[test]
fn value_names_what_is_no_struct() {
    let log = fault("pocolog/fields-value-nonstruct/n.0.log");
    let ran = maplog(&["cat", &log, "--fields", "value", "--output", "jsonl"]);
    assert_eq!((ran.code, &ran.json_lines()[0]["value"]), (0, &json!(7)));

    let registry = br#"<typelib><numeric name="/u8" category="uint" size="1"/>
        <compound name="/c" size="2">
        <field name="a" type="/u8" offset="0"/><field name="b" type="/u8" offset="1"/>
        </compound></typelib>"#;
    let list = pocolog_of(b"/c[1]", registry, false, &[[1, 2]]);
    assert_eq!(jsonl(&list, "value"), json!([[{"a": 1, "b": 2}]]));
    assert_eq!([jsonl(&list, "value.b"), jsonl(&list, "b")], [0; 2].map(|_| json!([[{"b": 2}]])));
    assert!(csv(&list, "value.b").ends_with("value[0].b,error\n0,s,1000,2,\n"));
}
