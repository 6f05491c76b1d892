//! Sums one stream's bytes in windows of a second, with the windows spread over all cores.
//!
//! `cargo run -p maplog-examples --example windowed_aggregate -- examples/data/drive.lcmlog POSE`

use std::error::Error;

use maplog::{Damage, Log};
use rayon::prelude::*;

const WINDOW_NS: i64 = 1_000_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, path, stream] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: windowed_aggregate PATH STREAM".into());
    };
    let log = Log::open(path)?;
    let index = log.index()?;
    let query = index.query().stream(stream);
    query.check_streams()?;

    let span = index.span_ns().ok_or("the log has no times")?;
    let starts: Vec<i64> = span.step_by(WINDOW_NS as usize).collect();
    // Each window's query touches only the part of the log that can hold its times.
    let window = |start: i64| query.clone().time(start..start.saturating_add(WINDOW_NS));
    let totals = starts
        .into_par_iter()
        .map(|start| window(start).records().map(|item| item?.try_len()).sum())
        .collect::<Result<Vec<usize>, Damage>>()?;
    for (second, bytes) in totals.iter().enumerate() {
        println!("{second:>4} s  {bytes:>8} bytes");
    }
    Ok(())
}
