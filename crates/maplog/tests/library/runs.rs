//! The tables of Weights & Biases runs.

mod states;

use std::path::{Path, PathBuf};

use maplog::arrow::Column;
use maplog::decode::{Decoder, Projection, RunState, wandb_runs};
use maplog::table::Table;
use maplog::write::Output;
use maplog::{IndexFile, Log, NativeReader, Selection};
use serde_json::{Value, json};

use crate::support::{fault, open};

const GO: &str = "go-writer/run.wandb";
const PYTHON: &str = "python-writer/run.wandb";

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/runs").join(name)
}

fn run(name: &str) -> Log {
    Log::open(path(name)).unwrap()
}

fn selection(settings: &str) -> Selection {
    settings.parse().unwrap()
}

fn rows_of(log: &Log, settings: &str, table: &Table) -> Vec<Value> {
    let query = selection(settings).query(log).unwrap();
    let (mut reader, mut rows) = (table.run_rows(&query).unwrap().unwrap(), Vec::new());
    for record in query.records().flatten() {
        let values = reader.of(&record).unwrap();
        rows.extend(values.iter().map(|it| it.to_string().parse::<Value>().unwrap()));
    }
    query.check_streams().unwrap();
    let mut count = 0;
    let add = |it: maplog::arrow::Rows| {
        count += it.batch.num_rows();
        Ok::<_, maplog::Error>(())
    };
    table.layout(&query).unwrap().for_each(&query, add).unwrap();
    assert_eq!(count, rows.len(), "{settings}");
    rows
}

fn rows(log: &Log, settings: &str) -> Vec<Value> {
    rows_of(log, settings, &Table::raw())
}

fn column(log: &Log, settings: &str, name: &str) -> Value {
    rows(log, settings).iter().map(|row| row[name].clone()).collect()
}

fn names(log: &Log, settings: &str, table: &Table) -> Vec<String> {
    let layout = table.layout(&selection(settings).query(log).unwrap()).unwrap();
    layout.schema().fields().iter().map(|it| it.name().clone()).collect()
}

fn with_fields(paths: &[&str]) -> Table {
    Table::raw().with_fields(Projection::new(paths.iter().copied()))
}

/// A run with these payloads.
fn rewritten(like: &Log, payloads: impl IntoIterator<Item = Vec<u8>>) -> Log {
    let NativeReader::LevelDb(reader) = like.files()[0].reader() else { unreachable!() };
    let mut writer = maplog_write::leveldb::Writer::new(Vec::new(), reader.dialect()).unwrap();
    payloads.into_iter().for_each(|payload| writer.write_record(&payload).unwrap());
    open("run.wandb", writer.into_inner())
}

/// A protobuf field that holds `bytes`.
fn field(number: usize, bytes: &[u8]) -> Vec<u8> {
    let mut field = Vec::new();
    for mut varint in [number << 3 | 2, bytes.len()] {
        while varint >= 0x80 {
            field.push(varint as u8 | 0x80);
            varint >>= 7;
        }
        field.push(varint as u8);
    }
    [&field, bytes].concat()
}

/// Each record's payload, with its value as JSON.
fn messages(log: &Log) -> Vec<(Vec<u8>, Value)> {
    let mut decoder = Decoder::new();
    let both = |record: maplog::Record<'_>| {
        let value = decoder.decode(&record).unwrap().to_string().parse().unwrap();
        (record.payload().unwrap().into_owned(), value)
    };
    log.records().flatten().map(both).collect()
}

#[test]
fn metrics_keep_their_names_and_ours_give_way() {
    for log in [run(GO), run(PYTHON)] {
        let expected = "_index _time _step _timestamp _runtime Loss acc error gone hidden index loss \
                        net.depth overwritten pair[0] pair[1] payload stream time val/f1 _error";
        let expected = Vec::from_iter(expected.split(' '));
        assert_eq!(names(&log, "table=history", &Table::raw()), expected);
        assert_eq!(names(&log, "table=history&head=0", &Table::raw()), expected);
        assert_eq!(column(&log, "table=history", "index"), json!([10, 11, 12, 13, 14, 15]));

        let chosen = with_fields(&["error", "net", "pair[0]"]).with_columns([Column::Payload]);
        let expected = ["_payload", "_step", "error", "net.depth", "pair[0]", "_error"];
        assert_eq!(names(&log, "table=history", &chosen), expected);
        let row = json!({"_step": 10, "error": 0.5, "net.depth": 8, "pair[0]": 1});
        assert_eq!(rows_of(&log, "table=history&sequence=10", &chosen), [row]);

        let ours = "_index > 0 and _time > '2020-01-01' and _error is null";
        for test in ["error = 1", "index = 12", "time = -2", "stream = 's2'", "payload = 14"] {
            let settings = format!("table=history&where={test} and {ours}");
            assert_eq!(column(&log, &settings, "_step"), json!([20]), "{test}");
        }
    }
}

