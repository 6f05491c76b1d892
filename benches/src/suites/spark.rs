//! The bytes that Spark's driver and its tasks read of a log with a stored index.

use std::fs;
use std::process::Command;

use crate::data::Shape;
use crate::measure::{heading, row};
use crate::{Result, Settings};

const PYTHON: &str = "target/venv/bin/python";

pub(crate) fn run(settings: &Settings) -> Result {
    heading("Read for Spark, of the log's bytes", &["Log", "Tasks", "Driver", "All tasks"]);
    for shape in Shape::plain().filter(|it| it.is_wanted(settings)) {
        let path = shape.file(settings, settings.mib)?;
        let index = settings.folder.join("spark.mlix");
        let mut python = Command::new(PYTHON);
        python.arg("benches/peers/spark_bytes.py").args([&path, &index]);
        let output = python.arg(format!("{}M", settings.mib.div_ceil(4))).output()?;
        let printed = String::from_utf8_lossy(&output.stdout);
        let numbers = Vec::from_iter(printed.split_whitespace().flat_map(str::parse::<f64>));
        let &[tasks, by_driver, by_tasks] = &numbers[..] else {
            return Err(format!("{python:?} failed: {output:?}").into());
        };
        fs::remove_file(index)?;
        let size = fs::metadata(&path)?.len() as f64;
        row(&[
            shape.to_string(),
            tasks.to_string(),
            format!("{:.2}%", 100.0 * by_driver / size),
            format!("{:.2}x", by_tasks / size),
        ]);
    }
    Ok(())
}
