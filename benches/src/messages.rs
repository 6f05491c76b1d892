//! LCM logs of typed messages.

use std::path::{Path, PathBuf};

use maplog::Log;
use maplog::arrow::Layout;
use maplog::decode::{Decoder, LcmTypes, Projection};
use maplog_write::lcm;

use crate::data::{START_US, prepare};
use crate::{Result, Settings};

pub(crate) const TYPES: &str = "examples/data/types";

/// A flat type, one with arrays of varying length, and a nested one.
pub(crate) const NAMES: [&str; 3] = ["pose_t", "scan_t", "path_t"];

/// The bytes in a colour frame of 640 by 480, which a `blob_t` holds.
const VGA: u32 = 640 * 480 * 3;

fn body(name: &str, rng: &mut fastrand::Rng) -> Vec<u8> {
    let (ranges, waypoints) = (rng.u8(8..24), rng.u8(..4));
    let mut noise = |length| Vec::from_iter(std::iter::repeat_with(|| rng.u8(..64)).take(length));
    match name {
        "pose_t" => noise(64),
        "blob_t" => [&b"\0\0\0\x04rgb\0"[..], &VGA.to_be_bytes(), &noise(VGA as usize)].concat(),
        "scan_t" => [noise(9), vec![0, 0, 0, ranges], noise(usize::from(ranges) * 5)].concat(),
        _ => [noise(128), vec![0, waypoints], noise(usize::from(waypoints) * 64 + 20)].concat(),
    }
}

/// The path of a log of `mib` MiB with messages of the type `name`, written unless it is there.
pub(crate) fn file(settings: &Settings, name: &str, mib: u64) -> Result<PathBuf> {
    let path = settings.folder.join(format!("{name}_{mib}_MiB.lcmlog"));
    prepare(settings, &path, |output| {
        let (types, full_name) = (LcmTypes::load([TYPES])?, format!("demo.{name}"));
        let fingerprint = types.fingerprints().find(|&it| types.names(it).contains(&full_name));
        let fingerprint = fingerprint.ok_or("no such type")?.to_be_bytes();
        let (mut writer, mut rng) = (lcm::Writer::new(output), fastrand::Rng::with_seed(1));
        let mut number = 0;
        while writer.position() < mib << 20 {
            let payload = [&fingerprint, &body(name, &mut rng)[..]].concat();
            writer.write_event(number, START_US + number * 100, b"DATA", &payload)?;
            number += 1;
        }
        Ok(())
    })?;
    Ok(path)
}

/// Does all from reading the type files to the last batch, and returns the rows that decoded.
pub(crate) fn decode(path: &Path) -> Result<u64> {
    let (log, decoder) = (Log::open(path)?, Decoder::with_types(LcmTypes::load([TYPES])?));
    count_rows(&log, &Layout::decoded(&log.query(), &decoder, &Projection::default())?)
}

pub(crate) fn count_rows(log: &Log, layout: &Layout) -> Result<u64> {
    let mut count = 0;
    layout.for_each(&log.query(), |rows| {
        count += rows.batch.num_rows() as u64 - rows.undecoded;
        Ok::<_, maplog::Error>(())
    })?;
    Ok(count)
}
