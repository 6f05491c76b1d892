//! Decoding and the Python package, beside PyPI's `lcm` and the code that its `lcm-gen` makes.

use std::fs;
use std::path::Path;
use std::process::Command;

use maplog::{Format, Log};

use crate::data::Shape;
use crate::measure::{Contender, command, heading, in_process, medians, millis, ratio, row};
use crate::messages::{self, NAMES, TYPES};
use crate::{Result, Settings};

/// Where `cargo xtask bench` installs both sides.
const PROGRAMS: &str = "target/venv/bin";

/// A task of `python_tasks.py`. It must count `records`.
pub(super) fn task<'a>(
    settings: &Settings,
    name: &str,
    path: &Path,
    records: u64,
) -> Contender<'a> {
    let mut python = script(&format!("python_tasks.py {name}"), path);
    python.env("PYTHONPATH", settings.folder.join("generated"));
    self_timed(python, records)
}

pub(super) fn script(args: &str, path: &Path) -> Command {
    command(Path::new(PROGRAMS).join("python"), &format!("benches/peers/{args}"), path)
}

/// A script that prints how many records it counted, and the seconds that this took.
pub(super) fn self_timed<'a>(mut python: Command, records: u64) -> Contender<'a> {
    Box::new(move || {
        let output = python.output()?;
        match String::from_utf8_lossy(&output.stdout).trim().split_once(' ') {
            Some((count, seconds)) if count == records.to_string() => Ok(seconds.parse()?),
            _ => Err(format!("{python:?} did not count {records}: {output:?}").into()),
        }
    })
}

/// Has `lcm-gen` make the code that the tasks import.
pub(super) fn generate(settings: &Settings) -> Result {
    let mut generate = Command::new(Path::new(PROGRAMS).join("lcm-gen"));
    generate.args(["--python", "--ppath"]).arg(settings.folder.join("generated"));
    for entry in fs::read_dir(TYPES)? {
        generate.arg(entry?.path());
    }
    if generate.status()?.success() { Ok(()) } else { Err("lcm-gen failed".into()) }
}

pub(crate) fn run(settings: &Settings) -> Result {
    let (mib, runs) = (settings.mib.div_ceil(4), settings.runs.min(5));
    generate(settings)?;
    heading(
        "LCM messages to columns",
        &["Type", "maplog", "Generated Python", "Speed-up", "If Python only decodes"],
    );
    for name in NAMES.into_iter().filter(|name| name.contains(&settings.only)) {
        let path = messages::file(settings, name, mib)?;
        let records = messages::decode(&path)?;
        let theirs = |kind| task(settings, &format!("lcm_{kind}:{name}"), &path, records);
        let [ours, columns, decode] = medians(
            runs,
            [in_process(|| messages::decode(&path)), theirs("columns"), theirs("decode")],
        )?;
        row(&[
            name.to_owned(),
            millis(ours),
            millis(columns),
            ratio(columns, ours),
            ratio(decode, ours),
        ]);
    }

    heading("Python, on 100-byte events", &["Task", "maplog", "`lcm.EventLog`", "Speed-up"]);
    let path = Shape { format: Format::Lcm, record_len: 100, codec: None }.file(settings, mib)?;
    let records = Log::open(&path)?.verify().records;
    let tasks = [
        ("a loop that counts by channel", "count", "lcm_count"),
        ("a loop that reads channel, time and payload", "loop", "lcm_loop"),
        ("count by channel, pyarrow", "pyarrow_count", "lcm_count"),
        ("count by channel, Polars", "polars_count", "lcm_count"),
        ("count by channel, DuckDB", "duckdb_count", "lcm_count"),
    ];
    for (title, ours, theirs) in
        tasks.into_iter().filter(|(title, ..)| title.contains(&settings.only))
    {
        let [ours, theirs] =
            medians(runs, [ours, theirs].map(|name| task(settings, name, &path, records)))?;
        row(&[title.to_owned(), millis(ours), millis(theirs), ratio(theirs, ours)]);
    }
    Ok(())
}
