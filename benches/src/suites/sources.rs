//! A compressed log, verified while it is inflated.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::data::Shape;
use crate::measure::{
    command, heading, maplog, medians, millis, process, ratio, row, time_and_memory,
};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    heading(
        "`verify` of a `.zst`",
        &["Log", "Shrinks to", "`zstd -t`", "`verify`", "Ratio", "Temporary room", "Memory"],
    );
    for shape in Shape::plain().filter(|shape| shape.is_wanted(settings)) {
        let path = compressed(shape, settings)?;
        let contenders = [command("zstd", "-tq", &path), maplog("verify", &path)?];
        let [theirs, ours] = medians(settings.runs, contenders.map(process))?;
        let share = fs::metadata(&path)?.len() as f64 / (settings.mib << 20) as f64;
        row(&[
            shape.to_string(),
            format!("{:.0}%", share * 100.0),
            millis(theirs),
            millis(ours),
            ratio(ours, theirs),
            format!("{} MiB", peak_room(maplog("verify", &path)?)?.div_ceil(1 << 20)),
            format!("{} MiB", time_and_memory(&maplog("verify", &path)?)?.1),
        ]);
    }
    Ok(())
}

/// The path of such a log as a `.zst`, which is written unless it is there already.
fn compressed(shape: Shape, settings: &Settings) -> Result<PathBuf> {
    let folder =
        settings.folder.join(format!("{shape} {} MiB zst", settings.mib).replace(' ', "_"));
    let (plain, path) = (folder.join("log"), folder.join("log.zst"));
    if !path.exists() {
        fs::create_dir_all(&folder)?;
        shape.write_compressible(&plain, settings.mib)?;
        let status = command("zstd", "-q --rm", &plain).status();
        if !status.map_err(|error| format!("cannot run zstd: {error}"))?.success() {
            return Err(format!("zstd could not compress {}", plain.display()).into());
        }
    }
    Ok(path)
}

/// The most bytes that the unnamed files of a process had together, by a look every millisecond.
fn peak_room(mut command: Command) -> Result<u64> {
    let mut child = command.stdout(Stdio::null()).spawn()?;
    let (descriptors, mut peak) = (Path::new("/proc").join(format!("{}/fd", child.id())), 0);
    while child.try_wait()?.is_none() {
        let open = fs::read_dir(&descriptors).into_iter().flatten().flatten().map(|it| it.path());
        let unnamed = open.filter(|it| {
            fs::read_link(it).is_ok_and(|to| to.to_string_lossy().ends_with(" (deleted)"))
        });
        peak = peak.max(unnamed.filter_map(|it| Some(fs::metadata(it).ok()?.len())).sum());
        std::thread::sleep(Duration::from_millis(1));
    }
    if peak == 0 { Err("no temporary file was seen in /proc".into()) } else { Ok(peak) }
}
