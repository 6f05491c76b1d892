//! Whole jobs, each beside the least that it could cost or the tool that users know.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::data::Shape;
use crate::measure::{
    Contender, beside_us, command, heading, maplog, medians, millis, process, ratio, row,
};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    let shapes = Vec::from_iter(Shape::plain().filter(|shape| shape.is_wanted(settings)));

    heading("Reading", &["Log", "The floor", "`verify`", "Of the floor", "`info`, of `verify`"]);
    for shape in &shapes {
        let path = &shape.file(settings, settings.mib)?;
        let commands =
            [beside_us("floor", "", path)?, maplog("verify", path)?, maplog("info", path)?];
        let [floor, verify, info] = medians(settings.runs, commands.map(process))?;
        let ratios = [ratio(verify, floor), ratio(info, verify)];
        row(&[&[shape.to_string(), millis(floor), millis(verify)][..], &ratios].concat());
    }

    heading("Copying", &["Log", "`cat`", "In time order", "`cp`", "`recover`, of `cp`"]);
    let outputs = tempfile::tempdir_in(&settings.outputs)?;
    for shape in &shapes {
        let path = &shape.file(settings, settings.mib)?;
        let copy = outputs.path().join(path.file_name().ok_or("a log has a name")?);
        let (mut cp, mut recover) = (command("cp", "", path), maplog("recover", path)?);
        cp.arg(&copy);
        recover.arg("-o").arg(&copy);
        let cat = |order| maplog(&format!("cat --output jsonl --order {order}"), path).map(process);
        let has_times = shape.format != maplog::Format::LevelDb;
        let [cat, by_time, cp, recover] = medians(
            settings.runs.min(5),
            [
                cat("log")?,
                if has_times { cat("time")? } else { Box::new(|| Ok(0.0)) },
                writing(cp, outputs.path()),
                writing(recover, outputs.path()),
            ],
        )?;
        let by_time = if has_times { ratio(by_time, cat) } else { "no times".into() };
        row(&[shape.to_string(), millis(cat), by_time, millis(cp), ratio(recover, cp)]);
    }
    Ok(())
}

/// Times a command that writes into `folder`, which is emptied after each run.
fn writing(command: Command, folder: &Path) -> Contender<'_> {
    let mut timed = process(command);
    Box::new(move || {
        let seconds = timed()?;
        fs::read_dir(folder)?.try_for_each(|entry| fs::remove_file(entry?.path()))?;
        Ok(seconds)
    })
}
