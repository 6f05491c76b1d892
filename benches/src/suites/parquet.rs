//! `export` to Parquet, beside Polars writing the same table from memory.

use std::fs;

use maplog::{Format, Log};

use super::python::{script, self_timed};
use crate::data::Shape;
use crate::measure::{heading, maplog, medians, millis, process, ratio, row};
use crate::messages::{self, TYPES};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    heading("Parquet", &["Table", "`export`", "Polars", "Of Polars", "File", "Of Polars' file"]);
    let small = Shape { format: Format::Lcm, record_len: 100, codec: None };
    let (poses, frames) = (
        messages::file(settings, "pose_t", settings.mib)?,
        messages::file(settings, "blob_t", settings.mib)?,
    );
    let tables = [
        ("raw, 100 B", small.file(settings, settings.mib)?, String::new()),
        ("decoded poses", poses, format!("--types {TYPES}")),
        ("VGA frames, `--tidy`", frames, format!("--tidy --types {TYPES}")),
    ];
    let outputs = tempfile::tempdir_in(&settings.outputs)?;
    let [ours, theirs] = ["table.parquet", "table.polars"].map(|name| outputs.path().join(name));
    for (title, log, flags) in tables.iter().filter(|(title, ..)| title.contains(&settings.only)) {
        let mut export = maplog(&format!("export {flags}"), log)?;
        export.arg("-o").arg(&ours);
        let (mut export, records) = (process(export), Log::open(log)?.verify().records);
        let export = Box::new(|| {
            // Neither side pays for freeing an earlier file.
            [&ours, &theirs].iter().for_each(|old| _ = fs::remove_file(old));
            export()
        });
        let polars = self_timed(script("polars_parquet.py", &ours), records);
        let [export, polars] = medians(settings.runs.min(5), [export, polars])?;
        let size = |path| fs::metadata(path).map(|it| it.len() as f64);
        row(&[
            (*title).into(),
            millis(export),
            millis(polars),
            ratio(export, polars),
            format!("{:.0} MB", size(&ours)? / 1e6),
            ratio(size(&ours)?, size(&theirs)?),
        ]);
    }
    Ok(())
}
