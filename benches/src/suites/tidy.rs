//! Tidy values and frames beside what users would do otherwise, and selection by content.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use maplog::Log;
use maplog_write::osiris::{ChunkBuilder, Writer};

use super::python::{generate, task};
use crate::data::{START_US, prepare};
use crate::measure::{Contender, heading, maplog, medians, millis, process, ratio, row};
use crate::messages::{self, TYPES};
use crate::{Result, Settings};

pub(crate) fn run(settings: &Settings) -> Result {
    generate(settings)?;
    heading("Tidy values", &["Task", "maplog", "Beside", "Its time", "Ratio"]);
    let compare = |title: &str, other: &str, contenders: [Contender<'_>; 2]| -> Result {
        if title.contains(&settings.only) {
            let [ours, theirs] = medians(settings.runs, contenders)?;
            row(&[title.into(), millis(ours), other.into(), millis(theirs), ratio(ours, theirs)]);
        }
        Ok(())
    };
    let tasks = |names: [&str; 2], path: PathBuf| -> Result<_> {
        let records = Log::open(&path)?.verify().records;
        Ok(names.map(|name| task(settings, name, &path, records)))
    };
    let frames =
        tasks(["frames", "lcm_frames"], messages::file(settings, "blob_t", settings.mib)?)?;
    compare("VGA frames to NumPy", "lcm-gen's Python", frames)?;
    let poses = messages::file(settings, "pose_t", settings.mib)?;
    let tables = tasks(["tidy_frame", "nested_table"], poses.clone())?;
    compare("a flat stream `to_pandas()`", "its nested Arrow table", tables)?;

    // Each byte of `utime` is random below 64, so 41 in 4,096 are less than 41 << 48.
    let mut selected = maplog(
        &format!("cat --output raw --types {TYPES} --where"),
        "utime < 11540474045136896".as_ref(),
    )?;
    selected.arg(&poses);
    compare(
        "`--where`, keeping 1%",
        "`verify`",
        [selected, maplog("verify", &poses)?].map(process),
    )?;

    let bodies = tasks(["json_table", "duckdb_json_table"], orders(settings)?)?;
    compare("JSON bodies to columns", "DuckDB's `read_json`", bodies)
}

/// A stream of AMQP messages with JSON bodies. The same bodies are lines in a file beside it.
fn orders(settings: &Settings) -> Result<PathBuf> {
    let mib = settings.mib.div_ceil(2);
    let path = settings.folder.join(format!("orders_{mib}_MiB.segment"));
    prepare(settings, &path, |output| {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut lines = BufWriter::new(File::create(path.with_added_extension("jsonl"))?);
        let mut writer = Writer::new(output, io::sink(), 0)?;
        let (mut id, mut size) = (0, 0);
        while size < mib << 20 {
            let mut chunk = ChunkBuilder::new();
            for _ in 0..50 {
                let body = order(id, &mut rng);
                writeln!(lines, "{body}")?;
                chunk.add_message(
                    &[&[0, 0x53, 0x75, 0xA0, body.len() as u8], body.as_bytes()].concat(),
                )?;
                (id, size) = (id + 1, size + body.len() as u64);
            }
            writer.write_chunk(START_US / 1000 + id, &chunk)?;
        }
        Ok(lines.flush()?)
    })?;
    Ok(path)
}

fn order(id: i64, rng: &mut fastrand::Rng) -> String {
    let note = String::from_iter(std::iter::repeat_with(|| rng.alphabetic()).take(24));
    let (total, customer, items) =
        (f64::from(rng.u32(..100_000)) / 100.0, rng.u16(..), rng.u8(1..9));
    let (state, paid) = (["new", "packed", "shipped"][rng.usize(..3)], rng.bool());
    format!(
        r#"{{"id":{id},"state":"{state}","total":{total:.2},"paid":{paid},"items":{items},"customer":{{"id":{customer},"country":"NZ"}},"note":"{note}"}}"#
    )
}
