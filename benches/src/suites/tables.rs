//! Arrow batches beside `verify`, and the time and memory of exports.

use std::fs;

use maplog::Log;
use maplog::arrow::{Column, Layout};

use crate::data::Shape;
use crate::measure::{heading, in_process, maplog, medians, millis, ratio, row, time_and_memory};
use crate::messages::{self, TYPES, count_rows};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    heading(
        "Raw batches, as multiples of `verify`",
        &["Log", "`verify`", "Six columns", "Time alone", "Plain binary"],
    );
    for shape in Shape::plain().filter(|shape| shape.is_wanted(settings)) {
        let path = &shape.file(settings, settings.mib)?;
        let batches = |layout: Layout| in_process(move || count_rows(&Log::open(path)?, &layout));
        let [verify, all, time, plain] = medians(
            settings.runs,
            [
                in_process(|| Ok(Log::open(path)?.verify())),
                batches(Layout::raw()),
                batches(Layout::of(&[Column::Time])),
                batches(Layout::raw().plain_binary(true)),
            ],
        )?;
        row(&[
            shape.to_string(),
            millis(verify),
            ratio(all, verify),
            ratio(time, verify),
            ratio(plain, verify),
        ]);
    }
    if "export".contains(&settings.only) { export(settings) } else { Ok(()) }
}

fn export(settings: &Settings) -> Result {
    heading("`export` of ten times the log", &["Table", "File", "Time", "Peak memory"]);
    let log = messages::file(settings, "pose_t", settings.mib * 10)?;
    for (table, flags) in [("raw", String::new()), ("decoded", format!("--types {TYPES}"))] {
        for kind in ["parquet", "arrow", "csv"] {
            let output = settings.folder.join("export").with_extension(kind);
            let (seconds, mib) = time_and_memory(
                maplog(&format!("export --force {flags}"), &log)?.arg("-o").arg(&output),
            )?;
            row(&[
                table.to_owned(),
                kind.to_owned(),
                format!("{seconds:.1} s"),
                format!("{mib} MiB"),
            ]);
            fs::remove_file(output)?;
        }
    }
    Ok(fs::remove_file(log)?)
}
