//! maplog beside the upstream readers, on the same files.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use maplog::Format;

use crate::data::Shape;
use crate::measure::{
    Contender, beside_us, command, heading, maplog, medians, millis, process, ratio, row,
};
use crate::peers::Peer;
use crate::{Result, Settings, chart};

/// Records, bytes, and the sum of the payloads' digests if they were read.
type Counts = Vec<u64>;

pub(crate) fn run(settings: &Settings) -> Result {
    let shapes = || Shape::plain().filter(|shape| shape.is_wanted(settings));
    let peer = |shape: &Shape| Peer::of(shape.format, &settings.folder.join("peers"));

    heading(
        "Beside the peers",
        &[
            "Log",
            "`verify`",
            "Peer",
            "Time, of `cat`",
            "Speed, of the peer",
            "On one thread",
            "`par_records`, of `verify`",
        ],
    );
    let mut speeds = Vec::new();
    for shape in shapes() {
        let path = shape.file(settings, settings.mib)?;
        let counts = verified(&path)?;
        let [cat, two, one, library, peer] = medians(
            settings.runs,
            [
                process(command("cat", "", &path)),
                process(maplog("verify", &path)?),
                process(maplog("verify --threads 1", &path)?),
                counted(beside_us("par_scan", "", &path)?, &counts),
                counted(peer(&shape)?.command(&path), &counts),
            ],
        )?;
        let against = [ratio(two, cat), ratio(peer, two), ratio(peer, one), ratio(library, two)];
        row(&[[shape.to_string(), millis(two), millis(peer)].as_slice(), &against].concat());
        let size = fs::metadata(&path)?.len() as f64;
        speeds.push((shape.to_string(), [size / two, size / peer]));
    }
    if let Some(path) = &settings.chart {
        fs::write(path, chart::draw(&speeds)?)?;
    }

    heading("Reading every payload byte", &["Log", "`par_records`", "Peer", "Speed, of the peer"]);
    for shape in shapes().filter(|shape| matches!(shape.format, Format::Lcm | Format::Pocolog)) {
        let path = shape.file(settings, settings.mib)?;
        let (mut ours, mut theirs) =
            (beside_us("par_scan", "", &path)?, peer(&shape)?.command(&path));
        let (counts, _) = report(theirs.arg("touch"))?;
        ours.arg("touch");
        let [ours, theirs] =
            medians(settings.runs, [counted(ours, &counts), counted(theirs, &counts)])?;
        row(&[shape.to_string(), millis(ours), millis(theirs), ratio(theirs, ours)]);
    }
    Ok(())
}

fn verified(path: &Path) -> Result<Counts> {
    let report: serde_json::Value =
        serde_json::from_slice(&maplog("verify --json", path)?.output()?.stdout)?;
    Ok(["records", "bytes"].iter().filter_map(|key| report[key].as_u64()).chain([0]).collect())
}

/// What a reader printed, and the seconds it took: by its own account if it gives one.
fn report(command: &mut Command) -> Result<(Counts, f64)> {
    let start = Instant::now();
    let output = command.output()?;
    let seconds = start.elapsed().as_secs_f64();
    let text = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() {
        return Err(
            format!("{command:?}: {text}{}", String::from_utf8_lossy(&output.stderr)).into()
        );
    }
    let mut words = text.split_whitespace();
    let counts = words.by_ref().take(3).map(str::parse).collect::<std::result::Result<_, _>>()?;
    Ok((counts, words.next().map_or(Ok(seconds), str::parse)?))
}

/// Times a reader, which must find what `expected` says each time.
fn counted(mut command: Command, expected: &Counts) -> Contender<'_> {
    Box::new(move || match report(&mut command)? {
        (counts, seconds) if counts == *expected => Ok(seconds),
        (counts, _) => Err(format!("{command:?} found {counts:?}, not {expected:?}").into()),
    })
}
