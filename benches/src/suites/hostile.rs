//! Files that are built to make recovery quadratic, at one size and at ten times that.

use std::fs;

use maplog_testkit::HOSTILE;

use crate::measure::{heading, maplog, ratio, row, time_and_memory};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    let size = (settings.mib as usize * 100_000_000).div_ceil(512);
    heading(
        &format!("`verify` on {size} hostile bytes, and on ten times as many"),
        &["File", "Time", "Ten times", "Ratio", "Peak memory"],
    );
    fs::create_dir_all(&settings.folder)?;
    let path = settings.folder.join("hostile");
    for kind in HOSTILE.iter().filter(|kind| kind.format.name().contains(&settings.only)) {
        let measure = |size| -> Result<(f64, u64)> {
            fs::write(&path, (kind.make)(size))?;
            time_and_memory(&maplog(
                &format!("verify --max-damage 10 --format {}", kind.format),
                &path,
            )?)
        };
        let ((small, _), (large, peak)) = (measure(size)?, measure(size * 10)?);
        let name = format!("{}: {}", kind.format, kind.name);
        row(&[
            name,
            format!("{small:.2} s"),
            format!("{large:.2} s"),
            ratio(large, small),
            format!("{peak} MiB"),
        ]);
    }
    Ok(fs::remove_file(path)?)
}
