//! Logs that are not in the page cache. It needs GNU `dd`, and `fincore` from util-linux.

use std::path::Path;
use std::process::Command;

use crate::data::Shape;
use crate::measure::{Contender, command, heading, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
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
        // Other suites expect the cache as a plain read leaves it.
        cold(command("cat", "", &path), &path)()?;
    }
    Ok(())
}

fn cold(command: Command, path: &Path) -> Contender<'_> {
    let mut timed = process(command);
    Box::new(move || evict(path).and_then(|()| timed()))
}

fn evict(path: &Path) -> Result {
    std::fs::File::open(path)?.sync_all()?;
    let mut dd = Command::new("dd");
    dd.arg(format!("if={}", path.display())).args(["iflag=nocache", "count=0", "status=none"]);
    process(dd)().map(drop)
}

fn cached(path: &Path) -> Result<String> {
    let output = command("fincore", "--bytes --noheadings --output RES", path).output()?;
    Ok(format!("{} KiB", String::from_utf8(output.stdout)?.trim().parse::<u64>()? / 1024))
}
