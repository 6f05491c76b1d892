//! Config and summary, against what wandb itself said of the run.

use std::collections::BTreeMap;

use maplog::Log;
use maplog::decode::wandb_runs;
use maplog::table::Table;
use serde_json::{Value, json};

use super::{GO, PYTHON, column, field, messages, names, path, rewritten, rows, run};
use crate::support::fault;

/// The values under their columns' names, without those that depend on when they were asked for.
fn flat(value: &Value) -> BTreeMap<String, Value> {
    let mut values = BTreeMap::new();
    for (name, inner) in value.as_object().unwrap() {
        match inner {
            _ if name.starts_with("run_") || name.starts_with('_') && name != "_step" => {}
            Value::Object(_) => {
                values.extend(flat(inner).into_iter().map(|(it, v)| (format!("{name}.{it}"), v)));
            }
            _ => _ = values.insert(name.clone(), inner.clone()),
        }
    }
    values
}

fn said(name: &str, table: &str) -> BTreeMap<String, Value> {
    flat(&serde_json::from_slice::<Value>(&std::fs::read(path(name)).unwrap()).unwrap()[table])
}

fn state(log: &Log, table: &str) -> BTreeMap<String, Value> {
    let [row] = &rows(log, &format!("table={table}"))[..] else { panic!("not one row") };
    flat(row)
}

#[test]
fn each_writer_ends_as_it_said() {
    for folder in ["go-writer", "python-writer", "failed"] {
        for table in ["config", "summary"] {
            let log = run(&format!("{folder}/run.wandb"));
            assert_eq!(state(&log, table), said(&format!("{folder}/said.json"), table), "{folder}");
        }
    }
}

#[test]
fn history_implies_the_summary_that_was_not_stored() {
    for name in [GO, PYTHON] {
        let log = run(name);
        let kept = messages(&log).into_iter().filter(|(_, it)| it.get("summary").is_none());
        let log = rewritten(&log, kept.map(|(payload, _)| payload));
        assert_eq!(state(&log, "summary"), said("python-writer/said-before-crash.json", "summary"));
    }
}

#[test]
fn a_config_loses_what_is_removed() {
    let momentum = [field(2, b"opt"), field(2, b"momentum")].concat();
    let removal = field(5, &[field(2, &momentum), field(2, &field(1, b"lr"))].concat());
    let log = run(GO);
    let log = rewritten(&log, messages(&log).into_iter().map(|it| it.0).chain([removal]));
    let mut expected = said("go-writer/said.json", "config");
    assert!(expected.remove("lr").is_some() && expected.remove("opt.momentum").is_some());
    assert_eq!(state(&log, "config"), expected);
}

#[test]
fn a_resumed_run_is_one_row_in_whichever_order_its_files_come() {
    let parts = [GO, "go-writer/resumed.wandb"].map(path);
    for paths in [[&parts[0], &parts[1]], [&parts[1], &parts[0]]] {
        let log = Log::options().open_all(paths).unwrap();
        let (config, summary) = (state(&log, "config"), state(&log, "summary"));
        assert_eq!([&config["lr"], &config["epochs"]], [&json!(0.2), &json!(2)]);
        assert_eq!([&summary["index"], &summary["_step"]], [15, 60]);
        let [whole] = &wandb_runs(&log).unwrap()[..] else { panic!() };
        assert_eq!((whole.steps, &whole.files[..]), (7, &parts[..]));
    }
}

#[test]
fn several_runs_are_told_apart() {
    let other = fault("leveldb/wandb-dotted-names/run.wandb");
    let log = Log::options().open_all([path(GO), other]).unwrap();
    assert_eq!(column(&log, "table=config", "run_id"), json!(["a1b2", "collide"]));
    assert_eq!(column(&log, "table=config&where=lr < 0.1", "model.depth"), json!([4]));
    assert_eq!(column(&log, "table=summary&head=1", "run_name"), json!(["brisk-dawn"]));
    assert_eq!(column(&log, "table=history&sequence=0", "run_id"), json!(["a1b2", "collide"]));

    // These share an id, but neither resumes the other.
    let twins = Log::options().open_all([GO, PYTHON].map(path)).unwrap();
    assert_eq!(rows(&twins, "table=summary").len(), 2);
    assert_eq!(names(&twins, "table=summary", &Table::raw())[..2], ["run", "run_id"]);
}
