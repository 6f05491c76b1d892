//! Peak resident memory, mapped pages included, on a log and on one ten times its size.

use crate::data::Shape;
use crate::measure::{heading, maplog, medians, process, ratio, row, time_and_memory};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    heading(
        "Peak memory, on the log / on ten times the log",
        &["Log", "`verify`", "`info`", "`cat`", "Time of `verify`"],
    );
    for shape in Shape::plain().filter(|shape| shape.record_len == 100 && shape.is_wanted(settings))
    {
        // An osiris segment cannot pass 4 GiB, so its ten times are ten paths.
        let small = shape.file(settings, settings.mib)?;
        let is_segment = shape.format == maplog::Format::Osiris;
        let large = if is_segment {
            vec![small.clone(); 10]
        } else {
            vec![shape.file(settings, settings.mib * 10)?]
        };
        let on_both = |args| -> Result<_> {
            let mut on_large = maplog(args, &large[0])?;
            on_large.args(&large[1..]);
            Ok([maplog(args, &small)?, on_large])
        };
        let mut cells = vec![shape.to_string()];
        for args in ["verify", "info", "cat --output jsonl"] {
            let [small, large] = on_both(args)?.each_ref().map(time_and_memory);
            cells.push(format!("{} / {} MiB", small?.1, large?.1));
        }
        let [small_time, large_time] =
            medians(settings.runs.min(5), on_both("verify")?.map(process))?;
        cells.push(ratio(large_time, small_time));
        row(&cells);
        if !is_segment {
            std::fs::remove_file(&large[0])?;
        }
    }
    Ok(())
}
