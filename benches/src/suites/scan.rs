//! How the commands scale from one thread to two.

use crate::data::Shape;
use crate::measure::{heading, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    heading("`verify` on one thread and two", &["Log", "One thread", "Two threads", "Speed-up"]);
    // Inflating is many times slower than checking, so the compressed logs are smaller.
    let sizes = Shape::plain()
        .map(|it| (it, settings.mib))
        .chain(Shape::compressed().map(|it| (it, settings.mib.div_ceil(8))));
    for (shape, mib) in sizes.filter(|(shape, _)| shape.is_wanted(settings)) {
        let path = shape.file(settings, mib)?;
        let on = |threads| maplog(&format!("verify --threads {threads}"), &path).map(process);
        let [one, two] = medians(settings.runs, [on(1)?, on(2)?])?;
        row(&[shape.to_string(), millis(one), millis(two), ratio(one, two)]);
    }

    heading(
        "`cat --output jsonl`",
        &["Log", "Records a second", "Log read", "Speed-up on two threads"],
    );
    for shape in Shape::plain().filter(|shape| shape.is_wanted(settings)) {
        let path = shape.file(settings, settings.mib)?;
        let on = |threads| {
            maplog(&format!("cat --output jsonl --threads {threads}"), &path).map(process)
        };
        let [one, two] = medians(settings.runs.min(5), [on(1)?, on(2)?])?;
        let log = maplog::Log::open(&path)?;
        let per_second = |count: u64| count as f64 / two;
        let (records, bytes) =
            (per_second(log.verify().records) / 1e6, per_second(log.size()) / 1e9);
        row(&[
            shape.to_string(),
            format!("{records:.2} million"),
            format!("{bytes:.2} GB/s"),
            ratio(one, two),
        ]);
    }
    Ok(())
}