#[test]
fn dotted_and_very_many_metrics_get_a_column_each() {
    let dotted = Log::open(fault("leveldb/wandb-dotted-names/run.wandb")).unwrap();
    assert_eq!(column(&dotted, "table=history", "\"a.b\""), json!([1, 2]));
    assert_eq!(column(&dotted, "table=history&where=a.b > 100", "a.b"), json!([101]));
    assert_eq!(column(&dotted, r#"table=history&where="""a.b""" = 1"#, "a.b"), json!([100]));

    let item = |name: &str| field(1, &[field(2, name.as_bytes()), field(16, b"0.5")].concat());
    let items = (0..10_500).map(|it| item(&format!("g/{it}"))).chain([item("loss")]);
    let wide = rewritten(&dotted, [field(2, &Vec::from_iter(items.flatten()))]);
    assert_eq!(names(&wide, "table=history", &Table::raw()).len(), 10_501 + 3);
    assert_eq!(column(&wide, "table=history", "loss"), json!([0.5]));
}

#[test]
fn every_setting_counts_the_steps() {
    let folder = tempfile::tempdir().unwrap();
    for name in [GO, PYTHON] {
        let stored = || {
            Log::options().index_file(IndexFile::At(folder.path().join("index"))).open(path(name))
        };
        stored().unwrap().index().unwrap().store().unwrap();
        let small_splits = Log::options().split_size(512).open(path(name)).unwrap();
        for log in [run(name), stored().unwrap(), small_splits] {
            let times = column(&log, "table=history", "_timestamp");
            let seconds = |step: usize| times[step].as_f64().unwrap();
            let between = |one: usize, other: usize| (seconds(other) - seconds(one)) - 0.01;
            for (settings, steps) in [
                ("sequence=10..30".to_owned(), json!([10, 20])),
                ("sequence=35..".to_owned(), json!([40, 50])),
                ("head=2".to_owned(), json!([0, 10])),
                ("tail=2".to_owned(), json!([40, 50])),
                ("every=2".to_owned(), json!([0, 20, 40])),
                ("every=2&sequence=10..&tail=2".to_owned(), json!([30, 50])),
                ("where=loss < 2&reverse=true&order=time".to_owned(), json!([40, 10])),
                (format!("start={}s&end={}s", times[1], times[3]), json!([10, 20])),
                (format!("end=+{:.3}s", between(0, 2)), json!([0, 10])),
                (format!("start=-{:.3}s", between(3, 5)), json!([40, 50])),
                ("clock=acc:s&start=4s".to_owned(), json!([40, 50])),
            ] {
                let settings = format!("table=history&{settings}");
                assert_eq!(column(&log, &settings, "_step"), steps, "{settings}");
            }
            assert_eq!(log.notices().len(), 0, "{:?}", log.notices());
        }
    }
}

#[test]
fn the_console_is_counted_in_lines() {
    for log in [run(GO), run(PYTHON)] {
        let lines = |settings: &str| column(&log, &format!("table=console&{settings}"), "line");
        let printed = "where=output_type = 'stdout'";
        assert_eq!(lines("where=output_type = 'stderr'"), json!(["6 of 6"]));
        assert_eq!(lines("head=2"), json!(["step 0", "step 1"]));
        assert_eq!(lines("where=line like 't%25'"), json!(["two", "three"]));
        assert_eq!(lines(&format!("{printed}&tail=2")), json!(["two", "three"]));
        assert_eq!(lines(&format!("{printed}&every=7")), json!(["step 0", "two"]));
        assert!(selection("table=console&every=2").query(&log).unwrap().splits(1).is_err());
    }
}

#[test]
fn the_system_table_has_each_sample() {
    for log in [run(GO), run(PYTHON)] {
        let stats = messages(&log).into_iter().filter_map(|(_, it)| it.get("stats").cloned());
        let (stats, rows) = (Vec::from_iter(stats), rows(&log, "table=system"));
        assert!(!rows.is_empty() && rows.len() == stats.len());
        for (row, sample) in rows.iter().zip(&stats) {
            for item in sample["item"].as_array().unwrap() {
                let value = item["value_json"].as_str().unwrap().parse().ok();
                assert_eq!(row[item["key"].as_str().unwrap()].as_f64(), value);
            }
        }
        let first = format!("table=system&start={0}", stats[0]["timestamp"].as_str().unwrap());
        assert_eq!(self::rows(&log, &first), rows);
    }
}

#[test]
fn what_a_table_lacks_is_refused() {
    let refusal = |log: &Log, settings| selection(settings).query(log).unwrap_err().to_string();
    let log = run(GO);
    assert!(refusal(&log, "table=config&start=+1s").contains("no times"));
    assert!(refusal(&log, "table=system&sequence=3").contains("no steps"));
    assert!(Selection::new().with("table", "metrics").unwrap_err().to_string().contains("console"));
    let swanlab = Log::open(fault("leveldb/swanlab/run.swanlab")).unwrap();
    assert!(refusal(&swanlab, "table=history").contains("SwanLab"));

    let query = selection("table=history").query(&log).unwrap();
    let error = with_fields(&["los"]).layout(&query).unwrap_err().to_string();
    assert!(error.to_lowercase().contains("there are loss"), "{error}");
    for path in ["pair[2]", "loss[0]"] {
        let table = with_fields(&[path]);
        assert!(table.layout(&query).is_err() && table.run_rows(&query).is_err(), "{path}");
    }
}

#[test]
fn a_record_that_does_not_decode_is_told_of() {
    let log = run(GO);
    let (broken_record, broken_step) = (vec![0x12, 0x7F], vec![0x12, 2, 0x0A, 0x7F]);
    let payloads = messages(&log).into_iter().map(|(payload, _)| payload);
    let log = rewritten(&log, payloads.chain([broken_record, broken_step]));
    let query = selection("table=history").query(&log).unwrap();
    let (mut rows, mut undecoded) = (0, 0);
    let add = |it: maplog::arrow::Rows| {
        (rows, undecoded) = (rows + it.batch.num_rows(), undecoded + it.undecoded);
        Ok::<_, maplog::Error>(())
    };
    Table::raw().layout(&query).unwrap().for_each(&query, add).unwrap();
    assert_eq!((rows, undecoded), (7, 1));
    assert!(log.notices().iter().any(|it| it.to_string().contains("1 record does not decode")));
}

#[test]
fn a_run_says_what_it_is() {
    let [finished] = &wandb_runs(&run(GO)).unwrap()[..] else { panic!() };
    let texts = [&finished.name, &finished.project, &finished.id].map(Option::as_deref);
    assert_eq!(texts, ["brisk-dawn", "vision", "a1b2"].map(Some));
    assert_eq!((finished.state, finished.steps), (RunState::Finished, 6));
    assert_eq!(finished.step_range, Some(0..=50));
    assert_eq!(finished.metrics, wandb_runs(&run(PYTHON)).unwrap()[0].metrics);
    assert_eq!(finished.metrics[..3], ["Loss", "acc", "error"]);

    let failed = wandb_runs(&run("failed/run.wandb")).unwrap().remove(0);
    assert_eq!((failed.state, failed.exit_code), (RunState::Failed, Some(3)));
    let cut = open("run.wandb", std::fs::read(path(GO)).unwrap()[..4000].to_vec());
    assert_eq!(wandb_runs(&cut).unwrap()[0].state, RunState::RunningOrCrashed);
    assert_eq!(wandb_runs(&Log::open(fault("leveldb/swanlab/run.swanlab")).unwrap()).unwrap(), []);
}

#[test]
fn the_environment_has_names() {
    let gpu = field(24, &field(1, b"T4"));
    let log =
        rewritten(&run(GO), [field(26, &[field(1, b"Linux"), gpu, field(199, b"w")].concat())]);
    let expected = json!({"os": "Linux", "gpu_nvidia": [{"name": "T4"}], "writer_id": "w"});
    assert_eq!(messages(&log)[0].1["environment"], expected);
}

#[test]
fn recovering_gives_the_usual_block_edges() {
    let (log, folder) = (run("shifted-blocks.wandb.gz"), tempfile::tempdir().unwrap());
    let target = folder.path().join("run.wandb");
    log.write(&log.query(), &Output::new(&target), |loss| panic!("{loss}")).unwrap();
    let recovered = Log::open(target).unwrap();
    let is_shifted = |log: &Log| match log.files()[0].reader() {
        NativeReader::LevelDb(reader) => reader.dialect().shifted_blocks,
        _ => unreachable!(),
    };
    assert!(is_shifted(&log) && !is_shifted(&recovered));
    assert_eq!((recovered.verify().records, recovered.verify().damage_count), (1812, 0));
    assert_eq!(messages(&recovered), messages(&log));
}
