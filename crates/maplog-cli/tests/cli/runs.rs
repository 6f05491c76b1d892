//! The tables of Weights & Biases runs.

use serde_json::json;

use crate::support::{LCM, OSIRIS, Ran, maplog};

const RUN: &str = "crates/maplog/tests/runs/go-writer/run.wandb";

fn cat(table: &str, more: &[&str]) -> Ran {
    let ran = maplog(&[&["cat", RUN, "--table", table], more].concat());
    assert_eq!((ran.code, &ran.stderr[..]), (0, ""));
    ran
}

#[test]
fn history_is_the_same_rows_in_every_form() {
    let chosen = ["--sequence", "10..=20", "--fields", "index,error", "--columns", "length"];
    let with = |form| cat("history", &[&chosen[..], &["--output", form]].concat());
    let rows = with("jsonl").json_lines();
    let [one, two] = [0, 1].map(|it| &rows[it]["length"]);
    assert_eq!(rows[0], json!({"length": one, "_step": 10, "error": 0.5, "index": 11}));
    let csv = format!("length,_step,error,index,_error\n{one},10,0.5,11,\n{two},20,1,12,\n");
    assert_eq!(with("csv").text(), csv);
    let text =
        format!("{one} B  _step=10  error=0.5  index=11\n{two} B  _step=20  error=1  index=12\n");
    assert_eq!(with("text").text(), text);

    let alone = |field| cat("history", &["--tail", "1", "--fields", field, "--output", "lines"]);
    let last = &cat("history", &["--tail", "1", "--output", "jsonl"]).json_lines()[0];
    assert_eq!(alone("index").text(), "15\n");
    assert_eq!(alone("_index").text(), format!("{}\n", last["_index"]));
}

#[test]
fn config_and_console_read_as_text() {
    let config = cat("config", &["--fields", "lr,opt"]);
    let expected = "run_id = \"a1b2\"\nrun_name = \"brisk-dawn\"\nlr = 0.2\nopt.name = \"sgd\"\n\
                    opt.momentum = 0.9\n\n";
    assert_eq!(config.text(), expected);
    assert!(cat("console", &["--head", "1"]).text().ends_with("Z  stdout  step 0\n"));
    assert_eq!(cat("console", &["--tail", "2", "--output", "lines"]).text(), "two\nthree\n");
}

#[test]
fn an_export_has_what_cat_shows() {
    let folder = tempfile::tempdir().unwrap();
    let out = format!("{}/", folder.path().display());
    for table in ["history", "config", "summary", "system", "console"] {
        assert_eq!(
            maplog(&["export", RUN, "--table", table, "--as", "csv", "-o", &out, "--force"]).code,
            0
        );
        let written = std::fs::read(folder.path().join(format!("{table}.csv"))).unwrap();
        assert_eq!(written, cat(table, &["--output", "csv"]).stdout);
    }
}

#[test]
fn a_table_is_refused_where_it_means_nothing() {
    for (args, reason) in [
        (&["cat", LCM, "--table", "history"][..], "only Weights & Biases runs"),
        (&["cat", RUN, "--table", "metrics"], "history, config, summary, system, console"),
        (&["cat", RUN, "--table", "summary", "--follow"], "history and system"),
        (&["filter", RUN, "--table", "config", "-o", "-"], "history and system"),
    ] {
        let ran = maplog(args);
        assert!(ran.code == 2 && ran.stdout.is_empty() && ran.stderr.contains(reason), "{args:?}");
    }
}

#[test]
fn info_describes_the_run() {
    let page = maplog(&["info", RUN]);
    for line in
        ["Run      brisk-dawn (id a1b2)", "Project  vision", "State    finished", "6, from 0 to 50"]
    {
        assert!(page.text().contains(line), "{}", page.text());
    }
    let run = &maplog(&["info", RUN, "--json"]).json()["wandb_runs"][0];
    assert_eq!(
        [&run["name"], &run["project"], &run["state"]],
        ["brisk-dawn", "vision", "finished"]
    );
    assert_eq!((&run["steps"], &run["metrics"][2]), (&json!(6), &json!("error")));
    assert!(maplog(&["info", LCM, "--json"]).json().get("wandb_runs").is_none());
}

#[test]
fn a_tidy_table_lends_its_own_columns_to_lines() {
    let first = &maplog(&["cat", OSIRIS, "--head", "1", "--output", "jsonl"]).json_lines()[0];
    let ran = maplog(&["cat", OSIRIS, "--head=1", "--tidy", "--fields=time", "--output=lines"]);
    assert_eq!((ran.code, ran.text()), (0, &format!("{}\n", first["time_ns"])[..]));
}
