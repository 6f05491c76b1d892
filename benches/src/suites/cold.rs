//! Logs that are not in the page cache. It needs Linux, GNU `dd`, and `fincore` from util-linux.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use maplog::{Format, IndexFile, Log};

use crate::cache::evict;
use crate::data::{START_US, Shape};
use crate::measure::{Contender, command, heading, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

/// How many records each case of [`lookups`] reads.
const RECORDS: u64 = 100;

pub(crate) fn run(settings: &Settings) -> Result {
    scans(settings)?;
    lookups(settings)
}

fn scans(settings: &Settings) -> Result {
    heading(
        "From a cold cache",
        &["Log", "`verify`", "Time, of `cat`", "Read by `get`: log", "Index"],
    );
    for shape in Shape::plain().filter(|shape| shape.is_wanted(settings)) {
        let path = shape.file(settings, settings.mib)?;
        let contenders =
            [cold(command("cat", "", &path), &path), cold(maplog("verify", &path)?, &path)];
        let [cat, ours] = medians(settings.runs.min(5), contenders)?;

        let stored = settings.folder.join("cold.mlix");
        let with_index = |args, rest: &[String]| -> Result<Command> {
            let mut command = maplog(args, &path)?;
            command.args(rest).arg("--index").arg(&stored);
            Ok(command)
        };
        process(with_index("index", &[])?)()?;
        let middle = path.metadata()?.len() / shape.record_len as u64 / 2;
        evict(&stored)?;
        cold(with_index("get", &[middle.to_string()])?, &path)()?;
        row(&[shape.to_string(), millis(ours), ratio(ours, cat), cached(&path)?, cached(&stored)?]);
        std::fs::remove_file(stored)?;
    }
    Ok(())
}

/// Reads every byte of some records that a stored index leads to.
fn lookups(settings: &Settings) -> Result {
    heading(
        "100 records from a cold cache, by a stored index: time and major faults",
        &["Log", "`get`, scattered", "`get`, in a row", "A query by time"],
    );
    let shapes = [100, 4096, 900_000].map(|record_len| Shape {
        format: Format::Lcm,
        record_len,
        codec: None,
    });
    for shape in shapes.into_iter().filter(|shape| shape.is_wanted(settings)) {
        let (path, stored) =
            (shape.file(settings, settings.mib)?, settings.folder.join("cold.mlix"));
        let options = Log::options().index_file(IndexFile::At(stored.clone()));
        options.open(&path)?.index()?.store()?;
        let measure = |read: &dyn Fn(&Log) -> Result<u64>| -> Result<String> {
            evict(&path).and_then(|()| evict(&stored))?;
            let (faults, start) = (major_faults()?, Instant::now());
            std::hint::black_box(read(&options.open(&path)?)?);
            Ok(format!("{}, {}", millis(start.elapsed().as_secs_f64()), major_faults()? - faults))
        };
        let get = |log: &Log, is_scattered: bool| {
            let index = log.index()?;
            let step = if is_scattered { (index.len() / RECORDS).max(1) } else { 1 };
            let numbers = (0..RECORDS.min(index.len())).map(|number| number * step);
            numbers.map(|number| Ok(sum_of(&index.get(number)?.payload()?))).sum()
        };
        let query = |log: &Log| {
            let query = log.query().time(START_US * 1000 + 1..).head(RECORDS);
            query.records().map(|record| Ok(sum_of(&record?.payload()?))).sum()
        };
        row(&[
            shape.to_string(),
            measure(&|log| get(log, true))?,
            measure(&|log| get(log, false))?,
            measure(&query)?,
        ]);
        std::fs::remove_file(stored)?;
    }
    Ok(())
}

/// Touches every page.
fn sum_of(payload: &[u8]) -> u64 {
    payload.iter().step_by(512).map(|&byte| u64::from(byte)).sum()
}

/// How often this process has had to wait for the disk on touching a page.
fn major_faults() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/stat")?;
    let after_name = status.rsplit(')').next().unwrap_or_default();
    Ok(after_name.split_whitespace().nth(9).ok_or("/proc/self/stat is too short")?.parse()?)
}

fn cold(command: Command, path: &Path) -> Contender<'_> {
    let mut timed = process(command);
    Box::new(move || evict(path).and_then(|()| timed()))
}

fn cached(path: &Path) -> Result<String> {
    let output = command("fincore", "--bytes --noheadings --output RES", path).output()?;
    Ok(format!("{} KiB", String::from_utf8(output.stdout)?.trim().parse::<u64>()? / 1024))
}
