//! How the time to open a folder of runs grows with their number.

use std::fs;
use std::path::{Path, PathBuf};

use maplog_write::lcm::Writer;

use crate::data::START_US;
use crate::measure::{heading, maplog, medians, millis, process, ratio, row};
use crate::{Result, Settings};

const MOST_RUNS: u64 = 10_000;
const RUNS_A_DAY: u64 = 100;
const EVENTS: i64 = 20;

pub(crate) fn run(settings: &Settings) -> Result {
    let many = settings.mib.saturating_mul(20).clamp(10, MOST_RUNS);
    let few = many / 10;
    let titles = [few, many].map(|runs| format!("{runs} runs"));
    heading("Many runs", &["Command", &titles[0], &titles[1], "Growth"]);
    let (small, large) = (fleet(settings, few)?, fleet(settings, many)?);
    for args in ["cat --head 1", "info", "cat --each --start +1s --tail 1"] {
        let timed = |folder: &Path| maplog(args, folder).map(process);
        let [few, many] = medians(settings.runs, [timed(&small)?, timed(&large)?])?;
        row(&[format!("`{args}`"), millis(few), millis(many), ratio(many, few)]);
    }
    Ok([small, large].iter().try_for_each(fs::remove_dir_all)?)
}

/// A small LCM log for each run, in folders by day.
fn fleet(settings: &Settings, runs: u64) -> Result<PathBuf> {
    let root = settings.folder.join(format!("fleet-{runs}"));
    let mut writer = Writer::new(Vec::new());
    for event in 0..EVENTS {
        writer.write_event(event, START_US + event * 100_000, b"POSE", &[0; 100])?;
    }
    let log = writer.into_inner();
    for run in 0..runs {
        let folder = root.join(format!("day-{}/run-{run}", run / RUNS_A_DAY));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("drive.lcmlog"), &log)?;
    }
    Ok(root)
}
