//! `plot` beside decoding the same fields, and `export` to MCAP beside `cat` as JSON.

use std::fs;
use std::path::Path;

use crate::measure::{heading, maplog, medians, millis, process, ratio, row, time_and_memory};
use crate::messages::{self, TYPES};
use crate::{Result, Settings};

/// A title, a job and the name of its output, and a command that decodes as much.
const JOBS: [[&str; 4]; 4] = [
    ["one field", "plot --fields position[0]", "a.png", "export --tidy --fields position[0]"],
    ["three fields", "plot --fields position", "a.png", "export --tidy --fields position"],
    [
        "a track",
        "plot --x position[0] --fields position[1]",
        "a.png",
        "export --tidy --fields position[0],position[1]",
    ],
    ["MCAP", "export", "a.mcap", "cat --tidy --output jsonl"],
];

pub(crate) fn run(settings: &Settings) -> Result {
    heading("Plots and MCAP", &["Job", "Time", "Decoding alone", "Of that", "Peak memory"]);
    let log = messages::file(settings, "pose_t", settings.mib)?;
    let outputs = tempfile::tempdir_in(&settings.outputs)?;
    let command = |args: &str, output: Option<&Path>| -> Result<_> {
        let mut command = maplog(&format!("{args} --types {TYPES}"), &log)?;
        if let Some(path) = output {
            command.arg("--force").arg("-o").arg(path);
        }
        Ok(command)
    };
    for [title, job, name, decoding] in JOBS.into_iter().filter(|it| it[0].contains(&settings.only))
    {
        let output = outputs.path().join(name);
        let nowhere = if decoding.starts_with("export") { " --as arrow -o /dev/null" } else { "" };
        let (_, mib) = time_and_memory(&command(job, Some(&output))?)?;
        let contenders =
            [command(job, Some(&output))?, command(&format!("{decoding}{nowhere}"), None)?];
        let [job, decoding] = medians(settings.runs.min(3), contenders.map(process))?;
        row(&[
            title.into(),
            millis(job),
            millis(decoding),
            ratio(job, decoding),
            format!("{mib} MiB"),
        ]);
        fs::remove_file(output)?;
    }
    Ok(())
}
